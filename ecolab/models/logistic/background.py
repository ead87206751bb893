"""The residents that a default centre adds to its waves of entry and exit.

Time t runs from 0 at the first survey to 1 at the last. Every animal, resident or not, leaves at the constant hazard
h. The residents' number is u exp((g - h) t), where the wave's is 1 in all, and g is their rate of recruitment. With

    g = r + sqrt(r² + h²),

g is positive and the growth g - h is near r. So the prior on the trend is nearly independent of that on turnover,
and level counts are no evidence that the same animals stayed throughout.
"""

import math
from typing import NamedTuple

from ..._jit import helper
from ..._types import Bools, Floats

# Its coordinates are standard normal, and the last of a position: those of log u, r and log h.
N_BACKGROUND = 3
WEIGHT_SD, GROWTH_SD, HAZARD_SD = 4.0, 1.0, 1.25
TYPICAL_HAZARD = 3.0


class Background(NamedTuple):
    applies: Bools  # (margin,)
    elapsed: Floats  # (K + 2,): t at each edge of an interval; 0 before the first survey, and the last repeats
    entered: Floats  # (3, K + 2): the residents that entered before each edge, and the slopes in r and in log h
    values: Floats  # u and h


@helper
def set_background(background: Background, position: Floats) -> None:
    weight, growth = math.exp(WEIGHT_SD * position[-3]), GROWTH_SD * position[-2]
    hazard = TYPICAL_HAZARD * math.exp(HAZARD_SD * position[-1])
    background.values[0], background.values[1] = weight, hazard
    root, entered = math.hypot(growth, hazard), background.entered
    recruitment = growth + root
    for o in range(len(background.elapsed) - 1):
        start, end = min(background.elapsed[o], 1.0), min(background.elapsed[o + 1], 1.0)
        present, per_head = weight * math.exp((recruitment - hazard) * start), math.expm1(recruitment * (end - start))
        by_recruitment = present * (start * per_head + (end - start) * (per_head + 1))
        entered[0, o + 1] = entered[0, o] + (present * per_head if o else weight)
        entered[1, o + 1] = entered[1, o] + by_recruitment * recruitment / root
        entered[2, o + 1] = entered[2, o] + hazard * (by_recruitment * hazard / root - start * present * per_head)


@helper
def residents_entering(background: Background, first: int, stop: int) -> tuple[float, float, float, float]:
    """The mass to add to the wave's in these intervals, and its slopes in the three coordinates."""
    entered = background.entered
    mass = entered[0, stop] - entered[0, first]
    by_growth, by_hazard = entered[1, stop] - entered[1, first], entered[2, stop] - entered[2, first]
    return mass, WEIGHT_SD * mass, GROWTH_SD * by_growth, HAZARD_SD * by_hazard


@helper
def risks(background: Background, first: int, stop: int) -> tuple[float, float]:
    """The hazard summed up to these intervals, and through them."""
    hazard, elapsed = background.values[1], background.elapsed
    return hazard * elapsed[first], hazard * (elapsed[stop] - elapsed[first])
