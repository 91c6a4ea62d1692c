"""What the user may say about a graph in memory."""

from collections.abc import Callable, Mapping, ValuesView
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hybridbc.errors import InputError, real_number
from hybridbc.graph.edges import Edges
from hybridbc.graph.weights import as_lengths, attribute_name
from hybridbc.options import Converting, Reading, Weight


@dataclass(frozen=True, eq=False)
class Conversion:
    """`weight=` and the keywords of `Converting`, checked."""

    weight: Any = None  # an attribute's name, True for the input's own weights, or None
    values: Any = None  # in place of `weight`: one an edge, in the input's order
    directed: bool | None = None
    invert_weights: bool = False
    min_weight: float | None = None
    labels: str | None = None

    @staticmethod
    def of(weight: Weight, reading: Mapping[str, Any], subject: str, *, has_attributes: bool = False) -> "Conversion":
        """`subject` says what is being converted, for the error about a keyword that cannot apply to it."""
        if unknown := reading.keys() - Reading.__annotations__.keys():
            raise TypeError(f"unexpected keyword {min(unknown)!r}; {', '.join(Converting.__annotations__)} are known")
        given = {name: value for name, value in reading.items() if value is not None}
        applicable = {name for name in Converting.__annotations__ if has_attributes or name != "labels"}
        if misplaced := given.keys() - applicable:
            raise InputError(f"{min(misplaced)}= does not apply to {subject}; leave it out")
        for name in given.keys() & {"directed", "invert_weights"}:
            if not np.isscalar(given[name]) or given[name] not in (True, False):
                raise InputError(f"{name} must be True or False, not {given[name]!r}")
            given[name] = bool(given[name])
        if "min_weight" in given:
            given["min_weight"] = real_number("min_weight", given["min_weight"], 0)
        if not isinstance(given.get("labels", ""), str):
            raise InputError(f"labels must name the attribute that holds the vertices' names, not {given['labels']!r}")
        if callable(weight) or isinstance(weight, Mapping):
            raise InputError(
                "weight must name an edge attribute, or be an array with one value an edge; "
                f"store the {'function' if callable(weight) else 'mapping'}'s values in either"
            )
        if is_array(weight):
            return Conversion(values=list(weight) if isinstance(weight, ValuesView) else weight, **given)
        implied = given.get("invert_weights") or "min_weight" in given
        return Conversion(True if weight is np.True_ else weight or implied or None, **given)

    @property
    def attribute(self) -> Any:
        """The edge attribute that holds the weights, or None."""
        return attribute_name(self.weight)

    def lengths(self, weights: Any, loops: np.ndarray, locate: Callable[[int], str]) -> np.ndarray:
        return as_lengths(weights, loops, locate, invert=self.invert_weights, min_weight=self.min_weight)

    def with_values(self, edges: Edges) -> Edges:
        """The edges, weighed by the array if one was given."""
        if self.values is None:
            return edges
        firsts, rows = edges.row_places()
        loops = edges.tails[firsts] == edges.heads[firsts]
        lengths = self.lengths(one_an_edge(self.values, len(loops)), loops, lambda row: f"edge {row}")
        return replace(edges, weights=lengths[rows], weight_name=None)


def is_array(weight: Weight) -> bool:
    """Whether `weight=` holds the weights themselves."""
    return hasattr(weight, "__len__") and not isinstance(weight, str | bytes)


def one_an_edge(weights: Any, edges: int) -> Any:
    try:
        shape = np.shape(weights)
    except ValueError:
        raise InputError("weights must be one number an edge") from None
    if shape != (edges,):
        raise InputError(f"there are {edges} edges but weights of shape {shape}; give one an edge, in the same order")
    return weights
