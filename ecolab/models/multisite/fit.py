"""What a multi-site fit can tell beyond its summary: the densities of arrival and of stay."""

from __future__ import annotations

from typing import Any, cast

import numpy as np
import pandas as pd

from ..._types import Floats
from ...data.arrays import as_numbers
from ...data.errors import some
from ...sampling.fit import Fit
from ...sampling.thinning import evenly
from ..stopover.fit import normal_mixture
from ..tables import intervals
from .layout import Plan
from .sampler import MultiSiteSampler

DRAWS = 1000  # behind each density
GRID_POINTS = 150


class MultiSiteFit(Fit):
    """A fit of ``MultiSiteStopover``."""

    def arrival_density(self, times: Any = None, *, site: Any = None, year: Any = None) -> pd.DataFrame:
        """The share of the animals arriving per unit of time. Sites and years are pooled unless one is named."""
        return self._density("arrival", times, site, year, DRAWS)

    def stay_density(self, stays: Any = None, *, site: Any = None, year: Any = None) -> pd.DataFrame:
        """The density of the length of stay. Sites and years are pooled unless one is named."""
        return self._density("stay", stays, site, year, DRAWS)

    @property
    def _plan(self) -> Plan:
        return cast(MultiSiteSampler, self._sampler).plan

    def _density(self, part: str, points: Any, site: Any, year: Any, draws: int) -> pd.DataFrame:
        plan = self._plan
        if points is None:
            span = plan.gap * max(plan.times.max(), 4)
            start, end = (plan.origin - 0.45 * span, plan.origin + 1.2 * span) if part == "arrival" else (0, 1.2 * span)
            points = np.linspace(start, end, GRID_POINTS + 1)[1:]
        points = as_numbers("times" if part == "arrival" else "stays", points, 1)
        share, means, sds = (
            evenly(self._variables[name].values, draws)
            for name in ("cluster_share", f"cluster_{part}", f"cluster_{part}_sd")
        )
        sites, years = self._chosen("site", site), self._chosen("year", year)
        intensity = self._yearly_intensity(draws)[:, sites][:, :, years].clip(1e-300)
        weight = np.einsum("dsk,dsy->ydk", share[:, sites], intensity / intensity.sum(axis=(1, 2), keepdims=True))
        places, stretch = (points, 1.0) if part == "arrival" else _transformed(points, plan.gap)
        density = np.sum([normal_mixture(places, weight[at], means[:, y], sds) for at, y in enumerate(years)], axis=0)
        index = pd.Index(points, name="time" if part == "arrival" else "stay")
        return pd.DataFrame(intervals(density * stretch), index=index)

    def _yearly_intensity(self, draws: int) -> Floats:
        """(draw, site, year), even if the years are all alike."""
        if "yearly_intensity" in self._variables:
            return evenly(self._variables["yearly_intensity"].values, draws)
        return evenly(self._variables["intensity"].values, draws)[:, :, None].repeat(len(self._plan.years), axis=2)

    def _waves(self, draws: int) -> tuple[Floats, Floats, Floats]:
        """The animals expected, and the mean and sd of their arrivals, as (draw, year, cluster)."""
        share, means, sds = (
            evenly(self._variables[f"cluster_{name}"].values, draws) for name in ("share", "arrival", "arrival_sd")
        )
        return np.einsum("dsk,dsy->dyk", share, self._yearly_intensity(draws)), means, sds[:, None]

    def _chosen(self, dim: str, label: Any) -> list[int]:
        labels = list(self._coords[dim])
        if label is not None and label not in labels:
            raise ValueError(f"There is no {dim} {label!r}; the data have {some(map(repr, labels), 10)}.")
        return list(range(len(labels))) if label is None else [labels.index(label)]


def _transformed(stays: Floats, gap: float) -> tuple[Floats, Floats]:
    """The thesis's h of stays counted in gaps, and its derivative."""
    gaps = (stays / gap).clip(1e-300)
    return np.where(gaps > 1, gaps - 1, np.log(gaps)), (stays > 0) / np.minimum(gaps, 1) / gap
