"""The base measure of the clusters (equation 2.4.2 of the thesis), and the moves that follow from its form.

Every move here is judged by the likelihood with the animals integrated out.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import helper
from ..._types import Floats
from ...sampling.nuts import copy_into
from ...sampling.slice import slice_real
from ..stopover.waves import any_scale
from .likelihood import (
    CELLS,
    LOG_ARRIVAL_SD,
    LOG_STAY_SD,
    SLOPE,
    SPANS,
    YEAR,
    Mixture,
    Scratch,
    Seasons,
    copy_cluster,
    log_likelihood,
    log_season,
    price_cluster,
)

FREEDOM = 6.0  # of the inverse Wishart: the thesis's nu_0
FAINT = 1.0  # expected animals over all the seasons


class Base(NamedTuple):
    overall: Floats  # (2, term, 2): the thesis's b, and a proposal for it
    overall_mean: Floats  # (term, 2): its b_0
    overall_sd: Floats  # (term, 2)
    trend_variance: Floats  # (term,): the diagonal of its B
    scale: tuple[float, float]  # the diagonal of the inverse Wishart's scale matrix
    year_sd: Floats  # (2,): the Gaussian process's sd (the thesis's sigma), and a proposal for it
    year_sd_prior: tuple[float, float]  # shape and rate
    wobble_root: Floats  # (year, year): the Cholesky factor of that process's correlations
    wobble_precision: Floats  # (year, year): their inverse
    gain: Floats  # (year,): scratch


@helper
def _whitened(mixture: Mixture, k: int, arrival: float, stay: float) -> tuple[float, float]:
    spread = mixture.spread[k]
    return arrival / math.exp(spread[LOG_ARRIVAL_SD]), (stay - spread[SLOPE] * arrival) / math.exp(spread[LOG_STAY_SD])


@helper
def shift_trend(mixture: Mixture, k: int, term: int, first: float, second: float) -> None:
    """Add a step that is given in whitened units."""
    spread = mixture.spread[k]
    arrival = math.exp(spread[LOG_ARRIVAL_SD]) * first
    mixture.trend[k, term, 0] += arrival
    mixture.trend[k, term, 1] += spread[SLOPE] * arrival + math.exp(spread[LOG_STAY_SD]) * second


@helper
def _departure(mixture: Mixture, k: int, term: int, base: Base) -> tuple[float, float]:
    """How far a cluster's trend is from the overall one, in whitened units."""
    trend, overall = mixture.trend[k, term], base.overall[0, term]
    return _whitened(mixture, k, trend[0] - overall[0], trend[1] - overall[1])


@helper
def log_base(mixture: Mixture, k: int, base: Base) -> float:
    """The density of a cluster's spread and trend. The inverse Wishart is written as a regression."""
    first, slope, second = mixture.spread[k, LOG_ARRIVAL_SD], mixture.spread[k, SLOPE], mixture.spread[k, LOG_STAY_SD]
    total = -(FREEDOM - 1) * first - 0.5 * base.scale[0] * math.exp(-2 * first)
    total -= (FREEDOM + 1) * second + 0.5 * (base.scale[1] + base.scale[0] * slope**2) * math.exp(-2 * second)
    for term in range(len(base.trend_variance)):
        arrival, stay = _departure(mixture, k, term, base)
        total -= first + second + 0.5 * (arrival**2 + stay**2) / base.trend_variance[term]
    return total


@helper
def draw_cluster(mixture: Mixture, k: int, base: Base, which: int, rng: np.random.Generator) -> None:
    """A draw from the base measure as it is (``which`` = 0), or as it is proposed (1)."""
    overall = base.overall[which]
    stay_variance = 0.5 * base.scale[1] / rng.standard_gamma(FREEDOM / 2)
    mixture.spread[k, LOG_ARRIVAL_SD] = 0.5 * math.log(0.5 * base.scale[0] / rng.standard_gamma((FREEDOM - 1) / 2))
    mixture.spread[k, LOG_STAY_SD] = 0.5 * math.log(stay_variance)
    mixture.spread[k, SLOPE] = math.sqrt(stay_variance / base.scale[0]) * rng.standard_normal()
    for term in range(len(overall)):
        copy_into(mixture.trend[k, term], overall[term])
        sd = math.sqrt(base.trend_variance[term])
        shift_trend(mixture, k, term, sd * rng.standard_normal(), sd * rng.standard_normal())
    for part in range(2):
        wobble = mixture.wobble[k, part]
        for year in range(len(wobble)):
            wobble[year] = base.year_sd[which] * rng.standard_normal()
        for year in range(len(wobble) - 1, -1, -1):
            wobble[year] = _dot(base.wobble_root[year], wobble)


