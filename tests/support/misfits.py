"""For each model, simulated surveys that it fits and surveys with a planted fault. The benchmarks use them too."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import ecolab as el


class Case(NamedTuple):
    model: Any
    clean: Callable  # from a generator to data
    fault: str
    faulty: Callable
    shown_by: str  # the summary that should reveal the fault
    settings: dict = {}  # noqa: RUF012

    def check(self, make, seed):
        data = make(np.random.default_rng(seed))
        return self.model.fit(data, seed=seed, progress=False, **{"draws": 500, "chains": 2} | self.settings).check()


def joined(*surveys):
    matrix, freq = (np.concatenate([getattr(survey, name) for survey in surveys]) for name in ("matrix", "freq"))
    return el.CaptureHistories(matrix, freq=freq, times=surveys[0].times)


def cohorts(rng, released=60, transients=0.0):
    """Eight occasions. A transient is marked like any other animal, and then leaves for good."""
    passing = rng.binomial(released, transients, 7)
    residents = el.CJS().simulate(released=released - passing, survival=0.7, detection=0.5, seed=rng)
    return joined(residents, el.CaptureHistories(np.eye(7, 8), freq=passing)) if passing.any() else residents


def trap_happy(rng, released=60):
    """Detection is 0.7 just after a capture, and otherwise 0.4."""
    first = np.repeat(np.arange(7), released)
    last = first + rng.geometric(0.3, len(first)) - 1
    matrix = np.zeros((len(first), 8))
    for o in range(8):
        caught = rng.random(len(first)) < np.where(matrix[:, o - 1], 0.7, 0.4)
        matrix[:, o] = (first == o) | ((first < o) & (o <= last) & caught)
    return el.CaptureHistories(matrix)


ENTRY = np.array([4, 2, 2, 2, 2, 1, 1, 1, 1]) / 16
DESIGN = {"times": [0, 1, 2, 4, 5, 6, 6.5, 8], "missed": [4], "survival": 0.8}
SWINGING = [0.25, 0.55] * 4


def opened(rng, population=4000, detection=0.4):
    return el.JollySeber().simulate(
        population=population, detection=detection, entry=ENTRY, loss=0.1, seed=rng, **DESIGN
    )


def unequal(rng, population=4000):
    return joined(*(opened(rng, population // 2, detection) for detection in (0.2, 0.7)))


def batches(rng, detection=0.4):
    model = el.BatchMark(detection="time")
    return model.simulate(population=1500, detection=detection, entry=ENTRY, removal=0.1, seed=rng, **DESIGN)


def resighted(rng, detection=0.4):
    model = el.MarkResight(detection="time")
    detection = {"camera": detection, "nest": 0.3}
    return model.simulate(population=400, unmarked=2000, detection=detection, entry=ENTRY, seed=rng, **DESIGN)


def ringed(rng, survival=(0.4, 0.7, 0.7)):
    model = el.RingRecovery(age_classes=3)
    return model.simulate(young=1000, adult=500, survival=survival, recovery=0.2, adult_ages=[0, 1], seed=rng)


SEASON = np.diff(el.Normal(8, 4)._scipy().cdf([-np.inf, *range(1, 21), np.inf]))
COUNT_PRIORS = {"detection": el.Beta(12, 28)}


def counts(rng):
    return el.OpenCounts().simulate(population=600, occasions=20, survival=0.8, detection=0.3, entry=SEASON, seed=rng)


def in_weather(make):
    """Each survey finds between a fifth and all of the animals that it would have found."""

    def faulty(rng):
        data = make(rng)
        return el.Counts(
            rng.binomial(data.counts.astype(int), rng.uniform(0.2, 1, data.counts.shape)), times=data.times
        )

    return faulty


# With looser priors, these two models explain a jagged series by a fast turnover of animals.
OPEN = el.OpenCounts(priors={**COUNT_PRIORS, "survival": el.Beta(320, 80)})
SHAPE = {"entry": el.Laplace(8, 3), "exit": el.Laplace(16, 3)}
HIERARCHICAL = el.HierarchicalCounts(centre=el.PolyaTree(**SHAPE, concentration=100), priors=COUNT_PRIORS)
SEASONAL = el.SeasonalCounts(periods=(8, 4), priors=COUNT_PRIORS)


def series(model):
    return lambda rng: model.simulate(series=3, occasions=25, population=400, detection=0.3, seed=rng, **SHAPE)


def stopping_over(rng, detection=0.4):
    model, waves = el.Stopover(detection="time"), [(0.6, 2, 1), (0.4, 5, 1)]
    return model.simulate(population=600, waves=waves, detection=detection, loss=0.05, seed=rng, **DESIGN)


def visitors(rng):
    habits = {"arrival": [0.03, 0.2], "departure": [0.5, 0.3], "detection": [0.4, 0.6], "shares": [0.7, 0.3]}
    return el.TemporaryEmigration().simulate(population=300, occasions=20, missed=[7], seed=rng, **habits)


def slack_days(rng):
    """Every other day's survey misses 60% of the captures that it should have made."""
    matrix = visitors(rng).matrix.copy()
    matrix[:, ::2] *= rng.random(matrix[:, ::2].shape) < 0.4
    return el.CaptureHistories(matrix[np.nansum(matrix, axis=1) > 0])


