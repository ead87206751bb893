"""Counts of unmarked animals in an open population."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from ..data.counts import Counts
from ..data.errors import DataError
from ..sampling.adaptation import NutsChain
from ..sampling.contract import Caveat
from ..sampling.fit import Fit
from .counts.correction import new_correction
from .counts.fit import CountsFit, check_totals, prior_caveats
from .counts.grouped import GroupedCounts
from .counts.on_grid import Counted, advance, new_counted
from .formulas.model import EFFECT_PRIORS
from .formulas.parts import Parts
from .formulas.simulation import with_formulas
from .grid.grouped import GridFormulas
from .grid.model import CountedGridModel
from .grid.posterior import Posterior
from .grid.sampler import GridSampler, check_size
from .grid.simulation import Population, design, surveyed_visits
from .grid.tallies import tally_counts


@dataclass(frozen=True, kw_only=True, repr=False)
class OpenCounts(GridFormulas, CountedGridModel):
    """Population size, entry and exit from one series of counts (Diana, Griffin and Matechou 2019).

    The options are those of ``JollySeber``, except that ``survival`` cannot depend on age. With a formula, each
    series is a group. Counts say little about population size, so give priors; ``fit.prior_share()`` tells how
    much they mattered.
    """

    _DATA: ClassVar = Counts
    _DEFAULT_PRIORS: ClassVar = {**CountedGridModel._DEFAULT_PRIORS, **EFFECT_PRIORS}
    _FIT: ClassVar = CountsFit
    _BY_AGE: ClassVar = ()

    def __post_init__(self) -> None:
        self._refuse_age()  # with its reason, before the formulas' plainer complaint
        super().__post_init__()

    def _sampler(self, data: Counts) -> CountsSampler:
        if data.n_series > 1:
            raise DataError(
                f"OpenCounts takes one series, and these counts have {data.n_series}. Pick one with .select(), "
                "or fit them together: with a formula such as survival='~ 1', el.HierarchicalCounts or "
                "el.SeasonalCounts."
            )
        check_size(self, data.n_occasions)
        check_totals(data, self._prior("intensity"))
        return CountsSampler(self, tally_counts(data))

    def _grouped_sampler(self, parts: Parts) -> GroupedCounts:
        return GroupedCounts(self, parts)

    def _judge(self, fit: Fit) -> list[Caveat]:
        return prior_caveats(fit)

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
        groups: Any = None,
        seed: int | np.random.Generator | None = None,
    ) -> Any:
        """Simulated counts, with the values that made them in ``.truth``. See ``JollySeber.simulate``."""
        plan = design(occasions, times, time_unit)
        check_size(self, len(plan))
        surveyed = surveyed_visits(missed, len(plan))
        world = Population(self, plan, len(plan), survival, detection, seed, surveyed)
        present = [animals.sum() for animals in world.occasions(world.enter(population, entry))]
        counts = np.where(surveyed, world.rng.binomial(present, world.detection), np.nan)
        return Counts(counts, **plan.arguments())._described(truth=world.truth)


class CountsSampler(GridSampler):
    def new_target(self, posterior: Posterior) -> Counted:
        counts = np.where(self.tallies.surveyed, self.tallies.caught, np.nan)
        return new_counted(self.layout, posterior, counts, self._detection_by_visit())

    def start(self, rng: np.random.Generator, warmup: int) -> NutsChain:
        posterior, centre, nuts = self.new_state(rng)
        counted = self.new_target(posterior)
        correction = new_correction(
            counted.flow, self.tallies.occasions.times, nuts, not self.layout.model._follows_0_1
        )
        return NutsChain(nuts, warmup, partial(advance, counted, nuts, correction, centre, rng))
