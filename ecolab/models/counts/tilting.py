"""Exponential tilting: from a model that finds its counts very surprising, to one that expects them.

Multiply the chance of every animal's history by exp(t_o) for each occasion o on which it was counted. The result
is a model of the same kind, with other rates, and

    log P(y) = log P_tilted(y) + K(t) - sum_o t_o y_o,

where K is the cumulant generating function of the counts. This holds for any t, and given the counts, the hidden
numbers have the same distribution under both models. The t that minimises K(t) - t.y makes y the tilted mean.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import helper
from ..._types import Floats, Ints
from ...sampling.densities import TINY, log_add

ARRIVING, STAYING, LEAVING, SEEN, MISSED = range(5)  # the rows of a table of rates, as (rate, occasion)
MOST_ROUNDS = 200
LONGEST_STEP = 2.0  # of Newton's method, in any t
HALVINGS = 8
NEVER = -1e6  # the t of a count of zero: its exponential is 0


class Tilt(NamedTuple):
    """All but ``logs`` are (occasion,)."""

    logs: Floats  # (rate, occasion): of the untilted rates
    t: Floats
    onward: Floats  # the log of the mean factor that later occasions give to an animal present on this one
    step: Floats
    gain: Floats
    surplus: Floats  # each count less its tilted mean


def new_tilt(size: int) -> Tilt:
    return Tilt(np.zeros((5, size)), *np.zeros((5, size)))


@helper
def tilt_rates(rates: Floats, counts: Ints, tilt: Tilt) -> float:
    """Change ``rates`` so that they expect about these ``counts``, which are negative if not made. Return K(t) - t.y.

    Proportional fitting makes the large moves, and Newton's method those that highly correlated counts need.
    """
    for o in range(len(counts)):
        tilt.t[o] = NEVER if counts[o] == 0 else 0.0
        for rate in range(len(rates)):
            tilt.logs[rate, o] = math.log(max(rates[rate, o], TINY))
    value = _apply(rates, counts, tilt)
    for _ in range(MOST_ROUNDS):
        _fit_proportionally(counts, tilt)
        value = _apply(rates, counts, tilt)
        if _newton_step(rates, counts, tilt) < 0.1:
            break
        value = _descend(rates, counts, tilt, value)
    return value


@helper
def _at_count(tilt: Tilt, o: int) -> float:
    """The log of the mean factor that an occasion gives to an animal present."""
    return log_add(tilt.logs[MISSED, o], tilt.logs[SEEN, o] + tilt.t[o])


@helper
def _apply(rates: Floats, counts: Ints, tilt: Tilt) -> float:
    """Write the tilted rates, and return K(t) - t.y."""
    logs, onward, value = tilt.logs, 0.0, 0.0
    for o in range(len(counts) - 1, -1, -1):
        tilt.onward[o], here = onward, _at_count(tilt, o)
        rates[SEEN, o] = math.exp(logs[SEEN, o] + tilt.t[o] - here) if counts[o] > 0 else 0.0
        rates[MISSED, o] = math.exp(logs[MISSED, o] - here)
        rates[ARRIVING, o] = math.exp(logs[ARRIVING, o] + here + onward)
        staying = logs[STAYING, o] + here + onward
        onward = log_add(logs[LEAVING, o], staying)
        rates[STAYING, o], rates[LEAVING, o] = math.exp(staying - onward), math.exp(logs[LEAVING, o] - onward)
        value += rates[ARRIVING, o] - math.exp(logs[ARRIVING, o]) - tilt.t[o] * max(counts[o], 0)
    return value


@helper
def _fit_proportionally(counts: Ints, tilt: Tilt) -> None:
    """Set each t in turn so that its own count is expected."""
    logs, present = tilt.logs, NEVER
    for o in range(len(counts)):
        present = log_add(present + logs[STAYING, o], logs[ARRIVING, o])
        if counts[o] > 0:
            tilt.t[o] = math.log(counts[o]) - present - logs[SEEN, o] - tilt.onward[o]
        present += _at_count(tilt, o)


@helper
def _newton_step(rates: Floats, counts: Ints, tilt: Tilt) -> float:
    """Solve Cov(y) step = y - E(y) by a Kalman smoother. Return the counts' squared Mahalanobis distance."""
    mean, shift, variance = 0.0, 0.0, 0.0
    for o in range(len(counts)):
        stay, p = rates[STAYING, o], rates[SEEN, o]
        variance = stay * (stay * variance + rates[LEAVING, o] * mean) + rates[ARRIVING, o]
        mean, shift = stay * mean + rates[ARRIVING, o], stay * shift
        noise = p * rates[MISSED, o] * mean + 1e-6  # the constant keeps the system regular
        width = p * p * variance + noise
        tilt.surplus[o] = max(counts[o], 0) - p * mean
        tilt.step[o], tilt.gain[o] = (tilt.surplus[o] - p * shift) / width, p * variance / width
        shift, variance = shift + p * variance * tilt.step[o], variance * noise / width
    later, distance = 0.0, 0.0
    for o in range(len(counts) - 1, -1, -1):
        tilt.step[o] -= tilt.gain[o] * later
        later = rates[STAYING, o] * (later + rates[SEEN, o] * tilt.step[o])
        distance += tilt.step[o] * tilt.surplus[o]
    return distance


@helper
def _descend(rates: Floats, counts: Ints, tilt: Tilt, value: float) -> float:
    """Take as much of Newton's step as lowers the ``value``, and return the new one."""
    longest = LONGEST_STEP
    for o in range(len(counts)):
        longest = max(longest, abs(tilt.step[o]))
    share, taken, reached = LONGEST_STEP / longest, 0.0, value
    for halving in range(HALVINGS + 1):
        share = share if halving < HALVINGS else 0.0
        for o in range(len(counts)):
            tilt.t[o] += (share - taken) * tilt.step[o]
        reached = _apply(rates, counts, tilt)
        if reached < value:
            break
        share, taken = share / 2, share
    return reached