@helper
def _dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@helper
def cluster_size(mixture: Mixture, k: int, seasons: Seasons) -> float:
    """The animals expected in a cluster over all the seasons, caught or not."""
    total = 0.0
    for site in range(mixture.log_weight.shape[1]):
        total += math.exp(mixture.log_weight[k, site]) * (seasons.site_start[site + 1] - seasons.site_start[site])
    return total


@helper
def renew_faint(
    now: Mixture, trial: Mixture, base: Base, seasons: Seasons, scratch: Scratch, rng: np.random.Generator
) -> None:
    """Propose the overall trend and the yearly sd given the clusters that matter, and the others from their prior.

    The sd is either drawn given those clusters' wobbles, or takes a step and stretches them with it.
    """
    for term in range(len(base.trend_variance)):
        _draw_overall(now, term, base, seasons, rng)
    stretch, log_ratio = rng.random() < 0.6, 0.0
    if stretch:
        step = 0.7 * any_scale(rng) ** 0.6 * rng.standard_normal()
        base.year_sd[1] = base.year_sd[0] * math.exp(step)
        log_ratio = base.year_sd_prior[0] * step - base.year_sd_prior[1] * (base.year_sd[1] - base.year_sd[0])
    else:
        _draw_year_sd(now, base, seasons, rng)
    for k in range(len(now.log_appeal)):
        if cluster_size(now, k, seasons) <= FAINT:
            draw_cluster(trial, k, base, 1, rng)
        elif stretch:
            for part in range(2):
                for year in range(len(base.gain)):
                    trial.wobble[k, part, year] *= base.year_sd[1] / base.year_sd[0]
        else:
            continue
        price_cluster(trial, k, seasons, scratch)
    log_ratio += log_likelihood(trial, seasons, scratch) - log_likelihood(now, seasons, scratch)
    accepted = math.log(1.0 - rng.random()) < log_ratio
    for k in range(len(now.log_appeal)):
        settle(now, trial, k, accepted)
    if accepted:
        base.year_sd[0] = base.year_sd[1]
        for term in range(len(base.trend_variance)):
            copy_into(base.overall[0, term], base.overall[1, term])


@helper
def _draw_year_sd(mixture: Mixture, base: Base, seasons: Seasons, rng: np.random.Generator) -> None:
    (shape, rate), squares = base.year_sd_prior, 0.0
    for k in range(len(mixture.log_appeal)):
        for part in range(2 if cluster_size(mixture, k, seasons) > FAINT else 0):
            wobble = mixture.wobble[k, part]
            shape -= len(wobble)
            for year in range(len(wobble)):
                squares += wobble[year] * _dot(base.wobble_precision[year], wobble)
    base.year_sd[1] = math.exp(slice_real(_log_year_sd, (shape, rate, squares), math.log(base.year_sd[0]), 2.0, rng))


@helper
def _log_year_sd(given: tuple[float, float, float], value: float) -> float:
    power, rate, squares = given
    return power * value - rate * math.exp(value) - 0.5 * squares * math.exp(-2 * value)


@helper
def settle(now: Mixture, trial: Mixture, k: int, accepted: bool) -> None:
    if accepted:
        copy_cluster(now, trial, k)
    else:
        copy_cluster(trial, now, k)


