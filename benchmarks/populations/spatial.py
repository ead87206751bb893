"""Animals with fixed activity centres, around a square grid of traps. ecolab is left to choose the buffer."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import ecolab as el
from ecolab._types import Floats

from .cases import Case, Truth

MARGIN = 12  # sigmas of ground around the traps, more than any buffer that is chosen


def territories(centres: Floats, count: int, apart: float) -> Floats:
    """Animals settle in turn, each at least ``apart`` from the others, until there are ``count``."""
    settled = centres[:1]
    for centre in centres[1:]:
        if len(settled) < count and np.hypot(*(settled - centre).T).min() >= apart:
            settled = np.vstack([settled, centre])
    return settled


def survey(
    rng: np.random.Generator,
    *,
    crowding: float,
    sigma: float = 500.0,
    detection: float = 0.15,
    side: int = 6,
    spacing: float = 1.8,
    occasions: int = 6,
    detector: str = "proximity",
    apart: float = 0.0,
    realised: bool = False,
) -> tuple[Any, Truth]:
    """``crowding`` is the animals in a square of side sigma; ``spacing`` and ``apart`` are in sigmas.

    The true density is the expected one or, if ``realised``, that of the animals in the habitat.
    """
    traps = spacing * np.indices((side, side)).reshape(2, -1).T
    width = traps.max() + 2 * MARGIN
    count = rng.poisson(crowding * width**2)
    centres = width * rng.random((10 * count if apart else count, 2)) - MARGIN
    centres = territories(centres, count, apart) if apart else centres
    chance = detection * np.exp(-((centres[:, None] - traps) ** 2).sum(axis=2) / 2)
    # Each trap would catch the animal after an exponential wait, and a trap that holds it keeps it from the others.
    wait = rng.exponential(size=(occasions, *chance.shape)) / np.maximum(-np.log1p(-chance), 1e-300)
    caught = (wait < 1) & ((wait == wait.min(axis=2, keepdims=True)) | (detector == "proximity"))
    occasion, animal, trap = np.nonzero(caught)
    x, y = sigma * traps.T
    data = el.SpatialCaptures(
        pd.DataFrame({"animal": animal, "occasion": occasion + 1, "trap": trap + 1}),
        pd.DataFrame({"x": x + 500_000, "y": y + 4_000_000}),
        occasions=occasions,
        detector=detector,
    )
    population = int(data.habitat.contains(*(sigma * centres + [500_000, 4_000_000]).T).sum())
    density = population / data.habitat.area if realised else crowding * 1e6 / sigma**2
    return data, {"density": density, "population": population, "sigma": sigma, "detection": detection}


ORDINARY, REPELLING = el.SpatialCapture(interaction=False), el.SpatialCapture()
SMALL: dict[str, Any] = {"crowding": 0.1, "side": 5, "detection": 0.3, "realised": True}
CASES = [
    Case(ORDINARY, "30 caught, sigma 500 m", partial(survey, crowding=0.25), 10),
    Case(ORDINARY, "dense, pitfalls, sigma 4 m", partial(survey, crowding=1, sigma=4, detector="multi"), 10),
    Case(ORDINARY, "sparse, few recaptures, sigma 3 km", partial(survey, crowding=0.3, sigma=3000, detection=0.04), 10),
    Case(ORDINARY, "tiny, 6 caught", partial(survey, crowding=0.05), 10),
    Case(ORDINARY, "large, 700 caught", partial(survey, crowding=2.5, side=9), 10),
    Case(ORDINARY, "traps 4 sigma apart", partial(survey, crowding=0.25, spacing=4, detection=0.3), 10),
    Case(ORDINARY, "grid 2 sigma wide", partial(survey, crowding=0.6, spacing=0.4, detection=0.05), 10),
    Case(ORDINARY, "territorial", partial(survey, crowding=0.15, apart=1.8), 10),
    Case(REPELLING, "small, independent", partial(survey, **SMALL), 1),
    Case(REPELLING, "small, territorial", partial(survey, **SMALL, apart=2.2), 1),
]
