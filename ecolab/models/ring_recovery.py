"""Survival by age from recoveries of dead, ringed animals."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from .._checks import whole_number
from .._types import Floats
from ..data.recoveries import AGES, Recoveries
from ..priors.distributions import Beta
from .formulas.model import FormulaModel, formula_priors
from .formulas.parts import Parts, whole
from .formulas.rows import Rows, Schedule
from .formulas.simulation import with_formulas
from .grid.simulation import cohort_sizes, design, probabilities
from .recovery.sampler import RecoverySampler, found_by_year, start_shares, year_length
from .recovery.yearly import YearlySampler

MAX_AGE_CLASSES = 50


@dataclass(frozen=True, kw_only=True, repr=False)
class RingRecovery(FormulaModel):
    """Survival by age, from young and from adults of unknown age (Diana et al. 2023, §5.3).

    Parameters
    ----------
    age_classes
        One survival for each year of life, the last covering all older ages. 2 is young and adult; 1 is
        the same for all; the paper's mallards have 18.
    survival, recovery
        What each depends on: "constant", "age", "time" (the calendar year), "free" (both), or a formula such as
        ``"~ age + winter"``. A recovery belongs to the year and age of the death.
    covariates
        A table or dict with a value for each year, for formulas. See docs/formulas.md.
    priors
        Beta priors on "survival", per unit of time, and on "recovery", the chance that a dead animal's ring is
        reported (the paper's lambda). Unless given, recovery is uniform, and so is survival for a year.
    """

    age_classes: int = 2
    survival: str = "age"
    recovery: str = "constant"

    _DATA: ClassVar = Recoveries
    _DEFAULT_PRIORS: ClassVar = {
        "survival": Beta(1, 1),
        "recovery": Beta(1, 1),
        **formula_priors("survival", "recovery"),
    }
    _ROLES: ClassVar = ("survival", "recovery")
    _BY_AGE: ClassVar = _ROLES

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "age_classes", whole_number("age_classes", self.age_classes, most=MAX_AGE_CLASSES))

    def _sampler(self, data: Recoveries) -> RecoverySampler | YearlySampler:
        if not self._pools(year_length(data.times)):
            return YearlySampler(self, whole(data))
        return RecoverySampler(data, self.age_classes, self._prior("survival"), self._prior("recovery"))

    def _pools(self, step: float) -> bool:
        """Whether the quicker sampler will do. It needs cohorts that are alike, and a prior for one column's time."""
        return (self.survival, self.recovery) == ("age", "constant") and self._prior_span(step) == step

    def _prior_span(self, step: float) -> float:
        """The time to which the Beta prior on survival refers, when the table's columns are ``step`` apart."""
        if self._follows_0_1:
            return step if (self.survival, self.recovery) == ("age", "constant") else 1.0
        return 1.0 if "survival" in self.priors else step

    def _grouped_sampler(self, parts: Parts) -> YearlySampler:
        return YearlySampler(self, parts)

    def _dims(self, tie: str) -> tuple[str, ...]:
        return ("year",) * (tie in ("time", "free")) + ("age",) * (tie in ("age", "free") and self.age_classes > 1)

    def _shape(self, tie: str, years: int) -> tuple[int, int]:
        """As (year, age class), with 1 for each that the tie ignores."""
        return years if "year" in self._dims(tie) else 1, self.age_classes if "age" in self._dims(tie) else 1

    def _rows(self, role: str, tie: str, schedule: Schedule) -> Rows:
        times = schedule.occasions.times
        year, age = np.indices(self._shape(tie, len(times))).reshape(2, -1)
        return Rows([str(schedule.labels[y]) for y in year], times[year] - times[0], age + 1, {len(times): year}, year)

    def _gap(self, times: Floats) -> float:
        return year_length(times)

    @with_formulas
    def simulate(
        self,
        *,
        young: Any = 500,
        adult: Any = 500,
        occasions: int | None = None,
        times: Any = None,
        time_unit: str | None = None,
        survival: Any = None,
        recovery: Any = None,
        adult_ages: Any = None,
        groups: Any = None,
        seed: int | np.random.Generator | None = None,
    ) -> Any:
        """Simulated recoveries, with the values that made them in ``.truth``.

        Parameters
        ----------
        young, adult
            The numbers ringed each year: one number, or one for each year.
        occasions, times, time_unit
            The number of years (8 unless given), or their times; and their unit.
        survival, recovery, adult_ages
            As a fit reports them. Each is drawn from its prior if left out.
        groups
            As for ``CJS.simulate``.
        survival_sd, recovery_sd
            The sd of a random effect, as in ``"~ (1 | time)"``. Drawn from its prior if left out.
        """
        rng, plan, size = np.random.default_rng(seed), design(occasions, times, time_unit), self.age_classes
        years, step = len(plan), year_length(plan.times)
        span = step if self._follows_0_1 else self._prior_span(step)
        truth: dict[str, Any] = {}
        rates = []
        for role, given in zip(self._ROLES, (survival, recovery), strict=True):
            shape = self._shape(getattr(self, role), years)
            drawn = self._prior(role).sample(math.prod(shape), seed=rng) ** (1 / span if role == "survival" else 1)
            values = drawn if given is None else np.ravel(given) if np.ndim(given) else given
            rates.append(probabilities(role, values, len(drawn)).reshape(shape))
            truth[role] = rates[-1].squeeze() if rates[-1].size > 1 else rates[-1].item()
        start = start_shares(size)
        if size > 2 or adult_ages is not None:
            drawn = rng.dirichlet(np.ones(max(size - 1, 1)))
            start[1, 1:] = truth["adult_ages"] = probabilities(
                "adult_ages", drawn if adult_ages is None else adult_ages, size - 1
            )
            if not np.isclose(start[1].sum(), 1):
                raise ValueError(f"adult_ages must sum to 1 over the age classes 2 to {size}.")
        found = found_by_year(rates[0] ** step, rates[1], start, years)

        tables: dict[str, Any] = {}
        for age, numbers, chances in zip(AGES, (young, adult), found, strict=True):
            ringed = cohort_sizes(age, numbers, years, f"{years} years")
            table = np.zeros((years, years))
            for cohort, number in enumerate(ringed):  # multinomial takes the last chance to be all that is left
                table[cohort, cohort:] = rng.multinomial(int(number), [*chances[cohort, cohort:], 0])[:-1]
            tables |= {age: table, f"{age}_ringed": ringed} if ringed.any() else {}
        return Recoveries(**tables, **plan.arguments())._described(truth=truth)
