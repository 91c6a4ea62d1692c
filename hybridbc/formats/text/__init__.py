"""From bytes to lines, fields and numbers."""
