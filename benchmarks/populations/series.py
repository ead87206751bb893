"""Three series of weekly counts, for ``HierarchicalCounts`` and ``SeasonalCounts``.

Counts alone say little about detection, so most cases give the rough prior on it that the docs ask for.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy.special import expit, logit

import ecolab as el

from .cases import UNITS, Case, Truth
from .lives import Lives, passing, resident

WEEKS = np.arange(13.0)
DETECTION = 0.3
RANDOM = "~ (1 | time)"
Population = Callable[..., Lives]  # of a size and ``rng``

STEADY = partial(resident, survival=0.85, weeks=WEEKS[-1])
GROWING, FALLING = partial(STEADY, growth=3), partial(STEADY, growth=1 / 3)
PULSED = partial(passing, survival=0.7, peak=4, spread=1.5)


def staggered(size: float, rng: np.random.Generator) -> Lives:
    """Each series has its own peak."""
    return PULSED(size, peak=rng.normal(4, 1), rng=rng)


def breeding(size: float, rng: np.random.Generator) -> Lives:
    """The animals arrive in one pulse, and all stay until another."""
    return Lives(*rng.normal([[2], [10]], 1, (2, rng.poisson(size))))


def skewed(size: float, rng: np.random.Generator) -> Lives:
    """Arrivals tail off slowly, and an animal grows likelier to leave the longer it has stayed."""
    arrival, stay = rng.gamma(3, [[1.2], [1.0]], (2, rng.poisson(size)))
    return Lives(arrival, arrival + stay)


def survey(
    population: Population, sizes: Sequence[float], unit: str, detection: float, sd: float, rng: np.random.Generator
) -> tuple[el.Counts, Truth]:
    """Detection varies from count to count with this ``sd`` on the logit scale."""
    present = [population(size, rng=rng).present(WEEKS) for size in sizes]
    chances = expit(rng.normal(logit(detection), sd, (len(sizes), len(WEEKS))))
    counts = [(here & (rng.random(here.shape) < p)).sum(axis=0) for here, p in zip(present, chances, strict=True)]
    abundance = np.array([here.sum(axis=0) for here in present])
    met = np.array([here.any(axis=1).sum() for here in present])
    truth = {
        "superpopulation": met,
        "stay": UNITS[unit] * abundance.sum(axis=1) / met,
        "detection": detection,
        "abundance": abundance,
        "first abundance": abundance[:, 0],
        "last abundance": abundance[:, -1],
    }
    return el.Counts(counts, times=WEEKS * UNITS[unit], time_unit=unit), truth | ({"detection_sd": sd} if sd else {})


def case(
    kind: type,
    name: str,
    population: Population,
    unit: str,
    sizes: Sequence[float] = (100, 200, 400),
    *,
    detection: float = DETECTION,
    sd: float = 0.0,
    informed: bool = True,
    surveys: int = 3,
) -> Case:
    options: dict[str, object] = {"detection": RANDOM} if sd else {}
    if kind is el.SeasonalCounts and unit != "day":
        options["periods"] = (4 * UNITS[unit], UNITS[unit])
    priors = {"detection": el.Beta.between(detection / 1.5, detection * 1.5)} if informed else {}
    title = f"{name}, in {unit}s" + ("" if informed else ", no prior on detection")
    return Case(kind(**options, priors=priors), title, partial(survey, population, sizes, unit, detection, sd), surveys)


CASES = [
    one
    for kind in (el.HierarchicalCounts, el.SeasonalCounts)
    for one in (
        case(kind, "steady", STEADY, "week"),
        case(kind, "growing threefold", GROWING, "day"),
        case(kind, "falling to a third", FALLING, "year"),
        case(kind, "pulsed", PULSED, "day"),
        case(kind, "pulsed, each at its own time", staggered, "day"),
        case(kind, "sparse", STEADY, "day", detection=0.02),
        case(kind, "tiny", PULSED, "week", (15, 20, 25), informed=False),
        case(kind, "huge, 300 to 30,000", PULSED, "day", (300, 3000, 30_000)),
        case(kind, "pulsed, detection with a CV of 15%", PULSED, "day", (1000, 2000, 4000), sd=0.21),
        case(kind, "all staying for a season", breeding, "day"),
        case(kind, "steady, long-lived", partial(STEADY, survival=0.97), "day"),
        case(kind, "pulsed and skewed, stays of about 3 weeks", skewed, "day"),
    )
]
