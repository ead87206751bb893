"""The Jolly-Seber model, as a Polya tree on the entry-and-exit grid."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..data.histories import CaptureHistories
from .formulas.model import EFFECT_PRIORS
from .formulas.simulation import with_formulas
from .grid.grouped import GridFormulas
from .grid.model import OpenGridModel
from .grid.sampler import GridSampler, check_size
from .grid.simulation import Population, design, surveyed_visits
from .grid.tallies import tally_histories


@dataclass(frozen=True, kw_only=True, repr=False)
class JollySeber(GridFormulas, OpenGridModel):
    """How many animals there were, and when they came and left, from capture histories (Diana et al. 2023, §5.2).

    Parameters
    ----------
    survival
        The tie on the exit splits: "constant", "time", "age" (intervals since entry), "free", or a formula such as
        ``"~ flood + sex"``.
    detection
        The paper's p: "constant", "time" or a formula such as ``"~ traps"``.
    entry
        The tie on the entry splits: "time", or "constant" for one chance of entering among those yet to come.
        Either way, the animals present at the start have a share of their own.
    covariates
        A table or dict with a value for each occasion, for formulas. See docs/formulas.md.
    priors
        Beta priors on "survival", per unit of time, and "detection"; a Gamma prior on "intensity", the expected
        population (the paper's omega). A Beta prior on a constant "entry" holds for the first interval too, as in
        the papers. docs/models/histories.md gives the defaults.
    centre
        A ``PolyaTree`` centred on ``entry`` and on ``exit`` or ``stay`` distributions.
    """

    _DATA: ClassVar = CaptureHistories
    _DEFAULT_PRIORS: ClassVar = {**OpenGridModel._DEFAULT_PRIORS, **EFFECT_PRIORS}

    def _sampler(self, data: CaptureHistories) -> GridSampler:
        check_size(self, data.n_occasions)
        return GridSampler(self, tally_histories(data, from_entry=True))

    @with_formulas
    def simulate(
        self,
        *,
        population: int | None = None,
        occasions: int | None = None,
        times: Any = None,
        time_unit: str | None = None,
        survival: Any = None,
        detection: Any = None,
        entry: Any = None,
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
            The number of occasions (8 unless given), or their times; and their unit.
        survival, detection
            One number, or one for each entry that a fit would report. Drawn from the prior if left out.
        entry
            The share that enters in each of the K + 1 intervals, or one constant split. Likewise.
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
        check_size(self, len(plan))
        surveyed = surveyed_visits(missed, len(plan))
        world = Population(self, plan, len(plan), survival, detection, seed, surveyed)
        caught = world.histories(world.enter(population, entry), surveyed, loss)
        return CaptureHistories(**caught, **plan.arguments())._described(truth=world.truth)
