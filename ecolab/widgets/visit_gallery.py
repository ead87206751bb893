"""The animals of a fit of ``TemporaryEmigration``, laid out by cluster for browsing."""

from typing import Any, cast

import numpy as np

from .._types import Bools, Ints
from ..data.histories import CaptureHistories
from ..models.visits.fit import VisitFit
from ..models.visits.sampler import CHANCES
from .base import rounded

PAGE = 8  # animals


def as_text(caught: Bools, surveyed: Bools) -> str:
    return "".join(np.where(surveyed, np.where(caught, "1", "0"), "."))


class Gallery:
    """Within a cluster, the animals caught most often come first."""

    def __init__(self, fit: VisitFit) -> None:
        data = cast(CaptureHistories, fit.data)
        self.labels = list(data.labels)
        self.unit = data.time_unit if data.time_unit and np.allclose(np.diff(data.times), 1) else "occasion"
        self._name = data._title("your survey")
        self._caught, self._surveyed = fit._caught[fit._history], fit._surveyed
        self._cluster, self._typical = fit.clusters().to_numpy(), fit.typical_animals()
        self._presence = fit.presence().to_numpy()
        self._habits = fit.cluster_summary()["mean"].unstack()
        self._order = np.argsort(-self._caught.sum(axis=1), kind="stable")

    def typical(self, cluster: int) -> int:
        return int(self._typical[cluster])

    def neighbour(self, animal: int, steps: int) -> int:
        members, place = self._among(animal)
        return int(members[np.clip(place + steps, 0, len(members) - 1)])

    def settings(self, animal: int | None) -> dict[str, Any]:
        """An animal's history, and its cluster's mean chances."""
        if animal is None or animal >= len(self._cluster):
            raise ValueError(f"animal must be from 0 to {len(self._cluster) - 1:,} in this fit; got {animal!r}.")
        habits = self._habits.loc[self._cluster[animal]]
        chances = {name: min(float(f"{habits[name]:.3g}"), 0.999) for name in CHANCES}
        return {"history": self._history(animal), **chances}

    def view(self, animal: int, history: str) -> dict[str, Any]:
        members, place = self._among(animal)
        page = members[place // PAGE * PAGE :][:PAGE]
        sizes = np.bincount(self._cluster)[1:]
        return {
            "source": self._name,
            "clusters": [(str(k), f"{k}: {size:,} caught") for k, size in enumerate(sizes, 1)],
            "cluster": str(self._cluster[animal]),
            "animal": animal,
            "place": [place + 1, len(members)],
            "rows": [[each, self._history(each), rounded(self._presence[each], 2)] for each in page],
            "fitted": rounded(self._presence[animal]) if history == self._history(animal) else None,
        }

    def _history(self, animal: int) -> str:
        return as_text(self._caught[animal], self._surveyed)

    def _among(self, animal: int) -> tuple[Ints, int]:
        """The animals of its cluster, and its place among them."""
        members = self._order[self._cluster[self._order] == self._cluster[animal]]
        return members, int(np.flatnonzero(members == animal)[0])
