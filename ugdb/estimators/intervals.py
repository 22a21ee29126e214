"""Confidence intervals for a mean score in [0, 1]. None rests on a normal approximation.

`risk` is the chance that an interval may miss: 1 minus the confidence.
"""

import math
from statistics import NormalDist
from typing import Any, Protocol

import numpy as np

from ugdb.estimators.interface import Tally

_PILOT_DEVIATIONS = 1.5


class Rule(Protocol):
    """How to size a run and bound its mean, fixed by a pilot run that is then set aside."""

    def samples_for(self, half_width: float, mean: float) -> float:
        """About how many samples the first look needs to be that narrow around that mean."""

    def interval(self, tally: Tally, look: int) -> tuple[float, float]:
        """Bounds on the mean. All looks, counted from 0, hold together at the rule's risk."""


def clopper_pearson(hits: Any, samples: Any, risk: float) -> tuple[Any, Any]:
    """The exact binomial interval, for numbers or for arrays of them."""
    from scipy.special import betainccinv, betaincinv  # slow to import, and exact answers skip it

    misses = samples - hits
    low = np.where(hits > 0, betaincinv(hits, misses + 1, risk / 2), 0.0)
    high = np.where(misses > 0, betainccinv(hits + 1, misses, risk / 2), 1.0)
    return low, high


def single_look(tally: Tally, risk: float, hit_or_miss: bool) -> tuple[float, float]:
    """The interval after a number of samples that was fixed in advance."""
    if tally.samples == 0:
        return 0.0, 1.0
    if hit_or_miss:
        low, high = clopper_pearson(tally.total, tally.samples, risk)
        return float(low), float(high)
    # With no pilot to suggest a bet, try several and share the risk among them.
    bets = [0.9 * 0.25**k for k in range(1 + int(math.log(tally.samples, 16)))]
    half = min(_bernstein_half_width(tally, bet, risk / len(bets)) for bet in bets)
    return _around(tally, half)


def plausible_means(pilot: Tally, hit_or_miss: bool) -> tuple[float, float]:
    """A loose range for the mean, used to size a run and never reported."""
    mean, slack = pilot.total / pilot.samples, _PILOT_DEVIATIONS**2 / pilot.samples
    variance = mean * (1 - mean) if hit_or_miss else pilot.scatter / pilot.samples
    centre = (mean + slack / 2) / (1 + slack)
    reach = math.sqrt(slack * variance + slack**2 / 4) / (1 + slack)
    return max(0.0, centre - reach), min(1.0, centre + reach)


def risk_of_look(risk: float, look: int, first_share: float) -> float:
    """Spends `risk` over any number of looks."""
    return risk * (first_share if look == 0 else (1 - first_share) / (look * (look + 1)))


def risk_of_doubling(risk: float, look: int) -> float:
    """Spends `risk` slowly, for a test that looks each time its samples double."""
    return risk * 4 / ((look + 4) * (look + 5))


class BinomialRule:
    """Clopper–Pearson at planned looks, with most of the risk spent on the first."""

    _FIRST_SHARE = 0.9

    def __init__(self, risk: float) -> None:
        self._risk = risk

    def samples_for(self, half_width: float, mean: float) -> float:
        tail = self._risk * self._FIRST_SHARE / 2
        spread = -NormalDist().inv_cdf(tail) * math.sqrt(mean * (1 - mean))
        # The interval is wider than the normal one by up to 0.7 / n on each side.
        root = (spread + math.sqrt(spread**2 + 2.8 * half_width)) / (2 * half_width)
        return max(root * root, -0.55 * math.log(tail) / half_width)

    def interval(self, tally: Tally, look: int) -> tuple[float, float]:
        return single_look(tally, risk_of_look(self._risk, look, self._FIRST_SHARE), True)


class BernsteinRule:
    """The empirical Bernstein bound of Howard, Ramdas, McAuliffe and Sekhon, for one fixed bet.

    It holds at every look at once, and for samples that are independent but not alike.
    """

    def __init__(self, risk: float, pilot: Tally, half_width: float) -> None:
        self._risk = risk
        self._variance = pilot.scatter / pilot.samples
        self._bet = min(0.9, max(1e-12, half_width / (half_width + self._variance + 1e-300)))

    def samples_for(self, half_width: float, mean: float) -> float:
        gain = self._bet * half_width - _penalty(self._bet) * self._variance
        return math.log(2 / self._risk) / gain if gain > 0 else math.inf

    def interval(self, tally: Tally, look: int) -> tuple[float, float]:
        return _around(tally, _bernstein_half_width(tally, self._bet, self._risk))


def _penalty(bet: float) -> float:
    return -math.log1p(-bet) - bet if bet > 1e-4 else bet**2 / (2 * (1 - bet))


def _bernstein_half_width(tally: Tally, bet: float, risk: float) -> float:
    return (math.log(2 / risk) + _penalty(bet) * tally.scatter) / (bet * tally.samples)


def _around(tally: Tally, half_width: float) -> tuple[float, float]:
    mean = tally.total / tally.samples
    return max(0.0, mean - half_width), min(1.0, mean + half_width)
