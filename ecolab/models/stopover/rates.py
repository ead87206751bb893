"""The logistic regressions of survival and detection, and the moves on their coefficients."""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import helper
from ..._types import Bools, Floats
from ...sampling.slice import slice_real
from .likelihood import (
    Catches,
    Rates,
    arriving_share,
    first_captures,
    interval_start,
    log_first_captures,
    log_recaptures,
)
from .waves import WavePrior, Waves, add_up


class Regression(NamedTuple):
    """One vector of coefficients serves both design matrices: the paper's gamma, then its beta."""

    coefficients: Floats
    survival: Floats  # (interval, coefficient)
    detection: Floats  # (occasion, coefficient)
    is_effect: Bools  # (coefficient,): an effect has a normal prior; any other is the logit of a beta
    prior: Floats  # (coefficient, 2): the mean and sd, or a and b
    width: Floats  # (coefficient,): of the slice sampler's window


@helper
def softplus(x: float) -> float:
    return max(x, 0.0) + math.log1p(math.exp(-abs(x)))


@helper
def _predict(design: Floats, row: int, coefficients: Floats) -> float:
    total = 0.0
    for i in range(design.shape[1]):
        total += design[row, i] * coefficients[i]
    return total


@helper
def set_rates(regression: Regression, catches: Catches, rates: Rates, waves: Waves) -> None:
    """Bring the rates up to date with the coefficients, and ``waves.arriving`` wherever a hazard has changed."""
    times, last = catches.times, len(catches.times) - 1
    for k in range(last + 2):
        hazard = max(softplus(-_predict(regression.survival, k, regression.coefficients)), 1e-12)
        if hazard != rates.hazard[k] and k <= last:
            start = interval_start(times, k)
            rates.staying[k] = math.exp(-hazard * (times[k] - start))
            for j in range(waves.used[0]):
                waves.arriving[j, k] = arriving_share(waves.centre[j], waves.spread[j], start, times[k], hazard)
        rates.hazard[k] = hazard
    for k in range(last + 1):
        logit = _predict(regression.detection, k, regression.coefficients[regression.survival.shape[1] :])
        rates.detection[k] = catches.surveyed[k] / (1 + math.exp(-logit))
    rates.unseen[last] = 1.0
    for k in range(last, 0, -1):
        rates.unseen[k - 1] = 1 - rates.staying[k] * (1 - (1 - rates.detection[k]) * rates.unseen[k])


@helper
def _log_coefficient(given: tuple[int, Regression, Catches, Rates, Waves, WavePrior, int], value: float) -> float:
    """The posterior of one coefficient, given the waves' shares and with the intensity integrated out."""
    i, regression, catches, rates, waves, prior, caught = given
    regression.coefficients[i] = value
    set_rates(regression, catches, rates, waves)
    intensity = add_up(waves, waves.arriving, waves.proposed)
    catch = first_captures(waves.proposed, rates, waves.expected)
    density = log_first_captures(catches, waves.expected) + log_recaptures(catches, rates)
    density -= (caught + prior.intensity_shape) * math.log(catch + prior.intensity_rate * intensity)
    a, b = regression.prior[i, 0], regression.prior[i, 1]
    if regression.is_effect[i]:
        return density - 0.5 * ((value - a) / b) ** 2
    return density - a * softplus(-value) - b * softplus(value)


@helper
def move_rates(
    regression: Regression, catches: Catches, rates: Rates, waves: Waves, prior: WavePrior, rng: np.random.Generator
) -> None:
    """Draw each coefficient and then the intensity, which so moves along its ridge with detection."""
    caught = 0
    for animals in catches.first:
        caught += animals
    for i in range(len(regression.coefficients)):
        given = (i, regression, catches, rates, waves, prior, caught)
        slice_real(_log_coefficient, given, regression.coefficients[i], regression.width[i], rng)
    exposure = 0.0
    for j in range(waves.used[0]):
        waves.catchable[j] = first_captures(waves.arriving[j], rates, waves.first[j])
        exposure += waves.size[j] * (waves.catchable[j] + prior.intensity_rate)
    factor = rng.standard_gamma(caught + prior.intensity_shape) / exposure
    for j in range(waves.used[0]):
        waves.size[j] *= factor
