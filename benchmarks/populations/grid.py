"""Capture histories, batch marks, resightings and counts of open populations, for the models on the grid."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import ecolab as el
from ecolab._types import Bools, Floats

from .cases import UNITS, Case, Truth
from .lives import Lives, passing, resident


class Design(NamedTuple):
    """Survival is for one week. ``lives`` takes it, the length of the study in weeks, and a random generator."""

    lives: Callable[[float, float, np.random.Generator], Lives]
    survival: float
    detection: float
    weeks: Floats
    unit: str


def _pulse(survival: float, weeks: float, rng: np.random.Generator) -> Lives:
    return passing(400, survival, 0.35 * weeks, 0.1 * weeks, rng)


TEN, TWENTY = np.arange(10.0), np.arange(20.0)
DESIGNS = {
    "steady": Design(partial(resident, 100), 0.95, 0.1, TWENTY, "week"),
    "growing": Design(partial(resident, 60, growth=4), 0.8, 0.3, TEN, "day"),
    "falling": Design(partial(resident, 240, growth=0.25), 0.8, 0.3, TEN, "year"),
    "pulsed": Design(_pulse, 0.7, 0.3, np.arange(12.0), "day"),
    "sparse": Design(partial(resident, 400), 0.85, 0.03, TEN, "year"),
    "tiny": Design(partial(resident, 10), 0.8, 0.4, TEN, "week"),
    "huge": Design(partial(resident, 300_000), 0.85, 0.004, TEN, "day"),
    "huge and growing": Design(partial(resident, 30_000, growth=3), 0.85, 0.01, TEN, "week"),
    "two summers": Design(partial(resident, 150), 0.93, 0.2, np.append(TEN[:8], 52 + TEN[:8]), "year"),
}


class Field:
    """One population, and who was there and who was seen on each occasion."""

    def __init__(self, design: Design, rng: np.random.Generator) -> None:
        self.design, self.rng = design, rng
        self.present = design.lives(design.survival, design.weeks[-1], rng).present(design.weeks)
        self.times: dict[str, Any] = {"times": design.weeks * UNITS[design.unit], "time_unit": design.unit}

    def look(self, chance: float | None = None) -> Bools:
        return self.present & (self.rng.random(self.present.shape) < (chance or self.design.detection))

    @property
    def truth(self) -> dict[str, Any]:
        abundance, met = self.present.sum(axis=0), self.present.any(axis=1).sum()
        return {
            "superpopulation": met,
            "first abundance": abundance[0],
            "last abundance": abundance[-1],
            "survival": self.design.survival,
            "detection": self.design.detection,
            "stay": abundance @ _durations(self.times["times"]) / met,
        }


def _durations(times: Floats) -> Floats:
    """Half the interval on each side. As docs/models/histories.md says, the two ends borrow the mean interval."""
    gaps = np.pad(np.diff(times), 1, mode="mean")
    return (gaps[:-1] + gaps[1:]) / 2


def histories(design: Design, rng: np.random.Generator) -> tuple[Any, Truth]:
    field = Field(design, rng)
    seen = field.look()
    return el.CaptureHistories(seen[seen.any(axis=1)].astype(float), **field.times), field.truth


def recaptures(design: Design, rng: np.random.Generator) -> tuple[Any, Truth]:
    data, truth = histories(design, rng)
    return data, {name: truth[name] for name in ("survival", "detection")}


def batch_marks(design: Design, rng: np.random.Generator) -> tuple[Any, Truth]:
    field = Field(design, rng)
    seen = field.look()
    seen = seen[seen.any(axis=1)]
    first = seen.argmax(axis=1)
    caught = np.array([seen[first == batch].sum(axis=0) for batch in range(seen.shape[1])])
    return el.BatchMarks(caught.diagonal(), np.triu(caught, 1), **field.times), field.truth


def resightings(design: Design, rng: np.random.Generator) -> tuple[Any, Truth]:
    field = Field(design, rng)
    seen, counts = field.look(), field.look(0.4).sum(axis=0)
    data = el.MarkResightCounts(seen[seen.any(axis=1)].astype(float), counts=counts, **field.times)
    return data, field.truth | {"detection": [design.detection, 0.4]}


def counts(design: Design, rng: np.random.Generator) -> tuple[Any, Truth]:
    field = Field(design, rng)
    return el.Counts(field.look().sum(axis=0), **field.times), field.truth


def cases(model: Any, survey: Callable[..., tuple[Any, Truth]], surveys: int, *names: str) -> list[Case]:
    """Survival is judged by the week, whatever the unit in which it was fitted."""
    return [
        Case(
            model,
            f"{name}, in {design.unit}s",
            partial(survey, design),
            surveys,
            {"survival": partial(_weekly, UNITS[design.unit])},
        )
        for name, design in DESIGNS.items()
        if name in (names or DESIGNS)
    ]


def _weekly(week: float, posterior: Any) -> Any:
    return posterior["survival"] ** week


# With large counts, OpenCounts and MarkResight run for minutes, and may end unconverged.
MODEST = [name for name in DESIGNS if not name.startswith("huge")]
CASES = [
    *cases(el.CJS(), recaptures, 100),
    *cases(el.JollySeber(), histories, 60),
    *cases(el.JollySeber(entry="constant"), histories, 40, "steady", "sparse", "tiny", "huge"),
    *cases(el.JollySeber(survival="time"), histories, 20, "steady", "falling"),
    *cases(el.BatchMark(), batch_marks, 20),
    *cases(el.OpenCounts(), counts, 10, *MODEST),
    *cases(el.MarkResight(), resightings, 4, "steady", "growing", "falling", "pulsed", "tiny"),
]
