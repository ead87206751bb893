"""The moves on the base measure itself: the overall trend, and how far clusters stray from year to year."""

import math

import numpy as np

from ..._jit import helper
from ...sampling.nuts import copy_into
from ...sampling.slice import slice_real
from ..stopover.waves import any_scale
from .clusters import FAINT, Base, cluster_size, dot, draw_cluster, settle
from .likelihood import LOG_ARRIVAL_SD, LOG_STAY_SD, SLOPE, Mixture, Scratch, Seasons, log_likelihood, price_cluster


@helper
def renew_faint(
    now: Mixture, trial: Mixture, base: Base, seasons: Seasons, scratch: Scratch, rng: np.random.Generator
) -> None:
    """Propose the overall trend and the yearly sd, and draw the faint clusters afresh from that base measure.

    Either they are drawn given the clusters that matter, or one of them takes a step and carries those along.
    """
    n_terms, choice, log_ratio = len(base.trend_variance), rng.random(), 0.0
    stretch, shift = choice < 0.35, choice > 0.55
    term, part = n_terms - 1 - int(max(n_terms - 0.7, 1) * rng.random()), int(2 * rng.random())
    step = any_scale(rng) ** 0.7 * rng.standard_normal()
    base.year_sd[1] = base.year_sd[0]
    for row in range(n_terms):
        if shift:
            copy_into(base.overall[1, row], base.overall[0, row])
        else:
            _draw_overall(now, row, base, seasons, rng)
    if shift:
        offset = (base.overall[0, term, part] - base.overall_mean[term, part]) / base.overall_sd[term, part]
        base.overall[1, term, part] += 2 * step * base.overall_sd[term, part]
        log_ratio = -2 * step * (offset + step)
    elif stretch:
        base.year_sd[1] *= math.exp(step)
        log_ratio = base.year_sd_prior[0] * step - base.year_sd_prior[1] * (base.year_sd[1] - base.year_sd[0])
    else:
        _draw_year_sd(now, base, seasons, rng)
    for k in range(len(now.log_appeal)):
        if cluster_size(now, k, seasons) <= FAINT:
            draw_cluster(trial, k, base, 1, rng)
        elif shift:
            trial.trend[k, term, part] += 2 * step * base.overall_sd[term, part]
        elif stretch:
            for year in range(len(base.gain)):
                trial.wobble[k, 0, year] *= math.exp(step)
                trial.wobble[k, 1, year] *= math.exp(step)
        else:
            continue
        price_cluster(trial, k, seasons, scratch)
    log_ratio += log_likelihood(trial, seasons, scratch) - log_likelihood(now, seasons, scratch)
    accepted = math.log(1.0 - rng.random()) < log_ratio
    for k in range(len(now.log_appeal)):
        settle(now, trial, k, accepted)
    if accepted:
        base.year_sd[0] = base.year_sd[1]
        for row in range(n_terms):
            copy_into(base.overall[0, row], base.overall[1, row])


@helper
def _draw_year_sd(mixture: Mixture, base: Base, seasons: Seasons, rng: np.random.Generator) -> None:
    (shape, rate), squares = base.year_sd_prior, 0.0
    for k in range(len(mixture.log_appeal)):
        for part in range(2 if cluster_size(mixture, k, seasons) > FAINT else 0):
            wobble = mixture.wobble[k, part]
            shape -= len(wobble)
            for year in range(len(wobble)):
                squares += wobble[year] * dot(base.wobble_precision[year], wobble)
    base.year_sd[1] = math.exp(slice_real(_log_year_sd, (shape, rate, squares), math.log(base.year_sd[0]), 2.0, rng))


@helper
def _log_year_sd(given: tuple[float, float, float], value: float) -> float:
    power, rate, squares = given
    return power * value - rate * math.exp(value) - 0.5 * squares * math.exp(-2 * value)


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
