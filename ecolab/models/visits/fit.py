"""A fit of ``TemporaryEmigration``, with its results for clusters and for single animals.

A fit stores each draw's components, not each animal's. What follows is worked out from them when it is first
asked for, so it costs no memory until then and is the same after saving and loading.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd

from ..._types import Bools, Floats, Ints
from ...data.histories import CaptureHistories
from ...sampling.fit import Fit
from ...sampling.thinning import evenly
from .animals import expected_visits, mean_presence, memberships
from .clustering import least_variation, overlaps
from .levels import LEVELS
from .renewal import Lattice, new_lattice
from .sampler import CHANCES, COMPONENTS, VisitSampler

CLUSTER_DRAWS, PRESENCE_DRAWS = 1000, 200
HABITS = ("visits", "visit_length", "stay")


class VisitFit(Fit):
    """Animals are numbered from 0 in the order of the data. A record with a ``freq`` of 3 is three animals."""

    def clusters(self) -> pd.Series:
        """Each caught animal's cluster, from 1 for the largest, in the clustering of least expected loss.

        The loss is the variation of information (Wade and Ghahramani 2018).
        """
        return pd.Series(self._labels[self._history] + 1, name="cluster").rename_axis("animal")

    def cluster_summary(self) -> pd.DataFrame:
        """Arrival, departure and detection in each of ``clusters()``, with the number caught in it.

        Each draw gives a cluster the median over its animals of their own components' values, so it does not
        matter how the components are numbered.
        """
        return self._by_cluster(self._cluster_draws, CHANCES)

    def cluster_visits(self) -> pd.DataFrame:
        """The number of visits, the length of a visit and the total stay in each of ``clusters()``.

        They are the means for an animal with the cluster's chances, caught or not, and count only the time within
        the study. Lengths are in the data's unit of time. The table is made and laid out as ``cluster_summary()``.
        """
        chances, days = self._seatings[1], len(self._visits.surveyed)
        habits = np.zeros(chances.shape)
        for row, components, levels in zip(habits, chances, self._levels(CLUSTER_DRAWS), strict=True):
            used = components.any(axis=1)
            visits, stay = (expected_visits(days, components[used], levels) * [1, self._visits.day_length]).T
            row[used] = np.column_stack([visits, stay / visits, stay])
        return self._by_cluster(self._cluster_medians(habits), HABITS)

    def presence(self) -> pd.DataFrame:
        """The chance that each caught animal was present on each occasion."""
        table = pd.DataFrame(self._smoothed[0][self._history], columns=list(self.data.labels))
        return table.rename_axis(index="animal", columns="occasion")

    def typical_animals(self) -> pd.Series:
        """The animal nearest to each cluster's mean number of visits, length of visit and detection.

        Each of the three is measured in its standard deviation over all the caught animals.
        """
        presence, visits, detection = self._smoothed
        stay = presence[:, self._visits.window].sum(axis=1)
        habits = np.column_stack([visits, stay / visits, detection])[self._history]
        habits /= np.maximum(habits.std(axis=0), 1e-9)
        clusters, table = self.clusters(), pd.DataFrame(habits)
        distance = ((table - table.groupby(clusters).transform("mean")) ** 2).sum(axis=1)
        return distance.groupby(clusters).idxmin().rename("animal")

    def _by_cluster(self, draws: Floats, names: tuple[str, ...]) -> pd.DataFrame:
        """Summarise draws given as (cluster, draw, name)."""
        sizes = np.bincount(self._labels[self._history])
        low, high = np.quantile(draws, [0.025, 0.975], axis=1)
        columns = {"mean": draws.mean(axis=1), "sd": draws.std(axis=1), "2.5%": low, "97.5%": high}
        index = pd.MultiIndex.from_product([range(1, len(sizes) + 1), names], names=["cluster", "parameter"])
        table = pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index=index)
        return table.assign(caught=sizes.repeat(len(names)))

    @property
    def _surveyed(self) -> Bools:
        return ~cast(CaptureHistories, self.data)._missed_occasions()

    @cached_property
    def _caught(self) -> Bools:
        """(distinct history with a capture, occasion)."""
        caught = np.zeros((len(self._visits.histories.caught) - 1, len(self._surveyed)), dtype=bool)
        caught[:, self._visits.window] = self._visits.histories.caught[1:]
        return caught

    @property
    def _visits(self) -> VisitSampler:
        return cast(VisitSampler, self._sampler)

    @cached_property
    def _history(self) -> Ints:
        """Each animal's place among the distinct histories with a capture."""
        return np.repeat(self._visits.row - 1, cast(CaptureHistories, self.data).freq[self._visits.records])

    def _mixtures(self, most: int) -> list[Floats]:
        """Evenly spaced draws, each as (component, 4): the three chances and the weight."""
        draws = np.stack([evenly(self._variables[name].values, most) for name in COMPONENTS], axis=-1)
        return [components[components[:, 3] > 0] for components in draws]

    def _levels(self, most: int) -> Floats:
        """The season's levels in the same draws, as (draw, 2)."""
        if not self._visits.learns_levels:
            return np.zeros((len(evenly(self._variables["population"].values, most)), 2))
        return np.column_stack([evenly(self._variables[name].values, most) for name in LEVELS])

    def _on_lattices(self, most: int) -> Iterator[tuple[Lattice, Floats]]:
        """The same mixtures, each with a lattice at its levels."""
        for components, levels in zip(self._mixtures(most), self._levels(most), strict=True):
            yield new_lattice(self._visits.surveyed, levels), components

    @cached_property
    def _seatings(self) -> tuple[Ints, Floats]:
        """Draws of the animals in each (history, draw, component), and the chances as (draw, component, 3)."""
        rng, histories = np.random.default_rng(self.seed), self._visits.histories
        seatings = []
        for lattice, components in self._on_lattices(CLUSTER_DRAWS):
            seated = rng.multinomial(histories.animals[1:], memberships(lattice, histories, components))
            occupied = seated.any(axis=0)
            seatings.append((seated[:, occupied].astype(np.int32), components[occupied, :3]))
        most = max(len(values) for _, values in seatings)
        members = np.zeros((len(histories.animals) - 1, len(seatings), most), dtype=np.int32)
        chances = np.zeros((len(seatings), most, 3))
        for draw, (counts, values) in enumerate(seatings):
            members[:, draw, : len(values)], chances[draw, : len(values)] = counts, values
        return members, chances

    @cached_property
    def _labels(self) -> Ints:
        return least_variation(self._seatings[0])

    @cached_property
    def _cluster_draws(self) -> Floats:
        """(cluster, draw, 3): the median chances of each cluster's animals."""
        return self._cluster_medians(self._seatings[1])

    def _cluster_medians(self, values: Floats) -> Floats:
        """From (draw, component, k) to (cluster, draw, k), by the median over each cluster's animals."""
        shared = overlaps(self._seatings[0], self._labels, self._labels.max() + 1)
        order = values.argsort(axis=1)[None]
        below = np.take_along_axis(shared[..., None], order, axis=2).cumsum(axis=2)
        middle = (2 * below >= below[:, :, -1:]).argmax(axis=2, keepdims=True)
        return np.take_along_axis(np.sort(values, axis=1)[None], middle, axis=2)[:, :, 0]

    @cached_property
    def _smoothed(self) -> tuple[Floats, Floats, Floats]:
        draws = self._mixtures(PRESENCE_DRAWS), self._levels(PRESENCE_DRAWS)
        return mean_presence(self._surveyed, self._visits.window, self._visits.histories, *draws)
