"""What a partitioned run costs in bytes, memory and time, and the arrangement that costs least.

Time follows LogGP: a collective costs a latency for each doubling of its ranks, and a gap for each byte. The
constants describe a commodity cluster; the choice depends only on their rough proportions.
"""

import math
from dataclasses import dataclass, replace
from functools import partial

from hybridbc.engines.partitioned.remedies import Nodes, refusal
from hybridbc.errors import InputError
from hybridbc.graph.csr import adjacency_bytes, building_bytes
from hybridbc.options import LANES, RunOptions

PIECE_VALUES = 1 << 19  # a frontier travels in pieces, so that a rank receives about this many values at a time
_VISITS = 2.3  # levels in which a vertex of a small world is in a batch's frontier
_ROUNDS_A_LEVEL = 8  # of messages or collectives, there and back
_COUNT_BYTES = 2  # most path counts of a small world fit 16 bits
_PARENTS = 0.22  # the fraction of a frontier's lanes that have successors; a block of several has some for fewer
_BYTES_A_RESULT = 80  # a vertex's label and degree, its sums in the engine and the checkpoint, and its scores
_BYTES_AN_ARC_RESULT = 72  # the same for edge scores, with the way from an arc's block to its range
_WHOLE_COPY = 0.5  # of those, for each that a rank is given at the end
_RELAXATIONS = 1.5  # times that Δ-stepping sends a length


@dataclass(frozen=True)
class Machine:
    latency: float = 10e-6  # L + 2o, with the Python around it, in seconds
    gap: float = 1 / 5e9  # G, seconds a byte
    arc: float = 93e-9  # seconds of one thread for an arc and a batch of 32, there and back
    scatter: float = 1e-9  # seconds of one thread for a byte sent along a row, which must be sorted in at its owner


@dataclass(frozen=True)
class Size:
    n: int
    arcs: int
    weighted: bool
    connected: float = 1.0  # the fraction of the vertices that have an arc
    divided: bool = True  # labels and results stay divided; otherwise every rank has them whole
    scores_edges: bool = False
    demand_by_lane: bool = False


@dataclass(frozen=True)
class Arrangement:
    replicas: int
    rows: int
    cols: int


def bytes_a_batch(size: Size, arrangement: Arrangement, lanes: int) -> float:
    """What one rank sends for one batch of betweenness in a small world."""
    return sum(_bytes_by_axis(size, arrangement, lanes))


def _bytes_by_axis(size: Size, arrangement: Arrangement, lanes: int) -> tuple[float, float]:
    """Down its column, and across its row."""
    owned = size.connected * size.n / (arrangement.rows * arrangement.cols)
    sums, counts = 8 * lanes * owned, _COUNT_BYTES * lanes * owned
    entries = 4 * lanes * owned if size.weighted else 6 * _VISITS * owned  # with weights, lanes seldom travel together
    # A block has a partial result for a vertex only if it holds one of the vertex's predecessors.
    predecessors = 1 if size.weighted else max(1.0, size.arcs / (size.connected * size.n + 1) / 8)
    folded = 1 - (1 - 1 / arrangement.cols) ** predecessors
    settling = size.weighted * (_RELAXATIONS * (counts + entries) + counts)  # lengths are taken to be small and whole
    down = settling + counts + entries + _PARENTS / math.sqrt(arrangement.rows) * (sums + 2 * entries)
    across = settling + entries * (not size.weighted) + folded * (counts + entries) + sums + entries
    return (arrangement.rows - 1) * down, (arrangement.cols - 1) * across


def seconds(size: Size, arrangement: Arrangement, lanes: int, sources: int, threads: int, machine: Machine) -> float:
    ranks = arrangement.rows * arrangement.cols
    levels = math.log2(size.n + 2) / 2 * (8 if size.weighted else 1)
    compute = machine.arc * size.arcs / ranks / threads * (0.4 + 0.6 * lanes / 32) * (6 if size.weighted else 1)
    latency = levels * _ROUNDS_A_LEVEL * machine.latency * math.log2(ranks)
    down, across = _bytes_by_axis(size, arrangement, lanes)
    batch = compute + machine.scatter * across / threads + latency + machine.gap * (down + across)
    return batch * math.ceil(sources / lanes / arrangement.replicas)


