"""The result of `girvan_newman` and `dismantle`."""

from typing import Any

import numpy as np

from hybridbc.engines.removals.shrinking_graph import EdgeTable
from hybridbc.errors import InputError, whole_number
from hybridbc.measures.breakup import Breakup
from hybridbc.measures.scores import Scores

_SAME_MODULARITY = 1e-12


class Removals:
    """The edges or vertices that were removed, in order.

    Attributes:
        labels: of each one. An edge's is the tuple of its two ends.
        values: each one's betweenness when it was removed, as float64.
        largest_component: the vertices in the largest weak component after each removal.
        report: how they were computed, as a dict that JSON can hold.
    """

    def __init__(
        self,
        vertex_labels: np.ndarray,
        table: EdgeTable,
        removed: np.ndarray,
        values: np.ndarray,
        breakup: Breakup,
        report: dict[str, Any],
    ) -> None:
        self.values, self.largest_component, self.report = values, breakup.largest[1:], report
        self._vertex_labels, self._table, self._removed, self._breakup = vertex_labels, table, removed, breakup
        if breakup.modularity is None:
            self._label_columns = {"vertex": vertex_labels[removed]}
        else:
            ends = {"source": table.tails[removed], "target": table.heads[removed]}
            self._label_columns = {name: vertex_labels[vertices] for name, vertices in ends.items()}
        self.labels = Scores(values, self._label_columns, report).labels

    def communities(self, k: int | None = None) -> list[set[Any]]:
        """The k components of a run of `girvan_newman`, as sets of labels in the order of their earliest vertices.

        By default k is the number that had the greatest modularity, and the least of those if several did.
        """
        return sets_of_labels(self._vertex_labels, self._membership(k))

    def to_pandas(self) -> Any:
        """A row for each removal, with its score and the components after it; for edges, also their modularity."""
        import pandas

        return pandas.DataFrame(self._columns())

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        return f"Removals({self.report['measure']}, {len(self)} removed, first={self.labels[:3].tolist()})"

    def _columns(self) -> dict[str, np.ndarray]:
        largest, components, modularity = self._breakup
        after = {"largest_component": largest[1:], "components": components[1:]}
        if modularity is None:
            return {**self._label_columns, "betweenness": self.values, **after}
        return {**self._label_columns, "edge_betweenness": self.values, **after, "modularity": modularity[1:]}

    def _removals_for(self, k: int | None) -> int:
        """How many it took to reach those communities."""
        _, components, modularity = self._breakup
        if modularity is None:
            raise InputError("dismantling removes vertices, and so finds no communities; use girvan_newman")
        if k is None:
            return int(np.argmax(modularity >= modularity.max() - _SAME_MODULARITY))
        return int(np.searchsorted(components, whole_number("k", k, int(components[0]), int(components[-1]))))

    def _membership(self, k: int | None) -> np.ndarray:
        """For each vertex, the earliest of its community."""
        count, present = self._removals_for(k), np.ones(len(self._table.tails), bool)
        present[self._removed[:count]] = False
        return self._table.components(present)


def sets_of_labels(labels: np.ndarray, names: np.ndarray) -> list[set[Any]]:
    sets: dict[int, set[Any]] = {}
    for name, label in zip(names.tolist(), labels.tolist(), strict=True):
        sets.setdefault(name, set()).add(label)
    return list(sets.values())
