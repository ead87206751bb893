"""The posteriors that the samplers share, and what a sampler hands back."""

from typing import Any, NamedTuple

import numpy as np

import ecolab as el

CHAINS = 4
WATCHED = ("survival", "detection", "superpopulation")


class Timed(NamedTuple):
    draws: dict[str, np.ndarray]  # of the watched results, as (chain, draw, ...)
    seconds: float  # warm-up included, compiling left out


def posteriors() -> dict[str, tuple[Any, Any]]:
    """Each one's model and data. The counts are invented."""
    dippers = el.datasets.load("dipper")
    priors: Any = {"detection": el.Beta(10, 20), "intensity": el.Gamma(10, 0.05)}
    return {
        "dippers": (el.CJS(), dippers),
        "dippers by year": (el.CJS(survival="time"), dippers),
        "moths": (el.JollySeber(defaults="0.1"), el.datasets.load("gonodontis_moth")),
        "loach": (el.BatchMark(entry="constant", detection="time", defaults="0.1"), el.datasets.load("weather_loach")),
        "counts": (
            el.OpenCounts(priors=priors, defaults="0.1"),
            el.Counts([2, 5, 11, 19, 24, 22, 25, 17, 12, 9, 4, 2]),
        ),
    }


def caught_by_animal(data: Any) -> np.ndarray:
    """(animal, occasion), for histories with no losses and no missed occasions."""
    return np.repeat(data.matrix == 1, data.freq, axis=0)
