"""The partitions of Diana et al. (2023, §3 and §5.1), with their replicate ties."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Self

import numpy as np

from .._checks import one_of
from .._types import Bools, Floats, Ints
from ..data.arrays import StaysFrozen
from .tree import TreeBuilder, gather_counts, spread_mass

# What the exit split of an animal that entered in interval i depends on when it reaches interval j.
SURVIVAL_TIES: dict[str, Callable[[int, int], tuple[int, ...]]] = {
    "constant": lambda i, j: (),
    "time": lambda i, j: (j,),
    "age": lambda i, j: (j - i,),
    "free": lambda i, j: (i, j),
}
ENTRY_TIES: dict[str, Callable[[int], tuple[int, ...]]] = {"time": lambda i: (i,), "constant": lambda i: ()}

Namer = Callable[..., tuple]


class Partition(StaysFrozen):
    """A way to divide time, or the plane of entry and exit times, into nested sets.

    K occasions cut time into K + 1 intervals, numbered from 0 (before the first) to K (after the last).
    The cells of a one-way partition are those intervals. The cells of a two-way partition are the pairs
    ``[entry interval, exit interval]`` on and above the diagonal.

    Get one from a class method. Its constructor is private.

    Attributes
    ----------
    kind, times
        The partition's name, such as "forward", and the occasions.
    cells
        True for each cell, as (interval,) or (entry interval, exit interval).
    """

    def __init__(self, kind: str, times: Floats, cells: Bools, builder: TreeBuilder) -> None:
        self.kind = kind
        self.times = times
        self.cells = cells
        self._tree = builder.tree()
        self._n_nodes = builder.n_nodes
        self._names = list(builder.first_branch)
        self._starts: Ints = np.array(list(builder.first_branch.values()), dtype=np.int64)
        self._flat_weights = np.array(builder.flat_weights)
        self._split_of: Ints = np.searchsorted(self._starts, np.arange(self.n_branches), side="right") - 1

    @classmethod
    def forward(cls, times: Any, *, tie: str = "time") -> Self:
        """Split off the first interval, then the second, and so on. ``tie="constant"`` shares one split."""
        return cls._one_way("forward", times, tie)

    @classmethod
    def backward(cls, times: Any, *, tie: str = "time") -> Self:
        """Split off the last interval, then the one before, and so on."""
        return cls._one_way("backward", times, tie)

    @classmethod
    def uniform(cls, times: Any) -> Self:
        """Split into all the intervals at once."""
        times, size = _checked(times)
        builder = TreeBuilder(size)
        builder.split(("interval",), builder.root, list(range(size)))
        return cls("uniform", times, np.ones(size, dtype=bool), builder)

    @classmethod
    def entry_exit(cls, times: Any, *, survival: str = "free", entry: str = "time", exits: str = "forward") -> Self:
        """Split forward by entry, then by exit.

        ``survival`` ties the exit splits: "constant", "time", "age" or "free". Forward exit splits are
        hazards, as in the models; ``exits="backward"`` gives the partition of the paper's Figure 4.
        """
        entry_tie = ENTRY_TIES[one_of("entry", entry, ENTRY_TIES)]
        exit_tie = SURVIVAL_TIES[one_of("survival", survival, SURVIVAL_TIES)]
        backward = one_of("exits", exits, ("forward", "backward")) == "backward"
        return cls._entry_exit(times, entry_tie, exit_tie, backward=backward)

    @classmethod
    def cohorts(cls, times: Any, *, survival: str = "free") -> Self:
        """One forward tree for the animals released on each occasion but the last, as in the CJS model.

        Row ``i`` holds those released just after interval ``i``, and its masses sum to 1.
        """
        return cls._cohorts(times, SURVIVAL_TIES[one_of("survival", survival, SURVIVAL_TIES)])

    @classmethod
    def length_of_stay(cls, times: Any, *, survival: str = "age") -> Self:
        """Split forward by the number of occasions stayed, then by entry. ``survival``: "age" or "constant"."""
        tie = SURVIVAL_TIES[one_of("survival", survival, ("age", "constant"))]
        times, size = _checked(times)
        builder = TreeBuilder(size * size)
        stays = [builder.new_node() for _ in range(size - 1)] + [size - 1]
        builder.peel([("stay", *tie(0, stay)) for stay in range(size - 1)], builder.root, stays)
        for stay in range(size - 1):
            builder.split(("entry", stay), stays[stay], [i * size + i + stay for i in range(size - stay)])
        return cls("length-of-stay", times, _triangle(size), builder)

    @classmethod
    def twice_uniform(cls, times: Any) -> Self:
        """Split into all the entry intervals at once, then each into all its exit intervals."""
        times, size = _checked(times)
        builder = TreeBuilder(size * size)
        rows = [builder.new_node() for _ in range(size - 1)] + [size * size - 1]
        builder.split(("entry",), builder.root, rows)
        for i in range(size - 1):
            builder.split(("exit", i), rows[i], [i * size + j for j in range(i, size)])
        return cls("twice-uniform", times, _triangle(size), builder)

    @classmethod
    def _one_way(cls, kind: str, times: Any, tie: str) -> Self:
        name = ENTRY_TIES[one_of("tie", tie, ENTRY_TIES)]
        times, size = _checked(times)
        order = list(range(size))[:: 1 if kind == "forward" else -1]
        builder = TreeBuilder(size)
        builder.peel([("interval", *name(i)) for i in order[:-1]], builder.root, order, even=True)
        return cls(kind, times, np.ones(size, dtype=bool), builder)

    @classmethod
    def _entry_exit(cls, times: Any, entry_name: Namer, exit_name: Namer, *, backward: bool = False) -> Self:
        times, size = _checked(times)
        builder = TreeBuilder(size * size)
        rows = [builder.new_node() for _ in range(size - 1)] + [size * size - 1]
        builder.peel([("entry", *entry_name(i)) for i in range(size - 1)], builder.root, rows, even=True)
        for i in range(size - 1):
            order = list(range(i, size))[:: -1 if backward else 1]
            names = [("exit", *exit_name(i, j)) for j in order[:-1]]
            builder.peel(names, rows[i], [i * size + j for j in order])
        return cls("entry-and-exit", times, _triangle(size), builder)

    @classmethod
    def _cohorts(cls, times: Any, exit_name: Namer) -> Self:
        times, size = _checked(times)
        if len(times) < 2:
            raise ValueError("Cohorts need at least two occasions.")
        builder = TreeBuilder(size * size)
        for i in range(size - 2):
            names = [("exit", *exit_name(i, j)) for j in range(i + 1, size - 1)]
            builder.peel(names, builder.root, [i * size + j for j in range(i + 1, size)])
        cells = np.triu(_triangle(size), 1)
        cells[-2] = False
        return cls("cohorts", times, cells, builder)

    @property
    def n_branches(self) -> int:
        """The number of distinct branches, after ties."""
        return len(self._flat_weights)

    @property
    def n_parameters(self) -> int:
        """The number of free probabilities."""
        return self.n_branches - len(self._starts)

    @property
    def splits(self) -> dict[str, slice]:
        """Each split's name and its branches. In a two-way split, the first branch is "here", the second "on"."""
        ends = [*self._starts[1:], self.n_branches]
        return {
            " ".join(map(str, name)): slice(int(start), int(end))
            for name, start, end in zip(self._names, self._starts, ends, strict=True)
        }

    def masses(self, probabilities: Any) -> Floats:
        """Turn branch probabilities (..., branch) into cell masses (..., *cells)."""
        probabilities = np.asarray(probabilities, dtype=float)
        if probabilities.shape[-1:] != (self.n_branches,):
            raise ValueError(f"This partition has {self.n_branches} branches; got shape {probabilities.shape}.")
        leading = probabilities.shape[:-1]
        mass = np.zeros((self._n_nodes, *leading))
        spread_mass(self._tree, np.moveaxis(probabilities, -1, 0), mass)
        return np.moveaxis(mass[: self.cells.size], 0, -1).reshape(*leading, *self.cells.shape)

    def branch_counts(self, counts: Any) -> Floats:
        """Turn counts by cell (..., *cells) into the number that took each branch (..., branch)."""
        counts = np.asarray(counts, dtype=float)
        if counts.shape[-self.cells.ndim :] != self.cells.shape:
            raise ValueError(f"Counts must have the cells' shape, {self.cells.shape}; got {counts.shape}.")
        if not np.all(np.isfinite(counts) & (counts >= 0)):
            raise ValueError("Counts must be finite and not negative.")
        if counts[..., ~self.cells].any():
            raise ValueError("Some counts lie outside the partition: an animal cannot leave before it enters.")
        leading = counts.shape[: -self.cells.ndim]
        count = np.zeros((self._n_nodes, *leading))
        count[: self.cells.size] = np.moveaxis(counts.reshape(*leading, -1), -1, 0)
        taken = np.zeros((self.n_branches, *leading))
        gather_counts(self._tree, count, taken)
        return np.moveaxis(taken, 0, -1)

    def count(self, *times: Any) -> Ints:
        """Count exact times into cells: ``count(times)``, or ``count(entries, exits)`` for a two-way partition.

        A time that falls on an occasion belongs to the interval that ends there.
        """
        arrays = [np.atleast_1d(_numbers(values)) for values in times]
        if len(arrays) != self.cells.ndim or len({values.shape for values in arrays}) != 1:
            wanted = "one array of times" if self.cells.ndim == 1 else "equally long arrays of entries and exits"
            raise ValueError(f"The {self.kind} partition counts {wanted}.")
        if np.isnan(arrays).any():
            raise ValueError("Some times are missing (NaN).")
        if (arrays[-1] < arrays[0]).any():
            raise ValueError("An animal cannot leave before it enters.")
        counts = np.zeros(self.cells.shape, dtype=np.int64)
        np.add.at(counts, tuple(np.searchsorted(self.times, values) for values in arrays), 1)
        return counts

    def _totals(self, values: Floats) -> Floats:
        """Sum (..., branch) over each split, to (..., split)."""
        return np.add.reduceat(values, self._starts, axis=-1)

    def _shares(self, values: Floats) -> Floats:
        """Scale (..., branch) to sum to 1 within each split."""
        return values / self._totals(values)[..., self._split_of]

    def __repr__(self) -> str:
        return (
            f"Partition({self.kind}: {len(self.times)} occasions, {self.cells.sum()} cells, "
            f"{self.n_parameters} free probabilities)"
        )


def _numbers(times: Any) -> Floats:
    if np.asarray(times).dtype.kind not in "iuf":
        raise ValueError("A partition's times must be numbers. For a survey with dates, use its .times.")
    return np.array(times, dtype=float)


def _checked(times: Any) -> tuple[Floats, int]:
    """The occasions' times and the number of intervals that they make."""
    values = _numbers(times)
    if values.ndim != 1 or not len(values) or not np.isfinite(values).all() or (np.diff(values) <= 0).any():
        raise ValueError(f"times must list the occasions in increasing order, as in [1, 2, 4]; got {times!r}.")
    values.flags.writeable = False
    return values, len(values) + 1


def _triangle(size: int) -> Bools:
    return np.triu(np.ones((size, size), dtype=bool))


def interval_lengths(times: Floats) -> Floats:
    """The lengths of intervals 0 to K - 1. The first has no start, so it is given the mean of the others."""
    gaps = np.diff(times)
    return np.concatenate([[gaps.mean() if len(gaps) else 1.0], gaps])


def occasion_lengths(times: Floats) -> Floats:
    """The time that each occasion stands for: half of the interval on each side."""
    lengths = interval_lengths(times)
    return (lengths + np.roll(lengths, -1)) / 2
