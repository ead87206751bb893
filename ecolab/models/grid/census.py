"""How many animals were really there: a draw of the latent counts, given the parameters and the spans."""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import helper
from ..._types import Bools, Floats, Ints
from ...sampling.variates import poisson, some_of
from .posterior import Posterior
from .spans import LOST, RELEASED
from .splits import LOGIT
from .turnover import write_shares


class Census(NamedTuple):
    waiting: Ints  # (last,): animals whose entry is not placed yet
    change: Ints  # (interval,): entries less exits
    surveyed: Bools  # (occasion,): an animal that is present on none of these is not in the superpopulation
    duration: Floats  # (occasion,): the time that an occasion stands for, half of the interval on each side


@helper
def take_census(posterior: Posterior, census: Census, rng: np.random.Generator, out: Floats) -> None:
    """Write entry (K + 1), exit (K + 1), abundance (K), superpopulation, population and stay to ``out``."""
    size = len(posterior.spans.miss)
    intensity = math.exp(posterior.parameters.values[LOGIT, -1])
    for i in range(size + 1):
        census.change[i] = 0
    if posterior.margins.suffice:
        ever_present, unmet, never_present = _count_on_margins(posterior, census, intensity, rng, out)
    else:
        ever_present, unmet, never_present = _count_on_grid(posterior, census, intensity, rng, out)
    present, time_present = 0, 0.0
    for o in range(size):
        present += census.change[o]
        out[2 * size + 2 + o] = present
        time_present += present * census.duration[o]
    out[3 * size + 2] = superpopulation = ever_present - unmet
    out[3 * size + 3] = ever_present + poisson(intensity * never_present, rng)
    out[3 * size + 4] = time_present / superpopulation


@helper
def _count_on_margins(
    posterior: Posterior, census: Census, intensity: float, rng: np.random.Generator, out: Floats
) -> tuple[int, int, float]:
    """As ``_count_on_grid``, with one walk back and one forward for all the animals together."""
    margins, miss, splits = posterior.margins, posterior.spans.miss, posterior.splits
    size, gone = len(miss), margins.gone[RELEASED]
    write_shares(margins.entry, margins.staying, out)
    waiting, total, never_present = 0, 0, margins.entry[size]
    for o in range(size - 1, -1, -1):
        waiting += int(margins.first[o])
        entered = some_of(waiting, margins.entry[o] * margins.staying[o], margins.unmarked[o], rng)
        waiting -= entered
        census.change[o] += entered
        total += entered
    lingering = 0  # present, and not to be caught from here on
    unmet, passing = 0, 0  # never present at a survey; and the lingering that have been at none so far
    for o in range(size):
        never_present += margins.entry[o] * (1 - margins.staying[o])
        never_caught = poisson(intensity * margins.entry[o] * margins.staying[o] * miss[o] * gone[o], rng)
        total += never_caught
        census.change[o] += never_caught
        passing += never_caught
        if census.surveyed[o]:
            lingering, passing = lingering + passing + int(margins.last[RELEASED, o]), 0
        if o + 1 < size:
            leaving = some_of(lingering, splits.probability[2 * splits.leaving[o + 1]], gone[o], rng)
            lingering -= leaving
            census.change[o + 1] -= leaving + (int(margins.last[LOST, o]) if len(margins.last) > LOST else 0)
            leaving = some_of(passing, splits.probability[2 * splits.leaving[o + 1]], gone[o], rng)
            passing, unmet = passing - leaving, unmet + leaving
            census.change[o + 1] -= leaving
    return total, unmet + passing, never_present


@helper
def _count_on_grid(
    posterior: Posterior, census: Census, intensity: float, rng: np.random.Generator, out: Floats
) -> tuple[int, int, float]:
    """Write entry and exit, and fill ``census.change``.

    Return the number ever present, those of them that were at no survey, and the mass never present.
    """
    size, mass = len(posterior.spans.miss), posterior.splits.mass
    total, unmet, never_present = 0, 0, 0.0
    for column in range(2 * size + 2):
        out[column] = 0.0
    for i in range(size + 1):
        never_present += mass[i * (size + 2)]
        for j in range(i, size + 1):
            out[i] += mass[i * (size + 1) + j]
            out[size + 1 + j] += mass[i * (size + 1) + j]
    for stratum in range(len(posterior.spans.animals)):
        placed, passed = _place_animals(posterior, census, stratum, intensity, rng)
        total, unmet = total + placed, unmet + passed
    return total, unmet, never_present


@helper
def _place_animals(
    posterior: Posterior, census: Census, stratum: int, intensity: float, rng: np.random.Generator
) -> tuple[int, int]:
    """Walk animals back from first capture to entry, then on from last capture to exit, a binomial at a time.

    The never-caught join the released as a Poisson number at each entry. The lost leave at last capture.
    """
    spans, mass = posterior.spans, posterior.splits.mass
    size = len(spans.miss)
    onward, chance = spans.onward[stratum], spans.chance[stratum]
    total, unmet = 0, 0
    for i in range(size - 1, -1, -1):
        census.waiting[i] = 0
        staying = poisson(intensity * spans.miss[i] * onward[i, i], rng) if stratum == RELEASED else 0
        entered, is_met = staying, False
        for last in range(i, size):
            census.waiting[last] += int(spans.animals[stratum, i, last])
            new = some_of(census.waiting[last], onward[i, last], chance[i, last], rng)
            census.waiting[last] -= new
            entered += new
            leaving = staying = staying + new
            if stratum == RELEASED:
                leaving = some_of(staying, mass[i * (size + 1) + last + 1], onward[i, last], rng)
            staying -= leaving
            is_met |= census.surveyed[last]
            unmet += 0 if is_met else leaving
            census.change[last + 1] -= leaving
        census.change[i] += entered
        total += entered
    return total, unmet
