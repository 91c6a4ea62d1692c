"""The rule for weights: they are lengths, positive and finite."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from hybridbc.errors import InputError, real_number
from hybridbc.graph.csr import strides

EXACT_INTEGERS = 2.0**53  # float64 holds every whole number up to here


def attribute_name(weight: str | bool | None) -> str | None:
    """The edge attribute that `weight=` asks for."""
    return "weight" if weight is True else weight or None


def as_lengths(
    weights: Any,
    loops: np.ndarray,
    locate: Callable[[int], str],
    *,
    invert: bool = False,
    min_weight: float | None = None,
) -> np.ndarray:
    """Checked float64 lengths. `locate(i)` says where the i-th weight stands, for the error.

    Self-loops are about to be dropped, so they may weigh anything. `min_weight` raises the weights below it,
    zeros included but not negative ones; then `invert` takes reciprocals.
    """
    lengths = as_floats(weights, locate)
    if min_weight is not None:
        floor = real_number("min_weight", min_weight, 0)
        lengths = np.where((lengths >= 0) & (lengths < floor), floor, lengths)
    given = lengths
    if invert:
        with np.errstate(divide="ignore", over="ignore"):
            lengths = 1 / lengths
    bad = ~((lengths > 0) & (lengths < np.inf) | loops)
    if bad.any():
        first = int(bad.argmax())
        raise InputError(f"{locate(first)}: {_complaint(float(given[first]))}")
    return lengths


class WeightRange(NamedTuple):
    lightest: float
    heaviest: float
    mean: float
    whole: bool  # all are whole numbers small enough to be exact, which makes ties exact too


def weight_range(weights: np.ndarray) -> WeightRange:
    if len(weights) == 0:
        return WeightRange(1.0, 1.0, 1.0, True)
    heaviest, parts = float(weights.max()), [weights[part] for part in strides(len(weights))]
    whole = heaviest <= EXACT_INTEGERS and all((part == np.floor(part)).all() for part in parts)
    mean = sum(float((part / len(weights)).sum()) for part in parts)
    return WeightRange(float(weights.min()), heaviest, mean, whole)


def has_masked(values: Any) -> bool:
    """Whether numpy would drop a mask in converting these. It does not import `numpy.ma`, which is slow to."""
    return isinstance(values, np.ndarray) and bool(np.any(getattr(values, "mask", False)))


def as_floats(weights: Any, locate: Callable[[int], str], noun: str = "weight") -> np.ndarray:
    if has_masked(weights):
        weights = weights.astype(np.float64).filled(np.nan)
    if np.iscomplexobj(weights):
        raise InputError(f"{noun}s must be real numbers, not complex")
    try:
        return np.asarray(weights, np.float64)
    except (TypeError, ValueError, OverflowError):
        for index, weight in enumerate(weights):
            try:
                float(weight)
            except (TypeError, ValueError, OverflowError):
                raise InputError(f"{locate(index)}: the {noun} {weight!r:.60} is not a number") from None
        raise InputError("weights must be one number an edge") from None


def _complaint(weight: float) -> str:
    rule = "weights are lengths, positive and finite"
    if weight == 0:
        return f"the weight is zero, but {rule}; raise zeros with --min-weight (min_weight=)"
    if weight < 0:
        return f"the weight {weight:g} is negative, but {rule}; correct it, or run without weights"
    if 0 < weight < np.inf:
        return f"the weight {weight:g} is too small to invert; raise it with --min-weight (min_weight=)"
    return f"the weight is {'infinite' if weight > 0 else 'missing or NaN'}, but {rule}; correct or remove the edge"
