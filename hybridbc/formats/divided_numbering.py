"""Numbering an edge list's labels while each rank holds only a range of them.

The labels are kept sorted across the ranks, so a label's owner follows from the first label of each range.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hybridbc.graph.labels import as_column, encode
from hybridbc.runtime.ranges import DividedLabels, Ranges, exchange_values
from hybridbc.runtime.world import World

_FIRST_LABELS = 64  # from each rank, to place the first bounds


class DividedNumbering:
    """Every method is collective. A *group* is a list of columns of ends, as `encode` takes them."""

    def __init__(self, world: World, any_text: bool) -> None:
        self._world, self._text = world, bool(world.greatest(any_text)[0])
        self.labels = DividedLabels(Ranges.equal(world, 0), np.empty(0, object if self._text else np.int64))
        self._firsts = self.labels.own

    def learn(self, group: list[Any]) -> None:
        distinct = self._encode(group)[0]
        if not len(self.labels):
            few = self._world.all_objects(distinct[:: len(distinct) // _FIRST_LABELS + 1])
            sample = self._encode([as_column(part, "labels") for part in few])[0]
            self._balance(sample if self._world.is_root else sample[:0])
        self._balance(self._with_own(self._to_owners(distinct)[0])[0])

    def number(self, group: list[Any]) -> list[np.ndarray]:
        """Each column as vertices. All its labels must have been learnt."""
        distinct, codes = self._encode(group)
        asked, counts = self._to_owners(distinct)
        answers = self._with_own(asked)[1][-1] + np.uint32(self.labels.ranges.start)
        vertices, _ = self._world.exchange(answers, counts)
        return [vertices.take(column) for column in codes]

    def _encode(self, columns: list[Any]) -> tuple[np.ndarray, list[np.ndarray]]:
        """If any rank has text, integers are text on all."""
        with self._world.together():
            if self._text:
                import pyarrow as pa

                columns = [*columns, pa.chunked_array([], pa.large_string())]
            distinct, codes = encode(columns)
        return distinct.astype(self.labels.own.dtype, copy=False), codes[: len(codes) - self._text]

    def _with_own(self, labels: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
        return self._encode([as_column(self.labels.own, "labels"), as_column(labels, "labels")])

    def _to_owners(self, distinct: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        cuts = np.full(self._world.size + 1, len(distinct))
        cuts[: len(self._firsts)] = np.searchsorted(distinct, self._firsts)
        cuts[0] = 0
        return exchange_values(self._world, distinct, np.diff(cuts))

    def _balance(self, own: np.ndarray) -> None:
        uneven = Ranges.of(self._world, len(own))
        even = Ranges.equal(self._world, uneven.total)
        self.labels = DividedLabels(even, uneven.moved(own, even))
        # An empty range starts where the next does, and the last is never empty.
        starts = even.bounds[:-1] if even.total else even.bounds[:0]
        self._firsts = even.look_up(self.labels.own, starts)


def in_rounds(world: World, groups: Iterator[list[Any]]) -> Iterator[list[Any]]:
    """Each group, and then empty ones for as long as other ranks have more."""
    while world.greatest(bool(group := next(groups, [])))[0]:
        yield group
