"""Draw every animal's visits, exactly, by going backwards through the recursion, and count them by day."""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import allocating_helper, helper
from ..._types import Bools, Floats, Ints
from ...sampling.variates import poisson, some_of, some_of_few
from .mixture import Mixture, log_weight
from .renewal import BLOCK, DEPARTURE, Histories, Lattice, endings, forward, set_chances
from .season import END, LEAVES, OUTLASTS
from .seating import Seating

MET, UNMET = range(2)  # whether an animal is known to have been present on a surveyed day


class Census(NamedTuple):
    """Everyone present on the first day counts as arriving then, and on the last day as departing."""

    arrivals: Ints  # (day,)
    departures: Ints  # (day,)
    waiting: Ints  # (2, day + 1): animals known to arrive on this day, whose earlier visits are still to be drawn
    gone: Floats  # (day + 1,): the weight of being away on this day, and until the arrival in hand
    unmet: Ints  # (1,): the animals that were present on closed days only
    seeks_unmet: bool


def new_census(days: int, seeks_unmet: bool = False) -> Census:
    arrivals, departures = np.zeros((2, days + 1), dtype=np.int64)
    waiting, unmet = np.zeros((2, days + 1), dtype=np.int64), np.zeros(1, dtype=np.int64)
    return Census(arrivals, departures, waiting, np.zeros(days + 1), unmet, seeks_unmet)


@allocating_helper
def uncaught(mixture: Mixture, slot: int, rng: np.random.Generator) -> int:
    """The animals of a component that were never caught are Poisson."""
    return poisson(math.exp(log_weight(mixture, slot)) * (1 - mixture.likelihood[slot, 0]), rng)


@helper
def count_visits(
    mixture: Mixture,
    lattice: Lattice,
    histories: Histories,
    seating: Seating,
    slot: int,
    unseen: int,
    census: Census,
    rng: np.random.Generator,
) -> None:
    """Add one component's animals to the census: those seated in it, and ``unseen`` more."""
    days = len(lattice.surveyed)
    set_chances(lattice, mixture.position[slot])
    start = 0
    for h in range(len(histories.animals) if seating.seated[slot] else 1):
        animals = seating.members[slot, h] if h else unseen
        start = min(start, histories.resume[h])
        if animals:
            forward(lattice, histories.caught[h], start, days)
            start = days
            group = UNMET if h == 0 and census.seeks_unmet else MET
            census.unmet[0] += animals * (group == UNMET)
            _all_visits(lattice, histories.caught[h], animals, group, census, rng)


@helper
def _all_visits(
    lattice: Lattice, caught: Bools, animals: int, group: int, census: Census, rng: np.random.Generator
) -> None:
    """For animals with one history, after a forward pass over it."""
    days, season = len(caught), lattice.season
    if season.levels[END]:
        closed, leaves, outlasts = endings(lattice)
        for k in (OUTLASTS, LEAVES):
            part = outlasts if k == OUTLASTS else leaves
            some = some_of_few(animals, part, closed + leaves + (outlasts if k == OUTLASTS else 0.0), rng)
            animals -= some
            seen = days - 1 if k == OUTLASTS else _last_capture(caught, days)
            _previous_visits(lattice, season.present[:, k], season.entry[:, k], days, seen, some, group, census, rng)
    census.waiting[group, days] = animals
    for upcoming in range(days, -1, -1):
        for each in range(group + 1):
            some, census.waiting[each, upcoming] = census.waiting[each, upcoming], 0
            if some and upcoming:
                present, entry = lattice.present[:, upcoming], lattice.gap[BLOCK + upcoming :: -1]
                seen = _last_capture(caught, upcoming)
                _previous_visits(lattice, present, entry, upcoming, seen, some, each, census, rng)


@helper
def _last_capture(caught: Bools, before: int) -> int:
    day = before - 1
    while day >= 0 and not caught[day]:
        day -= 1
    return day


@helper
def _previous_visits(
    lattice: Lattice,
    present: Floats,
    entry: Floats,
    upcoming: int,
    seen: int,
    away: int,
    group: int,
    census: Census,
    rng: np.random.Generator,
) -> None:
    """For animals that arrive on day ``upcoming``: when their visit before ended and began, if they made one.

    They are known to have been present on day ``seen``, unless it is -1. ``present`` and ``entry`` are by day.
    """
    departure = lattice.chances[DEPARTURE]
    census.gone[max(seen, 0)] = lattice.opening[upcoming] if seen < 0 else 0.0
    for day in range(max(seen, 0), upcoming):
        census.gone[day + 1] = census.gone[day] + departure * present[day]

    met, unmet = 0, 0  # of those in the visit on this day
    day = upcoming - 1
    while day >= 0 and away + met + unmet:
        left = away if day == seen else some_of_few(away, departure * present[day], census.gone[day + 1], rng)
        away -= left
        met, unmet = (met + left, unmet) if group == MET else (met, unmet + left)
        if lattice.surveyed[day]:
            census.unmet[0] -= unmet
            met, unmet = met + unmet, 0
        newcomers = lattice.record[day] * lattice.arriving[day] * entry[day]
        came = some_of_few(met, newcomers, present[day], rng) if day else met
        came_unmet = some_of(unmet, newcomers, present[day], rng) if day else unmet
        met, unmet = met - came, unmet - came_unmet
        census.departures[day] += left
        census.arrivals[day] += came + came_unmet
        census.waiting[MET, day] += came
        census.waiting[UNMET, day] += came_unmet
        day -= 1
