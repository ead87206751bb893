"""A survey of a steady population, for asking how much effort a given precision needs."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from .._types import Floats
from ..models.batch_mark import BatchMark
from ..models.jolly_seber import JollySeber
from .scenario import Scenario
from .study_result import Study


def mean_abundance(results: xr.Dataset) -> xr.DataArray:
    """The animals present, averaged over the occasions."""
    abundance = results["abundance"]
    return abundance.mean(abundance.dims[-1:])


class Design(NamedTuple):
    """Arrivals balance departures, so ``abundance`` animals are expected on each occasion, however many there are."""

    marks: str  # "batch" or "individual"
    occasions: int
    secondary: int
    detection: float
    abundance: float
    survival: float

    @property
    def days(self) -> int:
        return self.occasions * self.secondary

    @property
    def name(self) -> str:
        return (
            f"{self.marks}, {self.occasions} x {self.secondary} days, capture {self.detection:g}, "
            f"{self.abundance:g} animals, survival {self.survival:g}"
        )

    def scenario(self) -> Scenario:
        # A newcomer must survive the interval in which it enters, so more enter than are ever present.
        entering = self.abundance / self.survival * np.append(1, np.full(self.occasions, 1 - self.survival))
        robust: dict[str, Any] = {"secondary": [self.secondary] * self.occasions} if self.secondary > 1 else {}
        return Scenario(
            (BatchMark if self.marks == "batch" else JollySeber)(),
            population=round(entering.sum()),
            occasions=self.occasions,
            **robust,
            survival=self.survival,
            detection=self.detection,
            entry=(entering / entering.sum()).tolist(),
            results="survival",
            derived={"mean_abundance": mean_abundance},
            chains=2,
            warmup=300,
            draws=1000 if self.marks == "batch" else 2500,
        )


class Precision(NamedTuple):
    """Of one result, in a study of one scenario. A margin is half of a 95% interval's width."""

    intervals: Floats  # (replicate, 3): the mean and its interval, less the truth
    margins: Floats  # (replicate,)
    margin: float
    coverage: float


def precision(study: Study, result: str, *, relative: bool) -> Precision:
    """``relative`` gives each figure as a share of the mean truth."""
    records, summary = study.records, study.summary(result).iloc[0]
    records, unit = records[records["result"] == result], summary["truth"] if relative else 1.0
    intervals = (records[["mean", "2.5%", "97.5%"]].to_numpy() - records[["truth"]].to_numpy()) / unit
    margins = (intervals[:, 2] - intervals[:, 1]) / 2
    return Precision(intervals, margins, margins.mean(), summary["coverage"])
