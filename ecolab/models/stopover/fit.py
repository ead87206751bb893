"""What a stopover fit can tell beyond its summary: the arrival density, abundance at any time, and animals' times."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from ..._checks import proper_fraction, whole_number
from ..._types import Floats, Ints
from ...data.arrays import as_numbers
from ...data.errors import DataError, some
from ...data.histories import CaptureHistories
from ...sampling.fit import Fit
from ...sampling.thinning import evenly
from ..tables import by_group, intervals
from .animals import Season, arrivals_before, departures_after, uncaught
from .census import abundance_at
from .sampler import Site, StopoverSampler

if TYPE_CHECKING:
    import xarray as xr

DRAWS = 1000  # behind each table here
MOST_VALUES = 20_000_000  # draws times animals
MOST_GROUPS = 12
GRID_POINTS = 400


def normal_mixture(points: Floats, shares: Floats, centres: Floats, spreads: Floats) -> Floats:
    """Densities as (draw, point), of mixtures given as (draw, component)."""
    density = np.zeros((len(shares), len(points)))
    for share, centre, spread in zip(shares.T, centres.T, spreads.T, strict=True):
        rows = share > 1e-6
        z = (points - centre[rows, None]) / spread[rows, None]
        density[rows] += (share / spread)[rows, None] * np.exp(-0.5 * np.minimum(z * z, 200))
    return density / np.sqrt(2 * np.pi)


class StopoverFit(Fit):
    """A fit of ``Stopover``. Times are on the scale of ``data.times``, and every table is fixed by the seed."""

    @by_group
    def arrival_density(self, times: Any = None) -> pd.DataFrame:
        """The share of the population arriving per unit of time, at these times or all through the season."""
        points = self._grid(GRID_POINTS, 0.002) if times is None else as_numbers("times", times, 1)
        return pd.DataFrame(intervals(self._densities(points, DRAWS)), index=pd.Index(points, name="time"))

    @by_group
    def abundance_curve(self, times: Any = None) -> pd.DataFrame:
        """The animals present, at these times or all through the season. On an occasion this is ``abundance``."""
        points = np.union1d(self._grid(GRID_POINTS // 2, 0.01), self.data.times) if times is None else times
        points = as_numbers("times", points, 1)
        if not np.isfinite(points).all():
            raise ValueError(f"times must be finite numbers; got {times!r}.")
        columns = intervals(self._abundance_at(points))
        at, occasion = np.nonzero(points[:, None] == self.data.times)
        for name, values in intervals(np.concatenate(self._variables["abundance"].values)).items():
            columns[name][at] = values[occasion]
        return pd.DataFrame(columns, index=pd.Index(points, name="time"))

    @by_group
    def arrival_region(self, mass: float = 0.95) -> list[tuple[float, float]]:
        """The highest-density region: the shortest set of periods, as (start, end), with this share of arrivals."""
        mass = proper_fraction("mass", mass)
        points = self._grid(5 * GRID_POINTS, min(0.002, (1 - mass) / 20))
        return highest_density(points, self._densities(points, DRAWS).mean(axis=0), mass)

    @by_group
    def animal_draws(self, draws: int = DRAWS) -> xr.Dataset:
        """Draws of each caught animal's ``arrival``, ``departure`` and ``stay``, as (draw, animal).

        A record with a frequency stands for that many animals; the coordinate ``record`` is its row in the data.
        """
        import xarray as xr

        arrival, departure = self._animal_times(whole_number("draws", draws))
        times = {"arrival": arrival, "departure": departure, "stay": departure - arrival}
        coords = {"animal": np.arange(len(self._records)), "record": ("animal", self._records)}
        return xr.Dataset({name: (("draw", "animal"), values) for name, values in times.items()}, coords)

    @by_group
    def animal_times(self) -> pd.DataFrame:
        """One row for each record: the mean and 95% interval of its arrival, departure and stay."""
        records = np.arange(len(self._histories.freq))
        arrival, departure = self._animal_times(DRAWS, records)
        columns = {
            name if part == "mean" else f"{name} {part}": values
            for name, draws in (("arrival", arrival), ("departure", departure), ("stay", departure - arrival))
            for part, values in intervals(draws).items()
        }
        return pd.concat([self._histories.covariates, pd.DataFrame(columns)], axis=1).rename_axis("record")

    def compare_groups(self, by: str) -> pd.DataFrame:
        """The caught animals' mean times in each group of a covariate, such as "sex", and their differences.

        Unless a formula splits the groups, they share one arrival density, and a real difference is understated.
        """
        times: dict[str, list[Floats]] = {}
        for name, (arrival, departure) in self._times_by(by):
            times.setdefault(name, []).append(
                np.array([arrival, departure, departure - arrival, arrival <= self._site.times[0]])
            )
        draws = min(part.shape[1] for parts in times.values() for part in parts)
        averages = {name: np.dstack([part[:, :draws] for part in parts]).mean(axis=2) for name, parts in times.items()}
        rows: dict[tuple[str, str], dict[str, Any]] = {}
        for at, measure in enumerate(["arrival", "departure", "stay", "present at start"]):
            means = {name: values[at] for name, values in averages.items()}
            rows |= {(measure, name): intervals(draws) for name, draws in means.items()}
            for one, other in combinations(means, 2):
                gap = means[one] - means[other]
                rows[measure, f"{one} - {other}"] = {**intervals(gap), "chance above 0": (gap > 0).mean()}
        return pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows, names=["measure", by]))

    @by_group
    def stays(self) -> pd.DataFrame:
        """For caught and uncaught animals: the shares present on 0, 1, 2, ... surveys, and the mean stay.

        This is Table 1 of Matechou and Caron (2017). The mean stay is in units of time.
        """
        times, rng = self._site.times, np.random.default_rng(self.seed)

        def row(arrival: Floats, departure: Floats, weight: Floats) -> Floats:
            occasions = np.searchsorted(times, departure, "right") - np.searchsorted(times, arrival)
            totals = np.append(np.bincount(occasions, weight, len(times) + 1), weight @ (departure - arrival))
            return totals / max(weight.sum(), 1e-300)

        arrival, departure = self._animal_times(DRAWS)
        rows = {
            "caught": row(arrival.ravel(), departure.ravel(), np.ones(arrival.size)),
            "uncaught": np.mean([row(*uncaught(season, 1000, rng)) for season in self._seasons(DRAWS)], axis=0),
        }
        table = pd.DataFrame(rows, index=[*range(len(times) + 1), "mean stay"]).T
        longest = np.flatnonzero(table.iloc[:, :-1].any())[-1]
        return table[[*range(longest + 1), "mean stay"]].rename_axis(columns="occasions present")

    @property
    def _site(self) -> Site:
        """The first group's. All the groups have the same occasions and surveys."""
        return cast(StopoverSampler, self._sampler).members[0]

    @property
    def _histories(self) -> CaptureHistories:
        return cast(CaptureHistories, self.data)

    @cached_property
    def _records(self) -> Ints:
        """Each animal's row in the data."""
        freq = np.abs(self._histories.freq)
        if freq.sum() > MOST_VALUES // 20:
            raise ValueError(f"This follows each caught animal, and takes at most {MOST_VALUES // 20:,} of them.")
        return np.repeat(np.arange(len(freq)), freq)

    def _times_by(self, by: str) -> Iterator[tuple[str, tuple[Floats, Floats]]]:
        """Arrivals and departures as (draw, animal), for the animals of each fitted group with each value of ``by``."""
        fitted = cast(StopoverSampler, self._sampler).parts.table
        for at, part in enumerate(cast(dict[Any, StopoverFit], self._plain_fits()).values()):
            arrival, departure = part._animal_times(DRAWS)
            for name, members in ({fitted[by][at]: slice(None)} if by in fitted else part._groups(by)).items():
                yield name, (arrival[:, members], departure[:, members])

    def _groups(self, by: str) -> dict[str, Any]:
        covariates = self._histories.covariates
        if by not in covariates:
            raise DataError(f"There is no covariate {by!r}; the data have {some(covariates.columns) or 'none'}.")
        labels = covariates[by].astype(object).fillna("unknown").astype(str).to_numpy()[self._records]
        if len(names := sorted(set(labels))) > MOST_GROUPS:
            raise DataError(f"{by!r} has {len(names):,} values, and ecolab compares at most {MOST_GROUPS} groups.")
        return {name: labels == name for name in names}

    def _evenly(self, name: str, draws: int) -> Floats:
        return evenly(self._variables[name].values, draws)

    def _waves(self, draws: int) -> tuple[Floats, Floats, Floats]:
        size, centre, spread = (self._evenly(f"wave_{part}", draws) for part in ("size", "centre", "spread"))
        return size / size.sum(axis=1, keepdims=True), centre, spread

    def _densities(self, points: Floats, draws: int) -> Floats:
        return normal_mixture(points, *self._waves(draws))

    def _grid(self, points: int, tail: float) -> Floats:
        """Times that cover the study, and all but ``tail`` of the arrivals at each end."""
        share, centre, spread = (part.ravel() for part in self._waves(DRAWS))
        order = np.argsort(centre)
        inner = order[np.abs(np.cumsum(share[order]) / share.sum() - 0.5) <= 0.5 - tail]
        margin, times = 3 * np.average(spread, weights=share), self.data.times
        ends = np.append(centre[inner], times)
        return np.linspace(ends.min() - margin, ends.max() + margin, points)

    def _seasons(self, draws: int) -> Iterator[Season]:
        times = self.data.times
        survival, detection = (self._evenly(name, draws) for name in ("survival", "detection"))
        between = np.broadcast_to(survival.reshape(len(survival), -1), (len(survival), len(times) - 1))
        hazards = -np.log(np.pad(between, ((0, 0), (1, 1)), mode="edge").clip(1e-300))
        chances = np.zeros((len(survival), len(times)))
        chances[:, ~self._histories._missed_occasions()] = detection.reshape(len(survival), -1)
        for parts in zip(*self._waves(draws), hazards.clip(1e-12), chances, strict=True):
            yield Season(times, *parts)

    def _abundance_at(self, points: Floats) -> Floats:
        totals = self._evenly("wave_size", DRAWS).sum(axis=1)
        seasons = (one._replace(size=one.size * total) for one, total in zip(self._seasons(DRAWS), totals, strict=True))
        return abundance_at(points, self._site.catches, seasons, np.random.default_rng(self.seed))

    def _animal_times(self, draws: int, records: Ints | None = None) -> tuple[Floats, Floats]:
        """Arrivals and departures as (draw, animal), with fewer draws if there are very many animals."""
        records = self._records if records is None else records
        first, last = (occasion[records] for occasion in self._histories._first_and_last())
        lost, rng = self._histories.freq[records] < 0, np.random.default_rng(self.seed)
        seasons = list(self._seasons(min(draws, max(MOST_VALUES // len(records), 20))))
        return (
            np.array([arrivals_before(season, first, rng) for season in seasons]),
            np.array([departures_after(season, last, lost, rng) for season in seasons]),
        )


def highest_density(points: Floats, density: Floats, mass: float) -> list[tuple[float, float]]:
    """The stretches of an even grid where the density is above the level that encloses ``mass``."""
    step, heights = points[1] - points[0], np.sort(density)[::-1]
    level = heights[np.searchsorted(heights.cumsum()[:-1] * step, mass)]
    edges = np.flatnonzero(np.diff(density >= level, prepend=False, append=False)).reshape(-1, 2)
    return [(float(points[start] - step / 2), float(points[end - 1] + step / 2)) for start, end in edges]
