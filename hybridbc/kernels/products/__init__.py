"""A rank's part of a traversal in the partitioned layout."""
