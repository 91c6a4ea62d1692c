"""Compiled code: arrays in, arrays out. No MPI, no bounds checks, and no files but the cache of that code."""
