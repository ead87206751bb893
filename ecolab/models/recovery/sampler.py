"""``RingRecovery`` bound to its data."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from ..._types import Floats
from ...data.errors import DataError, counted
from ...data.recoveries import AGES, Recoveries
from ...priors.distributions import Beta
from ...priors.partition import interval_lengths
from ...sampling.adaptation import NutsChain
from ...sampling.contract import Caveat, Variable, entry_name
from ...sampling.nuts import STATISTICS, new_nuts
from ..sensitivity import FEW_RECAPTURES
from .kernel import ADULT, FIRST_COLUMN, Lifetimes, advance

ONLY_YOUNG = Caveat(
    "Only young were ringed. Their first-year survival is then told from the chance of recovery "
    "solely by assuming that rings are found equally often at every age.",
    routine=True,
)


def year_length(times: Floats) -> float:
    """Ages count the columns of the table, so those must be evenly spaced, leap years apart."""
    lengths = interval_lengths(times)
    if not np.allclose(lengths, lengths[0], rtol=0.01):
        raise DataError(
            "The years of recovery must be evenly spaced, since ages are counted in them. For a year without "
            "ringing, give a cohort of 0; a year in which recoveries were not recorded cannot be fitted."
        )
    return float(lengths[0])


def deaths_by_year(survival: Floats, start: Floats, years: int) -> Floats:
    """From (..., age class) of yearly survival and of shares at ringing, the chance of dying in (..., year).

    Cohorts are alike when nothing depends on the year, which makes this quick enough for every frame of the monitor.
    """
    ages = np.minimum(np.add.outer(np.arange(survival.shape[-1]), np.arange(years)), survival.shape[-1] - 1)
    alive = np.einsum("...a,...ay->...y", start, survival[..., ages].cumprod(axis=-1))
    return -np.diff(alive, prepend=1, axis=-1)


def found_by_year(survival: Floats, recovery: Floats, start: Floats, years: int) -> Floats:
    """The chance of a recovery, as (..., age at ringing, cohort, year).

    Yearly ``survival`` and ``recovery`` are (..., year, age class), where either axis may have length 1.
    ``start`` is (..., age at ringing, age class).
    """
    size = start.shape[-1]
    survival, recovery = (np.broadcast_to(rate, (*rate.shape[:-2], years, size)) for rate in (survival, recovery))
    ageing = np.eye(size)[np.minimum(np.arange(size) + 1, size - 1)]
    alive = np.zeros((*np.broadcast_shapes(survival.shape[:-2], start.shape[:-2]), 2, years, size))
    found = np.zeros((*alive.shape[:-1], years))
    for year in range(years):
        alive[..., year, :] = start
        staying, reported = survival[..., None, None, year, :], recovery[..., None, None, year, :]
        found[..., year] = (alive * (1 - staying) * reported).sum(axis=-1)
        alive = (alive * staying) @ ageing
    return found


def start_shares(n_classes: int) -> Floats:
    """(age at ringing, age class), with every adult in the second class."""
    return np.eye(n_classes)[[0, min(1, n_classes - 1)]]


def yearly_rates(model: Any, times: Floats, draws: Mapping[str, Floats]) -> tuple[Floats, Floats, Floats]:
    """From a fit's results to the survival, recovery and ages at ringing that ``found_by_year`` takes."""
    shapes = {role: model._shape(getattr(model, role), len(times)) for role in model._ROLES}
    survival, recovery = (draws[role].reshape(-1, *shape) for role, shape in shapes.items())
    start = np.tile(start_shares(model.age_classes), (len(survival), 1, 1))
    if "adult_ages" in draws:
        start[:, ADULT, 1:] = draws["adult_ages"]
    return survival ** year_length(times), recovery, start