@helper
def _draw_overall(mixture: Mixture, term: int, base: Base, seasons: Seasons, rng: np.random.Generator) -> None:
    """One row of b from its bivariate normal conditional, whose precision is [[a, c], [c, s]]."""
    a, s, c = base.overall_sd[term, 0] ** -2, base.overall_sd[term, 1] ** -2, 0.0
    pull_a, pull_s = a * base.overall_mean[term, 0], s * base.overall_mean[term, 1]
    for k in range(len(mixture.log_appeal)):
        if cluster_size(mixture, k, seasons) > FAINT:
            spread, trend = mixture.spread[k], mixture.trend[k, term]
            first = math.exp(-2 * spread[LOG_ARRIVAL_SD]) / base.trend_variance[term]
            second, slope = math.exp(-2 * spread[LOG_STAY_SD]) / base.trend_variance[term], spread[SLOPE]
            a, s, c = a + first + second * slope**2, s + second, c - second * slope
            pull_a += first * trend[0] - second * slope * (trend[1] - slope * trend[0])
            pull_s += second * (trend[1] - slope * trend[0])
    marginal = a - c * c / s
    arrival = (pull_a - c * pull_s / s) / marginal + rng.standard_normal() / math.sqrt(marginal)
    base.overall[1, term, 0] = arrival
    base.overall[1, term, 1] = (pull_s - c * arrival) / s + rng.standard_normal() / math.sqrt(s)


@helper
def move_years(
    now: Mixture, trial: Mixture, k: int, base: Base, seasons: Seasons, scratch: Scratch, rng: np.random.Generator
) -> None:
    """A Metropolis move on a cluster's mean in each year. One pricing serves them all, since each has its own data."""
    size, index, n_years = cluster_size(now, k, seasons), seasons.index, len(base.gain)
    if size <= FAINT or rng.random() > size / (size + 10 * n_years):
        return
    for year in range(n_years):
        base.gain[year] = 0.0
        length = 1.6 / math.sqrt(base.wobble_precision[year, year] / base.year_sd[0] ** 2 + 0.1 * size / n_years)
        for part in range(2):
            trial.wobble[k, part, year] += length * rng.standard_normal()
    price_cluster(trial, k, seasons, scratch)
    for s in range(len(index) - 1):
        base.gain[index[s, YEAR]] += log_season(trial, s, seasons, scratch) - log_season(now, s, seasons, scratch)
    for year in range(n_years):
        log_ratio, precision = base.gain[year], base.wobble_precision[year]
        for part in range(2):
            step = trial.wobble[k, part, year] - now.wobble[k, part, year]
            log_ratio -= step * (_dot(precision, now.wobble[k, part]) + 0.5 * step * precision[year]) / base.year_sd[0] ** 2
        if math.log(1.0 - rng.random()) < log_ratio:
            _take_year(now, trial, k, year, seasons)
    _redraw_trend(now, k, base, seasons.design, rng)
    copy_cluster(trial, now, k)


@helper
def _take_year(now: Mixture, trial: Mixture, k: int, year: int, seasons: Seasons) -> None:
    index = seasons.index
    for part in range(2):
        now.wobble[k, part, year] = trial.wobble[k, part, year]
    for s in range(len(index) - 1):
        if index[s, YEAR] == year:
            now.catchable[k, s] = trial.catchable[k, s]
            copy_into(now.cells[k, index[s, CELLS] :], trial.cells[k, index[s, CELLS] : index[s + 1, CELLS]])
            copy_into(now.chance[k, index[s, SPANS] :], trial.chance[k, index[s, SPANS] : index[s + 1, SPANS]])


@helper
def _redraw_trend(mixture: Mixture, k: int, base: Base, design: Floats, rng: np.random.Generator) -> None:
    """Each term of the trend from its normal conditional given the yearly means, which the wobble keeps in place."""
    for term in range(design.shape[1]):
        for part in range(2):
            precision = 1 / base.trend_variance[term]
            pull = -_departure(mixture, k, term, base)[part] * precision
            for year in range(len(design)):
                weight = 0.0
                for other in range(len(design)):
                    weight += base.wobble_precision[year, other] * design[other, term] / base.year_sd[0] ** 2
                precision += weight * design[year, term]
                pull += weight * mixture.wobble[k, part, year]
            step = pull / precision + rng.standard_normal() / math.sqrt(precision)
            shift_trend(mixture, k, term, step * (1 - part), step * part)
            for year in range(len(design)):
                mixture.wobble[k, part, year] -= step * design[year, term]
