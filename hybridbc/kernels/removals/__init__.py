"""Removing the top edge or vertex again and again, and scoring anew only the blocks that it changed."""
