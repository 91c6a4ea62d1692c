"""Brandes for one source, with each level divided among a team of threads."""