def _block_rows(size: Size, arrangement: Arrangement) -> int:
    """The most tails that can have arcs in a block."""
    return min(size.n, size.arcs // arrangement.rows) // arrangement.cols


def _block_bytes(size: Size, arrangement: Arrangement) -> float:
    """The block, the labels and the results."""
    arcs = size.arcs // (arrangement.rows * arrangement.cols)
    block = size.n / arrangement.cols / 4 + adjacency_bytes(_block_rows(size, arrangement), arcs, size.weighted)
    results = _BYTES_A_RESULT * size.n + _BYTES_AN_ARC_RESULT * size.arcs * size.scores_edges
    return block + results * (1 / (arrangement.rows * arrangement.cols) + _WHOLE_COPY * (not size.divided))


def workspace_bytes(size: Size, arrangement: Arrangement, lanes: int) -> float:
    ranks = arrangement.rows * arrangement.cols
    heads, owned = size.n / arrangement.rows, size.n / ranks
    rows = heads * (8 * lanes * (2 if size.weighted else 1) + 24)
    pieces = 4 * 8 * min(PIECE_VALUES, lanes * size.n)
    parents = 8 * (_PARENTS * lanes if size.weighted else 1) * _block_rows(size, arrangement)
    kept = owned * (12 * lanes + 32 + size.demand_by_lane * (8 * lanes * (1 + size.weighted) + 4))
    return rows + parents + kept + 4 * size.weighted * size.arcs / ranks + pieces


def _peak_bytes(size: Size, arrangement: Arrangement, lanes: int) -> float:
    arcs = size.arcs // (arrangement.rows * arrangement.cols)
    labels = 16 * size.n / (arrangement.rows * arrangement.cols if size.divided else 1)
    loading = labels + building_bytes(_block_rows(size, arrangement), arcs, True, size.weighted)
    return max(loading, _block_bytes(size, arrangement) + workspace_bytes(size, arrangement, lanes))


def _arrangements(ranks: int, options: RunOptions) -> list[Arrangement]:
    """All that the options allow."""
    allowed = [
        Arrangement(replicas, rows, ranks // replicas // rows)
        for replicas in _divisors(ranks)
        for rows in reversed(_divisors(ranks // replicas))
        if options.replicas in (None, replicas) and options.grid in (None, (rows, ranks // replicas // rows))
    ]
    if not allowed:
        asked = [f"grid {options.grid[0]}x{options.grid[1]}"] if options.grid else []
        asked += [f"replicas {options.replicas}"] if options.replicas else []
        raise InputError(f"{' with '.join(asked)} does not fit {ranks} ranks; replicas × rows × cols must be {ranks}")
    # Whoever asks for partitioning, and not for replicas, means the graph to be divided.
    if options.layout == "partitioned" and options.replicas is None and options.grid is None:
        return [arrangement for arrangement in allowed if arrangement.replicas == 1]
    return allowed


def choose_arrangement(
    size: Size, ranks: int, options: RunOptions, sources: int, threads: int, budget: float, nodes: Nodes | None = None
) -> Arrangement:
    widths = [options.lanes] if options.lanes else LANES
    candidates = [(way, lanes) for way in _arrangements(ranks, options) for lanes in widths]
    fitting = [(way, lanes) for way, lanes in candidates if _peak_bytes(size, way, lanes) <= budget]
    if not fitting:
        raise refusal(partial(_least_bytes, size), ranks, options, budget, nodes)
    return min(fitting, key=lambda fit: seconds(size, fit[0], fit[1], sources, threads, Machine()))[0]


def choose_lanes(
    size: Size, arrangement: Arrangement, options: RunOptions, sources: int, budget: float, nodes: Nodes | None = None
) -> int:
    enough = next((lanes for lanes in LANES if lanes * arrangement.replicas >= sources), LANES[-1])
    for lanes in [options.lanes] if options.lanes else [lanes for lanes in reversed(LANES) if lanes <= enough]:
        if _block_bytes(size, arrangement) + workspace_bytes(size, arrangement, lanes) <= budget:
            return lanes
    # The arrangement was chosen from an estimate of a file's size, and would be chosen again.
    grid, ranks = (arrangement.rows, arrangement.cols), arrangement.replicas * arrangement.rows * arrangement.cols

    def need(count: int, asked: RunOptions) -> float:
        return _least_bytes(size, count, replace(asked, grid=grid) if count == ranks else asked)

    raise refusal(need, ranks, options, budget, nodes)


def _least_bytes(size: Size, ranks: int, options: RunOptions) -> float:
    return min(_peak_bytes(size, way, options.lanes or LANES[0]) for way in _arrangements(ranks, options))


def _divisors(number: int) -> list[int]:
    small = [divisor for divisor in range(1, math.isqrt(number) + 1) if number % divisor == 0]
    return sorted({*small, *(number // divisor for divisor in small)})
