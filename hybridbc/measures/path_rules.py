"""What the measures that count shortest paths have in common."""

import math
from typing import Any

from hybridbc.errors import real_number
from hybridbc.measures.session import Session


def halving(session: Session) -> float:
    return 1.0 if session.graph.directed else 0.5


def path_rules(cutoff: float | None, tie_tolerance: float | None) -> dict[str, Any]:
    if tie_tolerance is not None:
        tie_tolerance = real_number("tie_tolerance", tie_tolerance, 0, 0.1, closed=True)
    limit = math.inf if cutoff is None else real_number("cutoff", cutoff, 0, closed=True)
    return {"cutoff": limit, "tie_tolerance": tie_tolerance}
