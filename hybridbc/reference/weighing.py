"""How much a pair of vertices counts, and what all the pairs count together. Vertices go by number."""

from collections.abc import Iterable, Sequence
from fractions import Fraction


class ProductWeights:
    """The pair (s, t) counts a(s) × b(t)."""

    def __init__(self, of_sources: Sequence[float], of_targets: Sequence[float]) -> None:
        self._a, self._b = of_sources, of_targets

    def of_pair(self, source: int, target: int) -> float:
        return self._a[source] * self._b[target]

    def totals(self) -> tuple[float, list[float]]:
        """Over the pairs of two different vertices; and for each vertex, over those of which it is no end."""
        a, b = list(map(Fraction, self._a)), list(map(Fraction, self._b))
        all_a, all_b = sum(a), sum(b)
        total = sum(x * (all_b - y) for x, y in zip(a, b, strict=True))
        return float(total), [float(total - x * (all_b - y) - (all_a - x) * y) for x, y in zip(a, b, strict=True)]


class TripWeights:
    """A pair counts the amounts of its rows."""

    def __init__(self, rows: Iterable[tuple[int, int, float]], n: int) -> None:
        self._amounts: dict[tuple[int, int], Fraction] = {}
        self._n = n
        for origin, destination, amount in rows:
            if origin != destination:
                self._amounts[origin, destination] = self._amounts.get((origin, destination), 0) + Fraction(amount)

    def of_pair(self, source: int, target: int) -> float:
        return float(self._amounts.get((source, target), 0))

    def totals(self) -> tuple[float, list[float]]:
        """As `ProductWeights.totals`."""
        total, own = sum(self._amounts.values()), [Fraction(0)] * self._n
        for pair, amount in self._amounts.items():
            for end in pair:
                own[end] += amount
        return float(total), [float(total - amount) for amount in own]

    def without(self, pairs: set[tuple[int, int]]) -> float:
        """The amount of all the other pairs."""
        return float(sum(amount for pair, amount in self._amounts.items() if pair not in pairs))
