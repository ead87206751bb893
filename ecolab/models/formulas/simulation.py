"""Simulating from formulas: the plain model is simulated once for each group."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd
from scipy.special import logit

from ..._checks import finite_number
from ..._types import Floats
from ...data.batch_marks import checked_secondary, visit_labels
from ...data.covariates import checked_columns
from ...data.errors import some
from ...data.groups import Groups
from ..grid.simulation import design as planned
from ..grid.simulation import probabilities, surveyed_visits
from .design import Design
from .model import FormulaModel
from .parts import levels_table
from .rows import Schedule
from .timescale import compound_logits

Method = TypeVar("Method", bound=Callable[..., Any])


def with_formulas(simulate: Method) -> Method:
    """Wrap the ``simulate`` of a plain model, which is then never called with formulas or ``groups``.

    It gains an argument for the sd of each random effect, such as ``survival_sd``.
    """
    signature = inspect.signature(simulate)
    roles = [role for role in ("survival", "detection", "recovery") if role in signature.parameters]

    @functools.wraps(simulate)
    def wrapper(model: FormulaModel, *, groups: Any = None, **options: Any) -> Any:
        sds = {role: options.pop(f"{role}_sd", None) for role in roles}
        for role, sd in sds.items():
            if sd is not None and not model._is_random(role):
                raise ValueError(f"{role}_sd has no use without a random effect: {role}='~ (1 | time)'.")
        if groups is None and not model._formulas:
            return simulate(model, **options)
        return _simulate(model, groups, sds, options)

    keyword = inspect.Parameter.KEYWORD_ONLY
    added = [inspect.Parameter(f"{role}_sd", keyword, default=None, annotation="float | None") for role in roles]
    vars(wrapper)["__signature__"] = signature.replace(parameters=[*signature.parameters.values(), *added])
    return cast(Method, wrapper)


def _simulate(model: FormulaModel, groups: Any, sds: Mapping[str, Any], options: dict[str, Any]) -> Any:
    options["seed"] = rng = np.random.default_rng(options.get("seed"))
    by, levels = _levels(groups)
    table = levels_table(by, levels) if by else pd.DataFrame(index=range(1))
    model._grouping(by)
    schedule, plain = _schedule(model, options), cast(Any, model._plain(model._ties(table)))
    options["occasions"] = len(schedule.occasions)

    effects: dict[str, Any] = {}
    chances: dict[str, Floats] = {}
    for role in model._formulas:
        design = model._design(role, schedule, table)
        chances[role] = _chances(design, options.pop(role, None), sds[role], effects, rng)
    surveys = []
    for group in range(len(table)):
        own = {role: values[group % len(values)].squeeze() for role, values in chances.items()}
        surveys.append(survey := plain.simulate(**options, **own))
        options |= {role: survey.truth[role] for role in model._ROLES if role not in chances}  # shared by all
    if not by:
        return surveys[0]._described(truth=surveys[0].truth | effects)

    truth = {}
    for name in surveys[0].truth:
        values = [survey.truth[name] for survey in surveys]
        if name in model._ROLES and len(chances.get(name, [0])) == 1:
            truth[name] = values[0]
        elif name not in ("waves", "arrival", "departure"):  # lists of any length stay with their group
            truth[name] = np.array(values)
    if "superpopulation" in truth:
        truth["total_superpopulation"] = int(truth["superpopulation"].sum())
    return Groups(zip(levels, surveys, strict=True), by=by)._described(truth=truth | effects)


def _levels(groups: Any) -> tuple[list[str], list[tuple[str, ...]]]:
    if groups is None:
        return [], []
    if not hasattr(groups, "items") or not len(groups):
        raise TypeError(f"groups must have a row for each, as in {{'sex': ['female', 'male']}}; got {groups!r}.")
    columns = checked_columns("groups", groups, np.size(next(iter(groups.items()))[1]), "groups")
    return list(columns), [tuple(map(str, level)) for level in zip(*columns.values(), strict=True)]


def _schedule(model: FormulaModel, options: Mapping[str, Any]) -> Schedule:
    """Unless the design says how many occasions there are, the longest covariate does."""
    secondary, count = checked_secondary(options.get("secondary")), options.get("occasions")
    if count is None and options.get("times") is None and (secondary or model.covariates):
        count = len(secondary) if secondary else max(map(len, (model.covariates or {}).values()))
    plan = planned(count, options.get("times"), options.get("time_unit"))
    if secondary and len(secondary) != len(plan):
        raise ValueError(f"secondary lists {len(secondary)} primary periods, but occasions is {len(plan)}.")
    occasion = np.repeat(np.arange(len(plan)), secondary or 1)
    surveyed = surveyed_visits(options.get("missed", ()), len(occasion))
    return Schedule(plan, occasion, visit_labels(plan.labels, secondary), surveyed)


def _chances(design: Design, given: Any, sd: Any, effects: dict[str, Any], rng: np.random.Generator) -> Floats:
    """(group, row), from the coefficients by name, from the probabilities themselves, or from the prior.

    With a random effect, one probability is the value about which the others vary.
    """
    role, shape = design.role, design.matrix.shape[:2]
    if given is None:
        coefficients = design.prior_draws(1, rng)
    elif hasattr(given, "items"):
        if set(given.keys()) != set(design.terms):
            hint = f" The sd is an argument of its own, {role}_sd." if design.random else ""
            raise ValueError(f"{role} must give the terms {some(map(repr, design.terms), 20)}; got {given!r}.{hint}")
        values = [finite_number(f"{role}[{term!r}]", given[term]) for term in design.terms]
        coefficients = design.coefficients(np.array([values]))
    elif design.random and not np.ndim(given):
        coefficients = np.zeros((1, design.size))
        middle = logit(probabilities(role, given, 1).clip(1e-300, 1 - 1e-16))
        coefficients[:, 0] = compound_logits(middle, design.timescale.link)
    elif sd is not None:
        raise ValueError(f"{role} gives every probability, so {role}_sd has no use. Give one, or the terms by name.")
    else:
        return probabilities(role, np.ravel(given) if np.ndim(given) else given, shape[0] * shape[1]).reshape(shape)
    effects[f"{role}_effect"], logits = design.effects(coefficients)[0], design.logits(coefficients)
    if design.random:
        drawn = design.random.prior_draws(1, rng)
        sd = effects[f"{role}_sd"] = float(np.exp(drawn[0, 0])) if sd is None else finite_number(f"{role}_sd", sd)
        if sd < 0:
            raise ValueError(f"{role}_sd cannot be negative; got {sd:g}.")
        logits = logits + sd * drawn[:, 1 + design.random.level]
    return design.chances(logits)[0]
