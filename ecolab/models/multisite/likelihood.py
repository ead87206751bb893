"""The likelihood of every season's histories, with each animal's cluster, arrival and stay integrated out.

Animals with the same first and last capture share a span. The number with each history is Poisson, with a mean
that is a sum over the clusters and over the cells that enclose its span.
"""

import math
from typing import NamedTuple

from ..._jit import helper
from ..._types import Floats, Ints
from ...sampling.nuts import copy_into
from ..stopover.likelihood import TINY
from .cells import Bivariate, fill_cells

VISITS, CELLS, SPANS, SITE, YEAR = range(5)  # the columns of Seasons.lookup
FIRST, LAST, ANIMALS = range(3)  # the columns of Seasons.spans
LOG_ARRIVAL_SD, SLOPE, LOG_STAY_SD = range(3)  # the columns of Mixture.spread


class Seasons(NamedTuple):
    """The data, in order of site and then year. Only the seasons with a visit are here."""

    lookup: Ints  # (season + 1, 5): where its visits, cells and spans start, and its site and year
    site_start: Ints  # (site + 1,): each site's first season
    times: Floats  # (visit,)
    spans: Ints  # (span, 3), in order of first capture within each season
    design: Floats  # (year, term): 1, then the standardised covariates


class Mixture(NamedTuple):
    """The clusters and what follows from them. A chain holds two: its state, and a copy to make proposals in."""

    log_weight: Floats  # (cluster, site): the log of the animals expected in a year
    log_appeal: Floats  # (cluster,): the log of alpha times the cluster's overall share
    spread: Floats  # (cluster, 3): the thesis's Sigma
    trend: Floats  # (cluster, term, 2): its beta, for arrival and for stay
    wobble: Floats  # (cluster, 2, year): the Gaussian process about that trend, whitened by the spread
    cells: Floats  # (cluster, cell)
    chance: Floats  # (cluster, span): of being there throughout the span, and missed at every visit outside it
    catchable: Floats  # (cluster, season): the chance of being caught at all


class Scratch(NamedTuple):
    miss: Floats  # (visit,): one minus detection
    expected: Floats  # (span,)
    row: Floats  # room for a season's visits, or for the clusters


@helper
def cluster_law(mixture: Mixture, k: int, design: Floats, year: int) -> Bivariate:
    arrival_sd, stay_sd = math.exp(mixture.spread[k, LOG_ARRIVAL_SD]), math.exp(mixture.spread[k, LOG_STAY_SD])
    slope = mixture.spread[k, SLOPE]
    arrival = arrival_sd * mixture.wobble[k, 0, year]
    stay = slope * arrival + stay_sd * mixture.wobble[k, 1, year]
    for term in range(design.shape[1]):
        arrival += design[year, term] * mixture.trend[k, term, 0]
        stay += design[year, term] * mixture.trend[k, term, 1]
    return Bivariate(arrival, stay, arrival_sd, slope, stay_sd)


@helper
def price_cluster(mixture: Mixture, k: int, seasons: Seasons, scratch: Scratch) -> None:
    """Bring a cluster's cells and chances up to date with its shape. Nearly all the time goes here."""
    lookup = seasons.lookup
    for s in range(len(lookup) - 1):
        law = cluster_law(mixture, k, seasons.design, lookup[s, YEAR])
        times = seasons.times[lookup[s, VISITS] : lookup[s + 1, VISITS]]
        fill_cells(law, times, mixture.cells[k, lookup[s, CELLS] : lookup[s + 1, CELLS]])
        mixture.catchable[k, s] = price_spans(mixture.cells[k], s, seasons, scratch, mixture.chance[k])


@helper
def price_spans(cells: Floats, s: int, seasons: Seasons, scratch: Scratch, chance: Floats) -> float:
    """Sum the cells that enclose each span of season ``s``, with the misses. Returns the chance of any capture."""
    lookup, spans, reached = seasons.lookup, seasons.spans, scratch.row
    miss = scratch.miss[lookup[s, VISITS] : lookup[s + 1, VISITS]]
    for last in range(len(miss)):
        reached[last] = 0.0
    cell, span, caught = lookup[s, CELLS], lookup[s, SPANS], 0.0
    for first in range(len(miss)):
        earlier_miss, onward, present = miss[max(first - 1, 0)], 0.0, 0.0
        for last in range(len(miss) - 1, first - 1, -1):
            present += cells[cell + last - first]
            onward += cells[cell + last - first]
            reached[last] = reached[last] * earlier_miss + onward
            onward *= miss[last]
        caught += present - onward
        cell += len(miss) - first
        while span < lookup[s + 1, SPANS] and spans[span, FIRST] == first:
            chance[span] = reached[spans[span, LAST]]
            span += 1
    return caught


@helper
def log_season(mixture: Mixture, s: int, seasons: Seasons, scratch: Scratch) -> float:
    """One season's log likelihood, short of the captures and misses within spans, which concern detection alone."""
    start, end, site = seasons.lookup[s, SPANS], seasons.lookup[s + 1, SPANS], seasons.lookup[s, SITE]
    expected, total = scratch.expected[start:end], 0.0
    for span in range(end - start):
        expected[span] = 0.0
    for k in range(len(mixture.log_appeal)):
        if mixture.log_weight[k, site] > -50:
            weight, chance = math.exp(mixture.log_weight[k, site]), mixture.chance[k, start:end]
            total -= weight * mixture.catchable[k, s]
            for span in range(end - start):
                expected[span] += weight * chance[span]
    return total + log_spans(seasons.spans[start:end], expected)


@helper
def log_spans(spans: Ints, expected: Floats) -> float:
    """The sum of animals times log expected. Most spans hold one animal, and these share a logarithm."""
    total, product = 0.0, 1.0
    for span in range(len(expected)):
        if spans[span, ANIMALS] == 1 and expected[span] > 1e-100 and 1e-100 < product < 1e100:
            product *= expected[span]
        else:
            total += spans[span, ANIMALS] * math.log(max(expected[span], TINY))
    return total + math.log(product)


@helper
def log_likelihood(mixture: Mixture, seasons: Seasons, scratch: Scratch) -> float:
    total = 0.0
    for s in range(len(seasons.lookup) - 1):
        total += log_season(mixture, s, seasons, scratch)
    return total


@helper
def copy_weights(to: Mixture, source: Mixture) -> None:
    copy_into(to.log_appeal, source.log_appeal)
    for k in range(len(to.log_appeal)):
        copy_into(to.log_weight[k], source.log_weight[k])


@helper
def copy_shape(to: Mixture, source: Mixture, k: int) -> None:
    copy_into(to.spread[k], source.spread[k])
    for term in range(to.trend.shape[1]):
        copy_into(to.trend[k, term], source.trend[k, term])
    for part in range(2):
        copy_into(to.wobble[k, part], source.wobble[k, part])


@helper
def copy_cluster(to: Mixture, source: Mixture, k: int) -> None:
    """Its shape and its prices, but not its weights."""
    copy_shape(to, source, k)
    copy_into(to.cells[k], source.cells[k])
    copy_into(to.chance[k], source.chance[k])
    copy_into(to.catchable[k], source.catchable[k])
