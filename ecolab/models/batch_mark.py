"""The Polya-tree model for batch marks."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..data.batch_marks import BatchMarks, checked_secondary
from ..data.errors import DataError
from .formulas.model import EFFECT_PRIORS
from .formulas.simulation import with_formulas
from .grid.batch_fit import BatchMarkFit
from .grid.grouped import GridFormulas
from .grid.model import OpenGridModel
from .grid.sampler import GridSampler, check_size
from .grid.simulation import Population, design, probabilities, surveyed_visits
from .grid.tallies import tally_batches


@dataclass(frozen=True, kw_only=True, repr=False)
class BatchMark(GridFormulas, OpenGridModel):
    """Population size, entry and survival from batch marks (Rotous, Diana and Matechou 2025).

    The data say which design it is: plain, with removals, with animals released unmarked, robust, or
    removal alone. The options are those of ``JollySeber``; in a robust design, ``detection="time"`` gives
    each secondary occasion its own probability. The fit has ``removal_probability()`` and ``recruitment_rate()``.
    """

    _DATA: ClassVar = BatchMarks
    _FIT: ClassVar = BatchMarkFit
    _DEFAULT_PRIORS: ClassVar = {**OpenGridModel._DEFAULT_PRIORS, **EFFECT_PRIORS}

    def _sampler(self, data: BatchMarks) -> GridSampler:
        check_size(self, len(data.times))
        tallies = tally_batches(data)
        if tallies.repeats is not None and self.survival in ("age", "free"):
            raise DataError(
                f"Some animals were released without a mark, so survival={self.survival!r} cannot be fitted: "
                "an unmarked catch then mixes old animals with new. Use survival='constant' or 'time'. If "
                "those animals were in fact taken away, give them as removed."
            )
        return GridSampler(self, tallies)

    @with_formulas
    def simulate(
        self,
        *,
        population: int | None = None,
        occasions: int | None = None,
        times: Any = None,
        time_unit: str | None = None,
        secondary: Any = None,
        survival: Any = None,
        detection: Any = None,
        entry: Any = None,
        missed: Collection[int] = (),
        removal: Any = 0.0,
        unmarked_release: Any = 0.0,
        groups: Any = None,
        seed: int | np.random.Generator | None = None,
    ) -> Any:
        """Simulated counts, with the values that made them in ``.truth``.

        Parameters
        ----------
        population, occasions, times, time_unit, survival, detection, entry, missed, groups
            As for ``JollySeber.simulate``.
        secondary
            The number of occasions in each primary period; ``occasions`` and ``times`` then count periods.
        removal, unmarked_release
            The chances that an animal caught unmarked is taken away, or released without a mark: one
            number, or one for each occasion. ``removal=1`` is a pure removal survey.
        """
        secondary = checked_secondary(secondary)
        plan = design(len(secondary) if secondary and occasions is None else occasions, times, time_unit)
        check_size(self, len(plan))
        sizes = secondary or (1,) * len(plan)
        if len(sizes) != len(plan):
            raise ValueError(f"secondary lists {len(sizes)} primary periods, but occasions is {len(plan)}.")
        n_visits = sum(sizes)
        removal = probabilities("removal", removal, n_visits)
        not_marked = removal + probabilities("unmarked_release", unmarked_release, n_visits)
        if (not_marked > 1 + 1e-12).any():
            raise ValueError("removal and unmarked_release must not add up to more than 1.")
        surveyed = surveyed_visits(missed, n_visits)

        primary = np.repeat(np.arange(len(plan)), sizes)
        world = Population(self, plan, n_visits, survival, detection, seed, np.bincount(primary, surveyed) > 0)
        row = world.enter(population, entry)
        mark = np.full(len(row), -1)
        unmarked, marked, removed = np.full((3, n_visits), np.nan)
        recaptures = np.full((len(plan), n_visits), np.nan)
        for period, present in enumerate(world.occasions(row)):
            for visit in np.flatnonzero(surveyed & (primary == period)):
                caught = present & (world.rng.random(len(row)) < world.detection[visit])
                recaptures[:, visit] = np.bincount(mark[caught & (mark >= 0)], minlength=len(plan))
                new = np.flatnonzero(caught & (mark < 0))
                fate = world.rng.random(len(new))
                taken, painted = new[fate < removal[visit]], new[fate >= not_marked[visit]]
                present[taken], mark[painted] = False, period
                unmarked[visit], marked[visit], removed[visit] = len(new), len(painted), len(taken)
        data = BatchMarks(unmarked, recaptures, removed=removed, marked=marked, secondary=secondary, **plan.arguments())
        return data._described(truth=world.truth)
