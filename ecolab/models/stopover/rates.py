"""The logistic regressions of survival and detection, and the moves on their coefficients."""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import helper
from ..._types import Bools, Floats, Ints
from ...sampling.densities import softplus
from ...sampling.slice import slice_real
from ...sampling.variates import accepts
from ..formulas.linking import weigh_coefficient
from ..formulas.random_effects import Levels, weigh_sd
from ..formulas.stacks import member
from ..formulas.timescale import compound_logit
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

SURVIVAL, DETECTION = 0, 1
LEAST_HAZARD = 1e-12  # for a gap


class Regression(NamedTuple):
    """One vector of coefficients serves both design matrices: the paper's gamma, then its beta.

    Any random effects follow them in that vector, each as its log sd and then its standard normal levels.
    """

    coefficients: Floats
    survival: Floats  # (group, interval, coefficient)
    detection: Floats  # (group, occasion, coefficient)
    is_effect: Bools  # (coefficient,): an effect has a normal prior; any other is the logit of a beta
    prior: Floats  # (coefficient, 2): the mean and sd, or a and b
    width: Floats  # (coefficient,): of the slice sampler's window
    gap: float  # the time for which survival has its logit
    ratio: float  # of that time to the link's
    levels: Levels
    level: Ints  # (2, group, interval or occasion): the place of its level in the vector, or -1
    log_sd: Ints  # (2,): the place of that level's log sd
    overlap: Floats  # (coefficient, value of a random effect): about how far the coefficient moves that level's logit


class Passage(NamedTuple):
    """One group's data and state. A chain holds them stacked."""

    catches: Catches
    prior: WavePrior
    rates: Rates
    waves: Waves
    caught: int


@helper
def _predict(design: Floats, row: int, coefficients: Floats) -> float:
    total = 0.0
    for i in range(design.shape[1]):
        total += design[row, i] * coefficients[i]
    return total


@helper
def _deviation(regression: Regression, role: int, group: int, row: int) -> float:
    values, level = regression.coefficients, regression.level[role, group, row]
    return math.exp(values[regression.log_sd[role]]) * values[level] if level >= 0 else 0.0


@helper
def set_rates(regression: Regression, group: int, passage: Passage) -> None:
    """Bring the rates up to date with the coefficients, and ``waves.arriving`` wherever a hazard has changed."""
    catches, _, rates, waves, _ = passage
    times, last = catches.times, len(catches.times) - 1
    for k in range(last + 2):
        logit = _predict(regression.survival[group], k, regression.coefficients)
        if regression.ratio != 1.0:
            logit, _ = compound_logit(logit, regression.ratio)
        hazard = max(softplus(-logit - _deviation(regression, SURVIVAL, group, k)), LEAST_HAZARD) / regression.gap
        if hazard != rates.hazard[k] and k <= last:
            start = interval_start(times, k)
            rates.staying[k] = math.exp(-hazard * (times[k] - start))
            for j in range(waves.used[0]):
                waves.arriving[j, k] = arriving_share(waves.centre[j], waves.spread[j], start, times[k], hazard)
        rates.hazard[k] = hazard
    for k in range(last + 1):
        logit = _predict(regression.detection[group], k, regression.coefficients[regression.survival.shape[2] :])
        rates.detection[k] = catches.surveyed[k] / (1 + math.exp(-logit - _deviation(regression, DETECTION, group, k)))
    rates.unseen[last] = 1.0
    for k in range(last, 0, -1):
        rates.unseen[k - 1] = 1 - rates.staying[k] * (1 - (1 - rates.detection[k]) * rates.unseen[k])


@helper
def _add_likelihood(density: float, regression: Regression, passages: Passage) -> float:
    """Add the log likelihood, given the waves' shares and with the intensities integrated out."""
    for group in range(len(regression.survival)):
        catches, prior, rates, waves, caught = passage = member(passages, group)
        set_rates(regression, group, passage)
        intensity = add_up(waves, waves.arriving, waves.proposed)
        catch = first_captures(waves.proposed, rates, waves.expected)
        density += log_first_captures(catches, waves.expected) + log_recaptures(catches, rates)
        density -= (caught + prior.intensity_shape) * math.log(catch + prior.intensity_rate * intensity)
    return density


@helper
def _log_coefficient(given: tuple[int, Regression, Passage], value: float) -> float:
    i, regression, passages = given
    regression.coefficients[i] = value
    density, _ = weigh_coefficient(regression.is_effect[i], regression.prior[i], value)
    return _add_likelihood(density, regression, passages)


