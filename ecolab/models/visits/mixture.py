"""A chain's mixture, and its posterior density with the visits, the clusters and the uncaught summed out.

The caught animals are a Poisson process over histories. A component's position is the logits of its three
chances and the log of its expected catch, which the data fix far better than they fix its weight.

Beside the components in use, a chain keeps a pool of others, whose chances are independent draws from the prior.
They leave the posterior alone, and their likelihoods are at hand, so that ``trades`` can try them over and over.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import helper
from ..._types import Floats, Ints
from ...sampling.densities import log_add, weigh_logit
from ...sampling.nuts import copy_into
from ...sampling.variates import log_gamma_variate
from .renewal import Histories, Lattice, log_likelihoods

MOST = 50  # components; the prior on their number is cut off here
HELD = 100  # components, in use or in the pool
CATCH = 3  # the place in a position after the three logits
SHAPE, RATE, EXTRA = range(3)  # the paper's eta, zeta and Lambda
ROOMY = 1e100  # numbers within this factor of 1 can be multiplied safely
FURTHEST_LOG = 600.0  # of a likelihood in units; so far out, it is nothing beside ``expected``, or all of it


class Mixture(NamedTuple):
    """Components are kept in slots, so that a proposal is tried, or undone, by exchanging two slot numbers."""

    size: Ints  # (1,): the number of components, the paper's M
    slots: Ints  # (HELD + MOST,): the first ``size`` are in use, then the pool; place c has its spare at HELD + c
    position: Floats  # (slot, 4)
    likelihood: Floats  # (slot, history): the chance of being caught at all, then of each history given that, in units
    log_unit: Floats  # (history,): chosen so that the likelihoods that matter do not underflow
    slopes: Floats  # (slot, 3, history): the derivatives of the log likelihood in the logits
    has_slopes: Ints  # (slot,)
    expected: Floats  # (history,): the expected number of animals, in the same units
    hyper: Floats  # the logs of the weights' shape and rate
    beta_priors: Floats  # (3, 2): for arrival, departure and detection
    gamma_priors: Floats  # (3, 2): for SHAPE, RATE and EXTRA
    fixed: Floats  # (3,): the values of the same three, or NaN for those that are learnt
    quantiles: Floats  # of the season's two levels in their prior


def new_mixture(n_histories: int, beta_priors: Floats, gamma_priors: Floats, fixed: Floats | None = None) -> Mixture:
    return Mixture(
        size=np.zeros(1, dtype=np.int64),
        slots=np.arange(HELD + MOST),
        position=np.zeros((HELD + MOST, 4)),
        likelihood=np.zeros((HELD + MOST, n_histories)),
        log_unit=np.zeros(n_histories),
        slopes=np.zeros((HELD + MOST, 3, n_histories)),
        has_slopes=np.zeros(HELD + MOST, dtype=np.int64),
        expected=np.zeros(n_histories),
        hyper=np.zeros(2),
        beta_priors=beta_priors,
        gamma_priors=gamma_priors,
        fixed=np.full(3, np.nan) if fixed is None else fixed,
        quantiles=np.zeros(2),
    )


@helper
def exchange(mixture: Mixture, first: int, second: int) -> None:
    mixture.slots[first], mixture.slots[second] = mixture.slots[second], mixture.slots[first]


@helper
def pick(mixture: Mixture, first: int, stop: int, place: int, rng: np.random.Generator) -> int:
    """Bring a random one of the places from ``first`` up to ``stop`` to this place, and return its slot."""
    exchange(mixture, first + int((stop - first) * rng.random()), place)
    return mixture.slots[place]


@helper
def propose_size(mixture: Mixture, fewest: int, rng: np.random.Generator) -> int:
    """One component more or fewer, or the same number if that is out of bounds.

    The component to come from the pool, or to go from those after the first ``fewest``, is brought to their border.
    """
    size = mixture.size[0]
    if rng.random() < 0.5:
        pick(mixture, size, HELD, size, rng)
        return min(size + 1, MOST)
    if size == max(fewest, 1):
        return size
    pick(mixture, fewest, size, size - 1, rng)
    return size - 1


@helper
def open_trial(mixture: Mixture, place: int) -> int:
    """Put a copy of this component's position in its place, and return the copy's slot."""
    copy_into(mixture.position[mixture.slots[HELD + place]], mixture.position[mixture.slots[place]])
    exchange(mixture, place, HELD + place)
    return mixture.slots[place]


@helper
def undo_trial(mixture: Mixture, place: int) -> None:
    exchange(mixture, place, HELD + place)


@helper
def fill_likelihood(mixture: Mixture, lattice: Lattice, histories: Histories, logits: Floats, result: Floats) -> None:
    """Fill one row like those of ``likelihood``. This is where the time goes."""
    log_likelihoods(lattice, histories, logits, result)
    for h in range(len(result)):
        result[h] = math.exp(min(max(result[h] - mixture.log_unit[h], -FURTHEST_LOG), FURTHEST_LOG))


@helper
def evaluate(mixture: Mixture, lattice: Lattice, histories: Histories, slot: int) -> None:
    """Bring a slot's likelihoods up to date with its position."""
    fill_likelihood(mixture, lattice, histories, mixture.position[slot], mixture.likelihood[slot])
    mixture.has_slopes[slot] = 0


