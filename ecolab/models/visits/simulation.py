"""A simulated population of repeated visitors, and its captures."""

from typing import Any

import numpy as np

from ..._types import Bools, Floats, Ints


def follow(chances: Floats, surveyed: Bools, rng: np.random.Generator) -> tuple[Bools, Bools, Bools]:
    """Who arrives, is present and is caught, each as (animal, day), given chances as (animal, 3)."""
    arrival, departure, detection = chances.T
    size, days = len(chances), len(surveyed)
    arrives, present, caught = np.zeros((3, size, days), dtype=bool)
    upcoming = _failures(arrival, np.full(size, days), rng)
    leaving = np.full(size, -1)
    for day in range(days):
        arrives[:, day] = new = upcoming == day
        wait = _failures(arrival[new], np.inf, rng)
        upcoming[new] = np.minimum(day + 1 + wait, days)
        leaving[new] = day + _failures(departure[new], upcoming[new] - day, rng)
        present[:, day] = leaving >= day
        caught[:, day] = present[:, day] & (rng.random(size) < detection * surveyed[day])
    return arrives, present, caught


def _failures(chance: Floats, limit: Any, rng: np.random.Generator) -> Ints:
    """The number of failures before a success, given that it is below ``limit``."""
    log_failure = np.log1p(-np.clip(chance, 1e-15, 1 - 1e-15))
    return (np.log1p(rng.random(len(chance)) * np.expm1(limit * log_failure)) / log_failure).astype(np.int64)


def tally(arrives: Bools, present: Bools) -> dict[str, Any]:
    """The daily counts, and the means for each animal, under the names that a fit uses."""
    goes_on = np.zeros_like(present)
    goes_on[:, :-1] = present[:, 1:] & ~arrives[:, 1:]
    return {
        "visits": float(arrives.sum() / len(present)),
        "stay": float(present.sum() / len(present)),
        "abundance": present.sum(axis=0),
        "arrivals": arrives.sum(axis=0),
        "departures": (present & ~goes_on).sum(axis=0),
    }
