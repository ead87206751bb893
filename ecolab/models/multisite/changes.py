"""How each site's numbers change from year to year, and the moves on those changes.

The animals expected at site j in year y are

    intensity[j] * exp(x[j, y]) / (the mean of exp(x[j, :]) over the years in which j was visited),

where x[j, y] = common[y] + own[j, y]. The common change and each site's own are independent Gaussian processes over
the years. They have the same correlations, and each kind has an sd that is estimated.

Every move has the intensities integrated out, and so must be followed by ``move_detection``, which draws them.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import helper
from ..._types import Floats, Ints
from ...sampling.nuts import copy_into, dot
from ...sampling.slice import slice_real
from ...sampling.variates import accepts
from .likelihood import Mixture, Scratch
from .overall import log_process_sd
from .weights import log_sum

ROUNDS = 4  # in a sweep; they cost little beside pricing a cluster


class Changes(NamedTuple):
    values: Floats  # (site + 1, year): each site's own change, and then the common one
    sd: Floats  # (2,): of a site's own change, and of the common one
    sd_prior: Floats  # (2, 2): their shapes and rates
    precision: Floats  # (year, year): the inverse of the correlations
    caught: Ints  # (site, year)
    information: Floats  # (site + 1, year): roughly what the catches say about each value
    lane: Ints  # (site, year): -1 for a season with no visit
    catchable: Floats  # (site, year): the chance that one of the season's animals is caught
    origin: Floats  # the values when a move began
    intensity_prior: tuple[float, float]  # shape and rate


@helper
def move_changes(changes: Changes, mixture: Mixture, scratch: Scratch, rng: np.random.Generator) -> None:
    """Move the changes and their sds, and fill ``scratch.relative``. The clusters' exposures are then out of date.

    Steps that hold the other values still suit changes that the data fix. Steps that hold the sums x still, or that
    stretch the changes with their sd, suit those that the prior fixes (Yu and Meng 2011). It takes both kinds.
    """
    n_sites = len(changes.caught)
    _set_catchable(changes, mixture)
    for _ in range(ROUNDS):
        for row in range(n_sites + 1):
            _step_years(changes, row, rng)
            _draw_level(changes, row, rng)
        _draw_common(changes, rng)
        for kind in range(2):
            _draw_sd(changes, kind, rng)
            _stretch(changes, kind, rng)
    for site in range(n_sites):
        mean, _, _ = _sums(changes, site)
        for year, lane in enumerate(changes.lane[site]):
            if lane >= 0:
                scratch.relative[lane] = math.exp(changes.values[site, year] + changes.values[n_sites, year]) / mean


@helper
def _set_catchable(changes: Changes, mixture: Mixture) -> None:
    for site in range(len(changes.caught)):
        log_intensity = log_sum(mixture.log_weight[:, site])
        for k in range(len(mixture.log_appeal)):
            share = math.exp(mixture.log_weight[k, site] - log_intensity)
            for year, lane in enumerate(changes.lane[site]):
                if lane >= 0:
                    others = changes.catchable[site, year] if k else 0.0
                    changes.catchable[site, year] = others + share * mixture.catchable[k, lane]


@helper
def _sums(changes: Changes, site: int) -> tuple[float, float, float]:
    """Over a site's seasons: the mean of exp(x), the sum of exp(x) * catchable, and the sum of x * caught."""
    total, exposure, weighted, seasons = 0.0, 0.0, 0.0, 0
    for year, lane in enumerate(changes.lane[site]):
        if lane >= 0:
            x = changes.values[site, year] + changes.values[len(changes.caught), year]
            size = math.exp(x)
            total, exposure = total + size, exposure + size * changes.catchable[site, year]
            weighted, seasons = weighted + x * changes.caught[site, year], seasons + 1
    return total / seasons, exposure, weighted


