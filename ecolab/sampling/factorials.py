"""Log factorials for kernels that move counts, from a table where it reaches."""

import math
from functools import cache

import numpy as np

from .._jit import helper
from .._types import Floats

LONGEST_TABLE = 1 << 17


def log_factorials(largest: float) -> Floats:
    """A table that reaches ``largest``, if that is not too long. It is shared: do not write to it."""
    return _table(min(1 << int(largest).bit_length(), LONGEST_TABLE))


@cache
def _table(length: int) -> Floats:
    return np.array([math.lgamma(n + 1) for n in range(length)])


@helper
def log_factorial(table: Floats, n: int) -> float:
    """Infinite below zero, so that an impossible count has no weight."""
    if n < 0:
        return math.inf
    return table[n] if n < len(table) else math.lgamma(n + 1.0)


@helper
def log_choose(table: Floats, n: int, k: int) -> float:
    if k < 0 or k > n:
        return -math.inf
    return log_factorial(table, n) - log_factorial(table, k) - log_factorial(table, n - k)
