"""Betweenness to a stated accuracy, from as few samples as the stopping rule allows."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hybridbc.engines.job import Job, PairSample, TooManyPaths
from hybridbc.errors import InputError
from hybridbc.kernels.primitives.randomness import stream_key
from hybridbc.measures.normalizers import ordered_pairs
from hybridbc.measures.pilot import Forecast
from hybridbc.measures.sampler_choice import SamplerChoice, too_small_to_sample
from hybridbc.measures.samplers import LEAST_PAIRS_A_UNIT
from hybridbc.measures.sampling import MAIN, variance
from hybridbc.measures.session import Session
from hybridbc.measures.stopping import RELATIVE_ERROR, Accuracy, highest
from hybridbc.runtime.ranges import Ranges
from hybridbc.runtime.world import agreed

# A sample gives way to exact scores at so many times the pilot's forecast, or so many times their cost.
_MOST_OVER_FORECAST, _MOST_OVER_EXACT = 100, 2
_FIRST_EPSILON_FOR_TOP = 0.01  # what `top` alone meant to the checkpoints of version 0.1.0
_CANNOT_RESUME = (
    "holds sampled paths, which this run's options or memory rule out; "
    "resume it with the options that began it, or delete it to start over"
)


@dataclass(frozen=True)
class Approximation:
    """On the scale of sums over ordered pairs."""

    values: np.ndarray
    standard_error: np.ndarray
    sampling: dict[str, Any]


def approximate(session: Session, exact: Job, accuracy: Accuracy, seed: int) -> Approximation | Job:
    """The exact job, with any reducing that has been done for it, if that costs less."""
    if session.graph.n < 3 or ((saved := session.saved_outline()) is None and too_small_to_sample(session)):
        return exact
    key = stream_key(seed, MAIN)
    purpose: str | None = f"epsilon={accuracy.epsilon}, delta={accuracy.delta}, top={accuracy.top}"
    if saved and "purpose" not in saved.job:
        accuracy, purpose = replace(accuracy, epsilon=accuracy.epsilon or _FIRST_EPSILON_FOR_TOP), None
    pairs = ordered_pairs(session.graph.n, exact.ends)
    choice = SamplerChoice(
        session, exact, replace(accuracy, epsilon=accuracy.epsilon and accuracy.epsilon * pairs), seed
    )

    if saved is None:
        cheapest, exact_cost = choice.cheapest()
        if isinstance(cheapest, Job):
            return cheapest
        forecast = cheapest
        most = forecast.rule.expected * min(_MOST_OVER_FORECAST, _MOST_OVER_EXACT * exact_cost / forecast.cost)
        job = forecast.sampler.job(key, int(most), forecast.rule.expected)
    else:
        # The checkpoint decides. If it is of another job, the traversal will refuse it.
        sources = saved.job.get("sources")
        if sources is None or saved.job.get("purpose") != purpose:
            return exact
        if (resumed := choice.resumed(isinstance(sources, list), saved.reductions)) is None:
            raise agreed(InputError(f"the checkpoint {session.options.checkpoint} {_CANNOT_RESUME}"))
        forecast = resumed
        job = forecast.sampler.job(key, saved.units, forecast.rule.expected)
        if job.pairs:
            job = replace(job, pairs=PairSample(key, saved.units, sources[2] if purpose else LEAST_PAIRS_A_UNIT))

    if (found := _sample(forecast, replace(job, purpose=purpose), session.vertices)) is None:
        session.disregard_checkpoint()
        return exact
    leaders = highest(session.vertices, accuracy.top or 1, found.values)[1]
    if session.world.is_root:
        _warn_if_too_coarse(leaders / pairs, accuracy)
    stated = {"epsilon": accuracy.epsilon, "guarantee": _guarantee(accuracy)}
    stated["error_bound"] = found.sampling["error_bound"] / pairs
    if accuracy.epsilon is None:
        stated["relative_error"] = RELATIVE_ERROR
    return replace(found, sampling=found.sampling | stated)


def _sample(forecast: Forecast, job: Job, vertices: Ranges) -> Approximation | None:
    """None if the job's samples did not suffice, or a pair's paths did not fit the memory."""
    sampler, rule, accuracy = forecast.sampler, forecast.rule, forecast.accuracy
    try:
        with sampler.traversal(job, trial=False) as traversal:
            rounds = rule.rounds(accuracy.top is not None, job.samples_a_unit, job.count_units(vertices.total))
            for units in (units for units in rounds if units >= traversal.begun):
                samples = units * job.samples_a_unit
                sums, squares = sampler.moments(traversal.until(units), job, units)
                radii = rule.radii(sums, squares, samples)
                if accuracy.is_met(sampler.settled / sampler.scale + sums / samples, radii, vertices):
                    break
            else:
                return None
    except TooManyPaths:
        return None
    sampling = {
        "samples": samples,
        "sampled": sampler.kind,
        "pilot_samples": forecast.pilot_samples,
        "rule": "empirical Bernstein stopping",
        "error_bound": vertices.max(radii) * sampler.scale,
    }
    errors = np.sqrt(variance(sums, squares, samples) / samples)
    return Approximation(sampler.settled + sums / samples * sampler.scale, errors * sampler.scale, sampling)


def _guarantee(accuracy: Accuracy) -> str:
    if accuracy.epsilon is None:
        claim = (
            f"the top {accuracy.top} scores are each within {RELATIVE_ERROR:.0%} of the truth, "
            f"and no other vertex beats one of them by more than {2 * RELATIVE_ERROR:.0%}"
        )
    elif accuracy.top:
        claim = (
            f"the top {accuracy.top} are right and in order, but for normalized scores within {2 * accuracy.epsilon:g}"
        )
    else:
        claim = f"every normalized score is within {accuracy.epsilon:g}"
    return f"with probability at least {1 - accuracy.delta:g}, {claim}"


def _warn_if_too_coarse(leaders: np.ndarray, accuracy: Accuracy) -> None:
    if accuracy.epsilon is not None and accuracy.epsilon > (score := leaders[-1]):
        which = f"the least of the top {len(leaders)} normalized scores" if accuracy.top else "the top normalized score"
        warnings.warn(
            f"epsilon is {accuracy.epsilon:g}, but {which} is about {score:.2g}, so the ranking may be wrong; "
            "lower --epsilon (epsilon=), or give --top (top=) alone for a relative error",
            stacklevel=4,
        )
