"""Random shortest paths between random pairs of vertices."""
