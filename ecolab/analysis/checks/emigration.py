"""Replicates for ``TemporaryEmigration``."""

from functools import partial
from itertools import compress

import numpy as np
from scipy.special import logit, logsumexp, softmax

from ..._types import Bools, Floats
from ...models.visits.animals import fill_openings
from ...models.visits.levels import LEVELS, level_at
from ...models.visits.renewal import new_lattice
from ...models.visits.sampler import CHANCES, COMPONENTS
from ...models.visits.season import END
from ...models.visits.simulation import failures
from .histories import unmarked_summaries
from .individuals import Budget, Catch, while_present
from .ledger import Ledger, by_survey, signed_tests, spacing
from .summary import MOST_EXPECTED, Source, Summary

MOST_ANIMAL_DAYS = 600_000  # in a usual replicate
STEADY = (
    "The model gives each animal the same chances all season. If effort or the numbers coming change, fit a shorter "
    "season, or try el.JollySeber(detection='time')."
)
HABITS = "The clusters do not match the animals' habits: run for longer, or loosen the priors."


def temporary_emigration(source: Source) -> list[Summary]:
    data, surveyed, rng = source.fit.data, source.fit._sampler.surveyed, source.rng
    chances, shares, total = _prior_mixtures(source) if source.is_prior else _mixtures(source)
    budget = Budget(source, total, np.array([data.n_animals]), MOST_ANIMAL_DAYS / len(surveyed))
    observed, replicated = Ledger.of(data, rng.binomial(data.freq, budget.share)), Ledger(source.size, surveyed.sum())
    for replicate, levels in enumerate(_levels(source)):
        simulate = partial(_catch, chances[replicate], shares[replicate], levels, surveyed, rng)
        catch, weight = budget.spend(replicate, simulate)
        replicated.add_animals(replicate, catch.animal, catch.visit, weight)
    labels = list(compress(data.labels, ~data._missed_occasions()))
    return [
        *unmarked_summaries(source, "First captures", labels, observed.new[0], replicated.new, STEADY),
        by_survey("Recaptures", labels, observed.recaught, replicated.recaught, STEADY),
        *signed_tests(source, observed, replicated, HABITS, HABITS),
        *spacing(observed, replicated, HABITS, "Animals may return at regular intervals, which the model lacks."),
    ]


def _mixtures(source: Source) -> tuple[Floats, Floats, Floats]:
    """The chances as (replicate, component, 3), the components' shares, and the animals expected as (replicate, 1)."""
    *chances, weights = (source.draws[name] for name in COMPONENTS)
    total = weights.sum(axis=1, keepdims=True)
    return np.stack(chances, axis=2), weights / total, total


def _prior_mixtures(source: Source) -> tuple[Floats, Floats, Floats | None]:
    log_weights = source.fit._sampler.prior_log_weights(source.size, source.rng)
    rate = source.fit.model.weight_rate or source.drawn("weight_rate")
    priors = map(source.model._prior, CHANCES)
    chances = np.stack([source.rng.beta(prior.a, prior.b, log_weights.shape) for prior in priors], axis=2)
    total = None if rate is None else np.minimum(np.exp(logsumexp(log_weights, axis=1)) / rate, MOST_EXPECTED)[:, None]
    return chances, softmax(log_weights, axis=1), total


def _levels(source: Source) -> Floats:
    """The season's levels, as (replicate, 2)."""
    if not source.fit._sampler.learns_levels:
        return np.zeros((source.size, 2))
    if source.is_prior:
        return np.array([[level_at(end, source.rng.random()) for end in range(2)] for _ in range(source.size)])
    return np.column_stack([source.draws[name] for name in LEVELS])


def _catch(
    chances: Floats, shares: Floats, levels: Floats, surveyed: Bools, rng: np.random.Generator, expected: Floats
) -> Catch:
    """How an animal begins the study is drawn first, and then its later arrivals. Each visit ends before the next."""
    days, sizes = len(surveyed), rng.poisson(expected * shares)
    chances, sizes = chances[sizes > 0], sizes[sizes > 0]
    laws = np.zeros((len(sizes), 2 * days + 1))
    fill_openings(new_lattice(surveyed, levels), logit(chances), laws)
    counts = rng.multinomial(sizes, laws / laws.sum(axis=1, keepdims=True))
    opening = np.repeat(np.tile(np.arange(2 * days + 1), len(sizes)), counts.ravel())
    is_there = opening >= days
    first = np.where(is_there, opening - days + 1, opening)[:, None]  # the first arrival within the study

    arrival, departure, detection = np.repeat(chances, sizes, axis=0).T
    arrives = rng.random((len(arrival), days), dtype=np.float32) < arrival[:, None].astype(np.float32)
    arrives = (arrives & (np.arange(days) > first)) | (np.arange(days) == first)
    arrives[is_there, 0] = True
    animal, day = np.divmod(np.flatnonzero(arrives), days)
    following, is_last = np.roll(day, -1), np.diff(animal, append=-1) != 0
    goes_on = (rng.random(len(arrival)) < levels[END]) & (first[:, 0] < days)
    following[is_last] = days + goes_on * failures(arrival, np.inf, rng)
    stay = np.where(opening[animal] == 2 * days, days, 1 + failures(departure[animal], following - day, rng))
    visit, day = while_present(day, np.minimum(day + stay, days))
    caught = surveyed[day] & (rng.random(len(day)) < detection[animal[visit]])
    animal = animal[visit[caught]]
    return Catch(animal, 0 * animal, (surveyed.cumsum() - 1)[day[caught]])
