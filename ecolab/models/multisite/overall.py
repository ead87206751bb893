"""The moves on the base measure itself: the overall trend, and how far clusters stray from year to year."""

import math

import numpy as np

from ..._jit import helper
from ...sampling.nuts import dot
from ...sampling.slice import slice_real
from ...sampling.variates import accepts
from ..stopover.waves import any_scale
from .cells import SLOPE
from .clusters import Base, cluster_size, draw_cluster
from .likelihood import (
    LOG_ARRIVAL_SD,
    LOG_STAY_SD,
    Mixture,
    Scratch,
    Seasons,
    copy_cluster,
    copy_weights,
    log_likelihood,
    price_cluster,
    settle,
)
from .years import move_years

ROUNDS = 2  # of the moves on the years, for each renewal of the faint clusters
SHIFTS = 7  # further steps in the overall trend, at most
STRETCH = 1.3  # the longest sd of a step in the log of the yearly sd


@helper
def move_base(
    now: Mixture,
    trial: Mixture,
    base: Base,
    concentration: float,
    seasons: Seasons,
    scratch: Scratch,
    rng: np.random.Generator,
) -> None:
    """Draw whether the faint clusters hold any animal, and go on if they hold none, as is usual.

    Their shapes then follow the base measure and can be integrated out, so they neither hold it back nor need pricing
    until they are drawn afresh at the end. Meanwhile they have no weight in ``trial``.
    """
    n_clusters, n_sites = now.log_weight.shape
    log_empty = -log_likelihood(now, seasons, scratch)
    for k in range(n_clusters):
        size = cluster_size(now, k, seasons)
        if size * max(1.0, 2 * concentration) < 1:  # the faint ones then expect about half an animal in all
            log_empty -= size
            for site in range(n_sites):
                trial.log_weight[k, site] = -math.inf
    if accepts(log_empty + log_likelihood(trial, seasons, scratch), rng):
        for _ in range(ROUNDS):
            for k in range(n_clusters):
                move_years(now, trial, k, base, seasons, scratch, rng)
            _draw_year_sd(trial, base, rng)
            step = STRETCH * any_scale(rng) ** 0.4 * rng.standard_normal()
            if _carry(now, trial, _stretch(trial, base, step), seasons, scratch, rng):
                base.year_sd[0] *= math.exp(step)
        sparse = 100 / (100 + len(seasons.animals))  # with few data, the overall trend and the clusters' go together
        for _ in range(1 + int(SHIFTS * sparse)):
            term, steps = _choose_shift(base, sparse, rng)
            if _carry(now, trial, _shift(trial, base, term, steps), seasons, scratch, rng):
                base.overall[term, 0] += steps[0]
                base.overall[term, 1] += steps[1]
        for term in range(len(base.overall)):
            _draw_overall(trial, term, base, rng)
        for k in range(n_clusters):
            if not _in_play(trial, k):
                draw_cluster(now, k, base, rng)
                price_cluster(now, k, seasons, scratch)
                copy_cluster(trial, now, k)
    copy_weights(trial, now)


@helper
def _in_play(trial: Mixture, k: int) -> bool:
    return trial.log_weight[k, 0] > -math.inf


@helper
def _stretch(trial: Mixture, base: Base, step: float) -> float:
    """Scale the wobbles to go with a step in the log of the yearly sd. Returns the log ratio of its prior."""
    for k in range(len(trial.log_appeal)):
        for part in range(2):
            for year in range(len(base.gain)):
                trial.wobble[k, part, year] *= math.exp(step)
    shape, rate = base.year_sd_prior
    return shape * step - rate * base.year_sd[0] * math.expm1(step)


