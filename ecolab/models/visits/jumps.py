"""Random-walk moves of the small components, and splits and merges (Richardson and Green 1997)."""

import math

import numpy as np

from ..._jit import helper
from .mixture import (
    CATCH,
    MOST,
    Mixture,
    accepts,
    catch_of,
    evaluate,
    exchange,
    log_add,
    log_posterior,
    odds_of_another,
    open_trial,
)
from .renewal import Histories, Lattice

# A split gives the new component a share of the catch whose logit is normal, with this mean and sd.
SHARE_MEAN, SHARE_SD = -2.0, 2.0


@helper
def walk(mixture: Mixture, lattice: Lattice, histories: Histories, rng: np.random.Generator) -> None:
    """Metropolis steps of random length, for components whose few animals give a Newton step little to go on."""
    current = log_posterior(mixture, histories.animals)
    for place in range(mixture.size[0]):
        chance = _chance_of_walking(mixture, place)
        if rng.random() >= chance:
            continue
        slot, length = open_trial(mixture, place), 0.2 * 8.0 ** rng.random()
        for k in range(4):
            mixture.position[slot, k] += length * rng.standard_normal()
        evaluate(mixture, lattice, histories, slot)
        proposed = log_posterior(mixture, histories.animals)
        if accepts(proposed - current + math.log(_chance_of_walking(mixture, place) / chance), rng):
            current = proposed
        else:
            exchange(mixture, place, MOST + place)


@helper
def _chance_of_walking(mixture: Mixture, place: int) -> float:
    catch = catch_of(mixture, place)
    return catch / (catch + 0.2) / (1 + catch / 60)


@helper
def split_or_merge(mixture: Mixture, lattice: Lattice, histories: Histories, rng: np.random.Generator) -> None:
    """Propose one or the other. Both keep the expected catch, and the mean of the logits weighted by it."""
    size, spread = mixture.size[0], 0.3 * 8.0 ** rng.random()
    splitting = rng.random() < 0.5
    if size == (MOST if splitting else 1):
        return
    before = log_posterior(mixture, histories.animals)
    fewer = size if splitting else size - 1  # also the place of the component that comes or goes
    if not splitting:
        exchange(mixture, int(size * rng.random()), fewer)
    place = int(fewer * rng.random())
    kept, other = open_trial(mixture, place), mixture.slots[fewer]
    if splitting:
        log_ratio = math.log(odds_of_another(mixture, fewer)) - _split(mixture, kept, other, spread, rng)
        evaluate(mixture, lattice, histories, other)
    else:
        log_ratio = _merge(mixture, kept, other, spread) - math.log(odds_of_another(mixture, fewer))
    evaluate(mixture, lattice, histories, kept)
    mixture.size[0] = size + 1 if splitting else size - 1
    if not accepts(log_posterior(mixture, histories.animals) - before + log_ratio, rng):
        mixture.size[0] = size
        exchange(mixture, place, MOST + place)


@helper
def _split(mixture: Mixture, kept: int, new: int, spread: float, rng: np.random.Generator) -> float:
    """Divide the component in slot ``kept``, and return the log density of the choices. The Jacobian is 1."""
    first, second = mixture.position[kept], mixture.position[new]
    logit = SHARE_MEAN + SHARE_SD * rng.standard_normal()
    share = 1 / (1 + math.exp(-logit))
    for k in range(3):
        apart = spread * rng.standard_normal()
        first[k] -= share * apart
        second[k] = first[k] + apart
    first[CATCH] -= log_add(0.0, logit)
    second[CATCH] = first[CATCH] + logit
    return _log_choices(mixture, kept, new, spread)


@helper
def _merge(mixture: Mixture, kept: int, gone: int, spread: float) -> float:
    """Undo a split, and return the log density of the choices that would have made it."""
    first, second = mixture.position[kept], mixture.position[gone]
    density = _log_choices(mixture, kept, gone, spread)
    first[CATCH] = log_add(first[CATCH], second[CATCH])
    for k in range(3):
        first[k] += math.exp(second[CATCH] - first[CATCH]) * (second[k] - first[k])
    return density


@helper
def _log_choices(mixture: Mixture, kept: int, new: int, spread: float) -> float:
    first, second = mixture.position[kept], mixture.position[new]
    squares = ((second[CATCH] - first[CATCH] - SHARE_MEAN) / SHARE_SD) ** 2
    for k in range(3):
        squares += ((second[k] - first[k]) / spread) ** 2
    return -0.5 * squares - math.log(SHARE_SD * spread**3) - 2 * math.log(2 * math.pi)
