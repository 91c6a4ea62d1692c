"""What the measures that follow shortest paths have in common."""

import math
from typing import Any

from hybridbc.errors import real_number
from hybridbc.measures.session import Session

_FASTEST_DECAY = 1e300


def halving(session: Session) -> float:
    return 1.0 if session.graph.directed else 0.5


def path_rules(cutoff: float | None, tie_tolerance: float | None, decay: float | None = None) -> dict[str, Any]:
    """The fields of a job that differ from its defaults."""
    rules = {}
    if cutoff is not None:
        rules["cutoff"] = real_number("cutoff", cutoff, 0, math.inf, closed=True)
    if tie_tolerance is not None:
        rules["tie_tolerance"] = real_number("tie_tolerance", tie_tolerance, 0, 0.1, closed=True)
    if decay is not None:
        rules["decay"] = real_number("decay", decay, 0, _FASTEST_DECAY, closed=True)
    return rules
