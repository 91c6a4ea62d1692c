"""What a reduction takes and gives."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hybridbc.graph.csr import Adjacency

Sums = dict[str, np.ndarray]  # named as the fields of an accumulator


@dataclass(frozen=True)
class Problem:
    """Sum over the pairs (s, t), each counted supply[s] × demand[t] times.

    A vertex with several `copies` stands for that many twins, and its sum is that of any one of them.
    A reduction does not renumber: a vertex that it removes is left without arcs.
    """

    adjacency: Adjacency
    directed: bool
    supply: np.ndarray
    demand: np.ndarray
    copies: np.ndarray
    scores_edges: bool
    needs_ends: bool  # whether the sums must include arrivals and departures
    threads: int = 1  # that reducing it may use
    decay: float = 0.0  # a pair also counts exp(-decay × distance) times
    trips: Adjacency | None = None  # and, if these are given, the weights of its arcs in them

    @property
    def n(self) -> int:
        return len(self.adjacency.offsets) - 1


Restore = Callable[[Sums], Sums]  # from the sums of a smaller problem to those of the one it came from
Reduced = tuple[Problem, Restore] | None  # None if there was nothing to gain
