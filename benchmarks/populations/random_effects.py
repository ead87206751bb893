"""Populations whose survival or detection varies at random from one week to the next."""

from functools import partial
from typing import Any

import numpy as np
from scipy.special import expit, logit

import ecolab as el

from .cases import UNITS, Case, Truth
from .lives import passing, resident

RANDOM = "~ (1 | time)"
KNOWN_DETECTION = {"detection": el.Beta(12, 28)}  # 0.17 to 0.45


def histories(size: int, sd: float, unit: str, rng: np.random.Generator) -> tuple[Any, Truth]:
    """Fifteen weeks of a population of about ``size``, with survival about 0.75 and detection 0.4."""
    survival = expit(logit(0.75) + rng.normal(0, sd, 14))
    arrival = np.repeat(np.arange(15), rng.poisson([size] + [size / 4] * 14))
    present = np.zeros((len(arrival), 15), dtype=bool)
    present[:, 0] = arrival == 0
    for week, chance in enumerate(survival, 1):
        present[:, week] = (arrival == week) | (present[:, week - 1] & (rng.random(len(arrival)) < chance))
    seen = present & (rng.random(present.shape) < 0.4)
    data = el.CaptureHistories(seen[seen.any(axis=1)].astype(float), times=np.arange(15) * UNITS[unit], time_unit=unit)
    return data, {"survival": survival, "survival_sd": sd, "detection": 0.4}


def counts(is_pulsed: bool, rng: np.random.Generator) -> tuple[Any, Truth]:
    """Twenty counts. Detection is 0.3 on average, with a coefficient of variation of 15%."""
    lives = passing(1000, 0.8, 7, 2.5, rng) if is_pulsed else resident(300, 0.9, 19, rng)
    present = lives.present(np.arange(20.0))
    seen = present & (rng.random(present.shape) < 0.3 * rng.gamma(1 / 0.15**2, 0.15**2, 20))
    abundance = present.sum(axis=0)
    truth = {"first abundance": abundance[0], "last abundance": abundance[-1], "survival": 0.8 if is_pulsed else 0.9}
    return el.Counts(seen.sum(axis=0)), {"superpopulation": present.any(axis=1).sum(), **truth}


def _weekly(week: float, posterior: Any) -> Any:
    return posterior["survival"] ** week


CASES = [
    *(
        Case(
            el.CJS(survival=RANDOM),
            f"{size:,} animals, survival varies with sd {sd}, in {unit}s",
            partial(histories, size, sd, unit),
            20,
            {"survival": partial(_weekly, UNITS[unit])},
        )
        for size, sd, unit in [(40, 0.5, "year"), (300, 0.5, "day"), (300, 0.1, "week"), (10_000, 0.5, "week")]
    ),
    *(
        Case(
            el.OpenCounts(detection=detection, priors=priors),
            f"{'pulsed' if is_pulsed else 'steady'}, 15% CV in detection{', prior on detection' * bool(priors)}",
            partial(counts, is_pulsed),
            6 if is_pulsed else 4,  # a steady series takes far longer
        )
        for is_pulsed, priors in [(True, KNOWN_DETECTION), (True, {}), (False, KNOWN_DETECTION)]
        for detection in ("constant", RANDOM)
    ),
]
