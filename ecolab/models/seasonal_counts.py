"""Long series of counts, in which a season repeats from year to year."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import ClassVar

import numpy as np
import pandas as pd

from .._checks import finite_number, positive_number
from .._types import Floats
from ..data.errors import DataError
from ..sampling.fit import Fit
from .counts.fit import CountsFit
from .logistic.design import MARGINS, PAPER_SD, SD_PRIOR, logit_sd
from .logistic.model import LogisticModel, Plan
from .logistic.shapes import nested_shape, process_factor


class SeasonalFit(CountsFit):
    """A fit of ``SeasonalCounts``."""

    def stopping(self) -> pd.DataFrame:
        """The chance that each year's tree of entry, and of exit, stopped splitting at or above each period."""
        if "entry_stopped" not in self._variables:
            raise ValueError("This tree cannot stop: the model has stopping=0, or only one level of periods.")
        means = self.posterior[[f"{margin}_stopped" for margin in MARGINS]].mean(("chain", "draw"))
        return means.to_dataframe().set_axis(MARGINS, axis=1)


@dataclass(frozen=True, kw_only=True, repr=False)
class SeasonalCounts(LogisticModel):
    """Nested periods shared across years, with optional stopping (Diana et al. 2023, §6.2).

    Each series is one year, on times within the year. The years share detection and the mean of each
    split; each has its own intensity.

    Parameters
    ----------
    periods
        The lengths of the nested periods, longest first, in the data's unit of time. Animals come and go
        evenly within the shortest.
    stopping
        The prior chance that a period is not split further (the paper's rho).
    year_sd
        The sd of a year's logits about the shared means (the paper's sigma). It is estimated unless given.
    length_scale
        Over how many neighbouring periods the shared means are alike (the paper's l).
    centre, detection
        As for ``HierarchicalCounts``. The shared means have the sd 2 / sqrt(concentration) about the centre;
        without one, that sd is estimated as ``shared_sd``.
    priors
        A Beta prior on "detection", and Gamma priors on each year's "intensity" and on "detection_sd".
    """

    periods: Sequence[float] = (28, 7)
    stopping: float = 0.1
    year_sd: float | None = None
    length_scale: float = 1.0

    _FIT: ClassVar[type[Fit]] = SeasonalFit
    _SIMULATED_OCCASIONS: ClassVar = 140
    _DETAIL: ClassVar = (*LogisticModel._DETAIL, "entry_stopped", "exit_stopped")

    def __post_init__(self) -> None:
        super().__post_init__()
        periods = tuple(positive_number("Each of periods", period) for period in np.ravel(self.periods).tolist())
        if not periods or any(longer <= shorter for longer, shorter in pairwise(periods)):
            raise ValueError(f"periods must run from the longest to the shortest, as in (28, 7); got {self.periods!r}.")
        if not 0 <= finite_number("stopping", self.stopping) < 1:
            raise ValueError(f"stopping is a probability, from 0 up to but not including 1; got {self.stopping!r}.")
        object.__setattr__(self, "periods", tuple(int(period) if period % 1 == 0 else period for period in periods))
        object.__setattr__(self, "stopping", float(self.stopping))
        object.__setattr__(self, "length_scale", positive_number("length_scale", self.length_scale))
        if self.year_sd is not None or self._follows_0_1:
            year_sd = PAPER_SD if self.year_sd is None else positive_number("year_sd", self.year_sd)
            object.__setattr__(self, "year_sd", year_sd)

    def _check_season(self, times: Floats) -> None:
        if times[-1] - times[0] <= self.periods[0]:
            raise DataError(
                f"The season lasts {times[-1] - times[0]:g} units of time, no more than the longest period, "
                f"{self.periods[0]:g}. Give periods in the data's unit: (4, 1) for weeks, say."
            )

    def _plan(self, times: Floats) -> Plan:
        shape = nested_shape(times, tuple(self.periods))
        factor, year_sd = process_factor(shape, self.length_scale), self.year_sd or SD_PRIOR
        return Plan(shape, year_sd, "year_sd", factor, logit_sd(self), self.stopping, shared_detection=True)
