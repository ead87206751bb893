"""The stopover model as the user meets it."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..._checks import positive_number
from ..._types import Floats
from ...data.arrays import as_numbers
from ...data.histories import CaptureHistories
from ...priors.distributions import Beta, Gamma, LocationScale, Normal
from ...sampling.contract import Caveat
from ...sampling.fit import Fit
from ..base import Model, Priors
from .design import terms
from .fit import StopoverFit
from .kernel import KEPT_WAVES
from .sampler import StopoverSampler
from .simulation import simulate
from .waves import SPREAD_SHAPE, WavePrior

# Arrivals from the base measure follow Student's t with 8 degrees of freedom, whose 97.5% point is this.
T_QUANTILE = 2.306


def intensity_prior(model: Model, caught: float) -> Any:
    """Unless given: flat in the logarithm, up to about a hundred times the catch.

    With no such bound, waves that no occasion could meet would leave the population with no finite mean.
    """
    return model.priors.get("intensity", Gamma(shape=0.001, rate=0.01 / caught))


def refuse_hyperpriors(model: Model) -> None:
    for name, prior in model.priors.items():
        if isinstance(prior, LocationScale) and prior.hyperpriors:
            raise ValueError(f"The prior on {name} needs numbers for its location and scale; got {prior!r}.")


@dataclass(frozen=True, kw_only=True, repr=False)
class Stopover(Model):
    """How many animals passed through, in what waves, and how long each stayed (Matechou and Caron 2017).

    Parameters
    ----------
    survival, detection
        The chance of staying for a unit of time, and of being caught when present: "constant", "time", or a
        logistic regression on a sum of covariates, such as ``"~ week + traps"``.
    covariates
        A table or dict with a number for each occasion. Effects are per standard deviation of a covariate.
    spread
        The typical standard deviation of one wave's arrival times. Unless given, it is half the mean gap
        between occasions, or a fiftieth of the study if that is more.
    priors
        Beta on "survival" and "detection" (at the covariates' means); Normal on "survival_effect" and
        "detection_effect"; Gamma on "intensity" (the paper's omega) and "concentration" (its alpha); and a
        Normal on "arrival", whose central 95% says when animals come: during the study, unless given.
    """

    survival: str = "constant"
    detection: str = "constant"
    covariates: Mapping[str, Sequence[float]] | None = None
    spread: float | None = None

    _DATA: ClassVar = CaptureHistories
    _FIT: ClassVar = StopoverFit
    _DRAWS: ClassVar = 1000
    _WARMUP: ClassVar = 200
    _HEADLINE: ClassVar = (
        "population",
        "superpopulation",
        "survival",
        "detection",
        "stay",
        "survival_effect",
        "detection_effect",
    )
    _DETAIL: ClassVar = ("wave_size", "wave_centre", "wave_spread")
    _DEFAULT_PRIORS: ClassVar = {
        "survival": Beta(1, 1),
        "detection": Beta(1, 1),
        "survival_effect": Normal(0, 1),
        "detection_effect": Normal(0, 1),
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
        if self.covariates is not None:
            object.__setattr__(self, "covariates", _checked_covariates(self.covariates))
        covariates = self.covariates or {}
        used = [*terms("survival", self.survival, covariates), *terms("detection", self.detection, covariates)]
        for name in used:
            if len(set(covariates[name])) < 2:
                raise ValueError(f"The covariate {name!r} never changes, so it can have no effect to estimate.")
        if covariates and not used:
            raise ValueError(
                f"Neither survival nor detection uses the covariates. Name one, as in "
                f"detection='~ {next(iter(covariates))}'."
            )

    def _sampler(self, data: CaptureHistories) -> StopoverSampler:
        return StopoverSampler(self, data)

    def _judge(self, fit: Fit) -> list[Caveat]:
        kept = np.mean(fit._variables["wave_size"].values.sum(axis=2) / fit._variables["intensity"].values)
        message = (
            f"The arrival density and the animals' times rest on the {KEPT_WAVES} largest waves, which hold only "
            f"{kept:.0%} of the animals. Try a larger spread, or a prior that keeps the concentration lower."
        )
        return [Caveat(message)] if kept < 0.99 else []

    def _wave_prior(self, times: Floats, caught: int) -> WavePrior:
        """The paper's choices (§2.7), restated so that they do not depend on the unit of time."""
        span = float(np.ptp(times))
        spread = self.spread or max(span / (len(times) - 1) / 2, span / 50)
        centre, reach = float(times[0]) + span / 2, span / 2
        if "arrival" in self.priors:
            centre, reach = self._prior("arrival").location, 1.96 * self._prior("arrival").scale
        intensity, concentration = intensity_prior(self, caught), self._prior("concentration")
        return WavePrior(
            centre=centre,
            scatter=max((reach / (T_QUANTILE * spread)) ** 2 - 1, 1.0) ** 0.5,
            spread_rate=SPREAD_SHAPE * spread**2,
            intensity_shape=intensity.shape,
            intensity_rate=intensity.rate,
            concentration_shape=concentration.shape,
            concentration_rate=concentration.rate,
        )

    def simulate(
        self,
        *,
        population: int | None = None,
        occasions: int | None = None,
        times: Any = None,
        waves: Sequence[tuple[float, float, float]] | None = None,
        survival: Any = None,
        detection: Any = None,
        missed: Collection[int] = (),
        loss: float = 0.0,
        seed: int | np.random.Generator | None = None,
    ) -> CaptureHistories:
        """Simulated histories, with the values that made them in ``.truth``.

        Parameters
        ----------
        population
            All the animals, caught or not. If left out: drawn from your prior on the intensity, or 500.
        occasions, times
            The number of occasions (as many as the covariates have, or 8, unless given), or their times.
        waves
            Each wave's share of the animals, mean arrival time and standard deviation, as in
            ``[(0.7, 3, 0.5), (0.3, 6, 1)]``. Drawn from the prior if left out.
        survival, detection
            One number, or one for each interval between occasions and for each occasion. Likewise.
        missed
            The occasions with no survey, numbered from 1.
        loss
            The chance that a captured animal is not released.
        """
        return simulate(self, population, occasions, times, waves, survival, detection, missed, loss, seed)

    def __repr__(self) -> str:
        text = super().__repr__()
        if not self.covariates:
            return text
        return text.replace(repr(self.covariates), "{" + ", ".join(f"{name!r}: ..." for name in self.covariates) + "}")


def _checked_covariates(table: Any) -> Mapping[str, Any]:
    if not hasattr(table, "items"):
        raise TypeError(f"covariates must be a DataFrame or a dict, as in {{'traps': [6, 6, 8]}}; got {table!r}.")
    columns: dict[str, Any] = {}
    for name, values in table.items():
        numbers = as_numbers(f"The covariate {name!r}", values, 1)
        if not np.isfinite(numbers).all():
            at = np.flatnonzero(~np.isfinite(numbers))[0] + 1
            raise ValueError(f"The covariate {name!r} has no value for occasion {at}; even a missed one needs a value.")
        columns[str(name)] = tuple(numbers.tolist())
    return Priors(columns)  # read-only and hashable, like the rest of the model
