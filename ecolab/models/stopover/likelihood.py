"""The likelihood of capture histories, with each animal's arrival and departure integrated out.

It has two factors. First captures are independent Poisson counts, and they alone depend on the waves of
arrivals. What happens after a first capture is the Cormack-Jolly-Seber model.

Occasions are numbered from 0. Interval k ends at occasion k, and interval K follows the last occasion.
"""

import math
from typing import NamedTuple

from ..._jit import helper
from ..._types import Floats, Ints
from ...sampling.densities import TINY, times_log

REACH = 8.5  # standard deviations; a wave has under 1e-17 of its animals beyond this


class Catches(NamedTuple):
    """All that the likelihood needs from the histories. Each array is (occasion,)."""

    times: Floats
    surveyed: Floats  # 1 or 0
    first: Ints  # caught for the first time
    recaught: Ints
    missed: Ints  # not caught, but caught both before and after
    last: Ints  # caught for the last time, and released
    lost: Ints  # caught, and not released
    counted: Floats  # 1 if an animal that is present then belongs to the superpopulation


class Rates(NamedTuple):
    """Departure and capture, as the coefficients now have them."""

    hazard: Floats  # (interval,): the paper's lambda
    staying: Floats  # (interval,): the chance of staying all through it; 0 for the two without end
    detection: Floats  # (occasion,)
    unseen: Floats  # (occasion,): the chance that an animal present then is not caught on any later occasion


@helper
def normal_cdf(z: float) -> float:
    return 0.5 * math.erfc(-z * 0.7071067811865476)


@helper
def arriving_share(centre: float, spread: float, start: float, end: float, hazard: float) -> float:
    """The share of a normal wave that arrives between ``start`` and ``end``, and is still there at ``end``.

    A normal density times exp(-hazard * (end - t)) is another normal density, moved later by ``tilt`` sds.
    """
    low, high, tilt = (start - centre) / spread, (end - centre) / spread, hazard * spread
    if high < -REACH or low > REACH:
        return 0.0
    if high - tilt < -25:  # the exponential would overflow, so use Mills's ratio
        share = _tail_ratio(tilt - high) * math.exp(-0.5 * high * high)
        if low > -REACH:
            share -= _tail_ratio(tilt - low) * math.exp(-0.5 * low * low - tilt * (high - low))
        return max(share, 0.0)
    if low > tilt:  # the upper tail keeps its digits only when measured from above
        between = normal_cdf(tilt - low) - normal_cdf(tilt - high)
    else:
        between = normal_cdf(high - tilt) - normal_cdf(low - tilt)
    return math.exp(tilt * (0.5 * tilt - high)) * between


@helper
def _tail_ratio(z: float) -> float:
    """P(Z > z) exp(z² / 2), for large z."""
    inverse = 1 / (z * z)
    return (1 - inverse * (1 - 3 * inverse * (1 - 5 * inverse))) / (z * math.sqrt(2 * math.pi))


@helper
def interval_start(times: Floats, interval: int) -> float:
    return times[interval - 1] if interval else times[0] - 1e100


@helper
def first_captures(arriving: Floats, rates: Rates, expected: Floats) -> float:
    """From those newly present on each occasion, fill in the first captures expected, and return their sum."""
    unmarked, total = 0.0, 0.0
    for k in range(len(arriving)):
        unmarked = unmarked * rates.staying[k] + arriving[k]
        expected[k] = unmarked * rates.detection[k]
        total += expected[k]
        unmarked *= 1 - rates.detection[k]
    return total


@helper
def log_first_captures(catches: Catches, expected: Floats) -> float:
    """The Poisson log likelihood of the first captures, short of its term in the total expected."""
    total = 0.0
    for k in range(len(expected)):
        if catches.first[k]:
            total += catches.first[k] * math.log(max(expected[k], TINY))
    return total


@helper
def log_recaptures(catches: Catches, rates: Rates) -> float:
    """The log likelihood of all that follows the first captures."""
    total = 0.0
    for k in range(len(catches.times)):
        total += times_log(catches.recaught[k], rates.staying[k] * rates.detection[k])
        total += times_log(catches.missed[k], rates.staying[k] * (1 - rates.detection[k]))
        total += times_log(catches.last[k], rates.unseen[k])
    return total
