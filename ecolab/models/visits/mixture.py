"""A chain's mixture, and its posterior density with the visits, the clusters and the uncaught summed out.

The caught animals are a Poisson process over histories. A component's position is the logits of its three
chances and the log of its expected catch, which the data fix far better than they fix its weight.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import helper
from ..._types import Floats, Ints
from ...sampling.nuts import copy_into
from .renewal import Histories, Lattice, log_likelihoods

MOST = 50  # components; the prior on their number is cut off here
CATCH = 3  # the place in a position after the three logits
SHAPE, RATE, EXTRA = range(3)  # the paper's eta, zeta and Lambda


class Mixture(NamedTuple):
    """Components are kept in slots, so that a proposal is tried, or undone, by exchanging two slot numbers."""

    size: Ints  # (1,): the number of components, the paper's M
    slots: Ints  # (2 MOST,): the first ``size`` are in use, and place c has its spare at MOST + c
    position: Floats  # (slot, 4)
    log_likelihood: Floats  # (slot, history): as ``log_likelihoods`` fills it
    slopes: Floats  # (slot, 3, history): its derivatives in the logits
    has_slopes: Ints  # (slot,)
    share: Floats  # (place, history): the chance that an animal with this history belongs to this component
    hyper: Floats  # the logs of the weights' shape and rate
    beta_priors: Floats  # (3, 2): for arrival, departure and detection
    gamma_priors: Floats  # (3, 2): for SHAPE, RATE and EXTRA


def new_mixture(n_histories: int, beta_priors: Floats, gamma_priors: Floats) -> Mixture:
    return Mixture(
        size=np.zeros(1, dtype=np.int64),
        slots=np.arange(2 * MOST),
        position=np.zeros((2 * MOST, 4)),
        log_likelihood=np.zeros((2 * MOST, n_histories)),
        slopes=np.zeros((2 * MOST, 3, n_histories)),
        has_slopes=np.zeros(2 * MOST, dtype=np.int64),
        share=np.zeros((MOST, n_histories)),
        hyper=np.zeros(2),
        beta_priors=beta_priors,
        gamma_priors=gamma_priors,
    )


@helper
def exchange(mixture: Mixture, first: int, second: int) -> None:
    mixture.slots[first], mixture.slots[second] = mixture.slots[second], mixture.slots[first]


@helper
def open_trial(mixture: Mixture, place: int) -> int:
    """Put a copy of this component's position in its place, and return the copy's slot."""
    copy_into(mixture.position[mixture.slots[MOST + place]], mixture.position[mixture.slots[place]])
    exchange(mixture, place, MOST + place)
    return mixture.slots[place]


@helper
def evaluate(mixture: Mixture, lattice: Lattice, histories: Histories, slot: int) -> None:
    """Bring a slot's likelihoods up to date with its position. This is where the time goes."""
    log_likelihoods(lattice, histories, mixture.position[slot], mixture.log_likelihood[slot])
    mixture.has_slopes[slot] = 0


@helper
def catch_of(mixture: Mixture, place: int) -> float:
    return math.exp(mixture.position[mixture.slots[place], CATCH])


@helper
def log_weight(mixture: Mixture, slot: int) -> float:
    """The log of the paper's S: the expected number of animals in a component, caught or not."""
    return mixture.position[slot, CATCH] - mixture.log_likelihood[slot, 0]


@helper
def odds_of_another(mixture: Mixture, size: int) -> float:
    """The prior odds of ``size + 1`` components against ``size``, with Lambda integrated out."""
    shape, rate = mixture.gamma_priors[EXTRA, 0], mixture.gamma_priors[EXTRA, 1]
    return (shape + size - 1) / (size * (1 + rate))


@helper
def log_posterior(mixture: Mixture, animals: Ints) -> float:
    """The log density of the positions, given their number and the hyperparameters."""
    total = log_likelihood(mixture, animals)
    for place in range(mixture.size[0]):
        total += _log_prior(mixture, mixture.slots[place])
    return total


@helper
def log_likelihood(mixture: Mixture, animals: Ints) -> float:
    """The number of animals with each history is Poisson. This also fills ``share``."""
    size, total = mixture.size[0], 0.0
    for place in range(size):
        total -= catch_of(mixture, place)
    for h in range(1, len(animals)):
        largest, whole = -math.inf, 0.0
        for place in range(size):
            slot = mixture.slots[place]
            mixture.share[place, h] = mixture.position[slot, CATCH] + mixture.log_likelihood[slot, h]
            largest = max(largest, mixture.share[place, h])
        for place in range(size):
            below = mixture.share[place, h] - largest
            mixture.share[place, h] = math.exp(below) if below > -40 else 0.0
            whole += mixture.share[place, h]
        for place in range(size):
            mixture.share[place, h] /= whole
        total += animals[h] * (largest + math.log(whole))
    return total


@helper
def _log_prior(mixture: Mixture, slot: int) -> float:
    """A gamma weight and three beta chances, as a density of the position."""
    shape, scaled = math.exp(mixture.hyper[SHAPE]), mixture.hyper[RATE] + log_weight(mixture, slot)
    total = shape * scaled - math.exp(scaled) - math.lgamma(shape)
    for k in range(3):
        total += log_logit_prior(mixture, k, mixture.position[slot, k])
    return total


@helper
def log_logit_prior(mixture: Mixture, k: int, logit: float) -> float:
    a, b = mixture.beta_priors[k, 0], mixture.beta_priors[k, 1]
    return a * logit - (a + b) * log_add(0.0, logit) + math.lgamma(a + b) - math.lgamma(a) - math.lgamma(b)


@helper
def draw_logits(mixture: Mixture, slot: int, rng: np.random.Generator) -> None:
    """Give a slot its three chances from their priors."""
    for k in range(3):
        mixture.position[slot, k] = log_gamma(mixture.beta_priors[k, 0], rng) - log_gamma(
            mixture.beta_priors[k, 1], rng
        )


@helper
def log_gamma(shape: float, rng: np.random.Generator) -> float:
    """The log of a gamma variate, which for a small shape would itself underflow."""
    return math.log(rng.standard_gamma(shape + 1)) + math.log(1.0 - rng.random()) / shape


@helper
def log_add(first: float, second: float) -> float:
    """The log of a sum, from the logs of its terms."""
    return max(first, second) + math.log1p(math.exp(-abs(first - second)))


@helper
def accepts(log_ratio: float, rng: np.random.Generator) -> bool:
    """The Metropolis-Hastings test. NaN fails it."""
    return math.log(1.0 - rng.random()) < log_ratio
