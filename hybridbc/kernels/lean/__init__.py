"""The lean batch: Brandes level by level with no memory for each arc, on one thread or on a team."""
