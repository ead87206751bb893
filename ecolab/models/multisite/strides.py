"""Metropolis moves on the shapes of one or two clusters, with steps fitted to the posterior where it now is.

The data fix some things about a cluster closely (when residents leave) and others hardly at all (when they came),
and which is which differs between clusters. So steps are drawn with the inverse of the Fisher information as their
covariance (Girolami and Calderhead 2011). A few seasons stand for all in working it out, and the acceptance
ratio allows for its being different at the other end of the step.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import helper
from ..._types import Floats
from ..stopover.waves import any_scale
from .clusters import Base, draw_cluster, log_base, settle, shift_trend
from .likelihood import (
    LOG_ARRIVAL_SD,
    LOG_STAY_SD,
    Mixture,
    Scratch,
    Seasons,
    copy_shape,
    copy_weights,
    log_likelihood,
    price_cluster,
)
from .trades import propose_trade
from .weights import FLOOR, SMALLEST_MOVED, Franchise, expected_catch, exposure, log_weights_prior

SHAPE = 5  # a cluster's three spreads and two means
PAIR = 2 * SHAPE + 1  # two clusters, and a trade between them
NUDGE = 0.03  # for derivatives
STRIDES = 6  # in a sweep


class Probe(NamedTuple):
    """A few seasons with every possible span, and room to work out the information in them."""

    seasons: Seasons
    mixture: Mixture
    scratch: Scratch
    slopes: Floats  # (PAIR + 1, span): the derivatives of the expected animals, and then those animals
    root: Floats  # (PAIR, PAIR): the Cholesky factor of the information
    step: Floats  # (PAIR,)


@helper
def move_shapes(
    now: Mixture,
    trial: Mixture,
    base: Base,
    franchise: Franchise,
    seasons: Seasons,
    scratch: Scratch,
    probe: Probe,
    rng: np.random.Generator,
) -> None:
    """A leap for each cluster in use, and then some strides, of which the larger clusters get more."""
    size = len(now.log_appeal)
    density = log_likelihood(now, seasons, scratch) + log_weights_prior(now, franchise)
    for move in range(size + STRIDES):
        k, other = (move, move) if move < size else _choose(now, seasons, rng)
        catch = expected_catch(now, k, seasons)
        if catch <= SMALLEST_MOVED:
            continue
        length = (0.7 if k != other else 1.2) * any_scale(rng) ** 0.35
        if move < size:
            log_ratio = _leap(now, trial, k, catch, base, rng)
        else:
            log_ratio = -_stride(now, trial, k, other, length, base, seasons, probe, rng)
        for cluster in range(size):
            if cluster in (k, other):
                log_ratio += log_base(trial, cluster, base) - log_base(now, cluster, base)
                price_cluster(trial, cluster, seasons, scratch)
                for site in range(now.log_weight.shape[1]):  # the weights that keep its catch at each site
                    ratio = exposure(now, cluster, site, seasons) / exposure(trial, cluster, site, seasons)
                    trial.log_weight[cluster, site] += math.log(ratio)
        if k != other:
            propose_trade(trial, k, other, probe.step[PAIR - 1], seasons)
            new_catch = expected_catch(trial, k, seasons)
            in_use = min(new_catch, expected_catch(trial, other, seasons)) > SMALLEST_MOVED
            log_ratio += math.log(new_catch / catch) if in_use else -math.inf  # the chances of choosing this pair
        if move >= size:
            log_ratio += _log_step(probe, _inform(trial, k, other, base, seasons, probe), length)
        proposed = log_likelihood(trial, seasons, scratch) + log_weights_prior(trial, franchise)
        accepted = math.log(1.0 - rng.random()) < proposed - density + log_ratio
        if accepted:
            density = proposed
            copy_weights(now, trial)
        settle(now, trial, k, accepted)
        settle(now, trial, other, accepted)
        copy_weights(trial, now)


@helper
def _choose(mixture: Mixture, seasons: Seasons, rng: np.random.Generator) -> tuple[int, int]:
    """One cluster by its catch, and one evenly among those in use. They may be the same."""
    first, second, total, in_use = 0, 0, 0.0, 0
    for k in range(len(mixture.log_appeal)):
        catch = expected_catch(mixture, k, seasons)
        if catch > SMALLEST_MOVED:
            total, in_use = total + catch, in_use + 1
            first = k if rng.random() * total <= catch else first
            second = k if rng.random() * in_use <= 1 else second
    return first, second if rng.random() < 0.6 else first


@helper
def _leap(now: Mixture, trial: Mixture, k: int, catch: float, base: Base, rng: np.random.Generator) -> float:
    """A new shape from the prior for a small cluster, or a step in one term of the trend. Returns the Hastings term."""
    if rng.random() * (catch + 50) < 50:
        draw_cluster(trial, k, base, 0, rng)
        return log_base(now, k, base) - log_base(trial, k, base)
    n_terms, length = trial.trend.shape[1], 2.5 / math.sqrt(4 + catch / 8)
    term = min(1 + int((n_terms - 1) * rng.random()), n_terms - 1)
    shift_trend(trial, k, term, length * rng.standard_normal(), length * rng.standard_normal())
    return 0.0


@helper
def _stride(
    now: Mixture,
    trial: Mixture,
    k: int,
    other: int,
    length: float,
    base: Base,
    seasons: Seasons,
    probe: Probe,
    rng: np.random.Generator,
) -> float:
    """Draw a step, and apply all of it but the trade. Returns its log density."""
    size = _inform(now, k, other, base, seasons, probe)
    for i in range(size - 1, -1, -1):
        value = length * rng.standard_normal()
        for j in range(i + 1, size):
            value -= probe.root[j, i] * probe.step[j]
        probe.step[i] = value / probe.root[i, i]
    for i in range(min(size, 2 * SHAPE)):
        _nudge(trial, k if i < SHAPE else other, i % SHAPE, probe.step[i])
    return _log_step(probe, size, length)


@helper
def _nudge(mixture: Mixture, k: int, i: int, step: float) -> None:
    if i < 3:
        mixture.spread[k, i] += step
    else:
        mixture.trend[k, 0, i - 3] += step


@helper
def _log_step(probe: Probe, size: int, length: float) -> float:
    total = 0.0
    for i in range(size):
        whitened = 0.0
        for j in range(i, size):
            whitened += probe.root[j, i] * probe.step[j] / length
        total += math.log(probe.root[i, i]) - 0.5 * whitened**2
    return total


@helper
def _inform(mixture: Mixture, k: int, other: int, base: Base, seasons: Seasons, probe: Probe) -> int:
    """Fill ``probe.root`` for this state. Returns the number of values that the step will have."""
    size, slopes = SHAPE if k == other else PAIR, probe.slopes
    share = 1 / (1 + expected_catch(mixture, other, seasons) / expected_catch(mixture, k, seasons))
    for i in range(PAIR + 1):
        for span in range(slopes.shape[1]):
            slopes[i, span] = 0.0
    for cluster in range(len(mixture.log_appeal)):
        catch = expected_catch(mixture, cluster, seasons)
        moving = cluster in (k, other)
        for i in range(-1, SHAPE if moving else 0 if catch > 5 else -1):  # as it is, and then with each nudge
            copy_shape(probe.mixture, mixture, cluster)
            if i >= 0:
                _nudge(probe.mixture, cluster, i, NUDGE)
            price_cluster(probe.mixture, cluster, probe.seasons, probe.scratch)
            chances, first = 0.0, 0 if cluster == k else SHAPE
            for catchable in probe.mixture.catchable[cluster]:
                chances += catchable + FLOOR
            for span in range(slopes.shape[1]):
                animals = catch / chances * probe.mixture.chance[cluster, span]
                if i >= 0:
                    slopes[first + i, span] = (animals - probe.scratch.expected[span]) / NUDGE
                    continue
                probe.scratch.expected[span] = animals
                slopes[PAIR, span] += animals
                slopes[PAIR - 1, span] += moving * animals * (1 - share if cluster == k else -share)
    for i in range(size):
        for j in range(i + 1):
            total = _prior_precision(mixture, k if i < SHAPE else other, i, base) if i == j else 0.0
            for span in range(slopes.shape[1]):
                total += slopes[i, span] * slopes[j, span] / (slopes[PAIR, span] + 0.01)
            for earlier in range(j):
                total -= probe.root[i, earlier] * probe.root[j, earlier]
            probe.root[i, j] = math.sqrt(total) if i == j else total / probe.root[j, j]
    return size


@helper
def _prior_precision(mixture: Mixture, k: int, i: int, base: Base) -> float:
    """Roughly how closely the prior alone would fix value ``i`` of a step."""
    if i == PAIR - 1:
        return 2.0
    if i % SHAPE in (LOG_ARRIVAL_SD, LOG_STAY_SD):
        return 16.0
    inverse_variance = math.exp(-2 * mixture.spread[k, LOG_ARRIVAL_SD if i % SHAPE == 3 else LOG_STAY_SD])
    return 2 * inverse_variance * (base.scale[0] if i % SHAPE < 3 else 1 / base.trend_variance[0])
