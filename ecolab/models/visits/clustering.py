"""One clustering to stand for many: that with the least expected variation of information.

The loss is that of Wade and Ghahramani (2018). It is averaged over the draws exactly, not bounded through a matrix
of pairs. Animals with the same history are alike in the posterior, so they are kept together.
"""

import numpy as np

from ..._jit import kernel
from ..._types import Floats, Ints

STARTS = 12
SPARE_CLUSTERS = 8


def least_variation(members: Ints) -> Ints:
    """Each history's cluster, from 0 for the largest, given its animals as (history, draw, component)."""
    _, draws, components = members.shape
    animals = members[:, 0].sum(axis=1).astype(np.int64)
    counts = np.arange(animals.sum() + 1)
    entropy = counts * np.log(np.maximum(counts, 1))
    starts = [members[:, draw].argmax(axis=1) for draw in np.unique(np.linspace(0, draws - 1, STARTS).astype(int))]
    starts.append(np.zeros_like(starts[0]))
    losses = []
    for labels in starts:
        shared = overlaps(members, labels, components + SPARE_CLUSTERS)
        sizes = shared[:, 0].sum(axis=1)
        _descend(members, animals, entropy, labels, sizes, shared)
        losses.append(entropy[sizes].sum() - 2 * entropy[shared].sum() / draws)
    labels = starts[np.argmin(losses)]
    return np.argsort(np.argsort(-np.bincount(labels, animals), kind="stable"))[labels]


def overlaps(members: Ints, labels: Ints, clusters: int) -> Ints:
    """The animals of each (cluster, draw, component)."""
    return np.array([members[labels == k].sum(axis=0, dtype=np.int64) for k in range(clusters)])


@kernel
def _descend(members: Ints, animals: Ints, entropy: Floats, labels: Ints, sizes: Ints, shared: Ints) -> None:
    """Move one history at a time to the cluster, old or new, that lowers the loss most, until none moves.

    But for constants, the loss is the sum of n log n over clusters, less twice its mean sum over overlaps.
    """
    _, draws, components = members.shape
    moved = True
    while moved:
        moved = False
        for h in range(len(labels)):
            old = labels[h]
            best, least, tried_new = old, -1e-9, False
            for new in range(len(sizes)):
                if new == old or (tried_new and sizes[new] == 0):
                    continue
                tried_new |= sizes[new] == 0
                change = entropy[sizes[new] + animals[h]] - entropy[sizes[new]]
                change += entropy[sizes[old] - animals[h]] - entropy[sizes[old]]
                for draw in range(draws):
                    for c in range(components):
                        count = members[h, draw, c]
                        if count:
                            to, source = shared[new, draw, c], shared[old, draw, c]
                            gain = entropy[to + count] - entropy[to] + entropy[source - count] - entropy[source]
                            change -= 2 * gain / draws
                if change < least:
                    best, least = new, change
            if best != old:
                labels[h], moved = best, True
                sizes[old] -= animals[h]
                sizes[best] += animals[h]
                for draw in range(draws):
                    for c in range(components):
                        shared[old, draw, c] -= members[h, draw, c]
                        shared[best, draw, c] += members[h, draw, c]
