"""The base measure of the clusters (equation 2.4.2 of the thesis), and the moves on their yearly means."""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import helper
from ..._types import Floats
from ...sampling.nuts import copy_into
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
            wobble[year] = dot(base.wobble_root[year], wobble)


@helper
def dot(left: Floats, right: Floats) -> float:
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
def settle(now: Mixture, trial: Mixture, k: int, accepted: bool) -> None:
    if accepted:
        copy_cluster(now, trial, k)
    else:
        copy_cluster(trial, now, k)


@helper
def move_years(
    now: Mixture, trial: Mixture, k: int, base: Base, seasons: Seasons, scratch: Scratch, rng: np.random.Generator
) -> None:
    """A Metropolis move on a cluster's mean in each year. One pricing serves them all, since each has its own data."""
    size, lookup, n_years = cluster_size(now, k, seasons), seasons.lookup, len(base.gain)
    if size <= FAINT or rng.random() > size / (size + 10 * n_years):
        return
    for year in range(n_years):
        base.gain[year] = 0.0
        length = 1.6 / math.sqrt(base.wobble_precision[year, year] / base.year_sd[0] ** 2 + 0.1 * size / n_years)
        for part in range(2):
            trial.wobble[k, part, year] += length * rng.standard_normal()
    price_cluster(trial, k, seasons, scratch)
    for s in range(len(lookup) - 1):
        base.gain[lookup[s, YEAR]] += log_season(trial, s, seasons, scratch) - log_season(now, s, seasons, scratch)
    for year in range(n_years):
        log_ratio, precision = base.gain[year], base.wobble_precision[year]
        for part in range(2):
            step = trial.wobble[k, part, year] - now.wobble[k, part, year]
            log_ratio -= (
                step * (dot(precision, now.wobble[k, part]) + 0.5 * step * precision[year]) / base.year_sd[0] ** 2
            )
        if math.log(1.0 - rng.random()) < log_ratio:
            _take_year(now, trial, k, year, seasons)
    _redraw_trend(now, k, base, seasons.design, rng)
    copy_cluster(trial, now, k)


@helper
def _take_year(now: Mixture, trial: Mixture, k: int, year: int, seasons: Seasons) -> None:
    lookup = seasons.lookup
    for part in range(2):
        now.wobble[k, part, year] = trial.wobble[k, part, year]
    for s in range(len(lookup) - 1):
        if lookup[s, YEAR] == year:
            now.catchable[k, s] = trial.catchable[k, s]
            copy_into(now.cells[k, lookup[s, CELLS] :], trial.cells[k, lookup[s, CELLS] : lookup[s + 1, CELLS]])
            copy_into(now.chance[k, lookup[s, SPANS] :], trial.chance[k, lookup[s, SPANS] : lookup[s + 1, SPANS]])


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
