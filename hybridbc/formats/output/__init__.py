"""Writing scores, graphs and plots."""
