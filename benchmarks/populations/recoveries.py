"""Ringed birds, each followed from year to year until it dies, for ``RingRecovery``."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, logit

import ecolab as el

from .cases import Case, Truth

YEAR = {"year": 1.0, "week": 365.25 / 7, "day": 365.25}
AGEING = (0.4, 0.65, 0.75, 0.8, 0.8, 0.78, 0.74, 0.68, 0.6, 0.5)


class Scheme(NamedTuple):
    """The numbers ringed in the first year, and yearly survival by age class."""

    young: int = 300
    adults: int = 200
    survival: tuple[float, ...] = (0.4, 0.7)
    recovery: float = 0.15
    years: int = 10
    unit: str = "year"
    growth: float = 1.0  # of the numbers ringed, over the whole study
    sd: float = 0.0  # from year to year, of the logits of survival and of recovery


def ringing(scheme: Scheme, rng: np.random.Generator) -> tuple[Any, Truth]:
    """The adults have the ages that a steady population would have."""
    years, oldest = scheme.years, len(scheme.survival) - 1
    survival = expit(logit(scheme.survival) + rng.normal(0, scheme.sd, (years, 1)))
    recovery = expit(logit(scheme.recovery) + rng.normal(0, scheme.sd, years))
    reaching = np.cumprod(np.take(scheme.survival, range(100), mode="clip"))
    tables: dict[str, Any] = {}
    for name, first in (("young", scheme.young), ("adult", scheme.adults)):
        ringed = np.round(first * scheme.growth ** np.linspace(0, 1, years)).astype(int)
        table = np.zeros((years, years))
        for cohort, number in enumerate(ringed):
            age = (1 + rng.choice(100, number, p=reaching / reaching.sum())) * (name == "adult")
            for year in range(cohort, years):
                lives = rng.random(len(age)) < survival[year, np.minimum(age, oldest)]
                table[cohort, year] = np.sum(~lives & (rng.random(len(age)) < recovery[year]))
                age = age[lives] + 1
        tables |= {name: table, f"{name}_ringed": ringed} if first else {}
    data = el.Recoveries(**tables, times=np.arange(years) * YEAR[scheme.unit], time_unit=scheme.unit)
    if scheme.sd:
        return data, {"survival": survival, "recovery": recovery, "survival_sd": scheme.sd, "recovery_sd": scheme.sd}
    return data, {"survival": survival[0], "first-year survival": survival[0, 0], "recovery": scheme.recovery}


def _yearly(year: float, posterior: Any) -> Any:
    return posterior["survival"] ** year


def _first_year(year: float, posterior: Any) -> Any:
    return _yearly(year, posterior).sel(age=1)


def case(model: Any, name: str, scheme: Scheme, surveys: int = 60) -> Case:
    """Survival is judged by the year, whatever the unit in which it was fitted."""
    year = YEAR[scheme.unit]
    derived = {"survival": partial(_yearly, year), "first-year survival": partial(_first_year, year)}
    return Case(model, f"{name}, in {scheme.unit}s", partial(ringing, scheme), surveys, derived)


CASES = [
    case(el.RingRecovery(), "steady", Scheme()),
    case(el.RingRecovery(), "growing", Scheme(100, 50, growth=5, unit="week")),
    case(el.RingRecovery(), "falling", Scheme(growth=0.2, unit="day")),
    case(el.RingRecovery(), "sparse", Scheme(recovery=0.005)),
    case(el.RingRecovery(), "tiny", Scheme(8, 5, years=6)),
    case(el.RingRecovery(), "huge", Scheme(20_000, 10_000, recovery=0.05)),
    case(el.RingRecovery(), "only young ringed", Scheme(adults=0)),
    case(el.RingRecovery(), "long-lived", Scheme(survival=(0.7, 0.95), recovery=0.1, years=8)),
    case(el.RingRecovery(survival="~ age"), "steady", Scheme(unit="day"), 20),
    case(el.RingRecovery(age_classes=10), "ageing", Scheme(survival=AGEING, years=15), 20),
    case(el.RingRecovery(age_classes=18), "no ageing", Scheme(survival=(0.4, *[0.8] * 17), years=12), 20),
    case(
        el.RingRecovery(survival="~ age + (1 | time)", recovery="~ (1 | time)"),
        "good and bad years",
        Scheme(sd=0.3),
        20,
    ),
]
