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
from .kernel import ADULT, FIRST_COLUMN, YOUNG, Lifetimes, advance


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
    """From (..., age class) of yearly survival and of shares at ringing, the chance of dying in (..., year)."""
    ages = np.minimum(np.add.outer(np.arange(survival.shape[-1]), np.arange(years)), survival.shape[-1] - 1)
    alive = np.einsum("...a,...ay->...y", start, survival[..., ages].cumprod(axis=-1))
    return -np.diff(alive, prepend=1, axis=-1)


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
        self.caveats = list(self._find_caveats())

    def _find_caveats(self) -> Iterator[Caveat]:
        if not self.recovered.any():
            yield Caveat("No ring was recovered, so survival is only its prior.")
        if self.n_classes > 1 and not self.ringed[YOUNG].any():
            yield Caveat(
                "No young were ringed, so survival in the first year is only its prior. For adults alone, use "
                "age_classes=1.",
                (entry_name("survival", 1),),
            )
        if self.n_classes > 1 and not self.ringed[ADULT].any():
            yield Caveat(
                "Only young were ringed. Their first-year survival is then told from the chance of recovery "
                "solely by assuming that rings are found equally often at every age.",
                routine=True,
            )
        if self.n_classes > self.data.n_occasions:
            yield Caveat(
                f"The study lasted {counted(self.data.n_occasions, 'year')}, so no bird of known age reached the "
                "oldest classes. Their survival leans on the priors; use fewer age_classes.",
                tuple(entry_name("survival", age + 1) for age in range(self.data.n_occasions, self.n_classes)),
            )
        if self._ages_unknown:
            yield Caveat(
                "The adults' ages at ringing (adult_ages) are unknown, and come largely from their flat prior.",
                ("adult_ages",),
                routine=True,
            )

    def _start_shares(self) -> Floats:
        start = np.zeros((2, self.n_classes))
        start[YOUNG, 0] = start[ADULT, min(1, self.n_classes - 1)] = 1
        return start

    def new_target(self) -> Lifetimes:
        years, size = self.data.n_occasions, self.n_classes
        return Lifetimes(
            recovered=self.recovered,
            never=self.never,
            prior=self._priors,
            chance=np.zeros(size + 1),
            start=self._start_shares(),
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
        start = np.repeat(self._start_shares()[None], len(survival), axis=0)
        if self._ages_unknown:
            start[:, ADULT, 1:] = draws["adult_ages"]
        followed = self.ringed[:, ::-1].cumsum(axis=1)[:, ::-1]
        return draws["recovery"][:, None, None] * followed * deaths_by_year(survival, start, self.data.n_occasions)
