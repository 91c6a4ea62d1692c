"""Brandes for one source, with each level divided among a space of threads."""
