"""A random effect on detection: logit p[series, o] = logit p[series] + e[series, o], with e ~ Normal(0, sd).

A large count fixes its own e once the trees are known, so e itself would be a poor coordinate. A count y about the
mean m says that (1 - p) e is near r = log(y / m), with a variance of about 1 / y. The coordinate is e standardised
under that approximate posterior: e = v (1 - p) y r + sqrt(v) z, where 1 / v = 1 / sd² + (1 - p)² y. This is only
a change of variables, and the density includes its Jacobian.
"""

import math
from typing import NamedTuple

from ..._jit import helper
from ..._types import Floats, Ints
from ..counts.flow import NOT_SURVEYED, Flow

EFFECT, SHIFT, VARIANCE, BY_PRESENT = range(4)  # the rows of Noise.tape
HALF = 0.5  # added to a count and its mean, so that their ratio stays finite


class Noise(NamedTuple):
    first: Ints  # (series,): where its coordinates start, one for each count; empty if detection is constant
    tape: Floats  # (4, occasion), for the series in hand


@helper
def set_noise(
    noise: Noise, flow: Flow, series: int, position: Floats, logit: float, sd: float, present: Floats, per_share: float
) -> float:
    """Set detection on each survey, where the mean count is ``per_share * present``. Return the log prior."""
    tape, k, density, missed = noise.tape, noise.first[series], 0.0, 1 / (1 + math.exp(logit))
    for o in range(tape.shape[1]):
        count = flow.counts[series, o]
        if count == NOT_SURVEYED:
            continue
        share = 1 / (1 + (sd * missed) ** 2 * count)  # v / sd²
        tape[VARIANCE, o], tape[SHIFT, o] = share * sd * sd, 0.0
        if count > 0:
            tape[SHIFT, o] = tape[VARIANCE, o] * missed * count * math.log(count / (per_share * present[o] + HALF))
            density += 0.5 * math.log(share)
        tape[EFFECT, o] = tape[SHIFT, o] + sd * math.sqrt(share) * position[k]
        flow.detection[series, o] = 1 / (1 + math.exp(-logit - tape[EFFECT, o]))
        density -= 0.5 * (tape[EFFECT, o] / sd) ** 2
        k += 1
    return density


@helper
def pull_noise(
    noise: Noise, flow: Flow, series: int, gradient: Floats, logit: float, sd: float, present: Floats, per_share: float
) -> tuple[float, float, float]:
    """Run ``set_noise`` backwards. Return the slopes in the logit, the log sd and the log of ``per_share``."""
    tape, k, missed = noise.tape, noise.first[series], 1 / (1 + math.exp(logit))
    by_logit, by_log_sd, by_log_mean = 0.0, 0.0, 0.0
    for o in range(tape.shape[1]):
        count, tape[BY_PRESENT, o] = flow.counts[series, o], 0.0
        if count == NOT_SURVEYED:
            continue
        effect, shift, variance = tape[EFFECT, o], tape[SHIFT, o], tape[VARIANCE, o]
        of_counts = flow.by_detection[series, o] * (1 - flow.detection[series, o])
        by_effect = of_counts - effect / sd**2
        by_log_variance = 0.5 * (by_effect * (effect + shift) + 1)
        gradient[k] = by_effect * math.sqrt(variance)
        by_log_sd += (effect / sd) ** 2 - 1 + 2 * by_log_variance * variance / sd**2
        by_logit += of_counts - (1 - missed) * (by_effect * shift - 2 * by_log_variance * variance * missed**2 * count)
        tape[BY_PRESENT, o] = -by_effect * variance * missed * count * per_share / (per_share * present[o] + HALF)
        by_log_mean += tape[BY_PRESENT, o] * present[o]
        k += 1
    return by_logit, by_log_sd, by_log_mean
