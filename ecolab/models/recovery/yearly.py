"""``RingRecovery`` with formulas, groups or yearly rates, bound to its data."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._types import Floats, Ints
from ...data.recoveries import AGES, Recoveries
from ...sampling.adaptation import NutsChain
from ...sampling.contract import Caveat, Variable
from ...sampling.nuts import Nuts
from ..formulas.linking import Coordinates, Linked
from ..formulas.parts import Parts
from ..formulas.sampler import LinkedSampler, each_part
from ..sensitivity import survival_prior_notes
from .sampler import ONLY_YOUNG, age_caveats, start_shares, year_length
from .yearly_kernel import Cohorts, advance

if TYPE_CHECKING:
    from ..ring_recovery import RingRecovery


class Flock:
    """One group of ringed animals."""

    def __init__(self, model: RingRecovery, data: Recoveries, ages_unknown: bool) -> None:
        self.data, self.n_classes, self.step = data, model.age_classes, year_length(data.times)
        ages = list(range(1, self.n_classes + 1))
        self.coords: dict[str, Any] = {"age": ages, "ringing_age": ages[1:], "year": list(data.labels)}
        self.variables: dict[str, Variable] = {}
        self.width = self.n_classes
        for role in model._ROLES:
            dims, start = model._dims(getattr(model, role)), self.width
            self.width += int(np.prod([len(self.coords[dim]) for dim in dims]))
            self.variables[role] = Variable(slice(start, self.width), dims) if dims else Variable(start)
        if ages_unknown:
            self.variables["adult_ages"] = Variable(slice(1, self.n_classes), ("ringing_age",))
        by_age = "age" in self.variables["survival"].dims
        self.caveats = list(age_caveats(data, self.n_classes if by_age else 1, ages_unknown))
        self.caveats += survival_prior_notes(model, data.times, data.time_unit)

    def new_target(self) -> Cohorts:
        years, size = self.data.n_occasions, self.n_classes
        recovered, never = np.zeros((2, years, years)), np.zeros((2, years))
        for age, table in self.data._recovered.items():
            recovered[AGES.index(age), : len(table)] = table
            never[AGES.index(age), : len(table)] = self.data._ringed[age] - table.sum(axis=1)
        chance, slope = np.zeros((2, 2, years, size))
        scratch = (np.zeros((years, size)), np.zeros(years), np.zeros(size), np.zeros(size))
        return Cohorts(recovered, never, self.step, start_shares(size), chance, slope, *scratch)

    def prior_draws(self, draws: int, rng: np.random.Generator) -> dict[str, Floats]:
        return {}


class YearlySampler(LinkedSampler):
    plain: RingRecovery

    def __init__(self, model: RingRecovery, parts: Parts) -> None:
        plain = model._plain(model._ties(parts.table))
        by_age = any("age" in plain._dims(getattr(plain, role)) for role in model._ROLES)
        has_adults = any(survey._ringed.get("adult", np.zeros(1)).any() for survey in parts.surveys.values())
        self._n_weights = model.age_classes - 1 if model.age_classes > 2 and by_age and has_adults else 0
        members = each_part(parts, lambda survey: Flock(plain, survey, self._n_weights > 0))
        super().__init__(model, parts, members, model._ROLES)
        for flock in members:
            flock.step /= self.designs[0].timescale.gap
        is_ageless = model.age_classes > 1 and "age" not in members[0].variables["survival"].dims
        if is_ageless and "survival" in model._formulas and any(len(flock.data._ringed) == 2 for flock in members):
            self.caveats.append(ONE_AGE)
        if all(map(model._is_free_in_time, model._ROLES)):
            self.caveats.append(LAST_YEAR)
        if all("age" in plain._dims(getattr(plain, role)) for role in model._ROLES) and not has_adults:
            self.caveats = [YOUNG_BY_AGE, *(caveat for caveat in self.caveats if caveat.message != ONLY_YOUNG.message)]

    def new_state(self, rng: np.random.Generator) -> tuple[Linked, Nuts]:
        targets = [flock.new_target() for flock in self.members]
        cells = np.arange(targets[0].chance.size).reshape(2, -1)
        coordinates = {
            role: Coordinates(index, self._rows_of(role)) for role, index in zip(self.model._ROLES, cells, strict=True)
        }
        starts = rng.uniform(-1, 1, (len(targets), cells.size + self._n_weights))
        return self.link(targets, coordinates, starts, rng)

    def _rows_of(self, role: str) -> Ints:
        """For each (year, age class), the entry of the result that governs it."""
        years, size = len(self.coords["year"]), self.plain.age_classes
        shape = self.plain._shape(getattr(self.plain, role), years)
        return np.broadcast_to(np.arange(np.prod(shape)).reshape(shape), (years, size)).ravel()

    def start(self, rng: np.random.Generator, warmup: int) -> NutsChain:
        linked, nuts = self.new_state(rng)
        return self.chain(nuts, warmup, partial(advance, linked, nuts, rng, self.members[0].width))


ONE_AGE = Caveat(
    "The formula gives young and adults the same survival. To tell them apart, add age to it, as in '~ age + winter'."
)
YOUNG_BY_AGE = Caveat(
    "Only young were ringed, and both survival and recovery depend on age. Many deaths that are seldom reported then "
    "look the same as few that often are, so first-year survival and recovery come from the priors. Use "
    "recovery='constant', or add birds ringed as adults."
)
LAST_YEAR = Caveat(
    "With its own survival and recovery in each year, the last year's recoveries give only the product of dying and "
    "being found; the priors divide it."
)
