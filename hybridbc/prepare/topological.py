"""An order of a directed graph's vertices in which nearly all arcs point forward, as in citations and dependencies."""

from typing import Any

import numpy as np

from hybridbc.graph.csr import Adjacency
from hybridbc.kernels.compiler.jit import kernel
from hybridbc.prepare.order import Survey

_RARE = 256  # arcs for each that may close a cycle
_UNSEEN, _OPEN, _CLOSED = range(3)


def topological_order(found: Survey) -> np.ndarray | None:
    """The surveyed vertices, each component in its old place; None if cycles are not rare."""
    forward = found.sides[1]
    n, order = len(forward.offsets) - 1, np.empty_like(found.order)
    stack, most = np.empty((2, n), np.int64), len(forward.heads) // _RARE
    fits = _reverse_postorder(forward, found.order, found.parts, np.zeros(n, np.uint8), stack[0], stack[1], most, order)
    return order if fits else None


@kernel
def _reverse_postorder(
    forward: Adjacency, roots: Any, parts: Any, states: Any, path: Any, next_arcs: Any, most_cycles: int, order: Any
) -> bool:
    for part in range(len(parts) - 1):
        unfilled = parts[part + 1]
        for root in roots[parts[part] : parts[part + 1]]:
            if states[root] != _UNSEEN:
                continue
            states[root], path[0], next_arcs[0], top = _OPEN, root, forward.offsets[root], 0
            while top >= 0:
                vertex, arc = path[top], next_arcs[top]
                while arc < forward.offsets[vertex + 1] and states[forward.heads[arc]] != _UNSEEN:
                    most_cycles -= states[forward.heads[arc]] == _OPEN
                    arc += 1
                if most_cycles < 0:
                    return False
                if arc < forward.offsets[vertex + 1]:
                    head, next_arcs[top] = forward.heads[arc], arc + 1
                    top += 1
                    states[head], path[top], next_arcs[top] = _OPEN, head, forward.offsets[head]
                else:
                    top, unfilled = top - 1, unfilled - 1
                    states[vertex], order[unfilled] = _CLOSED, vertex
    return True
