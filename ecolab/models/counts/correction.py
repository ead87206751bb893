"""Delayed acceptance (Liu 2001's surrogate transitions): move under the approximation, then correct.

A move that is reversible for the approximate posterior is accepted with the ratio, new over old, of the exact
likelihood to the approximate one. The chain then has the exact posterior. A poor approximation costs
rejections, never bias.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._jit import helper
from ..._types import Bools, Floats
from ...sampling.nuts import LAST_WINDOW, LogDensity, Nuts, Transition, copy_into, transition
from ...sampling.variates import accepts
from .exact import Filter, new_filter, weigh_exactly
from .flow import Flow


class Correction(NamedTuple):
    flow: Flow
    filter: Filter
    error: Floats  # (series,): exact less approximate log likelihood, at the chain's position
    proposed: Floats  # (series,)
    previous: Floats  # (dimension,)


def new_correction(
    flow: Flow, times: Floats, nuts: Nuts, surveyed_only: bool = False, surveyed: Bools | None = None
) -> Correction:
    """The errors start at minus infinity, so that the first corrected move with a finite likelihood is accepted.

    ``surveyed_only`` and ``surveyed`` are as for ``new_filter``.
    """
    error = np.full(len(flow.counts), -np.inf)
    return Correction(flow, new_filter(flow, times, surveyed_only, surveyed), error, error.copy(), nuts.position.copy())


@helper
def is_correcting(nuts: Nuts) -> bool:
    """Most of the warm-up goes uncorrected: far from the posterior the two likelihoods differ widely."""
    return nuts.tuning[LAST_WINDOW] > 0


@helper
def corrected_transition(
    log_density: LogDensity, target: Any, nuts: Nuts, correction: Correction, current: float, rng: np.random.Generator
) -> tuple[Transition, float]:
    """One move. Returns the density at the new position, and leaves ``target`` evaluated there."""
    copy_into(correction.previous, nuts.position)
    move = transition(log_density, target, nuts, current, rng)
    density = log_density(target, nuts.position, nuts.gradient)
    if is_correcting(nuts) and not accept(correction, 0, len(correction.error), rng):
        copy_into(nuts.position, correction.previous)
        density = log_density(target, nuts.position, nuts.gradient)
    return move, density


@helper
def accept(correction: Correction, first: int, stop: int, rng: np.random.Generator) -> bool:
    """Whether to keep a move that changed these series, whose approximate likelihoods are up to date."""
    log_ratio = 0.0
    for series in range(first, stop):
        exact = weigh_exactly(correction.flow, series, correction.filter)
        correction.proposed[series] = exact - correction.flow.rough[series]
        log_ratio += correction.proposed[series] - correction.error[series]
    if not accepts(log_ratio, rng):
        return False
    copy_into(correction.error[first:stop], correction.proposed[first:stop])
    return True
