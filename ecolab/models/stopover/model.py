"""The stopover model as the user meets it."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, cast

import numpy as np

from ..._checks import positive_number
from ..._types import Bools, Floats
from ...data.errors import DataError
from ...data.histories import CaptureHistories
from ...priors.distributions import Beta, Gamma, Normal
from ...sampling.contract import Caveat
from ...sampling.fit import Fit
from ...sampling.thinning import evenly
from ..arrival_prior import DRAWS, arrival_prior_caveats
from ..base import refuse_hyperpriors
from ..defaults import intensity_prior, survival_span
from ..formulas.model import EFFECT_PRIORS, FormulaModel
from ..formulas.parts import Parts, whole
from ..formulas.rows import Rows, Schedule, detection_rows, survival_rows
from ..formulas.simulation import with_formulas
from ..grid.simulation import design
from ..sensitivity import default_intensity_caveats, many_priors_caveats
from .fit import StopoverFit
from .kernel import KEPT_WAVES
from .sampler import StopoverSampler
from .simulation import simulate
from .waves import SPREAD_SHAPE, WavePrior

# Arrivals from the base measure follow Student's t with 8 degrees of freedom, whose 97.5% point is this.
T_QUANTILE = 2.306


@dataclass(frozen=True, kw_only=True, repr=False)
class Stopover(FormulaModel):
    """How many animals passed through, in what waves, and how long each stayed (Matechou and Caron 2017).

    Parameters
    ----------
    survival, detection
        The chance of staying for a unit of time, and of being caught when present: "constant", "time", or a
        formula such as ``"~ week + traps"``.
    covariates
        A table or dict with a value for each occasion, for formulas. See docs/formulas.md.
    spread
        The typical standard deviation of one wave's arrival times. Unless given, it is half the mean gap
        between surveys, or a fiftieth of the study if that is more; and less if a narrow prior on arrival needs it.
    priors
        Beta on "survival" and "detection"; Gamma on "intensity" (the paper's omega) and "concentration" (its
        alpha); and a Normal on "arrival", whose central 95% says when animals come: during the study, unless given.
    """

    survival: str = "constant"
    detection: str = "constant"
    spread: float | None = None

    _DATA: ClassVar = CaptureHistories
    _FIT: ClassVar = StopoverFit
    _DRAWS: ClassVar = 1000
    _WARMUP: ClassVar = 200
    _HEADLINE: ClassVar = (
        "total_superpopulation",
        "population",
        "superpopulation",
        "survival",
        "detection",
        "stay",
        "survival_effect",
        "detection_effect",
        "survival_sd",
        "detection_sd",
    )
    _DETAIL: ClassVar = ("wave_size", "wave_centre", "wave_spread")
    _DEFAULT_PRIORS: ClassVar = {
        "survival": Beta(1, 1),
        "detection": Beta(1, 1),
        **EFFECT_PRIORS,
        "concentration": Gamma(shape=2, rate=1),
        # Only the families of these two count: their defaults follow the scale of the study.
        "intensity": Gamma(shape=1, rate=1),
        "arrival": Normal(0, 1),
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        refuse_hyperpriors(self)
        if self.spread is not None:
            object.__setattr__(self, "spread", positive_number("spread", self.spread))
            reach = 1.96 * self._prior("arrival").scale
            if "arrival" in self.priors and not self._follows_0_1 and T_QUANTILE * self.spread >= reach:
                raise ValueError(
                    f"With spread={self.spread:g}, one wave alone is wider than the prior on arrival, "
                    f"{self.priors['arrival']!r}, which is for all the waves together. Leave spread out, make it "
                    f"less than {reach / T_QUANTILE:.3g}, or widen that prior."
                )

    def _sampler(self, data: CaptureHistories) -> StopoverSampler:
        return StopoverSampler(self, whole(data))

    def _grouped_sampler(self, parts: Parts) -> StopoverSampler:
        return StopoverSampler(self, parts)

    def _rows(self, role: str, tie: str, schedule: Schedule) -> Rows:
        entries = slice(None if tie == "time" else 1)
        if role == "detection":
            return detection_rows(schedule, np.flatnonzero(schedule.surveyed)[entries])
        opening = np.arange(len(schedule.occasions) - 1)[entries]
        return survival_rows(schedule.occasions, opening, np.ones_like(opening))

    def _judge(self, fit: Fit) -> list[Caveat]:
        kept = np.mean(fit._variables["wave_size"].values.sum(axis=-1) / fit._variables["intensity"].values)
        message = (
            f"The arrival density and the animals' times rest on the {KEPT_WAVES} largest waves, which hold only "
            f"{kept:.0%} of the animals. Try a larger spread, or a prior that keeps the concentration lower."
        )
        caveats = [Caveat(message)] if kept < 0.99 else []
        times = cast(StopoverFit, fit)._site.times
        caveats += many_priors_caveats(fit, "detection") + many_priors_caveats(
            fit, "survival", survival_span(self, times)
        )
        caveats += [] if self._follows_0_1 else default_intensity_caveats(fit)
        waves = (evenly(fit._variables[f"wave_{part}"].values, DRAWS) for part in ("size", "centre", "spread"))
        return caveats + arrival_prior_caveats(self, times, *waves)

    def _counted(self, surveyed: Bools) -> Bools:
        """The occasions that define the superpopulation and the default priors: those surveyed, or in 0.1 all."""
        if self._follows_0_1:
            return np.ones_like(surveyed)
        if surveyed.sum() < 2:
            raise DataError("Stopover needs at least two occasions with a survey; there is only one.")
        return surveyed

    def _wave_prior(self, times: Floats, caught: int) -> WavePrior:
        """The paper's choices (§2.7), restated so that they do not depend on the unit of time.

        ``times`` are those of the occasions that count. An arrival has the sd of its wave times sqrt(1 + scatter²).
        """
        span = float(np.ptp(times))
        spread = self.spread or max(span / (len(times) - 1) / 2, span / 50)
        centre, reach = float(times[0]) + span / 2, span / 2
        least = 1.0  # of scatter², so that the waves can differ in their centres
        if "arrival" in self.priors:
            centre, reach = self._prior("arrival").location, 1.96 * self._prior("arrival").scale
            if not self._follows_0_1:
                spread, least = self.spread or min(spread, reach / (T_QUANTILE * 2**0.5)), 1e-12
        intensity, concentration = intensity_prior(self, caught, rate_0_1=0.01 / caught), self._prior("concentration")
        return WavePrior(
            centre=centre,
            scatter=max((reach / (T_QUANTILE * spread)) ** 2 - 1, least) ** 0.5,
            spread_rate=SPREAD_SHAPE * spread**2,
            intensity_shape=intensity.shape,
            intensity_rate=intensity.rate,
            concentration_shape=concentration.shape,
            concentration_rate=concentration.rate,
        )

    @with_formulas
    def simulate(
        self,
        *,
        population: int | None = None,
        occasions: int | None = None,
        times: Any = None,
        time_unit: str | None = None,
        waves: Sequence[tuple[float, float, float]] | None = None,
        survival: Any = None,
        detection: Any = None,
        missed: Collection[int] = (),
        loss: float = 0.0,
        groups: Any = None,
        seed: int | np.random.Generator | None = None,
    ) -> Any:
        """Simulated histories, with the values that made them in ``.truth``.

        Parameters
        ----------
        population
            All the animals, caught or not. If left out: drawn from your prior on the intensity, or 500.
        occasions, times, time_unit
            The number of occasions (unless given: as the covariates have, or 8), or their times; and their unit.
        waves
            Each wave's share of the animals, mean arrival time and standard deviation, as in
            ``[(0.7, 3, 0.5), (0.3, 6, 1)]``. Drawn from the prior if left out.
        survival, detection
            One number, or one for each entry that a fit would report. Likewise.
        missed
            The occasions with no survey, numbered from 1.
        loss
            The chance that a captured animal is not released.
        groups
            As for ``CJS.simulate``.
        """
        plan = design(occasions, times, time_unit)
        return simulate(self, population, plan, waves, survival, detection, missed, loss, seed)
