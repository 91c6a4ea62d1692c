"""Scores of which each rank holds a range, as the command line leaves them in the partitioned layout."""

from collections.abc import Callable
from typing import Any

import numpy as np

from hybridbc.graph.csr import strides
from hybridbc.measures.scores import Scores
from hybridbc.runtime.ranges import Ranges, read_on_root
from hybridbc.runtime.world import World


class _RemoteScores(Scores):
    """Its columns can only be read a slice at a time."""

    leaders: Scores

    def top(self, k: int = 10) -> list[tuple[Any, float]]:
        return self.leaders.top(k)


def deliver_divided(own: Scores, world: World, most_ranked: int, deliver: Callable[[Scores], None]) -> None:
    """Collective. The root calls `deliver` with all the scores, of which it may rank the highest so many."""
    found = [_top_places(own.values[part], most_ranked) + part.start for part in strides(len(own))]
    places = np.concatenate([np.empty(0, np.int64), *found])
    places = places[_top_places(own.values[places], most_ranked)]
    columns, ranges = own._columns(standard_error=True), Ranges.of(world, len(places))
    leading = {name: ranges.on_root(column[places]) for name, column in columns.items()}

    def as_scores(kind: Any, arrays: dict[str, Any]) -> Any:
        labels = {name: arrays[name] for name in own._label_columns}
        return kind(arrays[own.report["measure"]], labels, own.report, arrays.get("standard_error"))

    def read(remote: dict[str, Any]) -> None:
        scores = as_scores(_RemoteScores, remote)
        scores.leaders = as_scores(Scores, leading)
        deliver(scores)

    read_on_root(world, columns, read)


def _top_places(values: np.ndarray, k: int) -> np.ndarray:
    """In the graph's order, which breaks ties."""
    return np.sort(Scores(values, {}, {})._top_places(k))
