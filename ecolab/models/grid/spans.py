"""The likelihood of marked animals, from the number with each span of first and last capture.

Inside its span an animal is known to be present, so its captures and misses there are plain binomial
terms. What is left is the span's ``chance``: the mass of every cell that contains the span, each weighted
by the chance of being missed before the first capture and after the last. Two recursions give all the
chances in O(K²), and the same recursions run backwards give the expected number of animals in each cell.
"""

import math
from typing import NamedTuple

from ..._jit import helper
from ..._types import Bools, Floats

RELEASED, LOST = 0, 1  # the first two strata


class Spans(NamedTuple):
    """Animals are stratified by the occasions on which they could have been caught after their last capture."""

    animals: Floats  # (stratum, first, last)
    watched: Bools  # (stratum, occasion)
    from_entry: bool  # False conditions on first capture, and then a row of the grid is a cohort
    miss: Floats  # (occasion,): the chance that an animal present is not caught
    expected_misses: Floats  # (occasion,): animals present outside their spans, the never-caught included
    onward: Floats  # (stratum, entry, last): mass present at `last` and not caught afterwards
    chance: Floats  # (stratum, first, last)
    scratch: Floats  # (last,)


@helper
def weigh_spans(spans: Spans, intensity: float, mass: Floats, count: Floats) -> tuple[float, float]:
    """Return the spans' log likelihood and the mass ever caught; fill ``count`` with expected animals by cell.

    ``mass`` and ``count`` start with the grid's cells in row order.
    """
    size = len(spans.miss)
    for o in range(size):
        spans.expected_misses[o] = 0.0
    for cell in range((size + 1) ** 2):
        count[cell] = 0.0
    log_likelihood = 0.0
    for stratum in range(len(spans.animals)):
        _sum_over_cells(spans, stratum, mass)
        log_likelihood += _share_out(spans, stratum, intensity if stratum == RELEASED else 0.0, mass, count)
    caught = 0.0
    if spans.from_entry:
        caught = 1.0
        for i in range(size + 1):
            diagonal = i * (size + 2)
            count[diagonal] = intensity * mass[diagonal]
            caught -= mass[diagonal] + (spans.miss[i] * spans.onward[RELEASED, i, i] if i < size else 0.0)
    return log_likelihood, caught


@helper
def _sum_over_cells(spans: Spans, stratum: int, mass: Floats) -> None:
    size = len(spans.miss)
    onward, chance = spans.onward[stratum], spans.chance[stratum]
    for i in range(size):
        later = 0.0
        for last in range(size - 1, i - 1, -1):
            onward[i, last] = mass[i * (size + 1) + last + 1] + later
            later = onward[i, last] * (spans.miss[last] if spans.watched[stratum, last] else 1.0)
            chance[i, last] = onward[i, last]
            if spans.from_entry and i > 0:
                chance[i, last] += spans.miss[i - 1] * chance[i - 1, last]


@helper
def _share_out(spans: Spans, stratum: int, intensity: float, mass: Floats, count: Floats) -> float:
    """Share each span's animals, and the never-caught, among the cells that could hold them."""
    size = len(spans.miss)
    animals, onward, chance = spans.animals[stratum], spans.onward[stratum], spans.chance[stratum]
    by_entry = spans.scratch  # the log likelihood's derivative in chance[i, last]
    log_likelihood = 0.0
    for i in range(size - 1, -1, -1):
        by_entry[i] = 0.0
        miss_first = spans.miss[i] if spans.from_entry else 0.0
        by_exit = intensity * miss_first  # its derivative in onward[i, last]
        missed_first = by_exit * onward[i, i]
        for last in range(i, size):
            by_entry[last] *= miss_first
            missed_first += by_entry[last] * chance[i, last]
            if animals[i, last] > 0:
                log_likelihood += animals[i, last] * math.log(chance[i, last])
                by_entry[last] += animals[i, last] / chance[i, last]
            if last > i and spans.watched[stratum, last]:
                by_exit *= spans.miss[last]
                spans.expected_misses[last] += by_exit * onward[i, last]
            by_exit += by_entry[last]
            cell = i * (size + 1) + last + 1
            count[cell] += by_exit * mass[cell]
        spans.expected_misses[i] += missed_first
    return log_likelihood
