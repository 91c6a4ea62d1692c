"""Reading graphs and writing scores: a module for each format, over shared layers for text, structures and tables."""
