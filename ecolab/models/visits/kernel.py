"""The compiled loop of a chain."""

import math

import numpy as np

from ..._jit import allocating_helper, helper, kernel
from ..._types import Floats
from .census import Census, count_visits, uncaught
from .jumps import birth_or_death, slide, split_or_merge, walk
from .levels import move_levels
from .mixture import (
    EXTRA,
    HELD,
    MOST,
    RATE,
    SHAPE,
    Mixture,
    is_learnt,
    keep_in_range,
    log_likelihood,
    log_weight,
    pick,
    redraw,
    start,
)
from .newton import Newton, newton_move
from .renewal import DETECTION, Histories, Lattice, chance_of
from .season import END, START
from .seating import Seating, refresh, seat
from .trades import trade

# A row of draws holds these, then four numbers for each of MOST components, then three for each day.
SCALARS = (
    "population",
    "n_clusters",
    "visits",
    "stay",
    "detection",
    "n_components",
    "extra_components",
    "weight_shape",
    "weight_rate",
    "superpopulation",
    "start_level",
    "end_level",
    "acceptance_rate",
)
POPULATION, N_CLUSTERS, VISITS, STAY, MEAN_DETECTION, N_COMPONENTS, HYPER = range(7)
SUPERPOPULATION, START_LEVEL, END_LEVEL, ACCEPTANCE = range(HYPER + 3, len(SCALARS))
COMPONENT_COLUMN = len(SCALARS)
DAY_COLUMN = COMPONENT_COLUMN + 4 * MOST
STARTING, CLIMBING, WARMING, SAMPLING = range(4)
ROUNDS = 6  # of the moves that change the number of components, in a sweep
MIDDLING, MAIN_SHARE = 40.0, 0.2  # the least catch, and the least share of the whole catch, for the two Newton steps


@kernel
def advance(
    mixture: Mixture,
    lattice: Lattice,
    histories: Histories,
    newton: Newton,
    seating: Seating,
    census: Census,
    rng: np.random.Generator,
    sweeps: int,
    learns_levels: bool,
    stage: int,
    rows: Floats,
) -> None:
    """Make ``sweeps`` sweeps for each row, and while SAMPLING write a draw to it."""
    if stage == STARTING:
        start(mixture, lattice, histories, rng)
    for row in rows:
        occupied, accepted = 0, 0
        for sweep in range(sweeps):
            keep_in_range(mixture, lattice, histories)
            if learns_levels and sweep == 0:
                move_levels(mixture, lattice, histories, sweeps + 1, rng)
            accepted += _move(mixture, lattice, histories, newton, stage == CLIMBING, rng)
            for _ in range(ROUNDS):
                occupied = _regroup(mixture, lattice, histories, seating, rng)
        if stage == SAMPLING:
            row[N_CLUSTERS], row[ACCEPTANCE] = occupied, accepted / sweeps
            row[START_LEVEL], row[END_LEVEL] = lattice.season.levels[START], lattice.season.levels[END]
            _report_mixture(mixture, rng, row)
            _report_animals(mixture, lattice, histories, seating, census, rng, row)


@helper
def _move(
    mixture: Mixture, lattice: Lattice, histories: Histories, newton: Newton, climbing: bool, rng: np.random.Generator
) -> bool:
    """The moves that keep the number of components. Returns whether the last was accepted."""
    for _ in range(2):
        redraw(mixture, lattice, histories, pick(mixture, mixture.size[0], HELD, mixture.size[0], rng), rng)
        walk(mixture, lattice, histories, rng)
    slide(mixture, lattice, histories, rng)
    newton_move(mixture, lattice, histories, newton, MIDDLING, climbing, rng)
    # The main components set the population. Alone, they are nearly normal, and their step is seldom refused.
    return newton_move(mixture, lattice, histories, newton, MAIN_SHARE * histories.animals.sum(), climbing, rng)


@helper
def _regroup(
    mixture: Mixture, lattice: Lattice, histories: Histories, seating: Seating, rng: np.random.Generator
) -> int:
    """The moves that change the number of components, and then a seating. Returns the number occupied."""
    birth_or_death(mixture, lattice, histories, rng)
    for _ in range(2):
        split_or_merge(mixture, lattice, histories, rng)
    trade(mixture, histories.animals, rng)
    log_likelihood(mixture, histories.animals)
    occupied = seat(mixture, histories.animals, seating, rng)
    refresh(mixture, seating, occupied, rng)
    return occupied


@helper
def _report_mixture(mixture: Mixture, rng: np.random.Generator, row: Floats) -> None:
    """The hyperparameters, and the components from the heaviest down. Lambda is gamma, given their number."""
    size, prior = mixture.size[0], mixture.gamma_priors[EXTRA]
    row[N_COMPONENTS] = size
    row[HYPER] = mixture.fixed[EXTRA]
    if is_learnt(mixture, EXTRA):
        row[HYPER] = rng.standard_gamma(prior[0] + size - 1) / (prior[1] + 1)
    row[HYPER + 1], row[HYPER + 2] = math.exp(mixture.hyper[SHAPE]), math.exp(mixture.hyper[RATE])
    for place in range(size):
        slot, rank = mixture.slots[place], 0
        weight = log_weight(mixture, slot)
        for other in range(size):
            theirs = log_weight(mixture, mixture.slots[other])
            rank += theirs > weight or (theirs == weight and other < place)
        for k in range(3):
            row[COMPONENT_COLUMN + k * MOST + rank] = chance_of(mixture.position[slot, k])
        row[COMPONENT_COLUMN + 3 * MOST + rank] = math.exp(weight)


@allocating_helper
def _report_animals(
    mixture: Mixture,
    lattice: Lattice,
    histories: Histories,
    seating: Seating,
    census: Census,
    rng: np.random.Generator,
    row: Floats,
) -> None:
    """The population, the numbers present, arriving and departing by day, and the means for an animal."""
    days = len(lattice.surveyed)
    population, detection = 0, 0.0
    for place in range(mixture.size[0]):
        slot = mixture.slots[place]
        unseen = uncaught(mixture, slot, rng)
        count_visits(mixture, lattice, histories, seating, slot, unseen, census, rng)
        population += seating.seated[slot] + unseen
        detection += (seating.seated[slot] + unseen) * chance_of(mixture.position[slot, DETECTION])
    here, visits, stay = 0, 0.0, 0.0
    for day in range(days):
        here += census.arrivals[day]
        row[DAY_COLUMN + day] = here
        row[DAY_COLUMN + days + day] = census.arrivals[day]
        row[DAY_COLUMN + 2 * days + day] = census.departures[day]
        visits, stay = visits + census.arrivals[day], stay + here
        here -= census.departures[day]
        census.arrivals[day] = census.departures[day] = 0
    row[POPULATION], row[MEAN_DETECTION] = population, detection / population
    row[SUPERPOPULATION] = population - census.unmet[0]
    census.unmet[0] = 0
    row[VISITS], row[STAY] = visits / population, stay / population
