"""Amounts that belong to vertices or to pairs of them: weights of vertices, and rows of demand."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from hybridbc.errors import InputError
from hybridbc.graph.labels import AMBIGUOUS, label_at, places_of, unknown_vertex
from hybridbc.graph.weights import as_floats

_LARGEST = 1e60  # so that a score, which multiplies two sums of amounts, can still be squared


class AmountRows(NamedTuple):
    """Rows of one or two labels and an amount, none of which is checked yet."""

    labels: Sequence[np.ndarray]
    amounts: Any
    locate: Callable[[int], str]  # says where a row stands, for errors
    as_text: bool = False  # from a file, where 7 and "7" look the same

    def vertices(self, graph_labels: np.ndarray) -> list[np.ndarray]:
        """For each column of labels."""
        columns = [places_of(graph_labels, column, self.as_text) for column in self.labels]
        if (unmatched := np.minimum.reduce(columns) < 0).any():
            row = int(unmatched.argmax())
            side = 0 if columns[0][row] < 0 else 1
            label = label_at(self.labels[side], row)
            if columns[side][row] == AMBIGUOUS:
                problem = f"several vertices have the label {label!r}; give them distinct labels"
            else:
                problem = unknown_vertex(graph_labels, label)
            raise InputError(f"{self.locate(row)}: {problem}")
        return columns

    def by_vertex(self, graph_labels: np.ndarray) -> np.ndarray:
        """A vertex without a row weighs 0."""
        (vertices,), weights = self.vertices(graph_labels), np.zeros(len(graph_labels))
        self.refuse_repeats(vertices)
        weights[vertices] = as_amounts(self.amounts, self.locate, "weight")
        return weights

    def refuse_repeats(self, vertices: np.ndarray, earlier: Any = ()) -> None:
        """Of the rows' own vertices, and of those that had rows `earlier`."""
        repeats = np.ones(len(vertices), bool)
        repeats[np.unique(vertices, return_index=True)[1]] = False
        repeats |= np.isin(vertices, earlier)
        if repeats.any():
            row = int(repeats.argmax())
            label = label_at(self.labels[0], row)
            raise InputError(f"{self.locate(row)}: the vertex {label!r} already has a weight; give each vertex one row")


def as_amounts(values: Any, locate: Callable[[int], str], noun: str) -> np.ndarray:
    """Checked float64 that are finite and not negative, in an array of their own."""
    amounts = as_floats(values, locate, noun)
    if amounts.ndim != 1:
        raise InputError(f"{locate(0)}: the {noun} must be a single number")
    if (bad := ~((amounts >= 0) & (amounts <= _LARGEST))).any():
        row = int(bad.argmax())
        raise InputError(f"{locate(row)}: the {noun} {_complaint(float(amounts[row]))}")
    return amounts + 0.0  # also turns -0.0 into 0.0, for the digests that ranks and checkpoints compare


def _complaint(amount: float) -> str:
    if amount < 0:
        return f"{amount:g} is negative; correct it"
    if amount == np.inf:
        return "is infinite; correct it"
    if amount > _LARGEST:
        return f"{amount:g} is past the limit of {_LARGEST:g}; scale all of them down"
    return "is missing or not a number; write 0 for none"
