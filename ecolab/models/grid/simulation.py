"""A simulated population on the grid, and the catches that a survey of it makes."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._checks import whole_number
from ..._types import Bools, Floats, Ints
from ...data.arrays import as_counts
from ...data.occasions import Occasions, make_occasions
from ..base import Model
from .layout import Layout
from .model import GridModel

DEFAULT_OCCASIONS = 8
DEFAULT_POPULATION = 500
MOST_ANIMALS = 10**7


def design(occasions: int | None, times: Any, unit: str | None, usual: int = DEFAULT_OCCASIONS) -> Occasions:
    if occasions is None:
        occasions = usual if times is None else len(times)
    return make_occasions(whole_number("occasions", occasions), times, unit=unit)


def population_size(model: Model, given: int | None, rng: np.random.Generator) -> int:
    """Unless given, it is drawn from the user's prior on the intensity, if there is one."""
    if given is None and "intensity" in model.priors:
        given = int(rng.poisson(model.priors["intensity"].sample(seed=rng)))
    return whole_number("population", DEFAULT_POPULATION if given is None else given, 0)


def probabilities(name: str, values: Any, size: int) -> Floats:
    """One probability, or ``size`` of them."""
    array = np.asarray(values, dtype=float)
    if array.shape not in ((), (size,)):
        wanted = "one number" if size == 1 else f"one number or {size} of them"
        raise ValueError(f"{name} must be {wanted} for this model and design; got {array.size}.")
    if not np.all((array >= 0) & (array <= 1)):
        raise ValueError(f"{name} must lie between 0 and 1; got {values!r}.")
    return np.broadcast_to(array, size).copy()


def cohort_sizes(name: str, given: Any, size: int, cohorts: str) -> Floats:
    """The animals marked in each of ``size`` cohorts, which a message calls ``cohorts``."""
    sizes = as_counts(name, [given] * size if np.ndim(given) == 0 else given, ("cohort",))
    if len(sizes) != size or np.isnan(sizes).any():
        raise ValueError(f"{name} must be one number, or one for each of the {cohorts}.")
    return sizes


def surveyed_visits(missed: Any, n_visits: int) -> Bools:
    """``missed`` numbers the occasions from 1."""
    missed = [missed] if np.isscalar(missed) else list(missed)
    if not set(missed) <= set(range(1, n_visits + 1)):
        raise ValueError(f"missed must list occasions by their numbers, 1 to {n_visits}; got {missed!r}.")
    return ~np.isin(np.arange(1, n_visits + 1), list(missed))


class Population:
    """Parameters, drawn from the model's prior unless they are given, and animals that follow them."""

    def __init__(
        self,
        model: GridModel,
        occasions: Occasions,
        n_visits: int,
        survival: Any,
        detection: Any,
        seed: Any,
        surveyed: Bools,
    ) -> None:
        """``surveyed`` is by occasion."""
        self.rng = np.random.default_rng(seed)
        self.layout = layout = Layout(model, occasions, n_visits if model.detection == "time" else 1, surveyed)
        self._values = values = layout.prior_draws(1, self.rng)[0]
        between = list(layout.survival_labels) or [layout.n_entry] * (model.survival == "constant")
        if survival is not None and between:
            values[layout.exits] = probabilities("survival", survival, len(between))[layout.reported_as]
        if detection is not None:
            values[layout.detections] = probabilities("detection", detection, len(values[layout.detections]))
        self.detection: Floats = np.broadcast_to(values[layout.detections], n_visits)
        self.truth: dict[str, Any] = {
            "survival": float(values[between[0]]) if model.survival == "constant" else values[between],
            "detection": float(self.detection[0]) if model.detection == "constant" else self.detection.copy(),
        }

    def enter(self, population: int | None, entry: Any) -> Ints:
        """Each animal's entry interval."""
        layout, population = self.layout, population_size(self.layout.model, population, self.rng)
        size = len(layout.lengths)
        if entry is not None and np.ndim(entry) > 0:
            shares = probabilities("entry", entry, size + 1)
            if not np.isclose(shares.sum(), 1):
                raise ValueError(f"entry must sum to 1 over the {size + 1} intervals; it sums to {shares.sum():g}.")
        elif entry is None:
            shares = layout.prior_entry(self._values[None], self.rng)[0]
        else:
            shares = layout.constant_entry(probabilities("entry", entry, 1))
        self.truth |= {"entry": shares, "population": population}
        return self.animals(self.rng.multinomial(population, shares / shares.sum()))

    @staticmethod
    def animals(by_row: Ints) -> Ints:
        if by_row.sum() > MOST_ANIMALS:
            raise ValueError(f"simulate follows each animal, and takes at most {MOST_ANIMALS:,} of them.")
        return np.repeat(np.arange(len(by_row)), by_row)

    def occasions(self, row: Ints) -> Iterator[Bools]:
        """Who is present on each occasion in turn. Clear an entry of the array to remove that animal."""
        staying = self.layout.staying(self._values[self.layout.exits])
        present, ever = np.zeros((2, len(row)), dtype=bool)
        abundance = []
        for o in range(staying.shape[1]):
            present = (present | (row == o)) & (self.rng.random(len(row)) < staying[row, o])
            ever |= present & self.layout.counts_as_met[o]
            abundance.append(present.sum())
            yield present
        if self.layout.entry_tie is not None:
            self.truth |= {"abundance": np.array(abundance), "superpopulation": int(ever.sum())}

    def histories(self, row: Ints, surveyed: Bools, loss: float) -> dict[str, Any]:
        """The ``matrix`` and ``freq`` of the animals caught. Cohorts are caught as they join."""
        size, loss = len(surveyed), probabilities("loss", loss, 1)[0]
        detection = np.append(np.zeros(size - len(self.detection)), self.detection) * surveyed
        matrix, lost = np.zeros((len(row), size), dtype=np.float32), np.zeros(len(row), dtype=bool)
        for o, present in enumerate(self.occasions(row)):
            joining = (row == o) & (self.layout.entry_tie is None)
            matrix[:, o] = caught = joining | (present & (self.rng.random(len(row)) < detection[o]))
            lost |= caught & (self.rng.random(len(row)) < loss)
            present &= ~lost
        seen = matrix.any(axis=1)
        matrix[:, ~surveyed] = np.nan
        return {"matrix": matrix[seen], "freq": np.where(lost[seen], -1, 1)}
