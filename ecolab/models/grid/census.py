"""How many animals were really there: a draw of the latent counts, given the parameters and the spans."""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import helper
from ..._types import Floats, Ints
from ...sampling.variates import poisson, some_of
from .posterior import Posterior
from .spans import RELEASED
from .splits import LOGIT


class Census(NamedTuple):
    waiting: Ints  # (last,): animals whose entry is not placed yet
    change: Ints  # (interval,): entries less exits
    duration: Floats  # (occasion,): the time that an occasion stands for, half of the interval on each side


@helper
def take_census(posterior: Posterior, census: Census, rng: np.random.Generator, out: Floats) -> None:
    """Write entry (K + 1), exit (K + 1), abundance (K), superpopulation, population and stay to ``out``."""
    size = len(posterior.spans.miss)
    mass = posterior.splits.mass
    intensity = math.exp(posterior.parameters.values[LOGIT, -1])
    never_present = 0.0
    for i in range(size + 1):
        out[i], out[size + 1 + i], census.change[i] = 0.0, 0.0, 0
    for i in range(size + 1):
        never_present += mass[i * (size + 2)]
        for j in range(i, size + 1):
            out[i] += mass[i * (size + 1) + j]
            out[size + 1 + j] += mass[i * (size + 1) + j]
    superpopulation = 0
    for stratum in range(len(posterior.spans.animals)):
        superpopulation += _place_animals(posterior, census, stratum, intensity, rng)
    present, time_present = 0, 0.0
    for o in range(size):
        present += census.change[o]
        out[2 * size + 2 + o] = present
        time_present += present * census.duration[o]
    out[3 * size + 2] = superpopulation
    out[3 * size + 3] = superpopulation + poisson(intensity * never_present, rng)
    out[3 * size + 4] = time_present / superpopulation


@helper
def _place_animals(
    posterior: Posterior, census: Census, stratum: int, intensity: float, rng: np.random.Generator
) -> int:
    """Walk animals back from first capture to entry, then on from last capture to exit, a binomial at a time.

    The never-caught join the released as a Poisson number at each entry. The lost leave at last capture.
    """
    spans, mass = posterior.spans, posterior.splits.mass
    size = len(spans.miss)
    onward, chance = spans.onward[stratum], spans.chance[stratum]
    total = 0
    for i in range(size - 1, -1, -1):
        census.waiting[i] = 0
        staying = poisson(intensity * spans.miss[i] * onward[i, i], rng) if stratum == RELEASED else 0
        entered = staying
        for last in range(i, size):
            census.waiting[last] += int(spans.animals[stratum, i, last])
            new = some_of(census.waiting[last], onward[i, last], chance[i, last], rng)
            census.waiting[last] -= new
            entered += new
            leaving = staying = staying + new
            if stratum == RELEASED:
                leaving = some_of(staying, mass[i * (size + 1) + last + 1], onward[i, last], rng)
            staying -= leaving
            census.change[last + 1] -= leaving
        census.change[i] += entered
        total += entered
    return total
