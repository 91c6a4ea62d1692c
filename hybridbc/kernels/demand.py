"""How much a vertex counts as the end of a path. Every way back over the shortest paths asks here.

A network's demand is normally an array with a number for each vertex. In its place, a `LaneDemand` gives each lane a
number of its own: that of the vertex, times a decay with the distance, times the amount that an origin-destination
table has for the pair. The steps for the array compile to nothing more than reading it.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from hybridbc.kernels.accumulators import Accumulator, credit_end_squares, credit_ends, own_share, wants_ends
from hybridbc.kernels.compiler.jit import Variants, step
from hybridbc.kernels.network import value_at
from hybridbc.kernels.primitives.exponential import decayed
from hybridbc.kernels.primitives.lanes import full, load, only, store, total, where, widen, zeros


class LaneDemand(NamedTuple):
    """One team's, as it holds a part of the workspace."""

    values: np.ndarray  # one a vertex
    decay: float
    lengths: Any  # the search's rows, or None if it goes level by level
    depths: np.ndarray  # one a visit, if the way back cannot tell them
    # The trips, as compressed rows by origin. `offsets` is empty if all pairs count.
    offsets: np.ndarray
    destinations: np.ndarray
    amounts: np.ndarray
    # The trips of one batch. Zero between batches.
    slots: np.ndarray  # each vertex's row of the table; row 0 is for all that no trip ends at
    table: np.ndarray  # rows of the amounts that have yet to arrive
    slotted: np.ndarray  # the vertex of each row
    unserved: np.ndarray  # one sum


@Variants
def share_at(
    demand: Any, accumulator: Accumulator, vertex: int, lanes: int, depth: int, paths: Any, below: Any, supply: Any
) -> Any:
    """The `own_share` of a visit, which must ask once. A source gives no `lanes`."""
    return own_share(accumulator, paths, value_at(demand, vertex))


@share_at.register(LaneDemand)
def _share_by_lane(
    demand: Any, accumulator: Accumulator, vertex: int, lanes: int, depth: int, paths: Any, below: Any, supply: Any
) -> Any:
    pairs, value = full(supply, 1.0), value_at(demand.values, vertex)
    if len(demand.offsets):
        slot = demand.slots[vertex]
        pairs = load(demand.table, slot)
        if slot:
            store(demand.table, slot, where(lanes, zeros(demand.table), pairs))
    if demand.decay:
        pairs = _after_decay(demand.lengths, demand, vertex, depth, pairs)
    pairs = only(lanes, pairs)
    if wants_ends(accumulator):
        credit_ends(accumulator, vertex, lanes, supply * pairs)
        credit_end_squares(accumulator, vertex, paths, below, supply, supply * pairs * value)
    return own_share(accumulator, paths, value) * pairs


@step
def _after_decay(lengths: Any, demand: LaneDemand, vertex: int, depth: int, pairs: Any) -> Any:
    if lengths is None:
        return pairs * math.exp(-demand.decay * depth)
    return pairs * decayed(widen(demand.table, load(lengths, vertex)), demand.decay)


@Variants
def by_vertex(demand: Any) -> Any:
    """The array of each vertex's own demand, in a tuple, as a step cannot return a field that is an array."""
    return (demand,)


@by_vertex.register(LaneDemand)
def _values(demand: Any) -> Any:
    return (demand.values,)


@Variants
def with_values(demand: Any, values: Any) -> Any:
    """The demand of another graph, on the same terms."""
    return values


@with_values.register(LaneDemand)
def _with_values(demand: Any, values: Any) -> Any:
    _, decay, lengths, depths, offsets, destinations, amounts, slots, table, slotted, unserved = demand
    return LaneDemand(values, decay, lengths, depths, offsets, destinations, amounts, slots, table, slotted, unserved)


@Variants
def note_fading(demand: Any, fadings: Any, place: int, length: float) -> None:
    """Keep what the decay leaves over this length."""


@note_fading.register(LaneDemand)
def _note_fading(demand: Any, fadings: Any, place: int, length: float) -> None:
    fadings[place] = math.exp(-demand.decay * length)


@Variants
def noted_fading(demand: Any, fadings: Any, place: int) -> float:
    return 1.0


@noted_fading.register(LaneDemand)
def _noted_fading(demand: Any, fadings: Any, place: int) -> float:
    return fadings[place]


@Variants
def leaves_ends(demand: Any, accumulator: Accumulator) -> bool:
    """Whether the caller of `share_at` must credit the ends of the paths itself."""
    return wants_ends(accumulator)


@leaves_ends.register(LaneDemand)
def _credits_its_ends(demand: Any, accumulator: Accumulator) -> bool:
    return False


@Variants
def note_depth(demand: Any, visit: int, depth: int) -> None:
    """For a search that keeps neither lengths nor levels."""


@note_depth.register(LaneDemand)
def _note_depth(demand: Any, visit: int, depth: int) -> None:
    if visit < len(demand.depths):
        demand.depths[visit] = depth


@Variants
def noted_depth(demand: Any, visit: int) -> int:
    return 0


@noted_depth.register(LaneDemand)
def _noted_depth(demand: Any, visit: int) -> int:
    return demand.depths[visit] if visit < len(demand.depths) else 0


@Variants
def lay_out_trips(demand: Any, source: int, lane: int, rows: int) -> int:
    """Before a batch, for each of its sources. Return how many `rows` of the table are now in use."""
    return 0


@lay_out_trips.register(LaneDemand)
def _lay_out_trips(demand: Any, source: int, lane: int, rows: int) -> int:
    if len(demand.offsets):
        for trip in range(demand.offsets[source], demand.offsets[source + 1]):
            vertex, amount = demand.destinations[trip], only(1 << lane, full(demand.table, demand.amounts[trip]))
            if demand.slots[vertex] == 0:
                rows += 1
                demand.slots[vertex], demand.slotted[rows] = rows, vertex
            store(demand.table, demand.slots[vertex], load(demand.table, demand.slots[vertex]) + amount)
    return rows


@Variants
def clear_trips(demand: Any, rows: int, finished: bool) -> None:
    """After a batch. If it finished, what is left in the table had no path."""


@clear_trips.register(LaneDemand)
def _clear_trips(demand: Any, rows: int, finished: bool) -> None:
    for slot in range(1, rows + 1):
        if finished:
            demand.unserved[0] += total(load(demand.table, slot))
        store(demand.table, slot, zeros(demand.table))
        demand.slots[demand.slotted[slot]] = 0
