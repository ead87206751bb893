"""Simulated series of counts from a logistic-tree model."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._checks import finite_number, whole_number
from ..._types import Bools, Floats, Ints
from ...data.arrays import as_counts
from ...data.counts import Counts
from ...data.occasions import Occasions
from ...priors.centring import check_centre, edges_of, masses_between
from ..grid.simulation import DEFAULT_POPULATION, probabilities, surveyed_visits
from .logits import EXIT_LOCATION, Centres
from .posterior import CENTRE, LEAST_SHARE, SDS, grow, set_shared
from .sampler import LogisticSampler

if TYPE_CHECKING:
    from .model import LogisticModel


def simulate(
    model: LogisticModel, series: Any, plan: Occasions, missed: Any, given: Any, rng: np.random.Generator
) -> Counts:
    if isinstance(series, int | np.integer):
        n_series, series = whole_number("series", series), None
    else:
        n_series = len(next(iter(dict(series).values()))) if hasattr(series, "keys") else len(series)
    surveyed = _surveyed(missed, n_series, len(plan))
    sampler = LogisticSampler(model, Counts(np.zeros(surveyed.shape), series=series, **plan.arguments()))

    shares = prior_shares(sampler, rng)
    for margin, name in enumerate(("entry", "exit")):
        if given[name] is not None:
            shares[margin] = _given_shares(name, given[name], n_series, plan.times)
    staying = staying_chances(shares[1])
    prior = sampler.prior_draws(1, rng)
    n_detection = prior["detection"].size
    detection = probabilities(
        "detection", prior["detection"][0] if given["detection"] is None else given["detection"], n_detection
    )
    population = given["population"]
    if population is None:
        population = rng.poisson(prior["intensity"][0]) if "intensity" in prior else DEFAULT_POPULATION
    if np.shape(population) not in ((), (n_series,)):
        raise ValueError(f"population must be one number, or one for each of the {n_series} series.")
    population = as_counts("population", np.broadcast_to(population, n_series), ("series",)).astype(np.int64)

    arrivals = rng.binomial(rng.multinomial(population, shares[0])[:, :-1], staying)
    abundance = arrivals.copy()
    for o in range(1, len(plan)):
        abundance[:, o] += rng.binomial(abundance[:, o - 1], staying[:, o])
    chances, noise = detection[:, None], {}
    if model._is_noisy:
        sd = prior["detection_sd"][0] if given["detection_sd"] is None else given["detection_sd"]
        if finite_number("detection_sd", sd) < 0:
            raise ValueError(f"detection_sd cannot be negative; got {sd!r}.")
        chances, noise = scattered(chances, np.full(abundance.shape, sd), rng), {"detection_sd": float(sd)}
    counts = np.where(surveyed, rng.binomial(abundance, chances), np.nan)
    truth = {
        "superpopulation": _ever_met(arrivals, abundance, surveyed | model._follows_0_1, rng),
        "population": population,
        "detection": float(detection[0]) if sampler.plan.shared_detection else detection,
        "abundance": abundance,
        "entry": shares[0],
        **noise,
    }
    return Counts(counts, series=series, **plan.arguments())._described(truth=truth)


def scattered(detection: Floats, sd: Floats, rng: np.random.Generator) -> Floats:
    """The chances on single surveys, one for each ``sd``, about the typical ``detection``."""
    from scipy.special import expit, logit

    return expit(logit(detection) + rng.normal(0, sd))


def _ever_met(arrivals: Ints, abundance: Ints, surveyed: Bools, rng: np.random.Generator) -> Ints:
    """How many animals of each series were present at a survey. Those that stay are a random few of those present."""
    met, waiting = np.zeros((2, len(arrivals)), dtype=np.int64)
    for o in range(arrivals.shape[1]):
        if waiting.any():
            waiting = rng.hypergeometric(waiting, abundance[:, o - 1] - waiting, abundance[:, o] - arrivals[:, o])
        waiting += arrivals[:, o]
        met, waiting = met + waiting * surveyed[:, o], waiting * ~surveyed[:, o]
    return met


def _surveyed(missed: Any, n_series: int, n_occasions: int) -> Bools:
    each = list(missed) if np.iterable(missed) and any(map(np.iterable, missed)) else [missed] * n_series
    if len(each) != n_series:
        raise ValueError(f"missed must be one list of occasions, or one for each of the {n_series} series.")
    return np.array([surveyed_visits(one, n_occasions) for one in each])


def prior_shares(sampler: LogisticSampler, rng: np.random.Generator) -> Floats:
    """The masses of random trees, as (margin, series, interval)."""
    forest, position = sampler.new_forest(), rng.standard_normal(sampler.dimension)
    centre = position[forest.block[CENTRE] :]
    _draw_centre(forest.centres, centre, rng)
    forest.stopped[:, :, 1:] = rng.random(forest.stopped[:, :, 1:].shape) < sampler.plan.stopping
    sds = [rng.gamma(prior.shape) / prior.rate for prior in sampler.sd_priors.values()]
    position[forest.block[SDS] : forest.block[CENTRE]] = np.log(sds)
    set_shared(forest, position)
    shares = np.zeros((2, *forest.flow.entry.shape))
    for series in range(len(forest.stopped)):
        for margin in range(2):
            grow(forest, position, series, margin)
        shares[:, series] = forest.mass[:, : shares.shape[2]]
    return shares


def staying_chances(leaving: Floats) -> Floats:
    """From the exit trees' masses as (..., interval), the chance of lasting through each interval but the last."""
    remaining = (leaving + LEAST_SHARE)[..., ::-1].cumsum(axis=-1)[..., ::-1]
    return remaining[..., 1:] / remaining[..., :-1]


def _draw_centre(centres: Centres, position: Floats, rng: np.random.Generator) -> None:
    """Replace the coordinates whose priors are not standard normal."""
    from scipy import stats

    (entry_mean, entry_sd), (exit_mean, exit_sd) = centres.hyperprior[::2]
    for k, index in enumerate(centres.uncertain):
        if index % 2:
            position[k] = np.log(rng.gamma(centres.hyperprior[index, 0]) / centres.hyperprior[index, 1])
        elif index == EXIT_LOCATION and centres.ordered:
            gap_mean, gap_sd = exit_mean - entry_mean, np.hypot(entry_sd, exit_sd)
            gap = stats.truncnorm.rvs(-gap_mean / gap_sd, np.inf, gap_mean, gap_sd, random_state=rng)
            position[0] = rng.normal((gap_mean - gap) * entry_sd / gap_sd**2, exit_sd / gap_sd)  # given the gap
            position[k] = np.log(gap / exit_sd)


def _given_shares(name: str, given: Any, n_series: int, times: Floats) -> Floats:
    each = given if isinstance(given, list | tuple | np.ndarray) else [given] * n_series
    if len(each) != n_series:
        raise ValueError(f"{name} must be one distribution, or one for each of the {n_series} series.")
    shares = []
    for one in each:
        if np.ndim(one):
            shares.append(probabilities(name, one, len(times) + 1))
        else:
            check_centre(name, one)
            shares.append(masses_between(one, edges_of(name, times), {})[0, :, 0])
        if not np.isclose(shares[-1].sum(), 1):
            raise ValueError(f"The shares of {name} must sum to 1 over the {len(times) + 1} intervals.")
    return np.array(shares) / np.sum(shares, axis=1, keepdims=True)
