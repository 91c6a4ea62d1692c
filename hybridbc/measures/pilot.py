"""A pilot sample, which sets the stopping rule and foretells what the main sample will cost."""

from dataclasses import dataclass, replace

import numpy as np

from hybridbc.engines.sampling_costs import round_cost
from hybridbc.kernels.primitives.randomness import stream_key
from hybridbc.measures.samplers import Sampler
from hybridbc.measures.sampling import PILOT, variance
from hybridbc.measures.stopping import Accuracy, StoppingRule, calibrate, fewest_samples
from hybridbc.runtime.ranges import Ranges

_FIRST_SAMPLES = 32
_SHARE_OF_MAIN = 1 / 16  # that a pilot grows to
_SHARE_OF_BUDGET = 1 / 6  # that it may cost
_OVER_FEWEST = 1.3  # a main sample is seldom less than this many times the fewest possible
_ROUNDS = 4  # of a typical main sample


@dataclass(frozen=True)
class Forecast:
    sampler: Sampler
    accuracy: Accuracy  # on the scale of the samples
    rule: StoppingRule
    pilot_samples: int
    cost: float  # of the main sample


def cost_of_rounds(n: int) -> float:
    return _ROUNDS * round_cost(n)


def run_pilot(sampler: Sampler, vertices: Ranges, accuracy: Accuracy, seed: int, budget: float) -> Forecast | None:
    """None as soon as the main sample looks dearer than the budget. `accuracy` is on the scale of sums over pairs.

    The budget can only end a pilot, and so a resumed run finds the same rule without it.
    """
    if sampler.scale == 0:
        return None
    accuracy = replace(accuracy, epsilon=accuracy.epsilon and accuracy.epsilon / sampler.scale)
    n = vertices.total
    budget -= cost_of_rounds(n)
    sums, squares, taken, stage = np.zeros(vertices.length), np.zeros(vertices.length), 0, 0
    cost, tolerance = sampler.cost(0), accuracy.epsilon or 1.0
    wanted = _FIRST_SAMPLES if cost is None else max(_FIRST_SAMPLES, sampler.pilot_hits / tolerance)
    while True:
        fewest = _OVER_FEWEST * fewest_samples(n, accuracy.leeway * tolerance, accuracy.delta) if tolerance else 0
        if max(fewest, wanted / _SHARE_OF_BUDGET) * (cost or sampler.least_cost) > budget:
            return None
        more = int(wanted) + 1 - taken
        job = sampler.job(stream_key(seed, PILOT) + stage, more, more)
        with sampler.traversal(job, trial=True) as traversal:
            found = sampler.moments(traversal.until(), job, units := job.count_units(n))
        sums, squares, taken, stage = sums + found[0], squares + found[1], taken + units * job.samples_a_unit, stage + 1
        cost = sampler.cost(units * job.samples_a_unit) or sampler.least_cost

        tolerances = accuracy.tolerances(sampler.settled / sampler.scale + sums / taken, vertices)
        tolerance = accuracy.epsilon or vertices.min(tolerances)
        if taken * tolerance < sampler.pilot_hits:
            # A top score that few samples have met is too rough to plan by.
            wanted = sampler.pilot_hits / tolerance if accuracy.epsilon else 4 * taken
            continue
        rule = calibrate(sums / taken, variance(sums, squares, taken), tolerances, accuracy.delta, vertices)
        if rule.expected * cost > budget:
            return None
        if 2 * taken >= (wanted := _SHARE_OF_MAIN * rule.expected):
            return Forecast(sampler, accuracy, rule, taken, rule.expected * cost + cost_of_rounds(n))
