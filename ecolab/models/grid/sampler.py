"""A grid model bound to its data: the chains, and the names of what they draw."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from ..._types import Bools, Floats, Ints
from ...data.errors import DataError
from ...priors.distributions import Gamma
from ...sampling.adaptation import LARGEST_DENSE, NutsChain
from ...sampling.contract import Variable
from ...sampling.nuts import STATISTICS, Nuts, new_nuts
from ..defaults import HEADROOM, intensity_prior, typical_gap
from .batches import tally_misses, tally_spans
from .caveats import find_caveats
from .census import Census
from .hyperpriors import Centre, centre_weights
from .kernel import CENTRE_COLUMN, PARAMETER_COLUMN, advance
from .layout import Layout
from .margins import new_margins
from .model import GridModel, OpenGridModel
from .posterior import Posterior, Visits
from .spans import Spans
from .tallies import Tallies

MAX_OCCASIONS = 500  # the grid has K² cells, and a fit visits each of them some hundred thousand times
MAX_FREE_OCCASIONS = 100  # survival="free" has K² / 2 parameters too
MOST_TRIPLINGS = 15  # of the room under the default prior on the intensity
SURVIVAL_DIMS = {"time": "interval", "age": "age", "free": "cohort_interval"}


def check_size(model: GridModel, n_occasions: int) -> None:
    most = MAX_FREE_OCCASIONS if model.survival == "free" else MAX_OCCASIONS
    if n_occasions > most:
        raise DataError(
            f"{type(model).__name__} with survival={model.survival!r} takes at most {most} occasions, and these "
            f"data have {n_occasions:,}. Pool neighbouring occasions, by week or month for instance."
        )


class GridSampler:
    def __init__(self, model: GridModel, tallies: Tallies) -> None:
        self.tallies = tallies
        self.is_open = isinstance(model, OpenGridModel)
        # Conditioning on first capture leaves nothing to detect on the first occasion.
        self._first_visit = 0 if self.is_open else 1
        self._detection_dims = self._find_detection_dims(model)
        n_detection = math.prod(map(len, self._detection_dims.values()))
        self.layout = Layout(model, tallies.occasions, n_detection, self._find_surveyed(), tallies.caught.sum())
        self.statistics = {name: Variable(column) for column, name in enumerate(STATISTICS)}
        self.variables: dict[str, Variable] = {}
        self.coords: dict[str, Any] = {}
        self.width = PARAMETER_COLUMN + self.layout.size + 1
        self._name_parameters()
        if self.is_open:
            self._name_census()
        for (role, part), (index, _) in self.layout.hyperpriors.items():
            self.variables[f"{role}_{part}"] = Variable(CENTRE_COLUMN + index)
        self.caveats = find_caveats(self.layout, tallies)
        # Imputed captures tie each draw to the last, the more so with many visits in a primary period.
        self.rounds = 1 if tallies.batches is None else 5 if tallies.is_robust else 2

    def _find_surveyed(self) -> Bools:
        return self.tallies.visits_by_occasion > 0

    @property
    def intensity_prior(self) -> Gamma:
        """The intensity counts all that enter a gap, and few may last through a long one, so that needs more room."""
        times = self.tallies.occasions.times[self.layout.surveyed]
        longest = np.diff(times).max(initial=0) / typical_gap(times)
        room = HEADROOM * 3.0 ** np.clip(round(longest) - 1, 0, MOST_TRIPLINGS)
        return intensity_prior(self.layout.model, self.layout.catch, room)

    def _find_detection_dims(self, model: GridModel) -> dict[str, list[Any]]:
        return {"occasion": self.tallies.visit_labels[self._first_visit :]} if model.detection == "time" else {}

    def _detection_by_visit(self) -> Ints:
        """Which of the detection parameters governs each visit."""
        return (np.arange(len(self.tallies.occasion)) - self._first_visit) * bool(self._detection_dims)

    def _add(self, name: str, parameters: list[int], dims: dict[str, list[Any]]) -> None:
        if parameters:
            columns = [PARAMETER_COLUMN + k for k in parameters]
            self.variables[name] = Variable(columns if dims else columns[0], tuple(dims))
            self.coords |= dims

    def _name_parameters(self) -> None:
        layout, survival = self.layout, self.layout.survival_labels
        dim = SURVIVAL_DIMS.get(layout.model.survival)
        self._add("survival", list(survival), {dim: list(survival.values())} if dim else {})
        self._add("detection", list(range(layout.size))[layout.detections], self._detection_dims)

    def _name_census(self) -> None:
        layout, occasions = self.layout, self.tallies.occasions
        size, start = len(occasions), self.width
        dim = "primary" if self.tallies.is_robust else "occasion"
        self.coords |= {dim: list(occasions.labels), "grid_interval": occasions.intervals}
        self.variables |= {
            "superpopulation": Variable(start + 3 * size + 2),
            "stay": Variable(start + 3 * size + 4),
            "abundance": Variable(slice(start + 2 * size + 2, start + 3 * size + 2), (dim,)),
            "entry": Variable(slice(start, start + size + 1), ("grid_interval",)),
            "exit": Variable(slice(start + size + 1, start + 2 * size + 2), ("grid_interval",)),
            "population": Variable(start + 3 * size + 3),
            "intensity": Variable(start - 1),
        }
        self.width += 3 * size + 5
        if layout.is_closed:
            del self.variables["stay"]
        self._add("entry_rate", [layout.n_entry - 1] if layout.entry_tie == "constant" else [], {})
        by_entry = {"entry_interval": occasions.intervals[:-1]} if layout.model.survival == "free" else {}
        self._add("newcomer_survival", layout.newcomer_parameters, by_entry)

    def new_posterior(self) -> Posterior:
        """Fresh arrays for one chain."""
        layout, tallies = self.layout, self.tallies
        size, made = len(tallies.occasions), tallies.surveyed.copy()
        made[: self._first_visit] = False
        intensity = self.intensity_prior if self.is_open else None
        return Posterior(
            parameters=layout.new_parameters(),
            splits=layout.new_splits(),
            spans=Spans(
                animals=tallies.animals.copy(),
                watched=tallies.watched,
                from_entry=self.is_open,
                miss=np.ones(size),
                expected_misses=np.zeros(size),
                onward=np.zeros(tallies.animals.shape),
                chance=np.zeros(tallies.animals.shape),
                scratch=np.zeros(size),
            ),
            margins=new_margins(tallies.animals, suffice=layout.model.survival in ("constant", "time")),
            visits=Visits(
                occasion=tallies.occasion[made].astype(np.uint32),
                parameter=(layout.detections.start + self._detection_by_visit()[made]).astype(np.uint32),
                caught=tallies.caught[made],
                missed=tallies.missed[made],
            ),
            n_caught=np.array([tallies.animals.sum()]),
            intensity_shape=intensity.shape if intensity else 0.0,
            intensity_rate=intensity.rate if intensity else 0.0,
        )

    def start(self, rng: np.random.Generator, warmup: int) -> NutsChain:
        posterior, centre, nuts = self.new_state(rng)
        batches, repeats = copy.deepcopy((self.tallies.batches, self.tallies.repeats))
        census = self.new_census() if self.is_open else None
        return NutsChain(
            nuts,
            warmup,
            partial(advance, self.new_target(posterior), nuts, batches, repeats, centre, census, rng, self.rounds),
        )

    def new_state(self, rng: np.random.Generator) -> tuple[Posterior, Centre | None, Nuts]:
        posterior, centre = self.new_posterior(), self.layout.new_centre(rng)
        if centre is not None:
            centre_weights(posterior, centre)
        if self.tallies.batches is not None:
            tally_spans(posterior, self.tallies.batches)
            tally_misses(posterior, self.tallies.batches)
        position = self.starting_point(rng)
        # A long tail ends in a steep wall, and steady entry lies along a curved ridge. Both call for shorter steps.
        is_curved = self.layout.is_first_apart and not self.layout.entry_by_time
        acceptance = 0.95 if is_curved or posterior.parameters.long_tail.any() else 0.85
        return posterior, centre, new_nuts(position, dense=len(position) <= LARGEST_DENSE, acceptance=acceptance)

    def new_target(self, posterior: Posterior) -> Any:
        """What the kernel's ``log_density`` takes."""
        return posterior

    def new_census(self) -> Census:
        waiting, change = np.zeros((2, len(self.layout.lengths) + 1), dtype=np.int64)
        return Census(waiting, change, self.layout.counts_as_met, self.layout.durations)

    def starting_point(self, rng: np.random.Generator) -> Floats:
        """Scattered about middling detection, middling survival over the longer intervals, and even entry."""
        layout = self.layout
        position = np.zeros(layout.size + self.is_open)
        halving = max(layout.lengths.max(), 0.1 * layout.lengths.sum())
        position[layout.exits] = np.log(np.expm1(np.minimum(np.log(2) * layout.unit[layout.exits] / halving, 5)))
        if self.is_open:
            animals = 2 * self.tallies.caught.sum() + 1
            if layout.entry_by_time:
                position[layout.entries] = position[-1] = np.log(animals / layout.n_entry)
                position[np.flatnonzero(layout.recruits.spread)] = 0
            else:
                position[layout.entries], position[-1] = -np.log(len(layout.lengths)), np.log(animals)
        return position + rng.uniform(-1, 1, len(position))

    def prior_draws(self, draws: int, rng: np.random.Generator) -> dict[str, Floats]:
        layout = self.layout
        rows = np.column_stack([np.zeros((draws, PARAMETER_COLUMN)), layout.prior_draws(draws, rng)])
        names = ("survival", "detection", "entry_rate", "newcomer_survival")
        prior = {name: self.variables[name].read(rows, self.coords) for name in names if name in self.variables}
        if "intensity" in layout.model.priors:
            prior["intensity"] = layout.model.priors["intensity"].sample(draws, seed=rng)
        for (role, part), (_, hyperprior) in layout.hyperpriors.items():
            prior[f"{role}_{part}"] = hyperprior.sample(draws, seed=rng)
        return prior

    def exit_survival(self, draws: Mapping[str, Floats]) -> Floats:
        """(draw, exit parameter): survival per unit of time, gathered from the results that report it."""
        rows = np.zeros((len(draws["detection"]), self.width))
        for name in {"survival", "newcomer_survival"} & set(draws):
            rows[:, self.variables[name].columns] = draws[name]
        return rows[:, PARAMETER_COLUMN:][:, self.layout.exits]

    def expected_grid(self, draws: Mapping[str, Floats]) -> Floats:
        exits = self.layout.exit_chances(self.exit_survival(draws))
        if self.is_open:
            return np.einsum("d,di,dij->ij", draws["intensity"], draws["entry"], exits) / len(exits)
        grid = np.append(self.tallies.animals.sum(axis=(0, 2)), 0)[:, None] * exits.mean(axis=0)
        grid[-2, -1] = self.tallies.last_cohort
        return grid
