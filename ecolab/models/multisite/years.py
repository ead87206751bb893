"""The moves on a cluster's mean in each year."""

import math

import numpy as np

from ..._jit import helper
from ..._types import Bools, Floats
from ...sampling.nuts import dot
from ...sampling.variates import accepts
from .cells import across, clear
from .clusters import Base, cluster_size, departure, shift_trend
from .likelihood import Mixture, Scratch, Seasons, add_exposure, copy_cluster, expect_site, price_cluster
from .singles import log


@helper
def move_years(
    now: Mixture, trial: Mixture, k: int, base: Base, seasons: Seasons, scratch: Scratch, rng: np.random.Generator
) -> None:
    """A Metropolis move on a cluster's mean in each year. One pricing serves them all, since each has its own data.

    The weights are those of ``trial``.
    """
    size, n_years = cluster_size(trial, k, seasons), len(base.gain)
    if rng.random() >= size / (size + 10 * n_years):
        return
    clear(base.gain)
    _add_years(trial, k, -1, seasons, scratch, base.gain)
    for year in range(n_years):
        length = 1.8 / math.sqrt(base.wobble_precision[year, year] / base.year_sd[0] ** 2 + 0.1 * size / n_years)
        for part in range(2):
            trial.wobble[k, part, year] += length * rng.standard_normal()
    price_cluster(trial, k, seasons, scratch)
    _add_years(trial, k, 1, seasons, scratch, base.gain)
    for year in range(n_years):
        log_ratio, precision = base.gain[year], base.wobble_precision[year]
        for part in range(2):
            step = trial.wobble[k, part, year] - now.wobble[k, part, year]
            log_ratio -= (
                step * (dot(precision, now.wobble[k, part]) + 0.5 * step * precision[year]) / base.year_sd[0] ** 2
            )
        base.taken[year] = accepts(log_ratio, rng)
        if base.taken[year]:
            now.wobble[k, 0, year], now.wobble[k, 1, year] = trial.wobble[k, 0, year], trial.wobble[k, 1, year]
    _take_prices(now, trial, k, base.taken, seasons, scratch)
    _redraw_trend(now, k, base, seasons.design, rng)
    copy_cluster(trial, now, k)


@helper
def _add_years(mixture: Mixture, k: int, sign: int, seasons: Seasons, scratch: Scratch, gain: Floats) -> None:
    """Add or take away each year's log likelihood, short of the other clusters' expected catch."""
    expected, n_sites = scratch.expected, mixture.log_weight.shape[1]
    for site in range(n_sites):
        expect_site(mixture, site, seasons, expected)
    for span in range(len(expected)):
        expected[span] = log(expected[span])
    for span in range(len(expected)):
        gain[seasons.span_year[span]] += sign * seasons.animals[span] * expected[span]
    for lane, site in enumerate(seasons.site):
        if site < n_sites:
            weight = math.exp(mixture.log_weight[k, site]) * scratch.relative[lane]
            gain[seasons.year[lane]] -= sign * weight * mixture.catchable[k, lane]


@helper
def _take_prices(now: Mixture, trial: Mixture, k: int, taken: Bools, seasons: Seasons, scratch: Scratch) -> None:
    """Copy a cluster's cells and chances in the years ``taken``."""
    in_lane = scratch.work[0]
    for lane, year in enumerate(seasons.year):
        in_lane[lane] = taken[year]
    for last in range(len(seasons.grid.width)):
        for first in range(last + 1):
            cell = across(seasons.grid, first, last)
            _copy_where(now.cells[k, cell], trial.cells[k, cell], in_lane)
    _copy_where(now.catchable[k], trial.catchable[k], in_lane)
    add_exposure(now, k, seasons, scratch)
    for span, year in enumerate(seasons.span_year):
        if taken[year]:
            now.chance[k, span] = trial.chance[k, span]


@helper
def _copy_where(to: Floats, source: Floats, chosen: Floats) -> None:
    for lane in range(len(to)):
        to[lane] = source[lane] if chosen[lane] else to[lane]


@helper
def _redraw_trend(mixture: Mixture, k: int, base: Base, design: Floats, rng: np.random.Generator) -> None:
    """Each term of the trend from its normal conditional given the yearly means, which the wobble keeps in place."""
    for term in range(design.shape[1]):
        for part in range(2):
            precision = 1 / base.trend_variance[term]
            pull = -departure(mixture, k, term, base)[part] * precision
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
