"""What traversals are made of: vector lanes, atomics, filters, heaps, sorts and random numbers."""
