"""What a model gains by taking formulas: occasion covariates, groups, and a plain self to build on."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from ..._types import Bools, Floats
from ...data.covariates import checked_columns
from ...data.errors import DataError, some
from ...data.groups import Groups
from ...data.survey import Survey
from ...priors.distributions import Distribution, Normal
from ...sampling.contract import Sampler
from ..base import Model, Priors, refuse_hyperpriors
from ..defaults import typical_gap
from .design import EFFECT_SD, Design, baselines, regression
from .parsing import Formula, is_formula, parse
from .parts import Parts, group_columns, split
from .random_effects import SD_PRIOR, RandomEffect
from .rows import OF_AGE, OF_TIME, Rows, Schedule
from .timescale import Timescale


def formula_priors(*roles: str) -> dict[str, Distribution]:
    """The defaults that formulas add. Of an effect's only the family counts: it follows the scale of each term."""
    return {f"{role}_effect": Normal(0, EFFECT_SD) for role in roles} | {f"{role}_sd": SD_PRIOR for role in roles}


EFFECT_PRIORS = formula_priors("survival", "detection")
TIES = {(False, False): "constant", (True, False): "time", (False, True): "age", (True, True): "free"}


@dataclasses.dataclass(frozen=True, kw_only=True, repr=False)
class FormulaModel(Model):
    """List this first among a model's bases: it checks the other options by making the plain model."""

    covariates: Mapping[str, Sequence[Any]] | None = None

    _HEADLINE: ClassVar[tuple[str, ...]] = (*Model._HEADLINE, "survival_sd", "detection_sd", "recovery_sd")
    _ROLES: ClassVar[tuple[str, ...]] = ("survival", "detection")
    _BY_AGE: ClassVar[tuple[str, ...]] = ()  # the roles that may depend on age

    def __post_init__(self) -> None:
        object.__setattr__(self, "covariates", _checked_covariates(self.covariates))
        formulas = self._formulas
        for role in self._ROLES:
            options = list(TIES.values())[: None if role in self._BY_AGE else 2]
            if role not in formulas and not (isinstance(option := getattr(self, role), str) and option in options):
                raise ValueError(
                    f"{role} must be one of {', '.join(map(repr, options))}, or a formula such as "
                    f"'~ traps'; got {option!r}."
                )
        if formulas:
            Model.__post_init__(self)
            refuse_hyperpriors(self)
            self._plain(dict.fromkeys(formulas, "constant"))
        else:
            super().__post_init__()
        for role in self._ROLES:
            if f"{role}_effect" in self.priors and role not in formulas:
                raise ValueError(f"The prior on '{role}_effect' has no use, since {role} is not a formula.")
            if f"{role}_sd" in self.priors and not self._is_random(role):
                raise ValueError(f"The prior on '{role}_sd' has no use without a random effect: {role}='~ (1 | time)'.")
        if self.covariates and not any(name in self.covariates for name in self._names):
            raise ValueError(
                f"Neither {' nor '.join(self._ROLES)} uses the covariates. Name one, as in "
                f"survival='~ {next(iter(self.covariates))}'."
            )

    @property
    def _formulas(self) -> dict[str, Formula]:
        return {role: parse(role, getattr(self, role)) for role in self._ROLES if is_formula(getattr(self, role))}

    @property
    def _names(self) -> list[str]:
        return list(dict.fromkeys(name for formula in self._formulas.values() for name in formula.names))

    def _is_random(self, role: str) -> bool:
        """Whether this role has a random effect."""
        return role in self._formulas and self._formulas[role].random is not None

    def _is_free_in_time(self, role: str) -> bool:
        """Whether each occasion has a parameter that owes nothing to the others, and so may be unknowable."""
        if role in self._formulas:
            return "time" in self._formulas[role].fixed_names
        return getattr(self, role) in ("time", "free")

    def _bind(self, data: Survey) -> Sampler:
        if not self._formulas and not isinstance(data, Groups):
            return super()._bind(data)
        self._check_type(next(iter(data.values())) if isinstance(data, Groups) else data)
        return self._grouped_sampler(split(data, self._grouping(group_columns(data))))

    def _grouped_sampler(self, parts: Parts) -> Sampler:
        raise NotImplementedError

    def _rows(self, role: str, tie: str, schedule: Schedule) -> Rows:
        """The probabilities that the plain model has under this tie."""
        raise NotImplementedError

    def _grouping(self, columns: Sequence[str]) -> list[str]:
        """Which of the data's columns the formulas name. Every other name must be a covariate of occasions."""
        covariates = self.covariates or {}
        for role, formula in self._formulas.items():
            built_in = (*OF_TIME, *(OF_AGE if role in self._BY_AGE else ()))
            if formula.random in (*columns, *covariates):
                raise DataError(
                    f"In {role}={formula.text!r}, {formula.random} means the occasions, but a covariate has that name "
                    "too. Rename it."
                )
            for name in formula.names:
                if name in columns and name in covariates:
                    raise DataError(f"Both the data and the model's covariates have {name!r}. Rename one.")
                if name in OF_AGE and name not in (*columns, *covariates, *built_in):
                    raise DataError(f"In {type(self).__name__}, {role} cannot depend on {name}.")
                if name not in (*columns, *covariates, *built_in):
                    raise DataError(
                        f"{role}={formula.text!r} names {name!r}, but can use only "
                        f"{some([*covariates, *columns, *built_in], 20)}. A covariate of occasions is given to the "
                        f"model, as in covariates={{{name!r}: [6, 6, 8]}}; a group comes with the data."
                    )
        return [name for name in self._names if name in columns]

    def _ties(self, groups: pd.DataFrame) -> dict[str, str]:
        """For each formula, the plain option with enough probabilities to hold it."""
        ties = {}
        for role, formula in self._formulas.items():
            names = {name for name in formula.names if name not in groups}
            of_age = names & set(OF_AGE) - set(self.covariates or ())
            ties[role] = TIES[bool(names - of_age), bool(of_age)]
        return ties

    def _plain(self, ties: Mapping[str, Any]) -> Self:
        """The same model with these options in place of its formulas."""
        priors = {name: prior for name, prior in self.priors.items() if not name.endswith(("_effect", "_sd"))}
        return dataclasses.replace(self, **ties, covariates=None, priors=priors)

    def _design(self, role: str, schedule: Schedule, groups: pd.DataFrame) -> Design:
        tie = self._ties(groups).get(role, getattr(self, role))
        rows, formula = self._rows(role, tie, schedule), self._formulas.get(role)
        effect: Any = self.priors.get(f"{role}_effect")
        if formula is None:
            design = baselines(role, len(rows.time), self._prior(role))
        elif not rows.time:
            raise DataError(f"These data have too few occasions for a formula on {role}.")
        else:
            watched = self._watched(role, rows, schedule, tie)
            counted = watched | self._follows_0_1
            design = regression(role, formula, rows, self.covariates or {}, groups, self._prior(role), effect, counted)
            if formula.random:
                levels = rows.periods(schedule)
                if len(np.unique(levels[watched])) < 2:
                    raise DataError(f"These data have too few surveys for {role} to vary at random over time.")
                design = design._replace(random=RandomEffect(levels[None], self._prior(f"{role}_sd")))
        if role != "survival":
            return design
        timescale = self._timescale(design, self._gap(schedule.occasions.times[schedule.surveys]))
        return design.timed(timescale, scales_effects=effect is None and not self._follows_0_1)

    def _watched(self, role: str, rows: Rows, schedule: Schedule, tie: str) -> Bools:
        return rows.watched(schedule, tie)

    def _gap(self, times: Floats) -> float:
        """The time to which the default priors on survival refer, given the ``times`` of the surveys made."""
        return typical_gap(times)

    def _timescale(self, survival: Design, gap: float) -> Timescale:
        """The link is for a unit of time, unless it can be for a gap with the same likelihood and the priors allow."""
        if self._follows_0_1:
            return Timescale(gap=gap if survival.random else 1.0)
        if "survival" in self.priors:
            return Timescale(gap=gap)
        is_per_gap = survival.is_saturated and not ("survival_effect" in self.priors and survival.is_effect.any())
        return Timescale(gap=gap, link=gap if is_per_gap else 1.0, prior=gap)

    def _arguments(self) -> dict[str, Any]:
        arguments = super()._arguments()
        arguments["covariates"] = arguments.pop("covariates")  # after the formulas that name them
        return arguments

    def __repr__(self) -> str:
        text = super().__repr__()
        if not self.covariates:
            return text
        return text.replace(repr(self.covariates), "{" + ", ".join(f"{name!r}: ..." for name in self.covariates) + "}")


