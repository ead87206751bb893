"""A model's main options and priors, as questions."""

import keyword
from functools import partial
from typing import Any

import ecolab

from ...data.counts import Counts
from ...data.errors import some
from ...data.survey import Survey
from ...models.formulas.model import FormulaModel
from ...models.formulas.rows import OF_AGE, OF_TIME
from .calls import Call
from .forms import Form, low_to_high, named_values, number, numbers
from .subsets import levels

OWN = "own"
# The symbols are the usual ones, and the brackets hold MARK's shorthand.
RATES = {"survival": "Survival φ", "detection": "Detection p", "recovery": "Recovery λ"}
TIES = {"constant": "constant (.)", "time": "by time (t)", "age": "by age (a)", "free": "by age and time (a*t)"}
# By the name and family of the prior: a label, and an example.
PRIORS = {
    ("detection", "Beta"): ("Detection", "0.1 to 0.4"),
    ("survival", "Beta"): ("Survival per unit of time", "0.5 to 0.9"),
    ("recovery", "Beta"): ("Recovery", "0.05 to 0.2"),
    ("intensity", "Gamma"): ("Expected number of animals", "100 to 500"),
    ("unmarked_intensity", "Gamma"): ("Expected number unmarked", "100 to 500"),
    ("arrival", "Beta"): ("Chance of arriving", "0.05 to 0.3"),
    ("departure", "Beta"): ("Chance of leaving", "0.1 to 0.5"),
    ("arrival", "Normal"): ("Time of arrival", "2 to 9"),
    ("stay", "Normal"): ("Length of stay", "5 to 40"),
    ("sigma", "Gamma"): ("Scale of movement, in metres", "500 to 3000"),
}
INTENSITIES = {
    "HierarchicalCounts": ("Expected animals in a series", "100 to 500"),
    "SeasonalCounts": ("Expected animals in a year", "100 to 500"),
    "MultiSiteStopover": ("Expected animals at a site", "20 to 200"),
    "SpatialCapture": ("Intensity, per km²", "0.01 to 0.2"),
}
COUNTS_NEED_PRIORS = (
    "Counts alone cannot tell many animals, seldom seen, from a few that are often seen. "
    "Under Priors, give a range for detection or for the number of animals."
)


def ask_arguments(form: Form, name: str, data: Survey) -> Call:
    kind = getattr(ecolab, name)
    arguments = _ask_rates(form, kind, data) | _ask_particulars(form, name, data)
    return Call(name, **arguments, priors=_ask_priors(form, kind) or None)


def _ask_rates(form: Form, kind: Any, data: Survey) -> dict[str, Any]:
    if kind is ecolab.MarkResight:
        return {role: form.choice(role, RATES[role], list(TIES.items())[:2]) for role in ("survival", "detection")}
    if not issubclass(kind, FormulaModel):
        return {}
    groups, arguments = _group_terms(data), {}
    for role in kind._ROLES:
        options = _rate_options(role in kind._BY_AGE, groups, isinstance(data, Counts) and data.n_series > 1)
        default = getattr(kind, role)
        arguments[role] = form.choice(role, RATES[role], options, default if default in dict(options) else ...)
    if own := [role for role in kind._ROLES if arguments[role] == OWN]:
        for role in own:
            example = f"~ Time + {next(iter(groups.values()))}" if groups else "~ Time"
            label = f"Formula for {role}"
            arguments[role] = form.text(f"{role}.formula", label, _formula, default=example, part="formulas")
        hint = "e.g. flood = 0, 1, 1, 0; traps = 6, 6, 8, 8"
        arguments["covariates"] = form.text(
            "covariates", "Covariates of occasions", named_values, hint, part="formulas"
        )
        names = ["your covariates", *groups.values(), *OF_TIME, *(OF_AGE if set(own) <= set(kind._BY_AGE) else ())]
        advice = f"A formula joins terms with + or *. It can use {some(names, 20)}."
        advice += " A capital, as in Time, makes a straight line, and (1 | time) is a random effect."
        form.notices.append(("note", advice))
    return arguments


