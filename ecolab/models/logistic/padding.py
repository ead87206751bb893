"""Occasions on which no series was surveyed. The trees do not split there, so they leave the posterior alone.

To report on them, each of the trees' intervals is divided in the proportions of the centre.
"""

import math
from typing import NamedTuple

from ..._jit import helper
from ..._types import Floats, Ints
from ...sampling.densities import TINY
from ..counts.exact import Filter
from ..counts.flow import Flow
from .logits import ENTRY, EXIT, LOG_MASS, Centres
from .posterior import LEAST_SHARE, Forest
from .shapes import Shape


class Padding(NamedTuple):
    """The data's own occasions. If the trees use them all, ``flow`` and ``filter`` are the chain's."""

    first: Ints  # (tree's interval + 1,): the first of the data's intervals within it
    shape: Shape  # with a branch for each of the data's intervals
    centres: Centres
    flow: Flow
    filter: Filter
    unmet: Floats  # (interval,): a share that enters and leaves within it, and which ``flow`` leaves out


@helper
def is_padded(padding: Padding) -> bool:
    return padding.first[-1] >= len(padding.first)


@helper
def subdivide(padding: Padding, forest: Forest, series: int) -> None:
    """Set a flow that agrees, on every survey, with the one that ``weigh_series`` last set."""
    flow, size = padding.flow, len(padding.flow.tape)
    logs = padding.centres.table[LOG_MASS, min(series, len(padding.centres.design) - 1)]
    flow.intensity[series] = forest.flow.intensity[series]
    for interval in range(len(padding.first) - 1):
        start, stop = padding.first[interval], padding.first[interval + 1]
        entering, leaving = 0.0, 0.0
        for o in range(start, stop):
            entering, leaving = entering + math.exp(logs[ENTRY, o]), leaving + math.exp(logs[EXIT, o])
        later = forest.remaining[interval + 1] if stop <= size else 0.0
        arriving, lasting = 0.0, 1.0
        for o in range(stop - 1, start - 1, -1):
            flow.entry[series, o] = forest.mass[ENTRY, interval] * (math.exp(logs[ENTRY, o]) / entering)
            remaining = later + (forest.mass[EXIT, interval] + LEAST_SHARE) * (math.exp(logs[EXIT, o]) / leaving)
            if o < size:
                flow.staying[series, o] = later / max(remaining, TINY)
                lasting *= flow.staying[series, o]
            arriving, later = arriving + flow.entry[series, o] * lasting, remaining
        kept = 1.0
        if stop <= size:
            # In the tree, a newcomer risks leaving throughout its interval, however late in it it came.
            kept = min(forest.mass[ENTRY, interval] * lasting / max(arriving, TINY), 1.0)
            flow.detection[series, stop - 1] = forest.flow.detection[series, interval]
        for o in range(start, stop):
            padding.unmet[o] = (1 - kept) * flow.entry[series, o]
            flow.entry[series, o] *= kept
