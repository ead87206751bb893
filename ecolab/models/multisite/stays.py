"""The transform h of a stay, counted in gaps between visits: log x up to 1, and x - 1 above."""

import math
from functools import cache
from typing import Any

import numpy as np


def mean_stay(mean: Any, sd: Any) -> Any:
    """The mean of a stay whose transform is normal: a lognormal's part below 1, and a normal's above."""
    from scipy.special import log_ndtr, ndtr

    z = mean / sd
    brief = np.exp(mean + sd**2 / 2 + log_ndtr(-z - sd))
    return brief + (mean + 1) * ndtr(z) + sd * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)


def _mean_square(mean: float, sd: float) -> float:
    from scipy.special import log_ndtr, ndtr

    z = mean / sd
    brief = math.exp(2 * mean + 2 * sd**2 + log_ndtr(-z - 2 * sd))
    return brief + ((mean + 1) ** 2 + sd**2) * ndtr(z) + (mean + 2) * sd * math.exp(-z * z / 2) / math.sqrt(2 * math.pi)


@cache
def transformed_law(mean: float, sd: float) -> tuple[float, float]:
    """The mean and sd of the normal law on h under which the stay itself has this ``mean`` and ``sd``."""
    from scipy.optimize import brentq

    centre = mean - 1 if mean > 1 else math.log(mean)
    if sd < mean / 1000 or mean - 8 * sd > 1:  # h is straight wherever the stays are
        return centre, sd / min(mean, 1)

    def location(scale: float) -> float:
        return brentq(lambda value: mean_stay(value, scale) - mean, centre - 40 * scale - 1, centre + 1)

    def excess(scale: float) -> float:
        return _mean_square(location(scale), scale) - mean**2 - sd**2

    scale = sd  # h never brings two stays closer, so half of this is too little
    while excess(scale) < 0:
        scale *= 2
    scale = brentq(excess, scale / 2, scale)
    return location(scale), scale
