"""The likelihood of every season's histories, with each animal's cluster, arrival and stay integrated out.

Animals with the same first and last capture share a span. The number with each history is Poisson, with a mean
that is a sum over the clusters and over the cells that enclose its span.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import helper
from ..._types import Floats, Ints
from ...sampling.nuts import copy_into
from .cells import ARRIVAL, ARRIVAL_SD, SLOPE, STAY, STAY_SD, Grid, across, clear, fill_cells
from .singles import ONE, log

LOG_ARRIVAL_SD, LOG_STAY_SD = ARRIVAL_SD, STAY_SD  # with SLOPE, the columns of Mixture.spread
SHAPE = 5  # a cluster's three spreads and two means
NUDGE = 0.03  # for derivatives
NEGLIGIBLE = -30.0  # a log weight


class Seasons(NamedTuple):
    """The data: a lane for each season with a visit.

    After the real sites come SHAPE + 1 probes, which have every possible span and no animals. Each is a copy of the
    same few seasons. The first sees a cluster as it is, and the others see it with one value of its shape nudged.
    """

    grid: Grid
    site: Ints  # (lane,): its site or probe; lanes that only pad the grid have the number after those
    year: Ints  # (lane,)
    n_years: Ints  # (site or probe,): those with a visit
    span_start: Ints  # (site or probe + 1,)
    span_cell: Ints  # (span,): the place of its first and last capture among the cells
    span_year: Ints  # (span,)
    animals: Floats  # (span,), for the real sites
    design: Floats  # (year, term): 1, then the standardised covariates


class Mixture(NamedTuple):
    """The clusters and what follows from them. A chain holds two: its state, and a copy to make proposals in."""

    log_weight: Floats  # (cluster, site): the log of the animals expected in an average year
    log_appeal: Floats  # (cluster,): the log of alpha times the cluster's overall share
    spread: Floats  # (cluster, 3): the thesis's Sigma
    trend: Floats  # (cluster, term, 2): its beta, for arrival and for stay
    wobble: Floats  # (cluster, 2, year): the Gaussian process about that trend, whitened by the spread
    cells: Floats  # (cluster, cell)
    chance: Floats  # (cluster, span): of being there throughout the span, and missed at every visit outside it
    catchable: Floats  # (cluster, lane): the chance of being caught at all
    exposure: Floats  # (cluster, site or probe + 1): that chance times Scratch.relative, summed over the years


class Scratch(NamedTuple):
    miss: Floats  # (visit, lane): one minus detection
    relative: Floats  # (lane,): the season's intensity over its site's; the mean is 1 at each site
    expected: Floats  # (span,)
    laws: Floats  # (5, lane)
    work: Floats  # (6, lane)
    onward: Floats  # (visit, lane)
    reached: Floats  # (cell,)
    means: Floats  # (2, year)
    weights: Floats  # (cluster,)


@helper
def price_cluster(mixture: Mixture, k: int, seasons: Seasons, scratch: Scratch) -> None:
    """Bring a cluster's cells and chances up to date with its shape."""
    _set_laws(mixture, k, seasons, scratch)
    fill_cells(scratch.laws, seasons.grid, scratch.work, mixture.cells[k])
    price_spans(mixture, k, seasons, scratch)


@helper
def _set_laws(mixture: Mixture, k: int, seasons: Seasons, scratch: Scratch) -> None:
    arrival_sd, stay_sd = math.exp(mixture.spread[k, LOG_ARRIVAL_SD]), math.exp(mixture.spread[k, LOG_STAY_SD])
    slope, design, laws, means = mixture.spread[k, SLOPE], seasons.design, scratch.laws, scratch.means
    for year in range(len(design)):
        means[0, year] = arrival_sd * mixture.wobble[k, 0, year]
        means[1, year] = slope * means[0, year] + stay_sd * mixture.wobble[k, 1, year]
        for term in range(design.shape[1]):
            means[0, year] += design[year, term] * mixture.trend[k, term, 0]
            means[1, year] += design[year, term] * mixture.trend[k, term, 1]
    for lane, year in enumerate(seasons.year):
        laws[ARRIVAL_SD, lane], laws[SLOPE, lane], laws[STAY_SD, lane] = arrival_sd, slope, stay_sd
        laws[ARRIVAL, lane], laws[STAY, lane] = means[0, year], means[1, year]
        nudged = seasons.site[lane] - mixture.log_weight.shape[1] - 1
        if 0 <= nudged < SHAPE:
            laws[nudged, lane] += NUDGE * (laws[nudged, lane] if nudged in (ARRIVAL_SD, STAY_SD) else 1)


