"""The measures of distance for one vertex, each as its definition reads."""

import math
from collections.abc import Callable
from typing import NamedTuple


class Surroundings(NamedTuple):
    reached: list[tuple[float, float]]  # the distance and the weight of each other vertex within the cutoff
    all_others: float | None  # the weight of every other vertex, if the score is to be normalized
    decay: float


def closeness(around: Surroundings) -> float:
    farness = math.fsum(distance * weight for distance, weight in around.reached)
    if farness == 0:
        return 0.0
    if around.all_others is None:
        return 1 / farness
    return math.fsum(weight for _, weight in around.reached) ** 2 / around.all_others / farness


def harmonic(around: Surroundings) -> float:
    return math.fsum(weight / distance for distance, weight in around.reached) / (around.all_others or 1)


def reach(around: Surroundings) -> float:
    return math.fsum(weight * math.exp(-around.decay * distance) for distance, weight in around.reached)


def eccentricity(around: Surroundings) -> float:
    return max((distance for distance, _ in around.reached), default=0.0)


DEFINITIONS: dict[str, Callable[[Surroundings], float]] = {
    definition.__name__: definition for definition in (closeness, harmonic, reach, eccentricity)
}
