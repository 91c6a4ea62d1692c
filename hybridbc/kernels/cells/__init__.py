"""Nested cells: sources that lie together share one contracted graph."""
