"""Unweighted distances, with one bit a source."""
