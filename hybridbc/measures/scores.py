"""The result of every measure."""

import warnings
from functools import cached_property
from typing import Any

import numpy as np

from hybridbc.errors import InputWarning, whole_number

_TIE = 1e-9  # the order in which threads add changes the last bits of a score, and must not change a ranking
_LONGEST_TIE = 1e-6  # a run of scores that each tie with the next


class Scores:
    """A score for each vertex or edge.

    Attributes:
        values: the scores, as float64.
        standard_error: of each sampled vertex betweenness; otherwise None. It is worked out from the sample, so it
            can be trusted for the highest scores, to which many samples add. For the rest it is often too small,
            and it is 0 for a vertex that no sample passed through.
        report: how they were computed, as a dict that JSON can hold.
    """

    def __init__(
        self,
        values: np.ndarray,
        label_columns: dict[str, np.ndarray],
        report: dict[str, Any],
        standard_error: np.ndarray | None = None,
    ) -> None:
        self.values = values
        self.standard_error = standard_error
        self.report = report
        self._label_columns = label_columns

    @cached_property
    def labels(self) -> np.ndarray:
        """In the order of `values`. An edge's is the tuple of its two ends."""
        if len(self._label_columns) == 1:
            return self._label_columns["vertex"]
        return np.fromiter(self._labels_at(slice(None)), object, len(self))

    def top(self, k: int = 10) -> list[tuple[Any, float]]:
        """The k highest, as (label, score), highest first. Scores within a relative 1e-9 go in the graph's order."""
        places = self._top_places(whole_number("k", k, 0))
        return list(zip(self._labels_at(places), self.values[places].tolist(), strict=True))

    def to_dict(self) -> dict[Any, float]:
        scores = dict(zip(self._labels_at(slice(None)), self.values.tolist(), strict=True))
        if len(scores) < len(self):
            message = f"labels repeat, so a dict loses {len(self) - len(scores):,} of the scores; use to_pandas()"
            warnings.warn(message, InputWarning, stacklevel=2)
        return scores

    def to_pandas(self) -> Any:
        """A DataFrame with the columns of the command line's CSV, and the standard error if there is one."""
        import pandas

        return pandas.DataFrame(self._columns(standard_error=True))

    def __len__(self) -> int:
        return len(self.values)

    def __float__(self) -> float:
        if len(self) != 1:
            raise TypeError(f"only a single score converts to a float; these are {len(self)}")
        return float(self.values[0])

    def __repr__(self) -> str:
        return f"Scores({self.report['measure']}, {len(self)} values, top={self.top(3)})"

    def _columns(self, standard_error: bool) -> dict[str, np.ndarray]:
        columns = {**self._label_columns, self.report["measure"]: self.values}
        if standard_error and self.standard_error is not None:
            columns["standard_error"] = self.standard_error
        return columns

    def _labels_at(self, places: Any) -> list[Any]:
        columns = [column[places].tolist() for column in self._label_columns.values()]
        return columns[0] if len(columns) == 1 else list(zip(*columns, strict=True))

    def _top_places(self, k: int) -> np.ndarray:
        places = np.arange(len(self))
        if 0 < k < len(self):
            places = np.flatnonzero(self.values >= np.partition(self.values, -k)[-k] * (1 - _LONGEST_TIE))
        places = places[np.argsort(-self.values[places], kind="stable")]
        ranked = self.values[places]
        ties = np.cumsum(np.r_[False, ranked[1:] < ranked[:-1] * (1 - _TIE)][: len(places)])
        return places[np.lexsort((places, ties))[:k]]
