"""The arrays that each method needs. The planner sizes them and the workers allocate them from the same lists."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hybridbc.host.resources import zero_pages
from hybridbc.kernels.batch.breadth_first import PULL_COST
from hybridbc.kernels.batch.dag import MAX_LANES
from hybridbc.kernels.cells.minors import FRAME, MOST_MINORS
from hybridbc.kernels.lean.windows import LINKS_AHEAD, WINDOW
from hybridbc.kernels.levels.steps import COUNTERS, PIECE, STAGE
from hybridbc.kernels.levels.tasks import TASK
from hybridbc.kernels.primitives.arc_filter import SLACK
from hybridbc.kernels.primitives.heap import ARITY
from hybridbc.kernels.primitives.lanes import BITS, SINGLE, row_type
from hybridbc.kernels.primitives.lockstep import BOARD, LONGEST_CHUNK

Spec = dict[str, tuple[Any, int]]  # each array's dtype and length

_U32, _I64, _F64 = np.uint32, np.int64, np.float64


@dataclass(frozen=True)
class Shape:
    """What a workspace's size depends on, besides the plan."""

    n: int
    arcs: int
    longest_row: int  # of arcs out or in, or a bound on it
    weighted: bool
    can_pull: bool
    scores_edges: bool
    channels: dict[str, int]
    by_lane: bool = False  # whether the demand is a `LaneDemand`
    decays: bool = False
    most_trips: int = 0  # from one origin
    narrows: bool = False  # whether paths are summed at several radii


def sums(shape: Shape) -> Spec:
    return {f"sum of {name}": (_F64, length) for name, length in shape.channels.items()}


def lane_demand(shape: Shape, lanes: int) -> Spec:
    if not shape.by_lane:
        return {}
    rows = 1 + min(shape.n, lanes * shape.most_trips)
    return {
        "trip slots": (_U32, shape.n * ("unserved" in shape.channels)),
        "trip table": (row_type(lanes), rows),
        "trip slotted": (_U32, rows),
    }


