"""The prior on the levels at the two ends of a study (see ``season``), and their Metropolis steps.

Each end has a chance of 1/3 of level 0, and 1/3 of level 1. The rest is spread evenly over all its levels. A chain
moves each level's quantile in that prior, which is uniform.
"""

import numpy as np

from ..._jit import helper
from ...sampling.variates import accepts
from .mixture import HELD, Mixture, evaluate, log_posterior, open_trial, undo_trial
from .renewal import Histories, Lattice
from .season import START

LEVELS = ("start_level", "end_level")
FROM_PRIOR = 0.6  # the share of proposals that are not a random walk


@helper
def level_at(end: int, quantile: float) -> float:
    if end == START:
        return min(max(6 * quantile - 2, 0.0), 1.0) + max(6 * quantile - 5, 0.0)
    return min(max(3 * quantile - 1, 0.0), 1.0)


@helper
def move_levels(mixture: Mixture, lattice: Lattice, histories: Histories, tries: int, rng: np.random.Generator) -> None:
    """Each component keeps its expected catch. The pool's likelihoods are brought up to date once, at the end."""
    levels, size, moved = lattice.season.levels, mixture.size[0], False
    current = log_posterior(mixture, histories.animals)
    for step in range(2 * tries):
        end = step % 2
        if rng.random() < FROM_PRIOR:
            quantile = rng.random()
        else:
            quantile = mixture.quantiles[end] + 0.2 * 0.03 ** rng.random() * rng.standard_normal()
        if not 0 < quantile < 1:
            continue
        old, levels[end] = levels[end], level_at(end, quantile)
        if levels[end] != old:
            for place in range(size):
                evaluate(mixture, lattice, histories, open_trial(mixture, place))
            proposed = log_posterior(mixture, histories.animals)
            if not accepts(proposed - current, rng):
                levels[end] = old
                for place in range(size):
                    undo_trial(mixture, place)
                continue
            current, moved = proposed, True
        mixture.quantiles[end] = quantile
    if moved:
        for place in range(size, HELD):
            evaluate(mixture, lattice, histories, mixture.slots[place])