@helper
def redraw(mixture: Mixture, lattice: Lattice, histories: Histories, slot: int, rng: np.random.Generator) -> None:
    """Make a slot a new member of the pool."""
    draw_logits(mixture, slot, rng)
    evaluate(mixture, lattice, histories, slot)


@helper
def start(mixture: Mixture, lattice: Lattice, histories: Histories, rng: np.random.Generator) -> None:
    """Draw the pool, and work out every likelihood, given the positions of the components in use."""
    for place in range(mixture.size[0], HELD):
        draw_logits(mixture, mixture.slots[place], rng)
    _choose_units(mixture, lattice, histories)


@helper
def keep_in_range(mixture: Mixture, lattice: Lattice, histories: Histories) -> None:
    """Choose new units if the chain has gone far from where the last were chosen, as it may in warm-up."""
    for h in range(1, len(mixture.expected)):
        if not 1 / ROOMY < mixture.expected[h] < ROOMY:
            _choose_units(mixture, lattice, histories)
            return


@helper
def _choose_units(mixture: Mixture, lattice: Lattice, histories: Histories) -> None:
    """Make each history's unit the number of animals now expected to have it."""
    for place in range(mixture.size[0]):
        slot = mixture.slots[place]
        log_likelihoods(lattice, histories, mixture.position[slot], mixture.likelihood[slot])
        for h in range(1, len(mixture.expected)):
            term = mixture.position[slot, CATCH] + mixture.likelihood[slot, h]
            mixture.log_unit[h] = log_add(mixture.log_unit[h], term) if place else term
    for place in range(HELD):
        evaluate(mixture, lattice, histories, mixture.slots[place])


@helper
def catch_of(mixture: Mixture, place: int) -> float:
    return math.exp(mixture.position[mixture.slots[place], CATCH])


@helper
def log_weight(mixture: Mixture, slot: int) -> float:
    """The log of the paper's S: the expected number of animals in a component, caught or not."""
    return mixture.position[slot, CATCH] - math.log(mixture.likelihood[slot, 0])


@helper
def is_learnt(mixture: Mixture, hyperparameter: int) -> bool:
    return math.isnan(mixture.fixed[hyperparameter])


@helper
def odds_of_another(mixture: Mixture, size: int) -> float:
    """The prior odds of ``size + 1`` components against ``size``, with Lambda integrated out if it is learnt."""
    if not is_learnt(mixture, EXTRA):
        return mixture.fixed[EXTRA] / size
    shape, rate = mixture.gamma_priors[EXTRA, 0], mixture.gamma_priors[EXTRA, 1]
    return (shape + size - 1) / (size * (1 + rate))


@helper
def log_posterior(mixture: Mixture, animals: Ints) -> float:
    """The log density of the positions, given their number and the hyperparameters."""
    total = log_posterior_of_catches(mixture, animals)
    for place in range(mixture.size[0]):
        for k in range(3):
            total += log_logit_prior(mixture, k, mixture.position[mixture.slots[place], k])
    return total


@helper
def log_posterior_of_catches(mixture: Mixture, animals: Ints) -> float:
    """The same without the prior on the chances, which the pool shares. Each weight is gamma."""
    shape = math.exp(mixture.hyper[SHAPE])
    total = log_likelihood(mixture, animals) - mixture.size[0] * math.lgamma(shape)
    for place in range(mixture.size[0]):
        scaled = mixture.hyper[RATE] + log_weight(mixture, mixture.slots[place])
        total += shape * scaled - math.exp(scaled)
    return total


@helper
def log_likelihood(mixture: Mixture, animals: Ints) -> float:
    """The number of animals with each history is Poisson. This also fills ``expected``."""
    expected, total, product = mixture.expected, 0.0, 1.0
    for place in range(mixture.size[0]):
        catch, likelihood = catch_of(mixture, place), mixture.likelihood[mixture.slots[place]]
        total -= catch
        for h in range(len(expected)):
            expected[h] = (expected[h] if place else 0.0) + catch * likelihood[h]
    # Most histories are those of one animal, and many of them can share a logarithm.
    for h in range(1, len(expected)):
        if animals[h] > 1:
            total += animals[h] * math.log(expected[h])
        elif 1 / ROOMY < product * expected[h] < ROOMY:
            product *= expected[h]
        else:
            total += math.log(product) + math.log(expected[h])
            product = 1.0
    return total + math.log(product)


@helper
def log_logit_prior(mixture: Mixture, k: int, logit: float) -> float:
    a, b = mixture.beta_priors[k, 0], mixture.beta_priors[k, 1]
    return weigh_logit(a, b, logit)[0] + math.lgamma(a + b) - math.lgamma(a) - math.lgamma(b)


@helper
def draw_logits(mixture: Mixture, slot: int, rng: np.random.Generator) -> None:
    """Give a slot its three chances from their priors."""
    for k in range(3):
        mixture.position[slot, k] = log_gamma_variate(mixture.beta_priors[k, 0], rng) - log_gamma_variate(
            mixture.beta_priors[k, 1], rng
        )
