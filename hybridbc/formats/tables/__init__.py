"""Delimited text and data frames: their layout, and which columns hold the edges."""
