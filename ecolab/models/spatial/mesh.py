"""The nodes at which a function of the activity centre is summed over the habitat."""

from typing import NamedTuple

import numpy as np

from ..._types import Floats
from ...data.habitat import M2_IN_KM2, Habitat

MOST_PIECES = 400_000
MOST_NODES = 40_000
COARSER = 4  # far from every trap, a block is this many times as wide


class Mesh(NamedTuple):
    """Blocks of habitat, each stood for by its centroid, from south to north."""

    x: Floats
    y: Floats
    area: Floats  # km²
    side: float  # of a block near the traps


def make_mesh(habitat: Habitat, traps: Floats, side: float, near: float) -> Mesh:
    """Blocks no wider than ``side`` within ``near`` of a trap, unless that would make too many."""
    from scipy.spatial import KDTree

    pieces, piece = habitat._pieces(max(side / 5, np.sqrt(habitat.area * M2_IN_KM2 / MOST_PIECES)))
    across = np.maximum(np.floor(side / piece + 1e-9), 1)
    cells = ((pieces - habitat._bounds[0]) // (piece * across)).astype(np.int64)
    rows = cells[:, 1].max() + 1
    large, of_piece = np.unique(cells // COARSER @ [rows, 1], return_inverse=True)
    centres = habitat._bounds[0] + (np.column_stack(np.divmod(large, rows)) + 0.5) * COARSER * piece * across
    is_far = (KDTree(traps).query(centres)[0] > near + COARSER * side)[of_piece]
    block = np.unique(np.where(is_far, -1 - of_piece, cells @ [rows, 1]), return_inverse=True)[1]
    count = np.bincount(block)
    if len(count) > MOST_NODES:
        return make_mesh(habitat, traps, 1.3 * side, near)
    x, y = (np.bincount(block, values) / count for values in pieces.T)
    order = np.argsort(y, kind="stable")
    return Mesh(x[order], y[order], count[order] * habitat.area / len(pieces), float((piece * across).max()))


def exposure(mesh: Mesh, traps: Floats, occasions: Floats, sigma: float) -> Floats:
    """At each node, the expected number of captures over the baseline. ``occasions`` is by trap."""
    total = np.zeros(len(mesh.x))
    for (x, y), worked in zip(traps, occasions, strict=True):
        band = slice(*np.searchsorted(mesh.y, [y - 6 * sigma, y + 6 * sigma]))
        total[band] += worked * np.exp(-((mesh.x[band] - x) ** 2 + (mesh.y[band] - y) ** 2) / (2 * sigma**2))
    return total
