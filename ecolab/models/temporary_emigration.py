"""Animals that come and go, in clusters with their own habits."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, cast

import numpy as np

from .._checks import finite_number, one_of, positive_number, whole_number
from .._types import Floats
from ..data.errors import DataError
from ..data.histories import CaptureHistories
from ..priors.distributions import Beta, Gamma
from ..sampling.contract import Caveat
from ..sampling.fit import Fit
from .base import Model
from .grid.simulation import DEFAULT_POPULATION, design, probabilities, surveyed_visits
from .visits.animals import presence_given
from .visits.checks import day_length, one_history, surveyed_span
from .visits.fit import VisitFit
from .visits.levels import LEVELS
from .visits.misfit import judge
from .visits.sampler import CHANCES, COMPONENTS, HYPERPARAMETERS, VisitSampler
from .visits.simulation import MOST_ANIMAL_DAYS, cluster_habits, follow, tally


@dataclass(frozen=True, kw_only=True, repr=False)
class TemporaryEmigration(Model):
    """How many animals there were and when each was present, if they leave and return (Matechou and Argiento 2022).

    The animals fall into an unknown number of clusters, each with its own chances of arrival, departure and
    detection. Occasions must be equally spaced; a column of NaN is a closed day. The fit has ``clusters()``,
    ``cluster_summary()``, ``cluster_visits()``, ``presence()`` and ``typical_animals()``.

    Parameters
    ----------
    season
        By default the study may start or end in mid-season, and the fit learns whether it did. "whole" is the
        paper's assumption: nobody is there before the first occasion, and every visit is over by the last.
    extra_components, weight_shape, weight_rate
        A fixed value for any of these hyperparameters, in place of its prior.
    priors
        Beta priors on each cluster's "arrival", "departure" and "detection" (the paper's q1, q0 and p). Gamma
        priors on "extra_components", "weight_shape" and "weight_rate" (Lambda, eta and zeta), which
        ``el.FiniteRestaurant`` explains.
    """

    season: str | None = None
    extra_components: float | None = None
    weight_shape: float | None = None
    weight_rate: float | None = None

    _DATA: ClassVar = CaptureHistories
    _DEFAULT_PRIORS: ClassVar = {
        **dict.fromkeys(CHANCES, Beta(1, 1)),
        **dict.fromkeys(HYPERPARAMETERS, Gamma(0.1, 0.1)),
    }
    _DRAWS: ClassVar = 1000
    _WARMUP: ClassVar = 100
    _FIT: ClassVar = VisitFit
    _HEADLINE: ClassVar = ("population", "n_clusters", "visits", "stay", "detection")
    _DETAIL: ClassVar = ("superpopulation", "n_components", *HYPERPARAMETERS, *LEVELS, *COMPONENTS)

    def __post_init__(self) -> None:
        for name in HYPERPARAMETERS:
            if isinstance(self.priors, Mapping) and isinstance(value := self.priors.get(name), int | float):
                raise TypeError(f"The prior on {name} must be an el.Gamma. To fix it, write {name}={value!r}.")
        super().__post_init__()
        if self.season is not None:
            one_of("season", self.season, ("whole",))
        for name in HYPERPARAMETERS:
            if (value := getattr(self, name)) is None:
                continue
            if name in self.priors:
                raise ValueError(f"{name} has both a fixed value and a prior. Drop one.")
            is_one_cluster = name == "extra_components" and finite_number(name, value) == 0
            object.__setattr__(self, name, 0.0 if is_one_cluster else positive_number(name, value))

    @property
    def _is_whole_season(self) -> bool:
        return self.season == "whole" or self._follows_0_1

    def _hyperprior(self, name: str) -> Gamma | float:
        """The fixed value, if there is one."""
        return self._prior(name) if getattr(self, name) is None else getattr(self, name)

    def _judge(self, fit: Fit) -> list[Caveat]:
        return judge(cast(VisitFit, fit))

    def _sampler(self, data: CaptureHistories) -> VisitSampler:
        return VisitSampler(self, data)

    @staticmethod
    def presence(history: Any, *, arrival: float, departure: float, detection: float) -> Floats:
        """The exact chance that an animal with this history and these habits was present on each occasion.

        ``history`` holds 1, 0 and NaN (closed), or is a string such as ``"0010..01"``. It need have no capture,
        and is taken to cover a whole season.
        """
        chances = [probabilities(*pair, 1) for pair in zip(CHANCES, (arrival, departure, detection), strict=True)]
        return presence_given(*one_history(history), np.concatenate(chances))

    def simulate(
        self,
        *,
        population: int | None = None,
        occasions: int | None = None,
        times: Any = None,
        time_unit: str | None = None,
        arrival: Any = None,
        departure: Any = None,
        detection: Any = None,
        shares: Any = None,
        missed: Collection[int] = (),
        seed: int | np.random.Generator | None = None,
    ) -> CaptureHistories:
        """Simulated histories of a whole season, with the values that made them in ``.truth``.

        Parameters
        ----------
        population
            All the animals, caught or not: 500 unless given. Each visits at least once.
        occasions, times, time_unit
            The number of occasions (30 unless given), or their times; and their unit.
        arrival, departure, detection
            One number, or one for each cluster. Drawn from the prior if left out.
        shares
            An animal's chance of being in each cluster; equal unless given.
        missed
            The closed occasions, numbered from 1.
        """
        plan = design(occasions, times, time_unit, usual=30)
        length, surveyed = day_length(plan, slice(0, len(plan))), surveyed_visits(missed, len(plan))
        population = whole_number("population", DEFAULT_POPULATION if population is None else population)
        if population * len(plan) > MOST_ANIMAL_DAYS:
            most = MOST_ANIMAL_DAYS // len(plan)
            raise ValueError(f"simulate follows each animal, and over these occasions takes at most {most:,}.")
        rng = np.random.default_rng(seed)
        chances, shares = cluster_habits(self, (arrival, departure, detection), shares, rng)
        cluster = rng.choice(len(shares), population, p=shares)
        arrives, present, caught = follow(chances[cluster], surveyed, rng)
        if not (seen := caught.any(axis=1)).any():
            raise DataError("No animal was caught in this simulation. Raise the population or the detection.")
        window = slice(0, len(plan)) if self._is_whole_season else surveyed_span(surveyed)
        counts = tally(arrives, present, surveyed, window, length)
        truth = {
            "population": counts.pop("population"),
            "superpopulation": counts.pop("superpopulation"),
            "n_clusters": len(np.unique(cluster[seen])),
            "detection": float(chances[cluster[present[:, window].any(axis=1)], 2].mean()),
            **counts,
            **{f"cluster_{name}": values for name, values in zip(CHANCES, chances.T, strict=True)},
            "clusters": cluster[seen] + 1,
        }
        if self._follows_0_1:
            truth["superpopulation"] = population
        matrix = np.where(surveyed, caught[seen], np.float32("nan"))
        return CaptureHistories(matrix, **plan.arguments())._described(truth=truth)
