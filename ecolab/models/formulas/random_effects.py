"""Random effects, such as ``(1 | time)``: the logit of level t gains sd * u[t], where each u[t] is standard normal.

NUTS follows u well when the data say little about each level (the non-centred form), and sd * u when they say much
(the centred form); see Papaspiliopoulos, Roberts and Sköld (2007). So its coordinate is

    z[t] = u[t] * sqrt(1 + information[t] * sd²),

where ``information`` is roughly the precision with which the data give that level's logit. Then z[t] has about the
same spread whatever the sd. A poor guess at the information slows the chain, but leaves the posterior as it is.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._jit import helper
from ..._types import Floats, Ints
from ...priors.distributions import Gamma

# The penalised-complexity prior of Simpson and others (2017): densest at 0, with a 5% chance of more than 1.5.
SD_PRIOR = Gamma(1, 2)


class RandomEffect(NamedTuple):
    """Its values in a row of draws are the log of the sd, and then u."""

    level: Ints  # (group, row); one group stands for all when they do not differ
    prior: Gamma  # on the sd

    @property
    def size(self) -> int:
        return int(self.level.max()) + 2

    def prior_draws(self, draws: int, rng: np.random.Generator) -> Floats:
        """(draw, value)."""
        sd = np.maximum(self.prior.sample(draws, seed=rng), 1e-300)
        return np.column_stack([np.log(sd), rng.standard_normal((draws, self.size - 1))])

    def deviations(self, values: Floats) -> Floats:
        """From (draw, value) to what each logit gains, as (draw, group, row)."""
        return np.exp(values[:, :1, None]) * values[:, 1 + self.level]


class Levels(NamedTuple):
    """The random effects of a model, end to end, as a kernel holds them. Each has its log sd, and then its levels."""

    start: Ints  # (random effect + 1,)
    prior: Floats  # (random effect, 2): the shape and rate of the Gamma prior on the sd
    information: Floats  # (value,)
    deviation: Floats  # (value,): sd * u
    slope: Floats  # (value,): the log likelihood's, in the deviation


def new_levels(effects: Sequence[RandomEffect], information: Floats) -> Levels:
    start = np.cumsum([0, *(effect.size for effect in effects)])
    prior = np.array([[effect.prior.shape, effect.prior.rate] for effect in effects]).reshape(-1, 2)
    return Levels(start, prior, information, np.zeros(start[-1]), np.zeros(start[-1]))


@helper
def weigh_sd(prior: Floats, log_sd: float) -> float:
    """The log prior of the log of an sd, up to a constant."""
    return prior[0] * log_sd - prior[1] * math.exp(log_sd)


@helper
def place_levels(levels: Levels, position: Floats) -> float:
    """Set the deviations and clear their slopes. Return the log prior of ``position``, up to a constant."""
    density = 0.0
    for effect in range(len(levels.prior)):
        first = levels.start[effect]
        sd = math.exp(position[first])
        density += weigh_sd(levels.prior[effect], position[first])
        for k in range(first + 1, levels.start[effect + 1]):
            variance = 1 + levels.information[k] * sd * sd  # of z, under the prior
            levels.deviation[k], levels.slope[k] = sd * position[k] / math.sqrt(variance), 0.0
            density -= 0.5 * (position[k] ** 2 / variance + math.log(variance))
    return density


@helper
def pull_levels(levels: Levels, position: Floats, gradient: Floats) -> None:
    """Fill ``gradient`` from the slopes in the deviations, and from the prior."""
    for effect in range(len(levels.prior)):
        first = levels.start[effect]
        sd = math.exp(position[first])
        gradient[first] = levels.prior[effect, 0] - levels.prior[effect, 1] * sd
        for k in range(first + 1, levels.start[effect + 1]):
            shrink = 1 / (1 + levels.information[k] * sd * sd)
            gradient[k] = levels.slope[k] * sd * math.sqrt(shrink) - position[k] * shrink
            gradient[first] += levels.slope[k] * levels.deviation[k] * shrink
            gradient[first] += (1 - shrink) * (position[k] ** 2 * shrink - 1)


@helper
def write_levels(levels: Levels, position: Floats, out: Floats) -> None:
    """Write each log sd, and u in place of z."""
    for effect in range(len(levels.prior)):
        first = levels.start[effect]
        out[first] = position[first]
        for k in range(first + 1, levels.start[effect + 1]):
            out[k] = position[k] / math.sqrt(1 + levels.information[k] * math.exp(2 * position[first]))
