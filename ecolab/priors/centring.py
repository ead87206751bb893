"""The cell masses that a centring distribution implies."""

from typing import Any

import numpy as np

from .._jit import helper
from .._types import Bools, Floats
from .distributions import Distribution, LocationScale
from .partition import interval_lengths

LEAST_MASS = 1e-140  # keeps ratios defined far out in the tails, even for a product of two masses


def check_centre(name: str, centre: Any) -> None:
    if not isinstance(centre, Distribution) and not hasattr(centre, "cdf"):
        raise TypeError(f"{name} must be a distribution, such as el.Laplace(5, 2) or one of scipy's; got {centre!r}.")


def edges_of(role: str, times: Floats) -> Floats:
    """The ends of the intervals, as (row, K + 2).

    A stay is measured from the start of the entry interval, so it has a row for each; other roles have one.
    """
    edges = np.concatenate([[-np.inf], times, [np.inf]])
    if role != "stay":
        return edges[None]
    starts = np.concatenate([[times[0] - interval_lengths(times)[0]], times])
    return edges[None] - starts[:, None]


def masses_between(centre: Any, edges: Floats, hyperparameters: dict[str, Floats]) -> Floats:
    """A distribution's mass between neighbouring ``edges``, as (row, interval, point).

    ``hyperparameters`` gives the uncertain location or scale at each point; without any there is one point.
    """
    if isinstance(centre, LocationScale):
        location = hyperparameters.get("location", centre.location)
        centre = centre._family()(location, hyperparameters.get("scale", centre.scale))
    elif isinstance(centre, Distribution):
        centre = centre._scipy()
    below = centre.cdf(edges[..., None])
    above = (centre.sf if hasattr(centre, "sf") else centre.ccdf)(edges[..., None])
    # Each tail is taken from its own end, where the difference does not cancel.
    masses = np.where(below[:, 1:] < 0.5, np.diff(below, axis=1), -np.diff(above, axis=1))
    if not np.isfinite(masses).all():
        raise ValueError("The centring distribution gives no probabilities. Check its parameters.")
    return np.maximum(masses, LEAST_MASS)


@helper
def fill_grid(cells: Bools, entry: Floats, leaving: Floats, mass: Floats) -> None:
    """Fill the cells of ``mass`` (node,) from masses by interval of ``entry`` (1, K + 1) and ``leaving``.

    Each row shares its entry mass among the exits that are open to it, in proportion to ``leaving``.
    """
    size = len(cells)
    for i in range(size):
        row = i if len(leaving) > 1 else 0
        total = 0.0
        for j in range(size):
            if cells[i, j]:
                total = total + leaving[row, j]
        for j in range(size):
            if cells[i, j]:
                mass[i * size + j] = entry[0, i] * leaving[row, j] / total
