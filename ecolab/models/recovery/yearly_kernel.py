"""Ring recoveries when survival or recovery depends on the year, on age or on a group, so cohorts cannot pool."""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import helper, kernel
from ..._types import Floats
from ...sampling.nuts import Nuts, copy_into, note_move, transition
from ..formulas.linking import Linked, first_column, weigh_groups, write_coefficients
from ..formulas.stacks import member
from .kernel import ADULT, grow_older, share_adults, slope_in_weights

SURVIVAL, RECOVERY = 0, 1


class Cohorts(NamedTuple):
    """The position is the logits of ``chance``, with survival for ``1 / step`` years, and then the age weights."""

    recovered: Floats  # (age at ringing, cohort, year)
    never: Floats  # (age at ringing, cohort)
    step: float  # the length of a year, in the time that the logits of survival refer to
    start: Floats  # (age at ringing, age class)
    chance: Floats  # (2, year, age class): of surviving the year, and of being reported after dying in it
    slope: Floats  # the log likelihood's, in `chance`
    alive: Floats  # (year, age class)
    found: Floats  # (year,)
    value: Floats  # (age class,): the slope in `alive`
    by_share: Floats  # (age class,): the slope in the adults' `start`


@helper
def log_density(target: Cohorts, position: Floats, gradient: Floats) -> float:
    chance, slope = target.chance, target.slope
    _, years, classes = chance.shape
    for k in range(chance.size):
        role, year, age = k // (years * classes), k // classes % years, k % classes
        chance[role, year, age] = (1 / (1 + math.exp(-position[k]))) ** (target.step if role == SURVIVAL else 1.0)
        slope[role, year, age] = 0.0
    density = share_adults(position[chance.size :], target.start[ADULT])
    for age in range(classes):
        target.by_share[age] = 0.0
    for ringed_as in range(2):
        for cohort in range(years):
            density += _weigh_cohort(target, ringed_as, cohort)
            for age in range(classes if ringed_as == ADULT else 0):
                target.by_share[age] += target.value[age]
    slope_in_weights(position[chance.size :], target.start[ADULT], target.by_share, gradient[chance.size :])
    for k in range(chance.size):
        role, year, age = k // (years * classes), k // classes % years, k % classes
        power = target.step if role == SURVIVAL else 1.0
        gradient[k] = slope[role, year, age] * chance[role, year, age] * power / (1 + math.exp(position[k]))
    return density


@helper
def _weigh_cohort(target: Cohorts, ringed_as: int, cohort: int) -> float:
    """Age the cohort forwards for its multinomial likelihood, then backwards for the slopes."""
    alive, found, value = target.alive, target.found, target.value
    survival, recovery = target.chance[SURVIVAL], target.chance[RECOVERY]
    recovered, never = target.recovered[ringed_as, cohort], target.never[ringed_as, cohort]
    years, oldest = len(alive), alive.shape[1] - 1
    density, silent = 0.0, 1.0
    copy_into(alive[cohort], target.start[ringed_as])
    for year in range(cohort, years):
        found[year] = 0.0
        for age in range(oldest + 1):
            found[year] += alive[year, age] * (1 - survival[year, age]) * recovery[year, age]
        if year + 1 < years:
            grow_older(alive[year], survival[year], alive[year + 1])
        silent -= found[year]
        if recovered[year] > 0:
            density += recovered[year] * math.log(found[year])

    for age in range(oldest + 1):
        value[age] = 0.0
    for year in range(years - 1, cohort - 1, -1):
        by_found = (recovered[year] / found[year] if recovered[year] > 0 else 0.0) - (never / silent if never else 0.0)
        for age in range(oldest + 1):
            if_alive, if_dead = value[min(age + 1, oldest)], by_found * recovery[year, age]
            target.slope[SURVIVAL, year, age] += alive[year, age] * (if_alive - if_dead)
            target.slope[RECOVERY, year, age] += alive[year, age] * (1 - survival[year, age]) * by_found
            value[age] = if_dead + survival[year, age] * (if_alive - if_dead)
    return density + (never * math.log(silent) if never else 0.0)


@helper
def linked_density(linked: Linked, position: Floats, gradient: Floats) -> float:
    return weigh_groups(log_density, linked, position, gradient)


@kernel
def advance(linked: Linked, nuts: Nuts, rng: np.random.Generator, width: int, tuning: bool, rows: Floats) -> None:
    """A group's row starts with its adults' shares by age."""
    density = linked_density(linked, nuts.position, nuts.gradient)
    for row in rows:
        move = transition(linked_density, linked, nuts, density, rng)
        density = linked_density(linked, nuts.position, nuts.gradient)
        note_move(nuts, move, density, tuning, row)
        if not tuning:
            write_coefficients(linked.link, nuts, row)
            for g in range(len(linked.link.positions)):
                copy_into(row[first_column(linked.link, g, width, row) :], member(linked.targets, g).start[ADULT])
