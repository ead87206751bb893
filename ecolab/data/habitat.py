"""The ground on which points, or animals' activity centres, may lie."""

from __future__ import annotations

from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from .._checks import finite_number, positive_number
from .._types import Bools, Floats
from .arrays import StaysFrozen, as_numbers, frozen
from .errors import DataError, counted

M2_IN_KM2 = 1e6
MOST_CELLS = 10_000_000  # in the rectangle that holds a mask
CELLS_IN_BUFFER = 16


class Raster(NamedTuple):
    """A habitat as kernels see it: cells in rows and columns, some of them inside."""

    left: float
    bottom: float
    width: float  # of a cell
    height: float
    inside: Bools  # (column, row)
    corners: Floats  # (cell, 2): the lower left corner of each cell that is inside
    area: float  # km²


class Habitat(StaysFrozen):
    """A habitat mask: the centres of the pixels that are suitable, in metres.

    Parameters
    ----------
    x, y
        The centres. They lie on a regular grid, which may be tilted, as it is after a change of projection.
    spacing
        A pixel's side, or its width and height. Left out, it is measured from the centres.
    pixel_area
        In km², if the mask's maker states it. Areas and densities then use it in place of the measured one.
    """

    def __init__(
        self, x: Any, y: Any, *, spacing: float | tuple[float, float] | None = None, pixel_area: float | None = None
    ) -> None:
        self._centres = frozen(as_positions("The habitat", x, y))
        if len(np.unique(self._centres, axis=0)) < len(self._centres):
            raise DataError("The habitat lists a pixel twice. Give each pixel's centre once.")
        sides = None if spacing is None else [spacing] * 2 if np.ndim(spacing) == 0 else list(np.ravel(spacing))
        if sides is not None and len(sides) != 2:
            raise ValueError(f"spacing must be a pixel's side, or its width and height; got {spacing!r}.")
        self._spacing = sides and [positive_number("spacing", side) for side in sides]
        steps = np.diag(self._spacing) if self._spacing else _measure_steps(self._centres)
        if spacing is None:
            refuse_degrees("The habitat's pixels", self._centres, np.hypot(*steps[0]))
        self._raster = _rasterise(self._centres, steps)
        self._pixel_area = None if pixel_area is None else positive_number("pixel_area", pixel_area)
        if self._pixel_area:
            if not 0.8 < self._pixel_area / (measured := self.area / len(self._centres)) < 1.25:
                raise DataError(f"pixel_area is {pixel_area:g} km², but the pixels measure {measured:.3g} km² each.")
            self._raster = self._raster._replace(area=self._pixel_area * len(self._centres))

    @classmethod
    def rectangle(cls, width: float, height: float, *, left: float = 0.0, bottom: float = 0.0) -> Self:
        """A rectangle, in metres."""
        width, height = positive_number("width", width), positive_number("height", height)
        x, y = finite_number("left", left) + width / 2, finite_number("bottom", bottom) + height / 2
        return cls([x], [y], spacing=(width, height))

    @classmethod
    def _around(cls, traps: Floats, buffer: float) -> Self:
        """All the ground within ``buffer`` of a trap."""
        from scipy.spatial import KDTree

        low, high = traps.min(axis=0) - buffer, traps.max(axis=0) + buffer
        side = max(buffer / CELLS_IN_BUFFER, np.sqrt(np.prod(high - low) / MOST_CELLS) * 1.2)
        if side > buffer:
            raise DataError(
                f"The traps span {np.max(high - low) / 1000:,.0f} km, too far for a buffer of {buffer:,.3g} m. "
                "Is a coordinate mistyped? Fit distant sites one at a time."
            )
        reach = int(buffer / side) + 1
        block = np.indices((2 * reach + 1,) * 2).reshape(2, -1).T - reach
        cells = _distinct((((traps - low) // side).astype(np.int64)[:, None] + block).reshape(-1, 2))
        centres = low + (cells + 0.5) * side
        centres = centres[KDTree(traps).query(centres)[0] <= buffer]
        return cls(*centres.T, spacing=side)

    @property
    def area(self) -> float:
        """In km²."""
        return self._raster.area

    def contains(self, x: Any, y: Any) -> Bools:
        """Whether each point is in the habitat."""
        raster = self._raster
        column = np.floor((np.asarray(x, dtype=float) - raster.left) / raster.width)
        row = np.floor((np.asarray(y, dtype=float) - raster.bottom) / raster.height)
        within = (column >= 0) & (column < raster.inside.shape[0]) & (row >= 0) & (row < raster.inside.shape[1])
        return within & raster.inside[np.where(within, column, 0).astype(int), np.where(within, row, 0).astype(int)]

    def to_frame(self) -> pd.DataFrame:
        """The centre of each pixel."""
        return pd.DataFrame(self._centres.copy(), columns=["x", "y"])

    @property
    def _bounds(self) -> Floats:
        """The lower left and the upper right corner."""
        raster = self._raster
        low = np.array([raster.left, raster.bottom])
        return np.array([low, low + np.array(raster.inside.shape) * (raster.width, raster.height)])

    def _distance(self, points: Floats) -> Floats:
        """From each of (point, 2) to the habitat."""
        from scipy.spatial import KDTree

        half = np.array([self._raster.width, self._raster.height]) / 2
        centres = self._raster.corners + half
        return np.hypot(*np.maximum(np.abs(points - centres[KDTree(centres).query(points)[1]]) - half, 0).T)

    def _scatter(self, count: int, rng: np.random.Generator) -> Floats:
        """Independent uniform points, as (point, 2)."""
        raster = self._raster
        corners = raster.corners[rng.integers(len(raster.corners), size=count)]
        return corners + rng.random((count, 2)) * (raster.width, raster.height)

    def _pieces(self, side: float) -> tuple[Floats, Floats]:
        """The centres of equal pieces no larger than ``side`` that tile the habitat, and a piece's two sides."""
        raster = self._raster
        cell = np.array([raster.width, raster.height])
        cuts = np.ceil(cell / side).astype(int)
        offsets = (np.indices(cuts).reshape(2, -1).T + 0.5) * cell / cuts
        return (raster.corners[:, None] + offsets).reshape(-1, 2), cell / cuts

    def _arguments(self) -> dict[str, Any]:
        x, y = self._centres.T.tolist()
        return {"x": x, "y": y, "spacing": self._spacing, "pixel_area": self._pixel_area}

    def __eq__(self, other: object) -> bool:
        return self._arguments() == other._arguments() if isinstance(other, Habitat) else NotImplemented

    def __repr__(self) -> str:
        shape = "a rectangle" if len(self._centres) == 1 else counted(len(self._centres), "pixel")
        return f"Habitat: {self.area:,.4g} km², {shape}"


def as_positions(owner: str, x: Any, y: Any) -> Floats:
    """Finite coordinates, as (point, 2)."""
    x, y = as_numbers(f"{owner}: x", x, 1), as_numbers(f"{owner}: y", y, 1)
    if len(x) != len(y) or not len(x):
        raise DataError(f"{owner}: x and y must be lists of the same length, not empty; got {len(x)} and {len(y)}.")
    positions = np.column_stack([x, y])
    if (wrong := ~(np.abs(positions) < 1e9).all(axis=1)).any():
        raise DataError(f"{owner}, row {wrong.argmax() + 1}: a coordinate is missing or is not a number of metres.")
    return positions


def refuse_degrees(owner: str, positions: Floats, spacing: float) -> None:
    """No survey has its traps half a metre apart, and none has them half a degree apart."""
    if spacing >= 0.5:
        return
    reach = np.sort(np.abs(positions).max(axis=0))
    if reach[0] <= 90 and reach[1] <= 360:
        raise DataError(
            f"{owner} are about {spacing:.2g} apart, so their coordinates look like longitude and latitude (or "
            "kilometres), but they must be metres. Project them first, to the site's UTM zone for instance."
        )
    raise DataError(f"{owner} are about {spacing:.2g} apart. Are they in kilometres? Coordinates must be metres.")


def _distinct(cells: Floats) -> Floats:
    """The different rows of (cell, 2) whole numbers."""
    low = cells.min(axis=0)
    shape = tuple(cells.max(axis=0) - low + 1)
    return np.column_stack(np.unravel_index(np.unique(np.ravel_multi_index((cells - low).T, shape)), shape)) + low


def _measure_steps(centres: Floats) -> Floats:
    """The two steps from a pixel to its neighbours, as the rows of a matrix, with the more level one first."""
    from scipy.spatial import KDTree

    sample = centres[:: len(centres) // 2000 + 1]
    nearest = KDTree(centres).query(sample, k=list(range(1, min(len(centres), 9) + 1)))[1]
    offsets = (centres[nearest[:, 1:]] - sample[:, None]).reshape(-1, 2)
    steps: list[Floats] = []
    while len(offsets) and len(steps) < 2:
        shortest = offsets[np.hypot(*offsets.T).argmin()]
        alike = offsets[np.hypot(*(offsets - shortest).T) < 0.1 * np.hypot(*shortest)]
        if len(alike) < len(sample) / 4:
            break
        steps.append(step := alike.mean(axis=0))
        offsets = offsets[np.abs(offsets @ [step[1], -step[0]]) > 0.5 * step @ step]
    if len(steps) < 2:
        raise DataError(
            "Cannot measure the habitat's pixels: its points are not the centres of a regular grid. If they are "
            "scattered pixels of one, give their side: el.Habitat(x, y, spacing=...)."
        )
    return np.array(sorted(steps, key=lambda step: abs(step[1]) / np.hypot(*step)))


def _rasterise(centres: Floats, steps: Floats) -> Raster:
    """An upright grid is its own raster. Any other is redrawn on cells a third as wide."""
    from scipy.spatial import KDTree

    low, cell = centres.min(axis=0), np.hypot(*steps.T)
    span = np.ptp(centres, axis=0)
    if np.prod(span / cell + 1) > MOST_CELLS:
        raise DataError(
            f"The habitat spans {span[0]:,.0f} by {span[1]:,.0f} m, too far for pixels of {cell[0]:,.3g} m. Is a "
            "coordinate mistyped? If not, use larger pixels."
        )
    places = (centres - low) / cell
    cells = np.round(places).astype(np.int64)
    if np.abs(places - cells).max() < 0.05:
        low = low - cell / 2
    else:
        cell = cell / 3
        block = np.indices((7, 7)).reshape(2, -1).T - 3
        cells = _distinct((((centres - low) // cell).astype(np.int64)[:, None] + block).reshape(-1, 2))
        in_steps = np.linalg.inv(steps)
        pixels = KDTree((centres - low) @ in_steps)
        cells = cells[pixels.query((cells + 0.5) * cell @ in_steps, p=np.inf)[0] <= 0.502]  # 0.002 closes the seams
        low, cells = low + cells.min(axis=0) * cell, cells - cells.min(axis=0)
    inside = np.zeros(cells.max(axis=0) + 1, dtype=bool)
    inside[*cells.T] = True
    corners = np.ascontiguousarray(low + np.argwhere(inside) * cell)
    left, bottom, width, height = map(float, (*low, *cell))
    return Raster(left, bottom, width, height, inside, corners, len(corners) * width * height / M2_IN_KM2)
