"""Gibbs steps that go through the clusters: seat the caught animals, then draw what is simple given the seating."""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import helper
from ..._types import Floats, Ints
from ...sampling.densities import log_add, softplus
from ...sampling.slice import slice_real
from ...sampling.variates import accepts, log_gamma_variate, some_of_few
from .mixture import (
    CATCH,
    HELD,
    MOST,
    RATE,
    SHAPE,
    Mixture,
    catch_of,
    exchange,
    is_learnt,
    odds_of_another,
    propose_size,
)

ROUNDS, OPENINGS = 2, 10  # the hyperparameters and the number of empty components are tied, so they take turns
WIDTH = 8.0  # of the slice sampler's window on a log


class Seating(NamedTuple):
    members: Ints  # (slot, history): the caught animals in each component
    seated: Ints  # (slot,): their total
    catches: Floats  # (place,): scratch


def new_seating(n_histories: int) -> Seating:
    members = np.zeros((HELD + MOST, n_histories), dtype=np.int64)
    return Seating(members, np.zeros(HELD + MOST, dtype=np.int64), np.zeros(MOST))


@helper
def seat(mixture: Mixture, animals: Ints, seating: Seating, rng: np.random.Generator) -> int:
    """Draw each history's animals into components. Put the occupied first, and return their number.

    ``expected`` must be up to date.
    """
    size = mixture.size[0]
    for place in range(size):
        seating.catches[place] = catch_of(mixture, place)
    for slot in range(len(seating.seated)):
        seating.seated[slot] = 0
    for h in range(1, len(animals)):
        left, rest = animals[h], mixture.expected[h]
        for place in range(size):
            slot = mixture.slots[place]
            part = seating.catches[place] * mixture.likelihood[slot, h]
            here = some_of_few(left, part, rest, rng) if left and place < size - 1 else left
            seating.members[slot, h] = here
            seating.seated[slot] += here
            left, rest = left - here, rest - part
    occupied = 0
    for place in range(size):
        if seating.seated[mixture.slots[place]]:
            exchange(mixture, occupied, place)
            occupied += 1
    return occupied


@helper
def refresh(mixture: Mixture, seating: Seating, occupied: int, rng: np.random.Generator) -> None:
    """Draw the empty components and the hyperparameters with the weights integrated out, and then the weights."""
    for _ in range(ROUNDS):
        for _ in range(OPENINGS):
            _open_or_close(mixture, occupied, rng)
        # First the shape, with the mean weight held if the rate can follow. Then the rate alone.
        on_rate = 1.0 if is_learnt(mixture, RATE) else 0.0
        for on_shape in (1.0, 0.0):
            if is_learnt(mixture, SHAPE if on_shape else RATE):
                shift = slice_real(_log_hyperposterior, (mixture, seating.seated, on_shape, on_rate), 0.0, WIDTH, rng)
                mixture.hyper[SHAPE] += on_shape * shift
                mixture.hyper[RATE] += on_rate * shift
    for place in range(mixture.size[0]):
        slot = mixture.slots[place]
        # The weight is Gamma(shape + animals seated, rate + chance of being caught).
        log_caught = math.log(mixture.likelihood[slot, 0])
        weight = log_gamma_variate(math.exp(mixture.hyper[SHAPE]) + seating.seated[slot], rng)
        mixture.position[slot, CATCH] = weight - log_add(mixture.hyper[RATE], log_caught) + log_caught


@helper
def _open_or_close(mixture: Mixture, occupied: int, rng: np.random.Generator) -> None:
    """Propose a component from the pool in which no animal was caught, or the return of one such."""
    size, proposed = mixture.size[0], propose_size(mixture, occupied, rng)
    if proposed == size:
        return
    fewer = min(size, proposed)
    log_caught = math.log(mixture.likelihood[mixture.slots[fewer], 0])
    log_unseen = -math.exp(mixture.hyper[SHAPE]) * softplus(log_caught - mixture.hyper[RATE])
    log_odds = log_unseen + math.log(odds_of_another(mixture, fewer) * (fewer + 1) / (fewer + 1 - occupied))
    if accepts(log_odds if proposed > size else -log_odds, rng):
        mixture.size[0] = proposed


@helper
def _log_hyperposterior(arguments: tuple[Mixture, Ints, float, float], shift: float) -> float:
    """Each component's catch is negative binomial. This is the density of the logs of its shape and rate."""
    mixture, seated, on_shape, on_rate = arguments
    log_shape, log_rate = mixture.hyper[SHAPE] + on_shape * shift, mixture.hyper[RATE] + on_rate * shift
    shape, priors = math.exp(log_shape), mixture.gamma_priors
    total = priors[SHAPE, 0] * log_shape - priors[SHAPE, 1] * shape
    total += priors[RATE, 0] * log_rate - priors[RATE, 1] * math.exp(log_rate)
    for place in range(mixture.size[0]):
        slot = mixture.slots[place]
        if seated[slot]:
            total += math.lgamma(shape + seated[slot]) - math.lgamma(shape)
        total += shape * log_rate - (shape + seated[slot]) * log_add(log_rate, math.log(mixture.likelihood[slot, 0]))
    return total
