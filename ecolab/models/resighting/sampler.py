"""``MarkResight`` bound to its data. Each method of detection is a visit of its own on every occasion."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from ..._types import Bools, Floats, Ints
from ...data.errors import DataError
from ...data.mark_resight import COUNT_METHOD, MarkResightCounts
from ...sampling.adaptation import NutsChain
from ...sampling.contract import Variable
from ...sampling.factorials import log_factorials
from ..counts.correction import new_correction
from ..counts.on_grid import Counted, new_counted
from ..grid.model import GridModel
from ..grid.posterior import Posterior
from ..grid.sampler import GridSampler
from ..grid.spans import RELEASED
from ..grid.tallies import tally_histories
from ..sensitivity import TWO_SURVEYS
from . import one_population, two_populations

ROUNDS = 16  # of imputing and moving, for each draw of one population


class ResightSampler(GridSampler):
    def __init__(self, model: GridModel, data: MarkResightCounts) -> None:
        self.data, self.methods = data, list(data.resightings)
        tallies, seen = tally_histories(data.histories, from_entry=True), data._totals()
        _check_effort(data, seen)
        if data.counts is not None:
            self.methods.append(COUNT_METHOD)
            seen = np.vstack([seen, data.counts])
        self.known = tallies.caught + tallies.missed + _present_when_missed(tallies.animals, tallies.surveyed)
        caught = np.nan_to_num(seen)
        by_method = dataclasses.replace(
            tallies,
            visit_labels=[self._visit_label(method, label) for label in data.labels for method in self.methods],
            occasion=np.repeat(tallies.occasion, len(seen)),
            surveyed=~np.isnan(seen).T.ravel(),
            caught=caught.T.ravel(),
            missed=(self.known - caught).T.ravel(),
        )
        super().__init__(model, by_method)
        if len(data.resightings) == 1 and tallies.surveyed.sum() == 2 and TWO_SURVEYS not in self.caveats:
            self.caveats.append(TWO_SURVEYS)  # a count, with its own detection, does not make a second visit
        if data.counts is None:
            self.variables |= {name: Variable(self.width + at) for at, name in enumerate(two_populations.EXTRAS)}
            self.width += len(two_populations.EXTRAS)

    def _find_surveyed(self) -> Bools:
        unmarked = self.data.unmarked
        return super()._find_surveyed() | (unmarked is not None and ~np.isnan(unmarked))

    def _visit_label(self, method: str, label: object) -> object:
        return f"{method}, {label}" if len(self.methods) > 1 else label

    def _find_detection_dims(self, model: GridModel) -> dict[str, list[Any]]:
        by_method: dict[str, list[Any]] = {"seen_by": self.methods} if len(self.methods) > 1 else {}
        return by_method | ({"occasion": list(self.data.labels)} if model.detection == "time" else {})

    def _detection_by_visit(self) -> Ints:
        occasion, method = np.divmod(np.arange(len(self.tallies.occasion)), len(self.methods))
        return method * self.data.n_occasions + occasion if "occasion" in self._detection_dims else method

    def _counted(self, posterior: Posterior) -> Counted:
        data = self.data
        counts = data.unmarked if data.counts is None else data.counts
        method = self.methods.index(data.counted_by or self.methods[-1])
        detection = self._detection_by_visit()[method :: len(self.methods)]
        return new_counted(
            self.layout, posterior, np.full(data.n_occasions, np.nan) if counts is None else counts, detection
        )

    def new_target(self, posterior: Posterior) -> Any:
        if self.data.counts is not None:
            counted = self._counted(posterior)
            return one_population.OnePopulation(counted, self._pools(counted.flow.counts[0]))
        prior, scans = self.layout.model._prior("unmarked_intensity"), self.data.scans
        checked, marked = (0.0, 0.0) if scans is None else (float(scans[name].sum()) for name in ("checked", "marked"))
        census = np.zeros(3 * self.data.n_occasions + 5)
        return two_populations.TwoPopulations(
            self._counted(posterior), prior.shape, prior.rate, checked, checked - marked, census
        )

    def _pools(self, counts: Ints) -> one_population.Pools:
        """Started with enough unmarked animals for every count, each staying for one occasion."""
        animals, size = self.tallies.animals.astype(np.int64), len(counts)
        first = animals.sum(axis=(0, 2))
        moved, present, caught = (np.zeros((2, width), dtype=np.int64) for width in (2 * size + 1, size, size))
        caught[one_population.UNMARKED] = first
        present[one_population.UNMARKED] = moved[one_population.UNMARKED, 1::2] = first + np.maximum(counts, 0)
        moved[one_population.UNMARKED, 2::2] = np.maximum(counts, 0)
        moved[one_population.FINISHED, 2::2] = animals[RELEASED].sum(axis=0)
        known = self.known.astype(np.int64) - first
        table, layout = log_factorials(20 * present.sum()), self.layout
        return one_population.Pools(
            moved, present, caught, known, counts, np.zeros((4, size)), layout.counts_as_met, layout.durations, table
        )

    def start(self, rng: np.random.Generator, warmup: int) -> NutsChain:
        posterior, centre, nuts = self.new_state(rng)
        target = self.new_target(posterior)
        if self.data.counts is not None:
            return NutsChain(nuts, warmup, partial(one_population.advance, target, nuts, centre, rng, ROUNDS))
        correction = new_correction(target.counted.flow, self.data.times, nuts, True, self.layout.counts_as_met)
        return NutsChain(
            nuts, warmup, partial(two_populations.advance, target, nuts, correction, centre, self.new_census(), rng)
        )

    def starting_point(self, rng: np.random.Generator) -> Floats:
        position = super().starting_point(rng)
        return position if self.data.counts is not None else np.append(position, rng.uniform(-1, 1))

    def expected_grid(self, draws: Mapping[str, Floats]) -> Floats:
        return super().expected_grid({**draws, "intensity": draws["intensity"] + draws.get("unmarked_intensity", 0)})


def _present_when_missed(animals: Floats, surveyed: Floats) -> Floats:
    """The animals known to be present on the occasions when none was sought."""
    spans = animals.sum(axis=0)
    return np.array([0.0 if sought else spans[: o + 1, o:].sum() for o, sought in enumerate(surveyed)])


def _check_effort(data: MarkResightCounts, seen: Floats) -> None:
    last = data.histories._first_and_last()[1]
    gone = (data.histories.freq < 0)[:, None] & (np.arange(data.n_occasions) > last[:, None])
    for (method, matrix), totals in zip(data.resightings.items(), seen, strict=True):
        if (partly := np.isnan(matrix) & ~np.isnan(totals) & ~gone).any():
            row, occasion = np.argwhere(partly)[0]
            raise DataError(
                f"On occasion {data.labels[occasion]}, {method} is missing for row {row + 1} but not for every "
                "animal. A method was either used on an occasion or not: write 0 for an animal that it did not see."
            )
