"""Weak components in numpy, which a first run can have without compiling."""

import numpy as np


def name_components(n: int, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """For each vertex, the earliest of its component. Hooking and pointer jumping, after Shiloach and Vishkin."""
    names = np.arange(n)
    while len(tails):
        np.minimum.at(names, np.maximum(tails, heads), np.minimum(tails, heads))
        while not np.array_equal(jumped := names[names], names):
            names = jumped
        tails, heads = names[tails], names[heads]
        crossing = tails != heads
        tails, heads = tails[crossing], heads[crossing]
    return names
