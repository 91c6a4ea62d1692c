"""A worker owns a workspace and sums, and runs one method's kernel on the blocks that it is fed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from hybridbc.engines import workspaces
from hybridbc.engines.job import failure
from hybridbc.engines.plans import Plan, Workload, workspace_of
from hybridbc.graph.csr import Adjacency, frozen, strides
from hybridbc.graph.weights import WeightRange
from hybridbc.host.pool import parallel_map
from hybridbc.kernels.cells.descent import Cells
from hybridbc.kernels.demand import LaneDemand
from hybridbc.kernels.network import Network
from hybridbc.kernels.primitives.lanes import row_type
from hybridbc.kernels.work_queue import FINISHED, OVERFLOW, STOPPED, Block
from hybridbc.prepare.problem import Sums

Outcome = tuple[int, int, int]  # a status, and the range of the block's units that was fetched but left undone
_NO_TRIPS = Adjacency(*(frozen(np.empty(0, dtype)) for dtype in (np.int64, np.uint32, np.float64)))


@dataclass(frozen=True)
class Assignment:
    network: Network
    plan: Plan
    work: Workload
    weights: WeightRange | None
    bucket_width: float
    cells: Cells | None
    trips: Adjacency | None = None  # between the network's vertices


class Worker:
    def __init__(self, assignment: Assignment) -> None:
        self._assignment = assignment
        self.fell_back = False
        self._network = assignment.network
        self._arrays = workspaces.allocate(workspace_of(assignment.plan, assignment.work))
        self.sums = {name: self._arrays[f"sum of {name}"] for name in assignment.work.shape.channels}
        self._accumulator = assignment.work.job.accumulator_of(self.sums)

    def __call__(self, block: Block) -> None:
        while True:
            status, start, end = self._run(block)
            if status in (FINISHED, STOPPED):
                return
            if not (self._widen() if status == OVERFLOW else self._fall_back()):
                raise failure(status, self._assignment.weights)
            self(block._replace(units=block.units[start:end], cursor=np.zeros(1, np.int64)))
            self._reconsider(block)

    def deal(self, units: np.ndarray, workers: Sequence[Any]) -> tuple[np.ndarray, int]:
        """For all of a rank's workers: what a round's blocks are cut from, and how many are fetched at once."""
        return units, self._assignment.plan.lanes

    def _reconsider(self, block: Block) -> None:
        """After a failed batch has been redone."""

    def _run(self, block: Block) -> Outcome:
        raise NotImplementedError

    def _widen(self) -> bool:
        """Go on with wide numbers for path counts, if that has not been tried."""
        return False

    def _fall_back(self) -> bool:
        """Go on with the search that suits all graphs, if another was in use."""
        return False

    def _take_up_demand(self, lanes: int, lengths: Any) -> None:
        """For a search with so many lanes, which keeps these `lengths` or None."""
        if self._assignment.work.shape.by_lane:
            network, decay, trips = self._assignment.network, self._assignment.work.job.decay, self._assignment.trips
            self._network = with_lane_demand(network, decay, trips, self._arrays, self.sums, lanes, lengths)

    def _gather(self, kind: Any, **overrides: Any) -> Any:
        return kind(*({**self._arrays, **overrides}.get(name) for name in kind._fields))


def with_lane_demand(
    network: Network,
    decay: float,
    trips: Adjacency | None,
    arrays: dict[str, Any],
    sums: Sums,
    lanes: int,
    lengths: Any,
) -> Network:
    """`arrays` are those of `workspaces.lane_demand`. With decay, `lengths` must not be the rows of the path counts."""
    depths = arrays.get("depths", np.empty(0, np.uint32))
    table = arrays["trip slots"], arrays["trip table"].view(np.uint8).view(row_type(lanes)), arrays["trip slotted"]
    offsets, destinations, amounts = trips or _NO_TRIPS
    rows = network.demand, float(decay), lengths, depths, offsets, destinations, amounts
    return network._replace(demand=LaneDemand(*rows, *table, sums.get("unserved", np.empty(0))))


def gather_sums(workers: Sequence[Worker], combine: np.ufunc, threads: int) -> Sums:
    """Move all the sums into the first worker's, which the caller must clear before it works again."""

    def move(name: str, part: slice) -> None:
        for worker in workers[1:]:
            combine(workers[0].sums[name][part], worker.sums[name][part], out=workers[0].sums[name][part])
            worker.sums[name][part] = 0

    for name, values in workers[0].sums.items():
        parallel_map(partial(move, name), strides(len(values)), threads)
    return workers[0].sums