@helper
def log_catches(changes: Changes, row: int) -> float:
    """The part of the log likelihood that depends on a row of the values: one site's, or for the last row all."""
    n_sites, (shape, rate), total = len(changes.caught), changes.intensity_prior, 0.0
    for site in range(row if row < n_sites else 0, min(row + 1, n_sites)):
        mean, exposure, weighted = _sums(changes, site)
        total += weighted + shape * math.log(mean)
        total -= (changes.caught[site].sum() + shape) * math.log(exposure + rate * mean)
    return total if math.isfinite(total) else -math.inf


@helper
def _rows(changes: Changes, kind: int) -> tuple[int, int]:
    """The range of rows that share an sd."""
    n_sites = len(changes.caught)
    return (n_sites, n_sites + 1) if kind else (0, n_sites)


@helper
def _step_years(changes: Changes, row: int, rng: np.random.Generator) -> None:
    """A Metropolis step in each year of one row."""
    values, variance = changes.values[row], changes.sd[int(row == len(changes.caught))] ** 2
    density = log_catches(changes, row)
    for year, precision in enumerate(changes.precision):
        step = 2.4 * rng.standard_normal() / math.sqrt(precision[year] / variance + changes.information[row, year])
        log_ratio, before = -step * (dot(precision, values) + 0.5 * step * precision[year]) / variance, values[year]
        values[year] += step
        proposed = log_catches(changes, row)
        if accepts(log_ratio + proposed - density, rng):
            density = proposed
        else:
            values[year] = before


@helper
def _draw_level(changes: Changes, row: int, rng: np.random.Generator) -> None:
    """Adding the same to every year leaves the likelihood alone, so that step has a normal conditional."""
    values, sd = changes.values[row], changes.sd[int(row == len(changes.caught))]
    total, pull = 0.0, 0.0
    for precision in changes.precision:
        total, pull = total + precision.sum(), pull - dot(precision, values)
    step = pull / total + sd * rng.standard_normal() / math.sqrt(total)
    for year in range(len(values)):
        values[year] += step


@helper
def _draw_common(changes: Changes, rng: np.random.Generator) -> None:
    """Each year's common change from its normal conditional given the sums x, which the sites' own keep in place."""
    n_sites, values = len(changes.caught), changes.values
    for year, precision in enumerate(changes.precision):
        total = precision[year] * (n_sites / changes.sd[0] ** 2 + 1 / changes.sd[1] ** 2)
        pull = -dot(precision, values[n_sites]) / changes.sd[1] ** 2
        for site in range(n_sites):
            pull += dot(precision, values[site]) / changes.sd[0] ** 2
        step = pull / total + rng.standard_normal() / math.sqrt(total)
        for row in range(n_sites + 1):
            values[row, year] += step if row == n_sites else -step


@helper
def _draw_sd(changes: Changes, kind: int, rng: np.random.Generator) -> None:
    first, end = _rows(changes, kind)
    squares = 0.0
    for values in changes.values[first:end]:
        for year, precision in enumerate(changes.precision):
            squares += values[year] * dot(precision, values)
    given = changes.sd_prior[kind, 0] - (end - first) * len(changes.precision), changes.sd_prior[kind, 1], squares
    changes.sd[kind] = math.exp(slice_real(log_process_sd, given, math.log(changes.sd[kind]), 2.0, rng))


@helper
def _stretch(changes: Changes, kind: int, rng: np.random.Generator) -> None:
    """A Metropolis step in the log of one sd, which scales its changes with it."""
    (first, end), n_sites = _rows(changes, kind), len(changes.caught)
    step = 2 * math.exp(-2 * rng.random()) * rng.standard_normal()
    log_ratio = changes.sd_prior[kind, 0] * step - changes.sd_prior[kind, 1] * changes.sd[kind] * math.expm1(step)
    log_ratio -= log_catches(changes, n_sites)
    for row in range(first, end):
        copy_into(changes.origin[row], changes.values[row])
        for year in range(len(changes.precision)):
            changes.values[row, year] *= math.exp(step)
    if accepts(log_ratio + log_catches(changes, n_sites), rng):
        changes.sd[kind] *= math.exp(step)
    else:
        for row in range(first, end):
            copy_into(changes.values[row], changes.origin[row])
