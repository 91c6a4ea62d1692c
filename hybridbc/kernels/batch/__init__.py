"""Brandes for a batch of sources in vector lanes, on one thread."""
