"""The trees over a survey's intervals: a forward tree, or nested periods."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from ..._types import Floats, Ints
from ...priors.partition import interval_lengths
from ...priors.tree import Tree, TreeBuilder


class Shape(NamedTuple):
    """The random splits come first. Any others always share their mass evenly over time."""

    tree: Tree
    n_nodes: int
    split_start: Ints  # (random split + 1,): its first branch
    split_above: Ints  # (random split,): the split that leads to it, or -1
    first: Ints  # (random branch,): the first interval under it
    stop: Ints  # (random branch,): the one after the last
    noisy: Ints  # the random branches whose logits vary
    even: Floats  # (branch,): its probability when mass is spread evenly over time


def forward_shape(times: Floats) -> Shape:
    """Now or later, interval by interval, with a normal term on each "now"."""
    size = len(times)
    builder = TreeBuilder(size + 1)
    builder.peel([(o,) for o in range(size)], builder.root, list(range(size + 1)))
    ranges = [span for o in range(size) for span in ((o, o + 1), (o + 1, size + 1))]
    return _shape(builder, times, ranges, list(range(-1, size - 1)), np.arange(0, 2 * size, 2))


def leaves(shape: Shape, times: Floats) -> Shape:
    """A stand-in for ``shape`` whose branches are the intervals of these times, by which to find a centre's masses."""
    return shape._replace(first=np.arange(len(times) + 1), stop=np.arange(1, len(times) + 2))


def nested_shape(times: Floats, periods: tuple[float, ...]) -> Shape:
    """Split into the longest periods, each of those into the next, and so on.

    Periods are counted from the first occasion, and an interval belongs to the one in which it starts. The
    intervals before the first occasion and after the last are periods of their own.
    """
    size = len(times)
    builder = TreeBuilder(size + 1)
    ranges: list[tuple[int, int]] = []
    above: list[int] = []
    pending = [(builder.root, list(range(size + 1)), -1)]
    for level in range(len(periods) + 1):
        children = []
        for node, intervals, split_above in pending:
            groups = (
                _group(intervals, times, periods[: level + 1]) if level < len(periods) else [[o] for o in intervals]
            )
            if len(groups) == 1:
                children.append((node, intervals, split_above))
                continue
            nodes = [group[0] if len(group) == 1 else builder.new_node() for group in groups]
            builder.split((level, node), node, nodes)
            ranges += [(group[0], group[-1] + 1) for group in groups]
            children += [
                (child, group, len(above)) for child, group in zip(nodes, groups, strict=True) if len(group) > 1
            ]
            if level < len(periods):
                above.append(split_above)
        pending = children
    return _shape(builder, times, ranges, above)


def _group(intervals: list[int], times: Floats, periods: tuple[float, ...]) -> list[list[int]]:
    def period_of(o: int) -> float:
        if o in (0, len(times)):
            return -np.inf if o == 0 else np.inf
        elapsed = times[o - 1] - times[0] + 1e-9 * periods[-1]
        for period in periods[:-1]:
            elapsed %= period
        return elapsed // periods[-1]

    return [list(group) for _, group in groupby(intervals, period_of)]


def _shape(
    builder: TreeBuilder, times: Floats, ranges: list[tuple[int, int]], above: list[int], noisy: Ints | None = None
) -> Shape:
    starts = np.array([*builder.first_branch.values(), len(ranges)])
    first, stop = np.array(ranges).T.copy()
    lengths = interval_lengths(times)
    elapsed = np.cumsum([0, *lengths, lengths[0]])
    span = elapsed[stop] - elapsed[first]
    even = span / np.repeat(np.add.reduceat(span, starts[:-1]), np.diff(starts))
    n_random = starts[len(above)]
    noisy = np.arange(n_random) if noisy is None else noisy
    return Shape(
        builder.tree(),
        builder.n_nodes,
        starts[: len(above) + 1],
        np.array(above),
        first[:n_random],
        stop[:n_random],
        noisy,
        even,
    )


def process_factor(shape: Shape, length_scale: float) -> Floats:
    """(branch, sibling): within each split, a square root of the correlation exp(-(i - j)² / smoothness²)."""
    sizes = np.diff(shape.split_start)
    factor = np.zeros((shape.split_start[-1], sizes.max()))
    for start, size in zip(shape.split_start, sizes, strict=False):
        values, vectors = np.linalg.eigh(np.exp(-((np.subtract.outer(range(size), range(size)) / length_scale) ** 2)))
        factor[start : start + size, :size] = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    return factor