@helper
def _log_offset_coefficient(given: tuple[int, int, Regression, Passage], value: float) -> float:
    """The posterior along the line on which a random effect's levels make up for a change in a coefficient."""
    i, effect, regression, passages = given
    values, start = regression.coefficients[len(regression.is_effect) :], regression.levels.start
    shift, density = (value - regression.coefficients[i]) * math.exp(-values[start[effect]]), 0.0
    for k in range(start[effect] + 1, start[effect + 1]):
        values[k] -= shift * regression.overlap[i, k]
        density -= 0.5 * values[k] ** 2
    return density + _log_coefficient((i, regression, passages), value)


@helper
def _log_sd_given_deviations(given: tuple[Floats, float, float, int], log_sd: float) -> float:
    prior, before, squares, count = given
    return weigh_sd(prior, log_sd) - count * log_sd - 0.5 * squares * math.exp(2 * (before - log_sd))


@helper
def _log_sd_given_levels(given: tuple[int, Regression, Passage], log_sd: float) -> float:
    effect, regression, passages = given
    regression.coefficients[_block(regression, effect)[0]] = log_sd
    return _add_likelihood(weigh_sd(regression.levels.prior[effect], log_sd), regression, passages)


@helper
def _block(regression: Regression, effect: int) -> tuple[int, int]:
    """Where a random effect's log sd and levels lie in the vector."""
    fixed, start = len(regression.is_effect), regression.levels.start
    return fixed + start[effect], fixed + start[effect + 1]


@helper
def _move_levels(effect: int, regression: Regression, passages: Passage, rng: np.random.Generator) -> None:
    """A random walk for each, which costs a fraction of a slice."""
    first, stop = _block(regression, effect)
    values = regression.coefficients[first:stop]
    information = regression.levels.information[regression.levels.start[effect] :]
    variance, current = math.exp(2 * values[0]), _add_likelihood(0.0, regression, passages)
    for k in range(1, len(values)):
        before = values[k]
        values[k] += 4 * rng.random() * rng.standard_normal() / math.sqrt(1 + information[k] * variance)
        proposed = _add_likelihood(0.0, regression, passages)
        if accepts(proposed - current + 0.5 * (before**2 - values[k] ** 2), rng):
            current = proposed
        else:
            values[k] = before


@helper
def _offset_coefficients(effect: int, regression: Regression, passages: Passage, rng: np.random.Generator) -> None:
    """Where the data fix each occasion's logit, a coefficient can move only together with the levels."""
    sd, start = math.exp(regression.coefficients[_block(regression, effect)[0]]), regression.levels.start
    for i in range(len(regression.is_effect)):
        squares = 0.0
        for k in range(start[effect], start[effect + 1]):
            squares += regression.overlap[i, k] ** 2
        if squares > 0 and sd > 1e-6:
            given = (i, effect, regression, passages)
            slice_real(_log_offset_coefficient, given, regression.coefficients[i], 6 * sd / math.sqrt(squares), rng)


@helper
def _move_sd(effect: int, regression: Regression, passages: Passage, rng: np.random.Generator) -> None:
    """In the centred form, for data that say much about each level, and then the non-centred (Yu and Meng 2011)."""
    first, stop = _block(regression, effect)
    values, squares = regression.coefficients[first:stop], 0.0
    for k in range(1, len(values)):
        squares += values[k] ** 2
    given = (regression.levels.prior[effect], values[0], squares, len(values) - 1)
    log_sd = slice_real(_log_sd_given_deviations, given, values[0], 3.0, rng)
    for k in range(1, len(values)):
        values[k] *= math.exp(values[0] - log_sd)
    slice_real(_log_sd_given_levels, (effect, regression, passages), log_sd, 4.0, rng)


@helper
def move_rates(regression: Regression, passages: Passage, rng: np.random.Generator) -> None:
    """Draw each coefficient and then each intensity, which so moves along its ridge with detection."""
    for effect in range(len(regression.levels.prior)):
        _move_levels(effect, regression, passages, rng)
        _offset_coefficients(effect, regression, passages, rng)
        _move_sd(effect, regression, passages, rng)
    for i in range(len(regression.is_effect)):
        slice_real(_log_coefficient, (i, regression, passages), regression.coefficients[i], regression.width[i], rng)
    for group in range(len(regression.survival)):
        _, prior, rates, waves, caught = member(passages, group)
        exposure = 0.0
        for j in range(waves.used[0]):
            waves.catchable[j] = first_captures(waves.arriving[j], rates, waves.first[j])
            exposure += waves.size[j] * (waves.catchable[j] + prior.intensity_rate)
        factor = rng.standard_gamma(caught + prior.intensity_shape) / exposure
        for j in range(waves.used[0]):
            waves.size[j] *= factor
