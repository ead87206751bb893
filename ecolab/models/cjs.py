"""The Cormack-Jolly-Seber model, as one forward Polya tree for each cohort."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..data.histories import CaptureHistories
from .formulas.model import EFFECT_PRIORS
from .formulas.simulation import with_formulas
from .grid.grouped import GridFormulas
from .grid.model import GridModel
from .grid.sampler import GridSampler, check_size
from .grid.simulation import Population, cohort_sizes, design, surveyed_visits
from .grid.tallies import tally_histories


@dataclass(frozen=True, kw_only=True, repr=False)
class CJS(GridFormulas):
    """Survival and detection of marked animals, given their first capture (Diana et al. 2023, §3.1).

    Parameters
    ----------
    survival
        The tie on the trees' splits (the paper's V, or 1 - phi): "constant", "time", "age" (occasions since
        first capture), "free" (cohort by time), or a formula such as ``"~ flood + sex"``.
    detection
        The paper's p: "constant", "time" or a formula such as ``"~ traps"``.
    covariates
        A table or dict with a value for each occasion, for formulas. See docs/formulas.md.
    priors
        Beta priors on "survival", per unit of time, and "detection". Unless given, both are uniform, and that on
        survival is for a typical gap between surveys.
    centre
        A ``PolyaTree`` centred on an ``exit`` or ``stay`` distribution, in place of the prior on survival.
    """

    _DATA: ClassVar = CaptureHistories
    _DEFAULT_PRIORS: ClassVar = {**GridModel._DEFAULT_PRIORS, **EFFECT_PRIORS}

    def _sampler(self, data: CaptureHistories) -> GridSampler:
        check_size(self, data.n_occasions)
        return GridSampler(self, tally_histories(data, from_entry=False))

    @with_formulas
    def simulate(
        self,
        *,
        released: Any = 50,
        occasions: int | None = None,
        times: Any = None,
        time_unit: str | None = None,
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
        released
            Animals newly marked on each occasion but the last: one number, or one for each.
        occasions, times, time_unit
            The number of occasions (8 unless given), or their times; and their unit.
        survival, detection
            One number, or one for each entry that a fit would report. Drawn from the prior if left out.
        missed
            The occasions with no survey, numbered from 1.
        loss
            The chance that a captured animal is not released.
        groups
            A row for each group, as in ``{"sex": ["female", "male"]}``. Each gets the numbers of animals above,
            and the result is ``Groups``. For a formula, give the coefficients by name in place of probabilities:
            ``survival={"Intercept": 0.4, "sex[male]": -0.5}``. Give the sd of a random effect as ``survival_sd`` or
            ``detection_sd``.
        """
        plan = design(occasions, times, time_unit)
        size = len(plan)
        check_size(self, size)
        surveyed = surveyed_visits(missed, size)
        cohorts = cohort_sizes("released", released, size - 1, f"first {size - 1} occasions")
        world = Population(self, plan, size - 1, survival, detection, seed, surveyed)
        row = world.animals(cohorts.astype(np.int64) * surveyed[:-1])
        data = CaptureHistories(**world.histories(row, surveyed, loss), **plan.arguments())
        return data._described(truth=world.truth)
