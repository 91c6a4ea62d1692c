"""When adaptive sampling may stop: empirical Bernstein confidence sequences, which hold at all times at once.

Each sample gives every vertex a number X in [0, 1] with mean μ. Fix a centre c in [0, 1] and a bet λ in (0, 1), and let
ψ = -ln(1 - λ) - λ. Then exp(±λ Σ(X - μ) - ψ Σ(X - c)²) is a supermartingale, so by Ville's inequality the mean of the
first t samples is within

    (ln(2/d) + ψ Σ(X - c)²) / (λ t)

of μ for every t, except with probability d (Howard, Ramdas, McAuliffe and Sekhon, 2021). A pilot sample, which is then
discarded, sets each vertex's c, λ and share d of δ. A poor pilot costs samples, but never the guarantee.
docs/estimates.md outlines the proof.

Arrays cover this rank's range of the `vertices`, and whatever takes those is collective.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridbc.runtime.ranges import Ranges

RELATIVE_ERROR = 0.05  # of the top scores, when no ε is given

_GROWTH, _GROWTH_FOR_TOP = 1.07, 1.2
# Of δ: for all vertices alike, for each by its mean in the pilot, and for those that will be slowest to settle.
_EVEN_SHARE, _MEAN_SHARE, _SLOW_SHARE = 0.08, 0.22, 0.7
_FLATTENING = 0.8  # of the last, since a pilot's variances are rough
_LEAST_ODDS = 1 / 8  # against a bet; a vertex that the pilot missed may still vary
# Should the pilot understate a variance, more cautious bets stand by. Each has a fifth of the last one's share of d.
_BETS, _CAUTION, _FIRST_BET_SHARE = 8, 3.0, 0.8
_MOST_LEEWAY = 8  # times ε, that a pilot may plan for a vertex whose rank looks clear


@dataclass(frozen=True)
class Accuracy:
    """What is wanted of the scores. With no `epsilon`, it is a relative error on the `top`."""

    epsilon: float | None
    delta: float
    top: int | None

    @property
    def leeway(self) -> float:
        """How many times the least tolerance a vertex may be allowed, if its rank is clear."""
        return _MOST_LEEWAY if self.top and self.epsilon else 1

    def tolerances(self, scores: np.ndarray, vertices: Ranges) -> Any:
        """The radius that each vertex would have to reach, if these were the scores."""
        if self.top is None:
            return self.epsilon
        leaders = highest(vertices, self.top + 1, scores)[1][::-1]
        last = leaders[-min(self.top, len(leaders))]
        if self.epsilon is None:
            return np.maximum(RELATIVE_ERROR / (1 + RELATIVE_ERROR) * np.maximum(scores, last), (last - scores) / 2)
        gaps = np.diff(leaders, prepend=-np.inf, append=np.inf)
        places = np.searchsorted(leaders, scores)
        clearance = np.where(scores < last, last - scores, np.minimum(gaps[places], gaps[places + 1]))
        return np.clip(clearance / 3, self.epsilon, _MOST_LEEWAY * self.epsilon)

    def is_met(self, scores: np.ndarray, radii: np.ndarray, vertices: Ranges) -> bool:
        if self.top is None:
            return bool(self.epsilon is not None and vertices.max(radii) <= self.epsilon)
        own_top, top_scores, top_radii = highest(vertices, self.top, scores, radii)
        low, high = top_scores - top_radii, scores + radii
        tolerance = RELATIVE_ERROR * low.min() if self.epsilon is None else self.epsilon
        out_of_the_way = (radii <= tolerance) | (high < low.min())
        out_of_the_way[own_top] = True
        if not vertices.all(out_of_the_way):
            return False
        if self.epsilon is None:
            return bool((top_radii <= RELATIVE_ERROR * low).all())
        # A vertex whose place is certain need not have its score within ε.
        own_high, high[own_top] = top_scores + top_radii, -np.inf
        highest_below = np.maximum.accumulate(np.r_[vertices.max(high), own_high[:0:-1]])[::-1]
        lowest_above = np.minimum.accumulate(np.r_[np.inf, low[:-1]])
        in_place = (low > highest_below) & (own_high < lowest_above)
        return bool(((top_radii <= tolerance) | in_place).all())


@dataclass(frozen=True)
class StoppingRule:
    """Each array has an element a vertex."""

    centres: np.ndarray
    odds: np.ndarray  # (1 - λ) / λ of the first bet
    log_odds: np.ndarray  # ln(2 / d) of the first bet
    expected: int  # samples, by the pilot

    def radii(self, sums: np.ndarray, squares: np.ndarray, samples: int) -> np.ndarray:
        spread = np.maximum(squares + self.centres * (samples * self.centres - 2 * sums), 0)
        radii = _radius(self.odds, self.log_odds, spread)
        varied = np.flatnonzero(spread > self.log_odds * self.odds)  # elsewhere, more caution would gain little
        odds, log_odds, spread = self.odds[varied], self.log_odds[varied], spread[varied]
        others = (
            _radius(odds * _CAUTION**bet, log_odds - bet * np.log(1 - _FIRST_BET_SHARE), spread) for bet in range(_BETS)
        )
        radii[varied] = np.min(list(others), axis=0)
        return radii / samples

    def rounds(self, for_top: bool, pairs_a_unit: int, most_units: int) -> Iterator[int]:
        """The totals of units at which to test it. A test takes time, but nothing from δ."""
        units = self.expected / pairs_a_unit * (0.5 if for_top else 0.9)
        while units < most_units - 1:
            yield int(units) + 2
            units = units * (_GROWTH_FOR_TOP if for_top else _GROWTH) + 1
        yield most_units


def highest(vertices: Ranges, k: int, scores: np.ndarray, *beside: np.ndarray) -> list[np.ndarray]:
    """Of the k highest: the places of those in this rank's range; and, highest first, all the scores and `beside`."""
    places = np.flatnonzero(scores >= np.partition(scores, -k)[-k]) if k < len(scores) else np.arange(len(scores))
    places = places[np.argsort(-scores[places], kind="stable")[:k]]
    own = places + vertices.start, *(values[places] for values in (scores, *beside))
    leaders, *columns = (vertices.world.gather_all(column)[0] for column in own)
    top = np.argsort(-columns[0], kind="stable")[:k]
    return [leaders[top][vertices.has(leaders[top])] - vertices.start, *(column[top] for column in columns)]


