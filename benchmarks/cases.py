"""The case studies: each one's model, and a way to simulate a survey like it with more animals or occasions.

More occasions fall within the same season, apart from the yearly surveys of dippers and mallards, which last longer.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import ecolab as el


class Case(NamedTuple):
    model: Any
    simulate: Callable[..., Any]


def visits(count: int, more: int) -> np.ndarray:
    """The times 1 to ``count``, with ``more`` times as many."""
    return 1 + np.arange(count * more) / more


def newt_centre(**concentration: Any) -> el.PolyaTree:
    entry, leaving = el.Laplace(el.Normal(5, 1), el.Gamma(10, 8)), el.Laplace(el.Normal(18, 1.5), el.Gamma(10, 6))
    return el.PolyaTree(entry=entry, exit=leaving, **concentration)


def dippers(animals: int, occasions: int) -> Case:
    model = el.CJS(survival="time")
    design: Any = {"released": 45 * animals, "occasions": 7 * occasions}
    return Case(model, partial(model.simulate, **design, survival=0.56, detection=0.9))


def newt_counts(animals: int, occasions: int) -> Case:
    priors: Any = {"detection": el.Beta.between(0.05, 0.35), "intensity": el.Gamma(8, 8 / (76 * animals))}
    times, timing = visits(27, occasions), {"entry": el.Laplace.between(1, 9), "exit": el.Laplace.between(14, 25)}

    def simulate(seed: int) -> el.Counts:
        design: Any = {"series": 1, "times": times, "population": 89 * animals, "detection": 0.33}
        return el.Counts(el.HierarchicalCounts().simulate(**design | timing, seed=seed).counts[0], times=times)

    return Case(el.OpenCounts(survival="time", centre=newt_centre(), priors=priors), simulate)


def spoonbills(animals: int, occasions: int) -> Case:
    size = el.Gamma(0.625, 0.0125 / animals)
    model = el.MarkResight(survival="time", priors={"intensity": size, "unmarked_intensity": size})
    design: Any = {"population": 52 * animals, "unmarked": 70 * animals, "times": visits(8, occasions)}
    return Case(model, partial(model.simulate, **design, survival=0.9, detection={"camera": 0.29, "nest": 0.38}))


def mallards(animals: int, occasions: int) -> Case:
    model = el.RingRecovery(age_classes=18)
    design: Any = {"young": 982 * animals, "adult": 982 * animals, "occasions": 51 * occasions}
    return Case(model, partial(model.simulate, **design, survival=[0.48, *[0.6] * 17], recovery=0.123))


def six_newt_series(animals: int, occasions: int) -> Case:
    model = el.HierarchicalCounts(
        centre=newt_centre(concentration=4), priors={"detection": el.Beta.between(0.05, 0.35)}
    )
    design: Any = {"series": 6, "times": visits(27, occasions), "population": 80 * animals, "detection": 0.3}
    return Case(model, partial(model.simulate, **design, entry=el.Laplace(5, 1.2), exit=el.Laplace(17, 1.5)))


def moths(animals: int, occasions: int) -> Case:
    model = el.SeasonalCounts(priors={"intensity": el.Gamma(40, 0.2 / animals)})
    design: Any = {"series": 5, "times": visits(365, occasions), "population": 200 * animals, "detection": 0.03}
    return Case(model, partial(model.simulate, **design, entry=el.Laplace(154, 12), exit=el.Laplace(280, 20)))


def loach(animals: int, occasions: int) -> Case:
    model = el.BatchMark(
        entry="constant", detection="time", priors={"entry": el.Beta(1, 1), "intensity": el.Gamma(0.001, 0.001)}
    )
    design: Any = {"population": 4900 * animals, "times": visits(11, occasions), "entry": 1 - 0.8 ** (1 / occasions)}
    return Case(model, partial(model.simulate, **design, survival=0.63, detection=0.22, removal=0.15))


def mantellas(animals: int, occasions: int) -> Case:
    model = el.BatchMark(survival="time", detection="time")
    design: Any = {"population": 8000 * animals, "secondary": occasions * np.array([3, 3, 3, 4, 4, 4])}
    entry = [0.3, 0.15, 0.08, 0.27, 0.13, 0.07, 0]
    return Case(model, partial(model.simulate, **design, survival=0.6, detection=0.14, entry=entry))


def newt_arrivals(animals: int, occasions: int) -> Case:
    times, waves = visits(22, occasions), [(0.47, 0.2, 0.4), (0.33, 4.5, 0.9), (0.2, 9.5, 1.2)]
    design: Any = {"population": 32 * animals, "times": times, "waves": waves, "survival": 0.9, "detection": 0.39}
    return Case(
        el.Stopover(survival="~ week", covariates={"week": list(times)}), partial(el.Stopover().simulate, **design)
    )


def warblers(animals: int, occasions: int) -> Case:
    model, waves = el.Stopover(), [(0.2, mean, 0.5) for mean in (1.2, 4.4, 7.3, 9.2, 12.4)]
    design: Any = {"population": 2957 * animals, "times": visits(14, occasions), "waves": waves}
    return Case(model, partial(model.simulate, **design, survival=0.39, detection=0.21))


def anglers(animals: int, occasions: int) -> Case:
    priors = {"arrival": el.Beta(2.8, 48.7), "departure": el.Beta(3, 12), "detection": el.Beta.between(0.1, 0.5)}
    model = el.TemporaryEmigration(priors=priors)
    habits = {"arrival": [0.025, 0.087], "departure": [0.41, 0.13], "detection": [0.2, 0.27]}
    design: Any = {name: np.array(chances) / occasions for name, chances in habits.items()}
    design |= {"population": 3142 * animals, "occasions": 92 * occasions, "shares": [0.97, 0.03]}
    return Case(model, partial(model.simulate, **design))


def blackcaps(animals: int, occasions: int) -> Case:
    model = el.MultiSiteStopover()
    clusters = [
        {"share": 0.4, "arrival": el.Normal(116, 8), "stay": el.Gamma(25, 0.36)},
        {"share": 0.6, "arrival": el.Normal(185, 22), "stay": el.Gamma(6, 0.4)},
    ]
    design: Any = {"sites": 10, "years": 16, "times": 112.5 + 10.5 * visits(12, occasions), "clusters": clusters}
    return Case(model, partial(model.simulate, **design, intensity=45 * animals, detection=0.2))


def tigers_and_leopards(animals: int, occasions: int) -> Case:
    """More animals have territories smaller in proportion, or they would not fit."""
    model, replica = el.SpatialCapture(), el.datasets.load("tiger_and_leopard_simulated")
    ranges = {"leopard": 3000, "tiger": 4000, ("leopard", "tiger"): 1500}
    design: Any = {
        "population": {"leopard": 40 * animals, "tiger": 25 * animals},
        "interaction": {pair: metres / animals**0.5 for pair, metres in ranges.items()},
        "occasions": 10 * occasions,
    }
    place: Any = {"traps": replica.traps[["x", "y"]], "habitat": replica.habitat}
    return Case(model, partial(model.simulate, **design, **place, sigma=1000, detection=0.2))


# By the data set that each is fitted to.
CASE_STUDIES: dict[str, Callable[[int, int], Case]] = {
    "dipper": dippers,
    "newt_counts_simulated": newt_counts,
    "spoonbill_simulated": spoonbills,
    "mallard_simulated": mallards,
    "six_newt_series_simulated": six_newt_series,
    "moth_simulated": moths,
    "weather_loach": loach,
    "golden_mantella_simulated": mantellas,
    "great_crested_newt_simulated": newt_arrivals,
    "reed_warbler_simulated": warblers,
    "angler_simulated": anglers,
    "blackcap_simulated": blackcaps,
    "tiger_and_leopard_simulated": tigers_and_leopards,
}

_BUTTERFLIES = {"detection": el.Beta.between(0.1, 0.5)}
_SITES = ["UKBMS.1014", "UKBMS.1016", "UKBMS.1022", "ESBMS.12", "NLBMS.1075", "NLBMS.79"]

# Real data of the same kinds: the model, and what to take from the data set that starts the name.
REAL: dict[str, tuple[Any, Callable[[Any], Any] | None]] = {
    "marbled_newt, as counts": (
        el.OpenCounts(survival="time", priors={"detection": el.Beta.between(0.2, 0.6)}),
        lambda data: data.to_counts(),
    ),
    "red_knot": (el.MarkResight(), None),
    "mallard_san_luis": (el.RingRecovery(), None),
    "gatekeeper_butterfly, 6 sites": (
        el.HierarchicalCounts(priors=_BUTTERFLIES),
        lambda data: data.select(site=_SITES, year=2004),
    ),
    "gatekeeper_butterfly, 10 years": (
        el.SeasonalCounts(priors=_BUTTERFLIES),
        lambda data: data.select(site=_SITES[-1]),
    ),
    "marbled_newt": (el.Stopover(survival="~ week", covariates={"week": range(11)}), None),
    "shark_bay_dolphin, 2009": (
        el.TemporaryEmigration(),
        lambda data: el.CaptureHistories(data.matrix[data.matrix[:, 10:20].any(axis=1), 10:20]),
    ),
    "ces_robin_thrush, adult robins": (el.MultiSiteStopover(), lambda data: data.select(species="robin", age="adult")),
    "tiger_camera_traps": (el.SpatialCapture(interaction=False), None),
    "lake_station_skinks": (el.SpatialCapture(interaction=False), None),
}


def model_and_data(name: str) -> tuple[Any, Any]:
    data = el.datasets.load(name.partition(",")[0])
    if name in CASE_STUDIES:
        return CASE_STUDIES[name](1, 1).model, data
    model, part = REAL[name]
    return model, part(data) if part else data
