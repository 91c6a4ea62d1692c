"""A job that stands for several, which differ only in their cutoffs and in what they sum."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridbc.engines.job import Job
from hybridbc.kernels.accumulators import Accumulator, Closeness, Harmonic, Reach
from hybridbc.kernels.batch.radii import ByRadius
from hybridbc.prepare.problem import Sums
from hybridbc.runtime.world import World

# For each measure of distance, what `ByRadius` calls its sums.
DISTANCE_SUMS: dict[type[Accumulator], dict[str, str]] = {
    Closeness: {"lengths": "lengths", "arrivals": "others"},
    Harmonic: {"nearness": "nearness"},
    Reach: {"arrivals": "accessible"},
}


@dataclass(slots=True)
class RadiiJob(Job):
    """For a graph with weights. Its accumulator is `Betweenness`, or one of distance if no paths are summed.

    Distances are summed for the source, so `demand` weighs them and `backwards` is the opposite of a plain job's.
    """

    distances: tuple[type[Accumulator], ...] = ()

    def channels(self, n: int, arcs: int) -> dict[str, int]:
        names = [] if self.only_distances else list(Job.channels(self, n, arcs))
        names += [name for kind in self.distances for name in DISTANCE_SUMS[kind].values()]
        return dict.fromkeys(names, n * len(self.radii))

    def accumulator_of(self, sums: Sums) -> Any:
        rows = (self._by_radius(sums.get(name, np.empty(0))) for name in ByRadius._fields[2:])
        return ByRadius(np.array(self.radii, float), float(self.decay), *rows)

    def fingerprint(self, divided: World | None = None) -> dict[str, Any]:
        measures = [kind.__name__ for kind in self.distances]
        return {**Job.fingerprint(self, divided), "cutoffs": repr(self.radii), "measures": " ".join(measures)}

    def sums_of(self, job: Job, sums: Sums) -> Sums:
        """Of one of the jobs that it stands for."""
        names = DISTANCE_SUMS.get(job.accumulator) or {name: name for name in job.channels(0, 0)}
        return {name: self._by_radius(sums[own])[self.radii.index(job.cutoff)] for name, own in names.items()}

    def _by_radius(self, values: np.ndarray) -> np.ndarray:
        return values.reshape(len(self.radii), len(values) // len(self.radii))
