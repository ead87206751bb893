"""The numbers of animals, drawn given the parameters and the histories: on the occasions, or at any other time."""

import math
from collections.abc import Iterable

import numpy as np

from ..._jit import helper, kernel
from ..._types import Floats
from ...sampling.variates import poisson, some_of
from .animals import Season
from .likelihood import Catches, Rates, arriving_share, interval_start


@helper
def take_census(
    catches: Catches, rates: Rates, arriving: Floats, unmarked: Floats, abundance: Floats, rng: np.random.Generator
) -> tuple[int, int]:
    """Fill in ``abundance``, given the animals expected to be ``arriving``. ``unmarked`` is room to work in.

    Returns the numbers that were present on an occasion that counts for the superpopulation, and on any occasion.
    """
    # Forwards: the animals that will never be caught, or never again. The ``unmet`` have yet to count.
    lingering, unmet, met, present = 0, 0, 0, 0
    for k in range(len(arriving)):
        hidden = (1 - rates.detection[k]) * rates.unseen[k]
        unmarked[k] = arriving[k]
        if k:
            unmarked[k] += unmarked[k - 1] * (1 - rates.detection[k - 1]) * rates.staying[k]
            lingering = some_of(lingering, rates.staying[k] * hidden, rates.unseen[k - 1], rng)
            unmet = some_of(unmet, rates.staying[k] * hidden, rates.unseen[k - 1], rng)
        newcomers = poisson(arriving[k] * hidden, rng)
        unmet, present = unmet + newcomers, present + newcomers + catches.first[k]
        abundance[k] = lingering + unmet + catches.recaught[k] + catches.missed[k]
        if catches.counted[k]:
            lingering, unmet, met = lingering + unmet + catches.last[k], 0, met + unmet + catches.first[k]
    # Backwards: the animals that are waiting for their first capture.
    waiting = 0
    for k in range(len(arriving) - 1, -1, -1):
        waiting += catches.first[k]
        abundance[k] += waiting
        waiting -= some_of(waiting, arriving[k], unmarked[k], rng)
    return met, present


def abundance_at(points: Floats, catches: Catches, seasons: Iterable[Season], rng: np.random.Generator) -> Floats:
    """The animals present as (season, point). Each point joins the occasions, as one on which no survey was made."""
    times = np.union1d(catches.times, points)
    own, interval = np.searchsorted(times, catches.times), np.searchsorted(catches.times, np.append(times, np.inf))

    def spaced(values: Floats) -> Floats:
        padded = np.zeros(len(times), dtype=values.dtype)
        padded[own] = values
        return padded

    padded = Catches(times, *map(spaced, catches[1:]))
    known_present = np.cumsum(padded.first - padded.last - padded.lost) - padded.first + padded.last + padded.lost
    padded, wanted = padded._replace(missed=known_present - padded.recaught), np.searchsorted(times, points)
    finer = (
        season._replace(times=times, hazard=season.hazard[interval], detection=spaced(season.detection))
        for season in seasons
    )
    return np.array([_count(season, padded, rng)[wanted] for season in finer])


@kernel
def _count(season: Season, catches: Catches, rng: np.random.Generator) -> Floats:
    times, size = season.times, len(season.times)
    rates, arriving = Rates(season.hazard, np.zeros(size + 1), season.detection, np.ones(size)), np.zeros(size)
    for k in range(size - 1, -1, -1):
        start, hazard = interval_start(times, k), season.hazard[k]
        for j in range(len(season.size)):
            if season.size[j]:
                arriving[k] += season.size[j] * arriving_share(
                    season.centre[j], season.spread[j], start, times[k], hazard
                )
        if k:
            rates.staying[k] = math.exp(-hazard * (times[k] - start))
            rates.unseen[k - 1] = 1 - rates.staying[k] * (1 - (1 - rates.detection[k]) * rates.unseen[k])
    abundance = np.zeros(size)
    take_census(catches, rates, arriving, np.zeros(size), abundance, rng)
    return abundance