def batch(shape: Shape, lanes: int, room: int) -> Spec:
    """`room` is how many times over the record can hold a single lane's links."""
    n = shape.n
    visits = _visits(n, lanes, room)
    links = room * shape.arcs + SLACK
    pulled_n, pulled = (n, shape.arcs // PULL_COST + SLACK) if shape.can_pull else (0, 0)
    heap = {"keys": (_I64, n + ARITY), "heap_vertices": (_U32, n + ARITY), "places": (_U32, n)}
    pull = {
        **dict.fromkeys(["frontier", "slots"], (_U32, pulled_n)),
        **dict.fromkeys(["pulled_tails", "pulled_heads", "pulled_lanes"], (_U32, pulled)),
    }
    return {
        "rows": (row_type(lanes), n),
        **({"kept lengths": (row_type(lanes), n)} if shape.decays or shape.narrows else {}),
        **({"depths": (_U32, visits)} if shape.decays and not shape.weighted else {}),
        "supply": (_F64, MAX_LANES),
        **dict.fromkeys(["seen", "fresh", "reached"], (_U32, n + 1)),
        **(heap if shape.weighted else pull),
        "returners": (_U32, (n + 1) * (lanes > 1 and not shape.weighted)),
        "waiting": (_I64, n // 64 + 1),
        "occupied": (_I64, n // 64**2 + 1),
        "vertices": (_U32, visits),
        "lanes": (_U32, visits),
        "first_link": (_I64, visits),
        **dict.fromkeys(["link_heads", "link_lanes", *["link_places"] * shape.scores_edges], (_U32, links)),
    }


def lean(shape: Shape, lanes: int, room: int, team_size: int) -> Spec:
    """What a team shares. Counts of hops have room for float32; wider ones take the same room with half the lanes."""
    n = shape.n
    by_lengths = {
        "lengths": (row_type(lanes), n),
        "keys": (_F64, n),
        "waiting": (_U32, 2 * n),
        "later": (_U32, n),
    }
    return {
        "rows": (row_type(lanes), n),
        **(by_lengths if shape.weighted else {"counts": (row_type(lanes, SINGLE), 2 * n)}),
        "supply": (_F64, MAX_LANES),
        **dict.fromkeys(["seen", "fresh"], (_U32, n + 1)),
        **dict.fromkeys(["vertices", "lanes"], (_U32, _visits(n, lanes, room))),
        "level_starts": (_I64, (1 + shape.weighted) * n + 8),
        "board": (_I64, BOARD),
        "locks": (np.uint8, n * (team_size > 1)),
    }


def window(shape: Shape) -> Spec:
    """What each member of a team has to itself."""
    links = ["link_heads", "link_lanes", *["link_places"] * shape.scores_edges]
    return {
        "first_link": (_I64, LONGEST_CHUNK + 1),
        **dict.fromkeys(links, (_U32, WINDOW + shape.longest_row + SLACK + LINKS_AHEAD)),
    }


def cells(shape: Shape, lanes: int) -> Spec:
    """The minors of all depths share room for one copy of the graph. A cell that does not fit is not contracted."""
    n, arcs, paths = shape.n + MOST_MINORS, shape.arcs, "lengths" not in shape.channels
    minors = {
        "frames": (FRAME, MOST_MINORS + 1),
        **dict.fromkeys(["offsets", "first_merged"], (_I64, n)),
        **dict.fromkeys(["demand", "copies", "arrivals"], (_F64, n)),
        "originals": (_U32, n),
        "lengths": (_F64, n * (not paths)),
        **dict.fromkeys(["heads", "last_tails"], (_U32, arcs)),
        "weights": (_F64, arcs),
        "flows": (_F64, arcs * paths),
        "last_arcs": (_I64, arcs),
        "merged_arcs": (_I64, 2 * n),
        "merged_tails": (_U32, 2 * n),
        "merged_fadings": (_F64, 2 * n * shape.decays),
    }
    return {
        **batch(replace(shape, weighted=True, can_pull=False, scores_edges=True), lanes, 2),
        **{f"minor {name}": array for name, array in minors.items()},
        "spare flows": (_F64, arcs * (paths and "flows" not in shape.channels)),
        "spare arrivals": (_F64, n * ("arrivals" not in shape.channels)),
        "kept": (np.uint8, arcs),
        **dict.fromkeys(["arcs_in", "numbers"], (_U32, n)),
        **dict.fromkeys(["carried", "supplied"], (_F64, n)),
    }


def hops(shape: Shape, lanes: int) -> Spec:
    return {
        **dict.fromkeys(["seen", "offered", "frontier_bits"], (row_type(-(-lanes // 64), BITS), shape.n + 1)),
        "marks": (np.uint8, shape.n),
        "supply": (_F64, -(-lanes // 64) * 64),
        **dict.fromkeys(["reached", "candidates", "frontier"], (_U32, shape.n + 1)),
    }


def levels(shape: Shape, threads: int, lists_successors: bool) -> Spec:
    n, weighted_n = shape.n, shape.n * shape.weighted
    return {
        "depths": (_U32, n),
        "paths": (_F64, n),
        "queue": (_U32, n + 1),
        "level_starts": (_U32, n + 2),
        "level_listed": (np.bool_, n + 2),
        "successors": (_U32, shape.arcs * lists_successors),
        "successor_counts": (_U32, n),
        "pieces": (_I64, 2 * shape.arcs // PIECE + 1),
        "stages": (_U32, threads * 3 * STAGE),
        "counters": (_I64, COUNTERS),
        "lengths": (_F64, weighted_n),
        "waiting": (np.int32, weighted_n),
        "piles": (_U32, 3 * (weighted_n + 1)),
        "tasks": (TASK, 1),
    }


def size_of(spec: Spec) -> int:
    return sum(_padded(dtype, length) for dtype, length in spec.values())


def allocate(spec: Spec) -> dict[str, Any]:
    """Zeroed arrays that start on cache lines. The thread that first touches them decides their NUMA domain."""
    memory, arrays, start = zero_pages(size_of(spec)), {}, 0
    for name, (dtype, length) in spec.items():
        arrays[name] = np.frombuffer(memory, dtype, length, start)
        start += _padded(dtype, length)
    return arrays


def _visits(n: int, lanes: int, room: int) -> int:
    return (1 + min(lanes, 3 * room)) * n + 2 * MAX_LANES + 2


def _padded(dtype: Any, length: int) -> int:
    return -(-np.dtype(dtype).itemsize * length // 64) * 64
