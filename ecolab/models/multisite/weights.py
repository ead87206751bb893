"""The hierarchical Dirichlet process, which gives each site its own weights for the shared clusters.

With L clusters, the overall shares are Dirichlet(gamma / L), and a site's are Dirichlet(alpha * overall shares).
As L grows this is the process of Teh et al. (2006). Weights are kept as logs, since most are far below 1e-300.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import helper
from ..._types import Floats, Ints
from ...sampling.slice import slice_real
from ...sampling.variates import poisson, some_of_few
from .likelihood import ANIMALS, SPANS, Mixture, Scratch, Seasons, log_season

SMALLEST_MOVED = 0.3  # expected captures; smaller clusters are left to ``reseat`` and ``renew_faint``
FLOOR = 0.01  # added to a chance of capture, so that clusters which no visit can meet still count for something


class Franchise(NamedTuple):
    concentration: Floats  # (1,): the thesis's gamma
    animals: Ints  # (cluster, site): caught or not, as of the last ``reseat``
    intensity_prior: tuple[float, float]  # shape and rate
    concentration_prior: tuple[float, float]
    similarity_prior: tuple[float, float]  # on the thesis's alpha


@helper
def log_sum(values: Floats) -> float:
    largest, total = -math.inf, 0.0
    for value in values:
        largest = max(largest, value)
    for value in values:
        total += math.exp(value - largest)
    return largest + math.log(total)


@helper
def log_gamma_variate(shape: float, rng: np.random.Generator) -> float:
    return math.log(rng.standard_gamma(shape + 1)) + math.log(1.0 - rng.random()) / shape


@helper
def log_appeal_prior(log_appeal: Floats, franchise: Franchise) -> float:
    log_alpha, gamma, size = log_sum(log_appeal), franchise.concentration[0], len(log_appeal)
    total = franchise.similarity_prior[0] * log_alpha - franchise.similarity_prior[1] * math.exp(log_alpha)
    for value in log_appeal:
        total += gamma / size * (value - log_alpha) if value > -600 else -math.inf
    return total + math.lgamma(gamma) - size * math.lgamma(gamma / size)


@helper
def log_weights_prior(mixture: Mixture, franchise: Franchise) -> float:
    """The density of the log weights and log appeals: Dirichlet shares of a gamma intensity at each site."""
    n_clusters, n_sites = mixture.log_weight.shape
    alpha, total = math.exp(log_sum(mixture.log_appeal)), log_appeal_prior(mixture.log_appeal, franchise)
    for site in range(n_sites):
        log_intensity = log_sum(mixture.log_weight[:, site])
        total += (franchise.intensity_prior[0] - alpha) * log_intensity
        total -= franchise.intensity_prior[1] * math.exp(log_intensity)
    for k in range(n_clusters):
        appeal = math.exp(mixture.log_appeal[k])
        total -= n_sites * math.lgamma(appeal)
        for site in range(n_sites):
            total += appeal * mixture.log_weight[k, site]
    return total + n_sites * math.lgamma(alpha)


@helper
def reseat(mixture: Mixture, franchise: Franchise, seasons: Seasons, scratch: Scratch, rng: np.random.Generator) -> int:
    """Share out the animals. Then draw the appeals with the sites' shares integrated out, and then those shares.

    Returns the number of clusters with an animal in them.
    """
    animals, (n_clusters, n_sites) = franchise.animals, mixture.log_weight.shape
    for site in range(n_sites):
        _share_out(mixture, animals[:, site], site, seasons, scratch, rng)
    occupied = 0
    for k in range(n_clusters + 1):  # each appeal, and then the concentration
        used = k == n_clusters or _total(animals[k]) > 0
        occupied += used and k < n_clusters
        width = 3.0 if used else 5 + 3 * n_clusters / franchise.concentration[0]
        now = mixture.log_appeal[k] if k < n_clusters else math.log(franchise.concentration[0])
        slice_real(_log_given_counts, (k, mixture.log_appeal, franchise), now, width, rng)
    for site in range(n_sites):
        weights = mixture.log_weight[:, site]
        log_intensity = log_sum(weights)
        for k in range(n_clusters):
            weights[k] = log_gamma_variate(math.exp(mixture.log_appeal[k]) + animals[k, site], rng)
        log_total = log_sum(weights)
        for k in range(n_clusters):
            weights[k] = weights[k] - log_total + log_intensity
    return occupied


@helper
def _total(counts: Ints) -> int:
    total = 0
    for count in counts:
        total += count
    return total


@helper
def _share_out(
    mixture: Mixture, animals: Ints, site: int, seasons: Seasons, scratch: Scratch, rng: np.random.Generator
) -> None:
    """A cluster's uncaught animals are Poisson, and those with each span are multinomial."""
    first, end = seasons.site_start[site], seasons.site_start[site + 1]
    spans = range(seasons.lookup[first, SPANS], seasons.lookup[end, SPANS])
    for s in range(first, end):
        log_season(mixture, s, seasons, scratch)  # fills scratch.expected
    for k in range(len(animals)):
        hidden = (end - first) * (1 + FLOOR) - exposure(mixture, k, site, seasons)
        animals[k] = poisson(math.exp(mixture.log_weight[k, site]) * hidden, rng)
        scratch.row[k] = math.exp(mixture.log_weight[k, site])
    for span in spans:
        left, whole = seasons.spans[span, ANIMALS], scratch.expected[span]
        for k in range(len(animals)):
            part = scratch.row[k] * mixture.chance[k, span]
            taken = some_of_few(left, part, whole, rng)
            animals[k] += taken
            left, whole = left - taken, whole - part
            if not left:
                break


@helper
def _log_given_counts(given: tuple[int, Floats, Franchise], value: float) -> float:
    """The Dirichlet-multinomial law of the counts times the prior, with one log appeal or the log concentration set."""
    k, log_appeal, franchise = given
    if k == len(log_appeal):
        franchise.concentration[0] = gamma = math.exp(value)
        shape, rate = franchise.concentration_prior
        return log_appeal_prior(log_appeal, franchise) + shape * value - rate * gamma
    log_appeal[k] = value
    if not -600 < value < 20:
        return -math.inf
    appeal, alpha = math.exp(value), math.exp(log_sum(log_appeal))
    total, of_appeal, of_alpha = log_appeal_prior(log_appeal, franchise), math.lgamma(appeal), math.lgamma(alpha)
    for site in range(franchise.animals.shape[1]):
        total += of_alpha - math.lgamma(alpha + _total(franchise.animals[:, site]))
        if franchise.animals[k, site]:
            total += math.lgamma(appeal + franchise.animals[k, site]) - of_appeal
    return total


@helper
def exposure(mixture: Mixture, k: int, site: int, seasons: Seasons) -> float:
    """A cluster's chances of capture at a site, each with the floor, summed over the years."""
    total = 0.0
    for s in range(seasons.site_start[site], seasons.site_start[site + 1]):
        total += mixture.catchable[k, s] + FLOOR
    return total


@helper
def expected_catch(mixture: Mixture, k: int, seasons: Seasons) -> float:
    total = 0.0
    for site in range(mixture.log_weight.shape[1]):
        total += math.exp(mixture.log_weight[k, site]) * exposure(mixture, k, site, seasons)
    return total