def _checked_covariates(table: Any) -> Mapping[str, Any] | None:
    """Read-only and hashable, like the rest of a model. Columns may differ in length."""
    if table is None:
        return None
    if not hasattr(table, "items"):
        raise TypeError(f"covariates must be a DataFrame or a dict, as in {{'traps': [6, 6, 8]}}; got {table!r}.")
    columns: dict[str, Any] = {}
    for name, values in table.items():
        if not pd.api.types.is_list_like(values):
            raise TypeError(f"The covariate {name!r} must list a value for each occasion; got {values!r}.")
        (column,) = checked_columns("covariates", {name: (values := list(values))}, len(values), "occasions").values()
        if any(isinstance(value, float) and math.isinf(value) for value in column):
            raise ValueError(f"The covariate {name!r} has an infinite value.")
        if str(name) in columns:
            raise ValueError(f"Two covariates are both called {name!r}.")
        columns[str(name)] = _numbers_or_text(name, column)
    return Priors(columns)


def _numbers_or_text(name: Any, column: list[Any]) -> tuple[Any, ...]:
    """Text makes categories, so a column of numbers with one stray word would silently become many of them."""
    words = pd.Series([value for value in column if isinstance(value, str)], dtype=object)
    is_number = pd.to_numeric(words, errors="coerce").notna()
    if is_number.any():
        fault = "numbers written as text" if is_number.all() else f"numbers and {words[~is_number].iloc[0]!r}"
        raise ValueError(
            f"The covariate {name!r} holds {fault}. Give numbers, and write C({name}) if they stand for categories."
        )
    return tuple(float(value) if isinstance(value, bool) else value for value in column)
