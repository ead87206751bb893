"""What the two models of several series of counts share."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..._checks import one_of
from ..._types import Floats
from ...data.counts import Counts
from ...data.errors import DataError
from ...priors.distributions import Beta, Gamma
from ...priors.polya_tree import PolyaTree
from ...sampling.contract import Caveat
from ...sampling.fit import Fit
from ..base import Model
from ..counts.fit import CountsFit, check_totals, prior_caveats
from ..grid.model import check_centre
from ..grid.simulation import design
from .sampler import LogisticSampler
from .shapes import Shape
from .simulation import simulate

MOST_CELLS = 50_000  # series by occasions
RANDOM_DETECTION = "~ (1 | time)"


class Plan(NamedTuple):
    """What sets one logistic-tree model apart from another."""

    shape: Shape
    spread: float | Gamma  # the sd of each series' own term in a logit, or its prior
    spread_name: str  # as a result
    factor: Floats = np.zeros((0, 0))  # of the correlations in the shared Gaussian process, if there is one
    shared_spread: float | Gamma = 1.0  # its sd
    stopping: float = 0.0
    shared_detection: bool = False
    covariates: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True, repr=False)
class LogisticModel(Model):
    centre: PolyaTree | None = None
    detection: str = "constant"

    _DATA: ClassVar = Counts
    _FIT: ClassVar[type[Fit]] = CountsFit
    _DEFAULT_PRIORS: ClassVar = {"detection": Beta(1, 1), "intensity": Gamma(0.001, 0.001), "detection_sd": Gamma(1, 2)}
    _DRAWS: ClassVar = 750
    _WARMUP: ClassVar = 400
    _SIMULATED_OCCASIONS: ClassVar[int] = 20
    _HEADLINE: ClassVar = ("superpopulation", "detection", "detection_sd", "entry_effect", "exit_effect")
    _DETAIL: ClassVar[tuple[str, ...]] = ("abundance", "entry", "exit")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.centre is not None:
            check_centre(self, self.centre, ("entry", "exit"))
        if isinstance(self.detection, str) and "".join(self.detection.split()) in ("~(1|time)", "~1+(1|time)"):
            object.__setattr__(self, "detection", RANDOM_DETECTION)
        one_of("detection", self.detection, ("constant", RANDOM_DETECTION))
        if "detection_sd" in self.priors and not self._is_noisy:
            raise ValueError(
                f"The prior on 'detection_sd' has no use without a random effect: detection={RANDOM_DETECTION!r}."
            )

    @property
    def _is_noisy(self) -> bool:
        return self.detection == RANDOM_DETECTION

    def _check_season(self, times: Floats) -> None:
        """Refuse occasions that do not suit the model's options."""

    def _plan(self, times: Floats) -> Plan:
        """Given the times at which some series was surveyed."""
        raise NotImplementedError

    def _sampler(self, data: Counts) -> LogisticSampler:
        if data.n_occasions < 2:
            raise DataError("An open population needs at least two occasions; these counts have one.")
        if data._table.size > MOST_CELLS:
            raise DataError(
                f"{data.n_series:,} series by {data.n_occasions:,} occasions is more than the {MOST_CELLS:,} "
                "that one fit takes. Pick some series with .select(), or pool the days into weeks."
            )
        check_totals(data, self._prior("intensity"))
        return LogisticSampler(self, data)

    def _judge(self, fit: Fit) -> list[Caveat]:
        return prior_caveats(fit)

    def simulate(
        self,
        *,
        series: Any = 3,
        occasions: int | None = None,
        times: Any = None,
        time_unit: str | None = None,
        population: Any = None,
        detection: Any = None,
        detection_sd: float | None = None,
        entry: Any = None,
        exit: Any = None,
        missed: Collection[int] | Collection[Collection[int]] = (),
        seed: int | np.random.Generator | None = None,
    ) -> Counts:
        """Simulated counts, with the values that made them in ``.truth``. What is left out is drawn from the prior.

        Parameters
        ----------
        series
            How many, or their names or table, as for ``Counts``.
        occasions, times, time_unit
            The number of occasions, or their times; and their unit.
        population, detection
            One number, or one for each series. Without a prior on the intensity, the population is 500.
        detection_sd
            With ``detection="~ (1 | time)"``, the sd of the logit of detection from survey to survey.
        entry, exit
            In place of the random trees: a distribution, such as ``el.Laplace(5, 1)``, or a list with one for each
            series. The shares in the K + 1 intervals, as an array of (series, interval), will also do.
        missed
            The occasions with no survey, numbered from 1: one list, or one for each series.
        """
        if detection_sd is not None and not self._is_noisy:
            raise ValueError(f"detection_sd needs a model with a random effect: detection={RANDOM_DETECTION!r}.")
        given = {"population": population, "detection": detection, "entry": entry, "exit": exit}
        given["detection_sd"] = detection_sd
        plan = design(occasions, times, time_unit, self._SIMULATED_OCCASIONS)
        return simulate(self, series, plan, missed, given, np.random.default_rng(seed))
