"""A tree as arrays, and its two passes: probabilities flow down, counts flow up.

Both passes run compiled inside the samplers. From Python they also take a trailing axis of draws.
"""

from typing import NamedTuple

import numpy as np

from .._jit import helper
from .._types import Floats, Ints


class Tree(NamedTuple):
    """Edges, parents before children. The cells are the first nodes, in row order; the root follows them.

    Edges that share a ``branch`` share one probability: that is a replicate tie (Diana et al. 2023, §4).
    """

    parent: Ints  # (edge,)
    child: Ints  # (edge,)
    branch: Ints  # (edge,)
    root: int


@helper
def spread_mass(tree: Tree, probability: Floats, mass: Floats) -> None:
    """Fill ``mass`` (node,) with the product of ``probability`` (branch,) along each node's path."""
    mass[tree.root] = 1.0
    for edge in range(len(tree.parent)):
        mass[tree.child[edge]] = mass[tree.parent[edge]] * probability[tree.branch[edge]]


@helper
def gather_counts(tree: Tree, count: Floats, taken: Floats) -> None:
    """From the cells of ``count`` (node,), fill its other nodes and ``taken`` (branch,)."""
    for node in range(tree.root, len(count)):
        count[node] = 0.0
    for branch in range(len(taken)):
        taken[branch] = 0.0
    for edge in range(len(tree.parent) - 1, -1, -1):
        below = count[tree.child[edge]]
        count[tree.parent[edge]] += below
        taken[tree.branch[edge]] += below


class TreeBuilder:
    """Grows a tree split by split. Splits that are given the same name are tied."""

    def __init__(self, n_cells: int) -> None:
        self.root = n_cells
        self.n_nodes = n_cells + 1
        self.first_branch: dict[tuple, int] = {}
        self.flat_weights: list[float] = []
        self._edges: list[tuple[int, int, int]] = []

    def new_node(self) -> int:
        self.n_nodes += 1
        return self.n_nodes - 1

    def split(self, name: tuple, parent: int, children: list[int], weights: list[float] | None = None) -> None:
        """Divide ``parent`` among ``children`` in one step."""
        if name not in self.first_branch:
            self.first_branch[name] = len(self.flat_weights)
            self.flat_weights += weights or [1.0] * len(children)
        first = self.first_branch[name]
        self._edges += [(parent, child, first + offset) for offset, child in enumerate(children)]

    def peel(self, names: list[tuple], parent: int, children: list[int], *, even: bool = False) -> None:
        """Divide ``parent`` by a run of two-way splits: this child, or one of the rest.

        With ``even``, the default weights favour no child, provided that the splits are not tied.
        """
        even = even and len(set(names)) == len(names)
        for step, name in enumerate(names):
            left = len(names) - step
            rest = children[-1] if left == 1 else self.new_node()
            self.split(name, parent, [children[step], rest], [1.0, float(left) if even else 1.0])
            parent = rest

    def tree(self) -> Tree:
        parent, child, branch = np.array(self._edges, dtype=np.uint32).reshape(-1, 3).T.copy()
        return Tree(parent, child, branch, self.root)
