"""Marked animals and counts, jointly."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from .._checks import whole_number
from ..data.errors import DataError
from ..data.mark_resight import ONE_METHOD, MarkResightCounts
from ..priors.distributions import Gamma
from .counts.fit import check_largest
from .grid.model import CountedGridModel
from .grid.sampler import check_size
from .grid.simulation import Population, design, probabilities, surveyed_visits
from .resighting.sampler import ResightSampler


@dataclass(frozen=True, kw_only=True, repr=False)
class MarkResight(CountedGridModel):
    """Population size from marked animals and counts together (Diana et al. 2023, §5.2).

    The options are those of ``JollySeber``, except that ``survival`` is "constant" or "time", and that each
    method has its own detection. Where the marks were given before the survey, the prior on "intensity" is
    for the marked population and that on "unmarked_intensity" for the other.
    """

    # The unmarked may be thousands to the marked's hundreds, so their default prior is flatter.
    _DEFAULT_PRIORS: ClassVar = {**CountedGridModel._DEFAULT_PRIORS, "unmarked_intensity": Gamma(0.001, 1e-9)}
    _DATA: ClassVar = MarkResightCounts
    _HEADLINE: ClassVar = (
        "superpopulation",
        "marked_superpopulation",
        "unmarked_superpopulation",
        "survival",
        "detection",
        "stay",
    )

    def _sampler(self, data: MarkResightCounts) -> ResightSampler:
        check_size(self, data.n_occasions)
        if data.counts is None:
            self._check_two_populations(data)
        elif "unmarked_intensity" in self.priors:
            raise ValueError("These counts are of one population, so the prior on 'unmarked_intensity' has no use.")
        return ResightSampler(self, data)

    def _check_two_populations(self, data: MarkResightCounts) -> None:
        unmarked = 0 if data.unmarked is None else np.nansum(data.unmarked)
        check_largest(unmarked)
        checked, marked = (0, 0) if data.scans is None else data.scans[["checked", "marked"]].sum()
        if self._prior("unmarked_intensity").shape < 0.5:
            advice = "Give a prior, such as priors={'unmarked_intensity': el.Gamma(1, 0.001)}."
            if not unmarked and checked == marked:
                raise DataError(f"No unmarked animal was seen, so their number rests on its prior. {advice}")
            if data.unmarked is None and not marked:
                raise DataError(f"No scan found a marked animal, so nothing bounds the unmarked. {advice}")

    def simulate(
        self,
        *,
        population: int | None = None,
        unmarked: int | None = None,
        occasions: int | None = None,
        times: Any = None,
        time_unit: str | None = None,
        survival: Any = None,
        detection: Any = None,
        entry: Any = None,
        count_detection: Any = None,
        scanned: int = 0,
        missed: Collection[int] = (),
        seed: int | np.random.Generator | None = None,
    ) -> MarkResightCounts:
        """Simulated data, with the values that made them in ``.truth``.

        Parameters
        ----------
        population, occasions, times, time_unit, survival, entry, missed
            As for ``JollySeber.simulate``.
        detection
            As there, or a dict by method: ``{"camera": 0.4, "nest": 0.3}``.
        count_detection
            The chance of being counted, in a survey of one population. Drawn from the prior if left out.
        unmarked
            The size of an unmarked population beside the marked ``population``. The first method counts it.
        scanned
            Instead of counting the unmarked, check this many animals for marks on each occasion.
        """
        plan = design(occasions, times, time_unit)
        size, surveyed = len(plan), surveyed_visits(missed, len(plan))
        check_size(self, size)
        if whole_number("scanned", scanned, 0) and unmarked is None:
            raise ValueError("Scans need an unmarked population: give its size as unmarked.")
        if count_detection is not None and unmarked is not None:
            raise ValueError("count_detection has no use with unmarked, which are counted by the first method.")
        by_method = dict(detection) if isinstance(detection, Mapping) else {ONE_METHOD: detection}
        world = Population(self, plan, size, survival, next(iter(by_method.values())), seed, surveyed)
        others = [probabilities("detection", value, size) for value in list(by_method.values())[1:]]
        chances = np.array([world.detection, *others])

        row = world.enter(population, entry)
        seen = np.zeros((len(chances), len(row), size), dtype=bool)
        for o, present in enumerate(world.occasions(row)):
            seen[:, :, o] = surveyed[o] & present & (world.rng.random(seen.shape[:2]) < chances[:, [o]])
        resightings = np.where(surveyed, seen[:, seen.any(axis=(0, 2))], np.nan)
        truth = dict(world.truth)
        counted: dict[str, Any]
        if unmarked is None:
            if count_detection is None:
                draws = size if self.detection == "time" else None
                count_detection = self._prior("detection").sample(draws, seed=world.rng)
            chances = np.vstack([chances, probabilities("count_detection", count_detection, size)])
            counted = {"counts": np.where(surveyed, world.rng.binomial(truth["abundance"], chances[-1]), np.nan)}
        else:
            counted = _unmarked_beside(world, unmarked, scanned, surveyed, truth)
            counted |= {} if scanned else {"counted_by": next(iter(by_method))}
        if len(chances) > 1:
            truth["detection"] = chances if self.detection == "time" else chances[:, 0]
        data = MarkResightCounts(dict(zip(by_method, resightings, strict=True)), **counted, **plan.arguments())
        return data._described(truth=truth)


def _unmarked_beside(world: Population, size: int, scanned: int, surveyed: Any, truth: dict[str, Any]) -> Any:
    """Follow the unmarked under the same parameters, add them to ``truth``, and return what was seen of them."""
    present = [animals.sum() for animals in world.occasions(world.enter(size, truth["entry"]))]
    truth["marked_share"] = truth["population"] / (truth["population"] + size)
    truth["marked_superpopulation"] = truth["superpopulation"]
    truth["unmarked_superpopulation"] = world.truth["superpopulation"]
    truth |= {name: truth[name] + world.truth[name] for name in ("population", "superpopulation", "abundance")}
    if not scanned:
        return {"unmarked": np.where(surveyed, world.rng.binomial(present, world.detection), np.nan)}
    occasions = np.array(world.layout.occasions.labels)[surveyed].tolist()
    marked = world.rng.binomial(scanned, truth["marked_share"], len(occasions))
    return {"scans": {"occasion": occasions, "checked": [scanned] * len(occasions), "marked": marked}}
