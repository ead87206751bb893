"""One state of the workbench's choices, and what follows from them: data, a model, and the code."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from typing import Any, NamedTuple

import ecolab

from ...data.survey import Survey
from ...models.base import Model
from ...sampling.settings import Settings
from .calls import Call
from .forms import Form, number
from .menu import MODELS, menu
from .options import ask_arguments
from .sources import Source
from .subsets import ask_subset


class Reading(NamedTuple):
    form: Form
    data: Survey | None = None
    made_by: Call | str | None = None
    subset: Call | None = None
    menu: Mapping[str, bool] = {}


class Plan(NamedTuple):
    form: Form
    purpose: str = ""
    call: Call | None = None
    model: Model | None = None
    settings: Settings | None = None


class Analysis:
    """Making or changing one is instant. ``read`` and ``plan`` do the slow work, once, and explain what fails.

    ``entries`` holds the answers to the forms, under names that begin with "read." or "model.".
    """

    def __init__(self, source: Source | None = None, entries: Mapping[str, str] | None = None) -> None:
        self.source, self.entries = source, dict(entries or {})
        self.reading: Reading | None = None if source else Reading(Form("read", {}))
        self.planned: Plan | None = None
        self._lock = threading.RLock()

    def changed(self, entries: Mapping[str, str]) -> Analysis:
        """The analysis with these answers. It keeps only what lies upstream of them."""
        kept = self.entries
        if "read.kind" in entries:
            kept = {name: text for name, text in kept.items() if name.startswith("read.")}
        changed = Analysis(self.source, kept | dict(entries))
        changed._lock = self._lock  # they share a source
        if not any(name.startswith("read.") for name in entries):
            changed.reading = self.reading
        return changed

    def read(self) -> Reading:
        with self._lock:
            self.reading = self.reading or self._read()
            return self.reading

    def plan(self) -> Plan:
        with self._lock:
            self.planned = self.planned or self._plan(self.read())
            return self.planned

    def _read(self) -> Reading:
        form = Form("read", self.entries)
        with form.explaining():
            if self.source and (origin := self.source.read(form)):
                subset = ask_subset(form, origin.survey)
                data = subset.make(origin.survey) if subset else origin.survey
                return Reading(form, data, origin.made_by, subset, menu(data))
        return Reading(form)

    def _plan(self, reading: Reading) -> Plan:
        form = Form("model", self.entries)
        if reading.data is None:
            return Plan(form)
        options = [
            (name, MODELS[name].title + ("" if suits else " (does not suit these data)"))
            for name, suits in reading.menu.items()
        ]
        name = form.choice("name", "Model", options, part="name")
        call = ask_arguments(form, name, reading.data)
        asked = _ask_settings(form, getattr(ecolab, name))
        if not form.has_errors:
            with form.explaining():
                model = call.make()
                model._bind(reading.data)
                return Plan(form, MODELS[name].purpose, call, model, model._settings(**asked))
        return Plan(form, MODELS[name].purpose)

    def code(self, draws: int = 0, *, checked: bool = False) -> str:
        """Python for as much as has been worked out. ``draws`` takes the place of the number asked for."""
        reading, plan = self.reading, self.planned
        if reading is None or reading.data is None:
            return ""
        lines = ["import ecolab as el", ""]
        if isinstance(reading.made_by, Call):
            lines.append(reading.made_by.assigned("data"))
        elif reading.made_by is None:
            lines.append("# First set `data` to the survey that you gave to Workbench.")
        elif reading.made_by != "data":
            lines.append(f"data = {reading.made_by}")
        if reading.subset:
            lines.append(reading.subset.assigned("data", owner="data"))
        if plan and plan.call and plan.settings:
            settings = (plan.settings.exactly(draws) if draws else plan.settings).arguments()
            lines.append(plan.call.assigned("model"))
            lines.append(f"fit = model.fit(data, {', '.join(f'{name}={value}' for name, value in settings.items())})")
            lines += ["check = fit.check()", "print(check.verdict)"] if checked else []
            lines.append("fit.summary()")
        return "\n".join(lines)


def _ask_settings(form: Form, kind: type[Model]) -> dict[str, Any]:
    questions = {
        "chains": ("Chains", 4),
        "warmup": ("Warm-up", kind._WARMUP),
        "seed": ("Seed", 1),
    }
    return {"draws": form.text("draws", "Draws", number, hint="auto", part="run")} | {
        name: form.text(name, label, number, default=str(default), part="run")
        for name, (label, default) in questions.items()
    }
