"""Gibbs steps that go through the clusters: seat the caught animals, then draw what is simple given the seating."""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import helper
from ..._types import Floats, Ints
from ...sampling.slice import slice_real
from ...sampling.variates import some_of
from .mixture import (
    CATCH,
    MOST,
    RATE,
    SHAPE,
    Mixture,
    accepts,
    draw_logits,
    evaluate,
    exchange,
    log_add,
    log_gamma,
    odds_of_another,
)
from .renewal import Histories, Lattice, log_chance_caught

ROUNDS = 6  # these steps are cheap beside a likelihood, so they are repeated
WIDTH = 8.0  # of the slice sampler's window on a log


class Seating(NamedTuple):
    members: Ints  # (slot, history): the caught animals in each component
    seated: Ints  # (slot,): their total, or NEW
    total: Floats  # (place,): scratch


NEW = -1  # an empty component whose likelihoods have not been computed


def new_seating(n_histories: int) -> Seating:
    members = np.zeros((2 * MOST, n_histories), dtype=np.int64)
    return Seating(members, np.zeros(2 * MOST, dtype=np.int64), np.zeros(MOST + 1))


@helper
def seat(mixture: Mixture, animals: Ints, seating: Seating, rng: np.random.Generator) -> int:
    """Draw each history's animals into components by ``share``. Put the occupied first, and return their number."""
    size = mixture.size[0]
    for place in range(size):
        seating.seated[mixture.slots[place]] = 0
    for h in range(1, len(animals)):
        seating.total[size] = 0.0
        for place in range(size - 1, -1, -1):
            seating.total[place] = seating.total[place + 1] + mixture.share[place, h]
        left = animals[h]
        for place in range(size):
            here = some_of(left, mixture.share[place, h], seating.total[place], rng)
            seating.members[mixture.slots[place], h] = here
            seating.seated[mixture.slots[place]] += here
            left -= here
    occupied = 0
    for place in range(size):
        if seating.seated[mixture.slots[place]]:
            exchange(mixture, occupied, place)
            occupied += 1
    return occupied


@helper
def refresh(
    mixture: Mixture, lattice: Lattice, histories: Histories, seating: Seating, occupied: int, rng: np.random.Generator
) -> None:
    """Draw the empty components and the hyperparameters with the weights integrated out, and then the weights."""
    for _ in range(ROUNDS):
        for _ in range(2):
            _open_or_close(mixture, lattice, histories, seating, occupied, rng)
        # First the shape with the mean weight held, then the rate alone.
        for on_shape in (1.0, 0.0):
            shift = slice_real(_log_hyperposterior, (mixture, seating.seated, on_shape), 0.0, WIDTH, rng)
            mixture.hyper[SHAPE] += on_shape * shift
            mixture.hyper[RATE] += shift
    for place in range(mixture.size[0]):
        slot = mixture.slots[place]
        if seating.seated[slot] == NEW:
            evaluate(mixture, lattice, histories, slot)
            seating.seated[slot] = 0
        # The weight is Gamma(shape + animals seated, rate + chance of being caught).
        log_caught = mixture.log_likelihood[slot, 0]
        weight = log_gamma(math.exp(mixture.hyper[SHAPE]) + seating.seated[slot], rng)
        mixture.position[slot, CATCH] = weight - log_add(mixture.hyper[RATE], log_caught) + log_caught


@helper
def _open_or_close(
    mixture: Mixture, lattice: Lattice, histories: Histories, seating: Seating, occupied: int, rng: np.random.Generator
) -> None:
    """Propose a component from the prior in which no animal was caught, or the removal of one such."""
    size = mixture.size[0]
    opening = rng.random() < 0.5
    if size == (MOST if opening else occupied):
        return
    fewer = size if opening else size - 1
    if not opening:
        exchange(mixture, occupied + int((size - occupied) * rng.random()), fewer)
    slot = mixture.slots[fewer]
    if opening:
        draw_logits(mixture, slot, rng)
        mixture.log_likelihood[slot, 0] = log_chance_caught(lattice, histories, mixture.position[slot])
        seating.seated[slot] = NEW
    log_unseen = -math.exp(mixture.hyper[SHAPE]) * log_add(0.0, mixture.log_likelihood[slot, 0] - mixture.hyper[RATE])
    log_odds = log_unseen + math.log(odds_of_another(mixture, fewer) * (fewer + 1) / (fewer + 1 - occupied))
    if accepts(log_odds if opening else -log_odds, rng):
        mixture.size[0] = size + 1 if opening else size - 1


@helper
def _log_hyperposterior(arguments: tuple[Mixture, Ints, float], shift: float) -> float:
    """Each component's catch is negative binomial. This is the density of the logs of its shape and rate."""
    mixture, seated, on_shape = arguments
    log_shape, log_rate = mixture.hyper[SHAPE] + on_shape * shift, mixture.hyper[RATE] + shift
    shape, priors = math.exp(log_shape), mixture.gamma_priors
    total = priors[SHAPE, 0] * log_shape - priors[SHAPE, 1] * shape
    total += priors[RATE, 0] * log_rate - priors[RATE, 1] * math.exp(log_rate)
    for place in range(mixture.size[0]):
        slot = mixture.slots[place]
        animals = max(seated[slot], 0)
        total += math.lgamma(shape + animals) - math.lgamma(shape) + shape * log_rate
        total -= (shape + animals) * log_add(log_rate, mixture.log_likelihood[slot, 0])
    return total
