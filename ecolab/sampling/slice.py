"""Slice sampling by shrinkage (Neal 2003), on the real line and on the integers.

Each takes a helper ``log_density(arguments, value)`` and a window ``width`` that must not depend on the
current value. A window that is too wide costs only a few more evaluations, so nothing needs tuning.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._jit import helper


@helper
def slice_real(
    log_density: Callable[[Any, float], float],
    arguments: Any,
    value: float,
    width: float,
    rng: np.random.Generator,
) -> float:
    """A new value. The last call of ``log_density`` is at the value returned."""
    level = log_density(arguments, value) + math.log(1.0 - rng.random())
    low = value - width * rng.random()
    high = low + width
    while True:
        proposal = low + (high - low) * rng.random()
        if log_density(arguments, proposal) >= level or proposal == value:
            return proposal
        if proposal < value:
            low = proposal
        else:
            high = proposal


@helper
def slice_shift(log_ratio: Callable[[Any, int], float], arguments: Any, width: int, rng: np.random.Generator) -> int:
    """A whole-number shift, given the log of the density after a shift over the density now."""
    level = math.log(1.0 - rng.random())
    low = -int(width * rng.random())
    high = low + width - 1
    while True:
        shift = low + int((high - low + 1) * rng.random())
        if shift == 0 or log_ratio(arguments, shift) >= level:
            return shift
        if shift < 0:
            low = shift + 1
        else:
            high = shift - 1