@helper
def price_spans(mixture: Mixture, k: int, seasons: Seasons, scratch: Scratch) -> None:
    """Sum the cells that enclose each span, each with its misses before and after the span."""
    grid, miss, onward, earlier = seasons.grid, scratch.miss, scratch.onward, scratch.work[0]
    catchable, chance = mixture.catchable[k], mixture.chance[k]
    clear(catchable)
    for first in range(len(grid.width)):
        clear(onward[first, : grid.width[first]])
    for last in range(len(grid.width) - 1, -1, -1):
        clear(earlier)
        for first in range(last + 1):
            cell, reached = mixture.cells[k][across(grid, first, last)], scratch.reached[across(grid, first, last)]
            for lane in range(len(cell)):
                stayed = cell[lane] + onward[first, lane]  # came at ``first``, there at ``last``, and missed after it
                enclosing = stayed + earlier[lane]
                onward[first, lane], earlier[lane] = stayed * miss[last, lane], enclosing * miss[first, lane]
                catchable[lane] += stayed * (ONE - miss[last, lane])
                reached[lane] = enclosing
    for span in range(len(chance)):
        chance[span] = scratch.reached[seasons.span_cell[span]]
    add_exposure(mixture, k, seasons, scratch)


@helper
def add_exposure(mixture: Mixture, k: int, seasons: Seasons, scratch: Scratch) -> None:
    clear(mixture.exposure[k])
    for lane, site in enumerate(seasons.site):
        mixture.exposure[k, site] += scratch.relative[lane] * mixture.catchable[k, lane]


@helper
def expect_site(mixture: Mixture, site: int, seasons: Seasons, expected: Floats) -> float:
    """Fill in the animals that an average year would give each of a site's spans. Returns its expected catch."""
    start, end, catch = seasons.span_start[site], seasons.span_start[site + 1], 0.0
    own = expected[start:end]
    clear(own)
    for k in range(len(mixture.log_appeal)):
        if mixture.log_weight[k, site] > NEGLIGIBLE:
            weight = math.exp(mixture.log_weight[k, site])
            catch += weight * mixture.exposure[k, site]
            add_into(own, weight, mixture.chance[k, start:end])
    return catch


@helper
def add_into(total: Floats, factor: float, values: Floats) -> None:
    single = np.float32(factor)
    for i in range(len(total)):
        total[i] += single * values[i]


@helper
def log_spans(animals: Floats, expected: Floats) -> float:
    total = 0.0
    for span in range(len(animals)):
        total += animals[span] * log(expected[span])
    return total


@helper
def log_likelihood(mixture: Mixture, seasons: Seasons, scratch: Scratch) -> float:
    """This leaves out two factors that owe nothing to the clusters.

    They are the captures and misses within spans, and each caught animal's ``scratch.relative``.
    """
    catch = 0.0
    for site in range(mixture.log_weight.shape[1]):
        catch += expect_site(mixture, site, seasons, scratch.expected)
    return log_spans(seasons.animals, scratch.expected) - catch


@helper
def copy_weights(to: Mixture, source: Mixture) -> None:
    copy_into(to.log_appeal, source.log_appeal)
    for k in range(len(to.log_appeal)):
        copy_into(to.log_weight[k], source.log_weight[k])


@helper
def copy_cluster(to: Mixture, source: Mixture, k: int) -> None:
    """Its shape and its chances. The weights are left alone, and so are the cells, which no proposal reads."""
    copy_into(to.spread[k], source.spread[k])
    for term in range(to.trend.shape[1]):
        copy_into(to.trend[k, term], source.trend[k, term])
    for part in range(2):
        copy_into(to.wobble[k, part], source.wobble[k, part])
    copy_into(to.chance[k], source.chance[k])
    copy_into(to.catchable[k], source.catchable[k])
    copy_into(to.exposure[k], source.exposure[k])


@helper
def settle(now: Mixture, trial: Mixture, k: int, accepted: bool) -> None:
    """Keep or undo a cluster that has just been priced in ``trial``."""
    if accepted:
        copy_cluster(now, trial, k)
        copy_into(now.cells[k], trial.cells[k])
    else:
        copy_cluster(trial, now, k)