def sites(rng):
    visits = [(site, year, time) for site in "AB" for year in range(4) for time in range(1, 9) if time != 3 + year]
    visits = dict(zip(("site", "year", "time"), zip(*visits, strict=True), strict=True))
    visits["effort"] = rng.integers(4, 9, len(visits["site"]))
    clusters = [{"share": 1, "arrival": el.Normal(3, 1.5), "stay": el.Gamma(16, 5)}]
    given = {"intensity": [60, 120], "detection": [0.3, 0.45], "effort_effect": 0.5, "clusters": clusters}
    return el.MultiSiteStopover().simulate(visits=visits, seed=rng, **given)


def poor_year(rng):
    """One year has half of the animals."""
    data = sites(rng)
    captures = data.to_frame()
    return el.MultiSiteCaptures(captures[(captures.year != 2) | (captures.animal % 2 == 0)], visits=data.visits)


ORDINARY = el.SpatialCapture(interaction=False)
USAGE = np.add.outer(np.arange(64) // 32, np.arange(8)) % 4 > 0  # each half of the traps is off on two occasions


def trapped(rng):
    given = {"intensity": 1.0, "sigma": 600, "detection": 0.2}
    return ORDINARY.simulate(usage=USAGE, buffer=2700, detector="multi", seed=rng, **given)


def effort_ignored(rng):
    data = trapped(rng)
    return el.SpatialCaptures(data.to_frame(), data.traps, occasions=8, buffer=2700, detector=data.detector)


SHORT = {"draws": 150, "warmup": 100, "chains": 1}
WEATHER = "Detection changing at random, by up to 5 times"
CASES = {
    "CJS": Case(el.CJS(), cohorts, "40% transients", lambda rng: cohorts(rng, transients=0.4), "Transience"),
    "JollySeber": Case(
        el.JollySeber(),
        opened,
        "Detection 0.2 for half of the animals and 0.7 for the rest",
        unequal,
        "Transience",
    ),
    "BatchMark": Case(
        el.BatchMark(), batches, "Detection 0.25 and 0.55 by turns", lambda rng: batches(rng, SWINGING), "Recaptures"
    ),
    "MarkResight": Case(
        el.MarkResight(),
        resighted,
        "The same, for one method",
        lambda rng: resighted(rng, SWINGING),
        "Unmarked animals counted",
    ),
    "RingRecovery": Case(
        el.RingRecovery(),
        ringed,
        "Survival of 0.4 for two years of life, not one",
        lambda rng: ringed(rng, (0.4, 0.4, 0.7)),
        "Recoveries by years since ringing",
    ),
    "OpenCounts": Case(OPEN, counts, WEATHER, in_weather(counts), "Jaggedness"),
    "HierarchicalCounts": Case(
        HIERARCHICAL, series(HIERARCHICAL), WEATHER, in_weather(series(HIERARCHICAL)), "Jaggedness", SHORT
    ),
    "SeasonalCounts": Case(SEASONAL, series(SEASONAL), WEATHER, in_weather(series(SEASONAL)), "Jaggedness", SHORT),
    "Stopover": Case(
        el.Stopover(),
        stopping_over,
        "Detection 0.25 and 0.55 by turns",
        lambda rng: stopping_over(rng, np.delete(SWINGING, 3)),
        "Recaptures",
        SHORT,
    ),
    "TemporaryEmigration": Case(
        el.TemporaryEmigration(), visitors, "60% less detection every other day", slack_days, "First captures", SHORT
    ),
    "MultiSiteStopover": Case(
        el.MultiSiteStopover(intensity="constant", max_clusters=3),
        sites,
        "Half the animals in one year",
        poor_year,
        "Animals caught by year",
        SHORT,
    ),
    "SpatialCapture": Case(
        ORDINARY, trapped, "Traps that were off taken as working", effort_ignored, "Percentage of the captures", SHORT
    ),
}