@helper
def _choose_shift(base: Base, sparse: float, rng: np.random.Generator) -> tuple[int, tuple[float, float]]:
    """A term of the overall trend, mostly an effect, and steps for its arrival and its stay.

    They keep the stay, the arrival or the departure as it is, since the data may fix any one of these alone.
    """
    n_terms, kept = len(base.overall), int(3 * rng.random())
    term = n_terms - 1 - int(max(n_terms - 0.7, 1) * rng.random())
    step = 2.5 * any_scale(rng) ** 0.6 * base.overall_sd[term, min(kept, 1)] * math.sqrt(sparse) * rng.standard_normal()
    return term, ((step, 0.0), (0.0, step), (-step, step))[kept]


@helper
def _shift(trial: Mixture, base: Base, term: int, steps: tuple[float, float]) -> float:
    """Move the clusters' trends to go with steps in the overall one. Returns the log ratio of its prior."""
    log_ratio = 0.0
    for part, step in enumerate(steps):
        for k in range(len(trial.log_appeal)):
            trial.trend[k, term, part] += step
        offset = base.overall[term, part] - base.overall_mean[term, part]
        log_ratio -= step * (offset + step / 2) / base.overall_sd[term, part] ** 2
    return log_ratio


@helper
def _carry(
    now: Mixture, trial: Mixture, log_ratio: float, seasons: Seasons, scratch: Scratch, rng: np.random.Generator
) -> bool:
    """Price the new shapes of the clusters in play, and accept or reject them all, given the prior's ``log_ratio``."""
    log_ratio -= log_likelihood(trial, seasons, scratch)  # still at the old prices
    for k in range(len(now.log_appeal)):
        if _in_play(trial, k):
            price_cluster(trial, k, seasons, scratch)
    accepted = accepts(log_ratio + log_likelihood(trial, seasons, scratch), rng)
    for k in range(len(now.log_appeal)):
        settle(now, trial, k, accepted and _in_play(trial, k))
    return accepted


@helper
def _draw_year_sd(mixture: Mixture, base: Base, rng: np.random.Generator) -> None:
    (shape, rate), squares = base.year_sd_prior, 0.0
    for k in range(len(mixture.log_appeal)):
        for part in range(2 if _in_play(mixture, k) else 0):
            wobble = mixture.wobble[k, part]
            shape -= len(wobble)
            for year in range(len(wobble)):
                squares += wobble[year] * dot(base.wobble_precision[year], wobble)
    given = shape, rate, squares
    base.year_sd[0] = math.exp(slice_real(log_process_sd, given, math.log(base.year_sd[0]), 2.0, rng))


@helper
def log_process_sd(given: tuple[float, float, float], value: float) -> float:
    """The density of the log of a Gaussian process's sd, under a gamma prior and given the process's values."""
    power, rate, squares = given
    return power * value - rate * math.exp(value) - 0.5 * squares * math.exp(-2 * value)


@helper
def _draw_overall(mixture: Mixture, term: int, base: Base, rng: np.random.Generator) -> None:
    """One row of b from its bivariate normal conditional, whose precision is [[a, c], [c, s]]."""
    a, s, c = base.overall_sd[term, 0] ** -2, base.overall_sd[term, 1] ** -2, 0.0
    pull_a, pull_s = a * base.overall_mean[term, 0], s * base.overall_mean[term, 1]
    for k in range(len(mixture.log_appeal)):
        if _in_play(mixture, k):
            spread, trend = mixture.spread[k], mixture.trend[k, term]
            first = math.exp(-2 * spread[LOG_ARRIVAL_SD]) / base.trend_variance[term]
            second, slope = math.exp(-2 * spread[LOG_STAY_SD]) / base.trend_variance[term], spread[SLOPE]
            a, s, c = a + first + second * slope**2, s + second, c - second * slope
            pull_a += first * trend[0] - second * slope * (trend[1] - slope * trend[0])
            pull_s += second * (trend[1] - slope * trend[0])
    marginal = a - c * c / s
    arrival = (pull_a - c * pull_s / s) / marginal + rng.standard_normal() / math.sqrt(marginal)
    base.overall[term, 0] = arrival
    base.overall[term, 1] = (pull_s - c * arrival) / s + rng.standard_normal() / math.sqrt(s)
