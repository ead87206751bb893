"""Passing and resident animals at one site, and at several sites over the years."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import ecolab as el

from .cases import UNITS, Case, Truth
from .lives import Lives, passing, resident

STAY = 2.5  # weeks, on average, at the several sites


def one_site(
    lives: Any, size: float, survival: float, detection: float, occasions: int, unit: str, rng: np.random.Generator
) -> tuple[el.CaptureHistories, Truth]:
    """A resident's life before the study is not simulated, so only passing animals have a true ``population``."""
    weeks, animals = np.arange(occasions, dtype=float), lives(size, survival, rng=rng)
    present = animals.present(weeks)
    caught = present & (rng.random(present.shape) < detection)
    rows, freq = np.unique(caught[caught.any(axis=1)], axis=0, return_counts=True)
    truth = {
        "population": len(present),
        "superpopulation": present.any(axis=1).sum(),
        "survival": survival ** (1 / UNITS[unit]),
        "detection": detection,
        "stay": -UNITS[unit] / np.log(survival),
        "abundance": present.sum(axis=0),
        "first abundance": present[:, 0].sum(),
        "last abundance": present[:, -1].sum(),
    }
    if lives.func is resident:
        del truth["population"]
    if unit == "year":  # hardly any would last a year, and the stay says the same in a form that can be read
        del truth["survival"]
    return el.CaptureHistories(rows.astype(int), freq=freq, times=weeks * UNITS[unit], time_unit=unit), truth


def several_sites(
    expected: Any, detection: float, unit: str, rng: np.random.Generator
) -> tuple[el.MultiSiteCaptures, Truth]:
    """``expected`` is (site, year). Each season has eight weekly visits, and one pulse of animals with gamma stays."""
    weeks, population = np.arange(8.0), rng.poisson(expected)
    met, captures, visits, stays = np.zeros_like(population), [], [], []
    peaks = rng.normal(2.5, 0.3, population.shape[1])
    chances = 1 / (1 + (1 / detection - 1) * np.exp(rng.normal(0, 0.2, len(population))))
    for (site, year), size in np.ndenumerate(population):
        arrival, stay = rng.normal(peaks[year], 1.5, size), rng.gamma(6, STAY / 6, size)
        present = Lives(arrival, arrival + stay).present(weeks)
        animal, visit = np.nonzero(present & (rng.random(present.shape) < chances[site]))
        season = {"site": site, "year": 2001 + year}
        captures.append(pd.DataFrame(season | {"time": weeks[visit] * UNITS[unit], "animal": animal}))
        visits.append(pd.DataFrame(season | {"time": weeks * UNITS[unit]}))
        met[site, year] = present.any(axis=1).sum()
        stays.append(stay)
    return el.MultiSiteCaptures(pd.concat(captures), visits=pd.concat(visits), time_unit=unit), {
        "total_population": population.sum(),
        "total_superpopulation": met.sum(),
        "superpopulation": met,
        "first year": met[:, 0].sum(),
        "last year": met[:, -1].sum(),
        "detection": chances,
        "stay": np.concatenate(stays).mean() * UNITS[unit],
    }


def _year(index: int, posterior: Any) -> Any:
    return posterior["superpopulation"].isel(year=index).sum("site")


PULSE, UNDER_WAY = partial(passing, peak=4, spread=1.5), partial(passing, peak=0.5, spread=2)
STEADY = partial(resident, weeks=11)
ONE_SITE = {  # lives, size, weekly survival, detection, occasions and unit
    "Pulse of 400, in weeks": (PULSE, 400, 0.6, 0.35, 12, "week"),
    "Pulse of 400, in years": (PULSE, 400, 0.6, 0.35, 12, "year"),
    "Pulse of 400 under way at the start, in days": (UNDER_WAY, 400, 0.7, 0.35, 10, "day"),
    "Steady 100, sparse, in weeks": (partial(resident, weeks=19), 100, 0.95, 0.1, 20, "week"),
    "Steady 200, in days": (STEADY, 200, 0.8, 0.3, 12, "day"),
    "Growing from 60 to 180, in weeks": (partial(STEADY, growth=3), 60, 0.85, 0.3, 12, "week"),
    "Falling from 200 to 60, in years": (partial(STEADY, growth=0.3), 200, 0.85, 0.3, 12, "year"),
    "Tiny pulse of 25, in weeks": (PULSE, 25, 0.75, 0.4, 10, "week"),
    "Huge pulse of a million, 0.3% caught, in weeks": (PULSE, 1e6, 0.7, 0.001, 10, "week"),
}
FALL = np.geomspace(160, 25, 6)
SEVERAL_SITES = {  # the animals expected by site and year, detection and unit
    "Steady 60 at 2 sites, in days": (np.full((2, 4), 60), 0.4, "day"),
    "Falling from 160 to 25 at 2 sites, in weeks": (np.array([FALL, FALL]), 0.4, "week"),
    "One site growing and one falling, in years": (np.array([FALL[::-1], FALL]), 0.4, "year"),
    "Sparse, growing from 6 to 18 at 4 sites, in weeks": (np.tile(np.geomspace(6, 18, 4), (4, 1)), 0.3, "week"),
    "Huge, with one year of 20,000 among 5,000s, in weeks": (np.array([[5e3, 2e4, 5e3]] * 2), 0.05, "week"),
}
YEARS = {"first year": partial(_year, 0), "last year": partial(_year, -1)}

CASES = [
    *(
        Case(el.Stopover(), name, partial(one_site, *design), 1 if "Huge" in name else 10)
        for name, design in ONE_SITE.items()
    ),
    *(
        Case(el.MultiSiteStopover(), name, partial(several_sites, *design), 3, YEARS)
        for name, design in SEVERAL_SITES.items()
    ),
]
