"""Survival by age from recoveries of dead, ringed animals."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from .._checks import whole_number
from ..data.arrays import as_counts
from ..data.recoveries import AGES, Recoveries
from ..priors.distributions import Beta
from .base import Model
from .grid.simulation import design, probabilities
from .recovery.sampler import RecoverySampler, deaths_by_year, year_length

MAX_AGE_CLASSES = 50


@dataclass(frozen=True, kw_only=True, repr=False)
class RingRecovery(Model):
    """Survival by age, from young and from adults of unknown age (Diana et al. 2023, §5.3).

    Parameters
    ----------
    age_classes
        One survival for each year of life, the last covering all older ages. 2 is young and adult; 1 is
        the same for all; the paper's mallards have 18.
    priors
        Beta priors on yearly "survival" and on "recovery", the chance that a dead animal's ring is
        reported (the paper's lambda). Both are uniform unless given.
    """

    age_classes: int = 2

    _DATA: ClassVar = Recoveries
    _DEFAULT_PRIORS: ClassVar = {"survival": Beta(1, 1), "recovery": Beta(1, 1)}

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "age_classes", whole_number("age_classes", self.age_classes))
        if self.age_classes > MAX_AGE_CLASSES:
            raise ValueError(f"age_classes must be at most {MAX_AGE_CLASSES}; got {self.age_classes}.")

    def _sampler(self, data: Recoveries) -> RecoverySampler:
        return RecoverySampler(data, self.age_classes, self._prior("survival"), self._prior("recovery"))

    def simulate(
        self,
        *,
        young: Any = 500,
        adult: Any = 500,
        occasions: int | None = None,
        times: Any = None,
        survival: Any = None,
        recovery: float | None = None,
        adult_ages: Any = None,
        seed: int | np.random.Generator | None = None,
    ) -> Recoveries:
        """Simulated recoveries, with the values that made them in ``.truth``.

        Parameters
        ----------
        young, adult
            The numbers ringed each year: one number, or one for each year.
        occasions, times
            The number of years (8 unless given), or their times.
        survival, recovery, adult_ages
            As a fit reports them. Each is drawn from its prior if left out.
        """
        rng, plan, size = np.random.default_rng(seed), design(occasions, times), self.age_classes
        years, step = len(plan), year_length(plan.times)
        drawn = self._prior("survival").sample(size, seed=rng) ** (1 / step)
        survival = probabilities("survival", drawn if survival is None else survival, size)
        drawn = self._prior("recovery").sample(seed=rng)
        truth: dict[str, Any] = {
            "survival": survival if size > 1 else float(survival[0]),
            "recovery": float(probabilities("recovery", drawn if recovery is None else recovery, 1)[0]),
        }
        start = np.eye(size)[[0, min(1, size - 1)]]
        if size > 2 or adult_ages is not None:
            drawn = rng.dirichlet(np.ones(max(size - 1, 1)))
            start[1, 1:] = truth["adult_ages"] = probabilities(
                "adult_ages", drawn if adult_ages is None else adult_ages, size - 1
            )
            if not np.isclose(start[1].sum(), 1):
                raise ValueError(f"adult_ages must sum to 1 over the age classes 2 to {size}.")
        found = truth["recovery"] * deaths_by_year(survival**step, start, years)

        tables: dict[str, Any] = {}
        for age, numbers, chances in zip(AGES, (young, adult), found, strict=True):
            ringed = as_counts(age, [numbers] * years if np.ndim(numbers) == 0 else numbers, ("cohort",))
            if len(ringed) != years or np.isnan(ringed).any():
                raise ValueError(f"{age} must be one number, or one for each of the {years} years.")
            table = np.zeros((years, years))
            for cohort, number in enumerate(ringed):  # multinomial takes the last chance to be all that is left
                table[cohort, cohort:] = rng.multinomial(int(number), [*chances[: years - cohort], 0])[:-1]
            tables |= {age: table, f"{age}_ringed": ringed} if ringed.any() else {}
        return Recoveries(**tables, **plan.arguments())._described(truth=truth)
