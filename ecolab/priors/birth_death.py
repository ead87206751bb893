"""Kernels for pairwise interaction point processes: their density, and two ways to sample them.

A pattern is an array of (point, 3): x, y and kind. Its density is the product of an intensity for each point
and a factor, at most 1, for each pair (Diana's thesis, equation 5.2.1).
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._jit import allocating_helper, helper, kernel
from .._types import Floats, Ints
from ..data.habitat import Raster

SOFT_REACH = 14.0  # a soft core's factor is taken as 1 beyond sqrt(14) radii, where it is within 1e-6 of that
MOST_ARRIVALS = 2e7  # in one run of births and deaths; more would need gigabytes


class Process(NamedTuple):
    intensity: Floats  # (kind): the thesis's beta, per km²
    radius: Floats  # (kind, kind), in metres: the Strauss R, or the square root of the soft core's gamma
    strength: Floats  # (kind, kind): the Strauss factor. Empty for a soft core
    layer: Ints  # (kind): kinds in different layers, such as sessions, never meet


class Crowd(NamedTuple):
    """Points, filed by the square that they are in, so that finding neighbours takes no search."""

    points: Floats  # (place, 3)
    death: Floats  # (place): when each point goes
    following: Ints  # (place): the next point in the same square, or -1
    first: Ints  # (layer, column, row)
    reach: Floats  # (kind): no point further off matters
    left: float
    bottom: float
    per_metre: float  # squares


@helper
def is_inside(raster: Raster, x: float, y: float) -> bool:
    column, row = (x - raster.left) / raster.width, (y - raster.bottom) / raster.height
    columns, rows = raster.inside.shape
    return 0 <= column < columns and 0 <= row < rows and raster.inside[int(column), int(row)]


@helper
def anywhere(raster: Raster, rng: np.random.Generator) -> tuple[float, float]:
    place = rng.random() * len(raster.corners)  # its whole part picks the cell, and its fraction is uniform too
    cell = int(place)
    x = raster.corners[cell, 0] + raster.width * (place - cell)
    return x, raster.corners[cell, 1] + raster.height * rng.random()


@allocating_helper
def new_crowd(raster: Raster, process: Process, capacity: int, usual: int) -> Crowd:
    """Room for ``capacity`` points, in squares that suit the ``usual`` number at one time."""
    kinds, layers, longest = len(process.intensity), 1, 0.0
    reach = np.empty(kinds)
    for kind in range(kinds):
        radius = 0.0
        for other in range(kinds):
            radius = max(radius, process.radius[kind, other])
        reach[kind] = radius if len(process.strength) else radius * math.sqrt(SOFT_REACH)
        layers, longest = max(layers, process.layer[kind] + 1), max(longest, reach[kind])
    width, height = raster.width * raster.inside.shape[0], raster.height * raster.inside.shape[1]
    side = max(longest / 3, math.sqrt(width * height * layers / (usual + 1)))
    first = np.empty((layers, int(width / side) + 1, int(height / side) + 1), np.int64)
    first.fill(-1)
    points, death, following = np.empty((capacity, 3)), np.empty(capacity), np.empty(capacity, np.int64)
    return Crowd(points, death, following, first, reach, raster.left, raster.bottom, 1 / side)


@helper
def _square(crowd: Crowd, x: float, y: float) -> tuple[int, int]:
    column, row = int((x - crowd.left) * crowd.per_metre), int((y - crowd.bottom) * crowd.per_metre)
    return min(max(column, 0), crowd.first.shape[1] - 1), min(max(row, 0), crowd.first.shape[2] - 1)


@helper
def settle(crowd: Crowd, process: Process, place: int, x: float, y: float, kind: int, death: float) -> None:
    column, row = _square(crowd, x, y)
    crowd.points[place, 0], crowd.points[place, 1], crowd.points[place, 2] = x, y, kind
    crowd.death[place], crowd.following[place] = death, crowd.first[process.layer[kind], column, row]
    crowd.first[process.layer[kind], column, row] = place


@helper
def settle_all(crowd: Crowd, process: Process, start: int, points: Floats) -> None:
    """File points that are there to stay."""
    for i in range(len(points)):
        settle(crowd, process, start + i, points[i, 0], points[i, 1], int(points[i, 2]), math.inf)


@helper
def welcome(crowd: Crowd, process: Process, x: float, y: float, kind: int, now: float, least: float) -> float:
    """The product of the factors between a point and those alive now; 0 once it has fallen below ``least``."""
    layer, product, inner = process.layer[kind], 1.0, -1.0
    outer = crowd.reach[kind]
    if least > 0 and outer * crowd.per_metre > 2:  # the nearest go first, since they turn most newcomers away
        outer = 0.9 / crowd.per_metre
    while inner < crowd.reach[kind]:
        low, high = _square(crowd, x - outer, y - outer), _square(crowd, x + outer, y + outer)
        for column in range(low[0], high[0] + 1):
            for row in range(low[1], high[1] + 1):
                other = crowd.first[layer, column, row]
                while other >= 0:
                    gap = (crowd.points[other, 0] - x) ** 2 + (crowd.points[other, 1] - y) ** 2
                    if (inner * abs(inner) < gap) & (gap <= outer * outer) & (crowd.death[other] > now):
                        product *= _factor(process, kind, int(crowd.points[other, 2]), gap)
                        if product < least:
                            return 0.0
                    other = crowd.following[other]
        inner, outer = outer, crowd.reach[kind]
    return product


@helper
def _factor(process: Process, kind: int, other: int, gap: float) -> float:
    """The interaction function at a squared distance."""
    scale = process.radius[kind, other] ** 2
    if len(process.strength):
        return process.strength[kind, other] if gap < scale else 1.0
    return 1 - math.exp(-gap / scale) if gap < SOFT_REACH * scale else 1.0


@helper
def _survivors(crowd: Crowd, count: int, now: float) -> int:
    """Bring the points that are still alive to the front, in order, and return their number."""
    kept = 0
    for i in range(count):
        for axis in range(3):
            crowd.points[kept, axis] = crowd.points[i, axis]
        kept += crowd.death[i] > now
    return kept


@allocating_helper
def log_density(raster: Raster, process: Process, points: Floats) -> float:
    """Without the normalising constant. Each point meets those before it, so each pair counts once."""
    crowd = new_crowd(raster, process, len(points), len(points))
    total, product = 0.0, 1.0
    for i in range(len(points)):
        x, y, kind = points[i, 0], points[i, 1], int(points[i, 2])
        product *= process.intensity[kind] * welcome(crowd, process, x, y, kind, 0.0, 0.0)
        if not 1e-100 < product < 1e100:  # a logarithm for every point would double the time
            total, product = total + math.log(product), 1.0
        settle(crowd, process, i, x, y, kind, math.inf)
    return total + math.log(product)


@helper
def always(arguments: Any, x: float, y: float, kind: int) -> float:
    return 1.0


@allocating_helper
def live_and_die(
    raster: Raster,
    process: Process,
    points: Floats,
    n_fixed: int,
    lifetimes: float,
    chance: Callable[[Any, float, float, int], float],
    arguments: Any,
    rng: np.random.Generator,
) -> Floats:
    """The pattern after a spell of births and deaths (Preston 1975), which leaves the process's law as it is.

    Newcomers arrive at the rate of the intensity, and stay with a chance equal to their welcome. Each lives
    for an exponential time with mean 1, except the first ``n_fixed`` points, which never die. The intensity
    at a place can be scaled down by ``chance(arguments, x, y, kind)``.
    """
    if not _total(process.intensity) * raster.area * lifetimes < MOST_ARRIVALS:
        raise ValueError("The intensity is too high to simulate: millions of points would try the habitat.")
    now = 0.0
    while now < lifetimes:  # in spells, each ending when the dead have begun to slow the search for neighbours
        count = len(points)
        crowd = new_crowd(raster, process, count + count // 2 + 32, count)
        settle_all(crowd, process, 0, points)
        for i in range(n_fixed, count):  # an exponential life has no memory, so it can be drawn afresh
            crowd.death[i] = now + rng.standard_exponential()
        now, count = _admit(raster, process, crowd, count, now, lifetimes, chance, arguments, rng)
        points = crowd.points[: _survivors(crowd, count, now)]
    return points


@helper
def _admit(
    raster: Raster,
    process: Process,
    crowd: Crowd,
    count: int,
    now: float,
    end: float,
    chance: Callable[[Any, float, float, int], float],
    arguments: Any,
    rng: np.random.Generator,
) -> tuple[float, int]:
    """Let newcomers arrive until the end, or until the crowd is full. Returns the time and the places taken."""
    total = _total(process.intensity)
    while count < len(crowd.death):
        now += rng.standard_exponential() / (total * raster.area)
        if now >= end:
            return end, count
        kind, pick = 0, rng.random() * total
        while pick >= process.intensity[kind] and kind < len(process.intensity) - 1:
            kind, pick = kind + 1, pick - process.intensity[kind]
        x, y = anywhere(raster, rng)
        needed = rng.random()
        offered = welcome(crowd, process, x, y, kind, now, needed)
        if offered > needed and offered * chance(arguments, x, y, kind) > needed:
            settle(crowd, process, count, x, y, kind, now + rng.standard_exponential())
            count += 1
    return now, count


@helper
def _total(values: Floats) -> float:
    total = 0.0
    for value in values:
        total += value
    return total


@helper
def try_move(crowd: Crowd, process: Process, place: int, spare: int, x: float, y: float, odds: float) -> bool:
    """Move a point if its welcome at (x, y), over its welcome now, is at least ``odds``. It then takes ``spare``."""
    kind = int(crowd.points[place, 2])
    crowd.death[place] = -math.inf  # so that it does not meet itself
    needed = odds * welcome(crowd, process, crowd.points[place, 0], crowd.points[place, 1], kind, 0.0, 0.0)
    if welcome(crowd, process, x, y, kind, 0.0, needed) >= needed:
        settle(crowd, process, spare, x, y, kind, math.inf)
        return True
    crowd.death[place] = math.inf
    return False


@kernel
def evolve(raster: Raster, process: Process, points: Floats, lifetimes: float, rng: np.random.Generator) -> Floats:
    """Births and deaths with a free number of points."""
    return live_and_die(raster, process, points, 0, lifetimes, always, 0, rng)


@kernel
def shuffle(raster: Raster, process: Process, points: Floats, sweeps: int, rng: np.random.Generator) -> float:
    """Metropolis moves of a fixed number of points, by turns near and anywhere. Returns the log density."""
    count = len(points)
    step = 300 * math.sqrt(raster.area / (count + 1))  # metres: three tenths of the points' spacing
    for sweep in range(sweeps):
        crowd = new_crowd(raster, process, 2 * count, count)
        settle_all(crowd, process, 0, points)
        for i in range(count):
            if sweep % 2:
                x, y = points[i, 0] + step * rng.standard_normal(), points[i, 1] + step * rng.standard_normal()
            else:
                x, y = anywhere(raster, rng)
            if is_inside(raster, x, y) and try_move(crowd, process, i, count + i, x, y, rng.random()):
                points[i, 0], points[i, 1] = x, y
    return log_density(raster, process, points)