def _rate_options(by_age: bool, groups: dict[str, str], has_series: bool) -> list[tuple[str, str]]:
    """Several series of counts are fitted together only by a formula."""
    options = list(TIES.items())[: None if by_age else 2]
    if has_series:
        options = [("~ 1", TIES["constant"]), ("~ time", TIES["time"])]
    options += [("~ Time", "a trend in time (T)"), ("~ (1 | time)", "varying at random over time")]
    for name, term in groups.items():
        options += [
            (f"~ {term}", f"by {name} (g)"),
            (f"~ {term} + time", f"by {name} and time, in parallel (g+t)"),
            (f"~ {term} * time", f"by {name} and time, freely (g*t)"),
        ]
    return [*options, (OWN, "a formula of my own…")]


def _group_terms(data: Survey) -> dict[str, str]:
    """Each column of groups, as a formula must write it."""
    terms = {}
    for name, values in levels(data).items():
        term = name if name.isidentifier() and not keyword.iskeyword(name) else f"`{name}`"
        is_line = isinstance(data, Counts) and not isinstance(values[0], str)
        if "`" not in name:
            terms[name] = f"C({term})" if is_line else term
    return terms


def _formula(text: str) -> str:
    return text if "~" in text else f"~ {text}"


def _ask_particulars(form: Form, name: str, data: Any) -> dict[str, Any]:
    match name:
        case "JollySeber" | "BatchMark" | "OpenCounts" | "MarkResight":
            return {"entry": form.choice("entry", "Entry", [(tie, TIES[tie]) for tie in ("time", "constant")])}
        case "RingRecovery":
            return {"age_classes": form.text("age_classes", "Age classes", number, default="2")}
        case "Stopover":
            return {"spread": form.text("spread", "Spread of one wave (sd)", number, "from the occasions")}
        case "MultiSiteStopover":
            return {"max_clusters": form.text("max_clusters", "Most clusters", number, default="10")}
        case "SeasonalCounts":
            default = "28, 7" if data.time_unit in ("day", None) and data.times[-1] - data.times[0] > 56 else "4, 1"
            return {"periods": form.text("periods", "Nested periods, longest first", numbers, default=default)}
        case "HierarchicalCounts":
            columns = list(levels(data))
            sets = [[column] for column in columns] + ([columns] if len(columns) > 1 else [])
            options = [(None, "nothing"), *((each, some(each)) for each in sets)]
            return {"timing_by": form.choice("timing", "Timing depends on", options)}
        case "SpatialCapture":
            centres = [(False, "independent (quicker)"), (True, "repel each other")]
            arguments = {"interaction": form.choice("interaction", "Activity centres", centres)}
            if len(data.species) > 1:
                sharing = [("species", "by species"), ("constant", "the same for all")]
                arguments["detection"] = form.choice("detection", RATES["detection"], sharing)
            return arguments
    return {}


def _ask_priors(form: Form, kind: Any) -> dict[str, Call]:
    priors = {}
    for (name, family), words in PRIORS.items():
        if type(kind._DEFAULT_PRIORS.get(name)).__name__ == family:
            label, example = INTENSITIES.get(kind.__name__, words) if name == "intensity" else words
            parse = partial(_prior, family)
            if prior := form.text(f"prior.{name}.{family}", label, parse, f"e.g. {example}", part="priors"):
                priors[name] = prior
    if kind._DATA is Counts and not priors.keys() & {"detection", "intensity"}:
        form.notices.append(("warning", COUNTS_NEED_PRIORS))
    return priors


def _prior(family: str, text: str) -> Call:
    call = Call(f"{family}.between", *low_to_high(text))
    call.make()  # here, so that a refusal is shown under the prior's label
    return call
