"""NUTS for several groups at once: each group's own position is a function of the chain's.

The chain's position holds the coefficients, the random effects, the coordinates that all groups share, and then each
group's own. A group's coordinate is linear in those, except that a logit of survival may be compounded over a gap
before its random effect is added. A group's target must have no prior on a coordinate that a regression governs.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._jit import helper
from ..._types import Bools, Floats, Ints
from ...sampling.densities import weigh_logit
from ...sampling.nuts import STATISTICS, LogDensity, Nuts, copy_into
from .design import Design
from .random_effects import Levels, new_levels, place_levels, pull_levels, write_levels
from .stacks import member
from .timescale import compound_logit, compound_logits

COEFFICIENT_COLUMN = len(STATISTICS)


class Coordinates(NamedTuple):
    """Where one role's probabilities lie in a group's position."""

    places: Ints
    row: Ints  # of the design, for each
    sign: float = 1.0  # -1 where the position holds the logit of the opposite event


class Link(NamedTuple):
    """The linear part as a sparse matrix by rows, what follows it, and the priors."""

    start: Ints  # (group * coordinate + 1,)
    column: Ints
    weight: Floats
    is_effect: Bools  # (coefficient,)
    prior: Floats  # (coefficient, 2)
    sign: Floats  # (coordinate,)
    ratio: Floats  # (coordinate,): the time over which to compound it, or 1
    level: Ints  # (group, coordinate): its place among the levels, or -1
    levels: Levels
    positions: Floats  # (group, coordinate)
    slope: Floats  # (group, coordinate): of each position in its linear part
    gradient: Floats  # (coordinate,): scratch


class Linked(NamedTuple):
    link: Link
    targets: Any  # stacked


def new_link(
    designs: Sequence[Design],
    coordinates: Mapping[str, Coordinates],
    starts: Floats,
    information: Floats,
    rng: np.random.Generator,
) -> tuple[Link, Floats, Floats]:
    """The link, a position near the groups' ``starts``, and the scale of each of its coefficients.

    A role without a design is shared as it is. ``information`` is for the random effects' ``Levels``.
    """
    from scipy import sparse

    n_groups, size = starts.shape
    by_role, blocks, position = {design.role: design for design in designs}, [], []

    def place(index: Ints, matrix: Floats) -> Any:
        """From (group, len(index), column) to a block of columns of the whole matrix."""
        group, at, column = np.nonzero(matrix := np.broadcast_to(matrix, (n_groups, *matrix.shape[1:])))
        entries = (matrix[group, at, column], (group * size + index[at], column))
        return sparse.csr_array(entries, shape=(starts.size, matrix.shape[2]))

    signs, ratio, level = np.ones(size), np.ones(size), np.full(starts.shape, -1)
    scales, of_levels = [np.zeros(0)], np.zeros(0)
    for design in designs:
        (index, row, sign), (gap, span, _) = coordinates[design.role], design.timescale
        blocks.append(place(index, sign * design.matrix[:, row]))
        signs[index], ratio[index] = sign, gap / span
        middle = sign * starts[0, index].mean()
        scales.append(np.full(design.size, design.timescale.stretch(middle)))
        scatter = scales[-1] * rng.uniform(-0.5, 0.5, design.size)
        position.append(np.where(design.is_effect, 0, compound_logits(middle, span / gap)) + scatter)
        if design.random:
            level[:, index] = len(of_levels) + 1 + design.random.level[:, row]
            values = rng.uniform(-1, 1, design.random.size)
            values[0] = np.log(min(design.random.prior.mean, 1)) + values[0] / (1 + design.random.prior.shape)
            of_levels = np.append(of_levels, values)
    blocks.append(sparse.csr_array((starts.size, len(of_levels))))
    position.append(of_levels)
    for index, _, _ in (where for role, where in coordinates.items() if role not in by_role):
        blocks.append(place(index, np.eye(len(index))[None]))
        position.append(starts[0, index])
    is_own = np.ones(starts.shape, dtype=bool)
    is_own[:, np.concatenate([where.places for where in coordinates.values()])] = False
    blocks.append(sparse.eye_array(starts.size, format="csr")[:, np.flatnonzero(is_own)])
    matrix = sparse.hstack(blocks, format="csr")
    link = Link(
        start=matrix.indptr.astype(np.int64),
        column=matrix.indices.astype(np.int64),
        weight=matrix.data,
        **joined_priors(designs),
        sign=signs,
        ratio=ratio,
        level=level,
        levels=new_levels([design.random for design in designs if design.random], information),
        positions=np.zeros(starts.shape),
        slope=np.ones(starts.shape),
        gradient=np.zeros(size),
    )
    return link, np.concatenate([*position, starts[is_own]]), np.concatenate(scales)


def joined_priors(designs: Sequence[Design]) -> dict[str, Any]:
    return {
        "is_effect": np.concatenate([np.zeros(0, dtype=bool), *(design.is_effect for design in designs)]),
        "prior": np.concatenate([np.zeros((0, 2)), *(design.prior for design in designs)]),
    }


@helper
def weigh_coefficient(is_effect: bool, prior: Floats, value: float) -> tuple[float, float]:
    """The log prior, up to a constant, and its slope: normal for an effect, and the logit of a Beta otherwise."""
    a, b = prior[0], prior[1]
    if is_effect:
        return -0.5 * ((value - a) / b) ** 2, (a - value) / b**2
    return weigh_logit(a, b, value)


@helper
def place_groups(link: Link, position: Floats, gradient: Floats) -> float:
    """Set the groups' positions, and the slopes of the coefficients' priors. Return the log prior, up to a constant."""
    density = 0.0
    for i in range(len(gradient)):
        gradient[i] = 0.0
    for i in range(len(link.is_effect)):
        of_prior, gradient[i] = weigh_coefficient(link.is_effect[i], link.prior[i], position[i])
        density += of_prior
    density += place_levels(link.levels, position[len(link.is_effect) :])
    for group in range(len(link.positions)):
        own, start = link.positions[group], link.start[group * len(link.gradient) :]
        for k in range(len(own)):
            own[k] = 0.0
            for entry in range(start[k], start[k + 1]):
                own[k] += link.weight[entry] * position[link.column[entry]]
            if link.ratio[k] != 1.0:
                logit, link.slope[group, k] = compound_logit(link.sign[k] * own[k], link.ratio[k])
                own[k] = link.sign[k] * logit
            if link.level[group, k] >= 0:
                own[k] += link.sign[k] * link.levels.deviation[link.level[group, k]]
    return density


@helper
def weigh_groups(log_density: LogDensity, linked: Linked, position: Floats, gradient: Floats) -> float:
    """The log posterior of all the groups, each of which is left evaluated at its own position."""
    link = linked.link
    density = place_groups(link, position, gradient)
    for group in range(len(link.positions)):
        start = link.start[group * len(link.gradient) :]
        density += log_density(member(linked.targets, group), link.positions[group], link.gradient)
        for k in range(len(link.gradient)):
            if link.level[group, k] >= 0:
                link.levels.slope[link.level[group, k]] += link.sign[k] * link.gradient[k]
            link.gradient[k] *= link.slope[group, k]
        for k in range(len(link.gradient)):
            for entry in range(start[k], start[k + 1]):
                gradient[link.column[entry]] += link.weight[entry] * link.gradient[k]
    pull_levels(link.levels, position[len(link.is_effect) :], gradient[len(link.is_effect) :])
    return density


@helper
def write_coefficients(link: Link, nuts: Nuts, row: Floats) -> None:
    size = len(link.is_effect)
    copy_into(row[COEFFICIENT_COLUMN:], nuts.position[:size])
    write_levels(link.levels, nuts.position[size:], row[COEFFICIENT_COLUMN + size :])


@helper
def first_column(link: Link, group: int, width: int, row: Floats) -> int:
    """A row of draws ends with each group's own row, of this ``width``."""
    return len(row) - (len(link.positions) - group) * width
