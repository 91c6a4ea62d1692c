"""One module for each named format."""