def age_caveats(data: Recoveries, n_classes: int, ages_unknown: bool) -> Iterator[Caveat]:
    young, adults = (age in data._ringed and data._ringed[age].any() for age in AGES)
    if not data.n_recovered:
        yield Caveat("No ring was recovered, so survival is only its prior.")
    elif data.n_recovered < FEW_RECAPTURES:
        yield Caveat(
            f"Only {counted(data.n_recovered, 'ring was', 'rings were')} recovered, so survival and recovery lean "
            "heavily on the priors."
        )
    if data.n_occasions == 1:
        yield Caveat("With one year, the data give only the product of mortality and recovery; the priors divide it.")
    if n_classes > 1 and not young:
        yield Caveat(
            "No young were ringed, so survival in the first year is only its prior. For adults alone, use "
            "age_classes=1.",
            (entry_name("survival", 1),),
        )
    if n_classes > 1 and not adults:
        yield ONLY_YOUNG
    if n_classes > data.n_occasions:
        yield Caveat(
            f"The study lasted {counted(data.n_occasions, 'year')}, so no bird of known age reached the "
            "oldest classes. Their survival leans on the priors; use fewer age_classes.",
            tuple(entry_name("survival", age + 1) for age in range(data.n_occasions, n_classes)),
        )
    if ages_unknown:
        yield Caveat(
            "The adults' ages at ringing (adult_ages) are unknown, and come largely from their flat prior.",
            ("adult_ages",),
            routine=True,
        )


class RecoverySampler:
    def __init__(self, data: Recoveries, n_classes: int, survival: Beta, recovery: Beta) -> None:
        self.data, self.n_classes, self.step = data, n_classes, year_length(data.times)
        self._priors = np.array([[survival.a, survival.b]] * n_classes + [[recovery.a, recovery.b]]).T.copy()
        years = data.n_occasions
        self.recovered, self.ringed, self.never = np.zeros((3, 2, years))
        for age, table in data._recovered.items():
            group, horizons = AGES.index(age), years - 1 - np.arange(len(table))
            self.recovered[group] = [np.trace(table, lag) for lag in range(years)]
            self.ringed[group, horizons] = data._ringed[age]
            self.never[group, horizons] = data._ringed[age] - table.sum(axis=1)
        self._ages_unknown = n_classes > 2 and self.ringed[ADULT].any()

        labels = list(range(1, n_classes + 1))
        self.coords: dict[str, Any] = {"age": labels, "ringing_age": labels[1:]}
        self.statistics = {name: Variable(column) for column, name in enumerate(STATISTICS)}
        after = FIRST_COLUMN + n_classes
        self.width = after + 1 + n_classes
        self.variables = {
            "survival": Variable(slice(FIRST_COLUMN, after), ("age",)) if n_classes > 1 else Variable(FIRST_COLUMN),
            "recovery": Variable(after),
        }
        if self._ages_unknown:
            self.variables["adult_ages"] = Variable(slice(after + 2, self.width), ("ringing_age",))
        self.caveats = list(age_caveats(data, n_classes, self._ages_unknown))

    def new_target(self) -> Lifetimes:
        years, size = self.data.n_occasions, self.n_classes
        return Lifetimes(
            recovered=self.recovered,
            never=self.never,
            prior=self._priors,
            chance=np.zeros(size + 1),
            start=start_shares(size),
            alive=np.zeros((years, size)),
            by_death=np.zeros(years),
            by_silence=np.zeros(years),
            value=np.zeros(size),
            slope=np.zeros(size + 1),
        )

    def starting_point(self, rng: np.random.Generator) -> Floats:
        return rng.uniform(-1, 1, self.n_classes + 1 + (self.n_classes - 1) * self._ages_unknown)

    def start(self, rng: np.random.Generator, warmup: int) -> NutsChain:
        nuts = new_nuts(self.starting_point(rng), dense=True, acceptance=0.9)
        return NutsChain(nuts, warmup, partial(advance, self.new_target(), nuts, self.step, rng))

    def prior_draws(self, draws: int, rng: np.random.Generator) -> dict[str, Floats]:
        values = rng.beta(self._priors[0], self._priors[1], size=(draws, self.n_classes + 1))
        survival = values[:, :-1] ** (1 / self.step)
        return {"survival": survival if self.n_classes > 1 else survival[:, 0], "recovery": values[:, -1]}

    def expected_recoveries(self, draws: Mapping[str, Floats]) -> Floats:
        """(draw, group, years since ringing), over all the cohorts followed for that long."""
        survival = draws["survival"].reshape(-1, 1, self.n_classes) ** self.step
        start = np.repeat(start_shares(self.n_classes)[None], len(survival), axis=0)
        if self._ages_unknown:
            start[:, ADULT, 1:] = draws["adult_ages"]
        followed = self.ringed[:, ::-1].cumsum(axis=1)[:, ::-1]
        return draws["recovery"][:, None, None] * followed * deaths_by_year(survival, start, self.data.n_occasions)
