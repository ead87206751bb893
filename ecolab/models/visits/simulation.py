"""A simulated population of repeated visitors, and its captures."""

from typing import Any

import numpy as np

from ..._types import Bools, Floats, Ints
from ..base import Model
from ..grid.simulation import probabilities
from .sampler import CHANCES

MOST_ANIMAL_DAYS = 10**8


def cluster_habits(
    model: Model, given: tuple[Any, ...], shares: Any, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """The chances as (cluster, 3), and the clusters' shares. The longest list says how many clusters there are."""
    size = max(max(np.size(values) for values in (*given, shares)), 1)
    chances = [
        model._prior(name).sample(size, seed=rng) if values is None else probabilities(name, values, size)
        for name, values in zip(CHANCES, given, strict=True)
    ]
    shares = probabilities("shares", 1 / size if shares is None else shares, size)
    if not np.isclose(shares.sum(), 1):
        raise ValueError(f"shares must sum to 1 over the clusters; they sum to {shares.sum():g}.")
    return np.column_stack(chances), shares / shares.sum()


def follow(chances: Floats, surveyed: Bools, rng: np.random.Generator) -> tuple[Bools, Bools, Bools]:
    """Who arrives, is present and is caught, each as (animal, day), given chances as (animal, 3)."""
    arrival, departure, detection = chances.T
    size, days = len(chances), len(surveyed)
    arrives, present, caught = np.zeros((3, size, days), dtype=bool)
    upcoming = failures(arrival, np.full(size, days), rng)
    leaving = np.full(size, -1)
    for day in range(days):
        arrives[:, day] = new = upcoming == day
        wait = failures(arrival[new], np.inf, rng)
        upcoming[new] = np.minimum(day + 1 + wait, days)
        leaving[new] = day + failures(departure[new], upcoming[new] - day, rng)
        present[:, day] = leaving >= day
        caught[:, day] = present[:, day] & (rng.random(size) < detection * surveyed[day])
    return arrives, present, caught


def failures(chance: Floats, limit: Any, rng: np.random.Generator) -> Ints:
    """The number of failures before a success, given that it is below ``limit``."""
    log_failure = np.log1p(-np.clip(chance, 1e-15, 1 - 1e-15))
    return (np.log1p(rng.random(len(chance)) * np.expm1(limit * log_failure)) / log_failure).astype(np.int64)


def tally(arrives: Bools, present: Bools, surveyed: Bools, window: slice, day_length: float) -> dict[str, Any]:
    """The daily counts, and the means for each animal, under the names that a fit uses.

    As in a fit, the population is the animals present in the ``window``, whose ends cut their visits short.
    """
    population = int(present[:, window].any(axis=1).sum())
    goes_on = np.zeros_like(present)
    goes_on[:, :-1] = present[:, 1:] & ~arrives[:, 1:]
    goes_on[:, window.stop - 1] = False
    arrives = arrives.copy()
    arrives[:, window.start] = present[:, window.start]
    return {
        "population": population,
        "superpopulation": int(present[:, surveyed].any(axis=1).sum()),
        "visits": float(arrives[:, window].sum() / population),
        "stay": float(day_length * present[:, window].sum() / population),
        "abundance": present.sum(axis=0),
        "arrivals": arrives.sum(axis=0),
        "departures": (present & ~goes_on).sum(axis=0),
    }