def fewest_samples(n: int, tolerance: float, delta: float) -> float:
    """What even a vertex with no variance needs."""
    return _log_odds(_EVEN_SHARE * delta / n) * (1 + _LEAST_ODDS) / tolerance


def calibrate(
    means: np.ndarray, variances: np.ndarray, tolerances: Any, delta: float, vertices: Ranges
) -> StoppingRule:
    """As in KADABRA, most of δ goes to the vertices that will be slowest to settle."""
    n, odds = vertices.total, variances / tolerances + _LEAST_ODDS
    # A vertex is settled once its ln(2 / d) is at most its rate times the samples.
    rates = tolerances / (1 + odds) - _psi(odds) * variances
    shares = _EVEN_SHARE / n + _MEAN_SHARE * means / (vertices.sum(means) or 1)
    needs = _log_odds(delta * shares) / rates
    enough = vertices.max(needs)
    too_few = enough / 8
    slow = np.flatnonzero((needs > too_few) & (odds > 1.25 * _LEAST_ODDS))
    if vertices.sum(len(slow)):
        slow_rates = rates[slow]
        for _ in range(8):
            samples = np.sqrt(too_few * enough)
            spent = 2 / _FIRST_BET_SHARE * vertices.sum(np.exp(-samples * slow_rates))
            too_few, enough = (samples, enough) if spent > _SLOW_SHARE * delta else (too_few, samples)
        wanted = np.exp(-_FLATTENING * enough * (slow_rates - vertices.min(slow_rates)))
        shares[slow] += _SLOW_SHARE * wanted / vertices.sum(wanted)
    log_odds = _log_odds(delta * shares)
    return StoppingRule(means, odds, log_odds, int(vertices.max(log_odds / rates)) + 1)


def _log_odds(share: Any) -> Any:
    return np.log(2 / _FIRST_BET_SHARE / share)


def _psi(odds: np.ndarray) -> np.ndarray:
    return np.log1p(1 / odds) - 1 / (1 + odds)


def _radius(odds: np.ndarray, log_odds: np.ndarray, spread: np.ndarray) -> np.ndarray:
    """Times the samples."""
    return (log_odds + _psi(odds) * spread) * (1 + odds)
