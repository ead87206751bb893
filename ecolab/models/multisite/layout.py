"""The data and the priors as the arrays that the kernel works on."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from ..._types import Floats, Ints
from ...data.errors import DataError, some
from ...data.multi_site import VISIT, MultiSiteCaptures
from .cells import Grid
from .clusters import FREEDOM, Base
from .likelihood import SHAPE, Seasons
from .stays import transformed_law

if TYPE_CHECKING:
    from .model import MultiSiteStopover

MOST_CELLS = 2_000_000
MOST_YEARS = 200
PROBE_SEASONS = 3
VECTOR = 8  # lanes that the processor takes at once
LATE = 1e6  # the gap before a visit that only pads the grid
# The variance of arrivals, and of stays, in units of a typical cluster's own: the overall mean's, and the clusters'.
OVERALL_VARIANCE, CLUSTER_VARIANCE = 1.0, 5.0
OVERALL_EFFECT_VARIANCE, CLUSTER_EFFECT_VARIANCE = 1.5**2, 0.5**2  # the same, for one sd of a covariate
NUGGET = 0.2  # the share of the yearly variance by which even two years with equal covariates differ
PASSING = 0.25  # the share of the variance of a change in numbers that lasts for one year only


class Plan:
    """When the visits were, on the kernel's scale: time counts typical gaps between visits, from the first."""

    def __init__(self, visits: pd.DataFrame, covariates: pd.DataFrame) -> None:
        self.visits, self.covariates = visits, covariates
        self.site, sites = pd.factorize(visits["site"])
        self.sites, self.years = sites.tolist(), covariates.index.tolist()
        self.year = covariates.index.get_indexer(visits["year"])
        times = visits["time"].to_numpy(dtype=float)
        opens = np.append(True, (np.diff(self.site) != 0) | (np.diff(self.year) != 0))
        if opens.all():
            raise DataError("No site was visited twice in one year, so nothing can be learnt about stays or capture.")
        if len(self.years) > MOST_YEARS:
            raise DataError(f"MultiSiteStopover takes at most {MOST_YEARS} years; these data have {len(self.years):,}.")
        if constant := [name for name, values in covariates.items() if values.nunique() == 1]:
            raise DataError(f"The covariate {some(constant)} is the same in every year, so it can have no effect.")
        self.visit_start = np.append(np.flatnonzero(opens), len(times))
        self.origin, self.gap = times.min(), float(np.median(np.diff(times)[~opens[1:]]))
        self.times = (times - self.origin) / self.gap
        self.covariate_sd = covariates.std(ddof=0).to_numpy()
        standard = (covariates - covariates.mean()).to_numpy(dtype=float) / self.covariate_sd
        self.design = np.ascontiguousarray(np.column_stack([np.ones(len(self.years)), standard]))
        effort = visits["effort"].to_numpy(dtype=float) if "effort" in visits else np.zeros(len(times))
        self.has_effort = bool(np.ptp(effort))
        self.effort = (effort - effort.mean()) / effort.std() if self.has_effort else 0 * effort
        self.site_effort = np.bincount(self.site, self.effort) / np.bincount(self.site)
        self.visited = np.zeros((len(self.sites), len(self.years)), dtype=bool)
        self.visited[self.site, self.year] = True

    def changes_by_year(self, model: MultiSiteStopover) -> bool:
        """Whether a site's intensity may differ between years."""
        return model._by_year and len(self.years) > 1

    def change_correlation(self) -> Floats:
        """Of the changes in numbers. What lasts beyond a year fades by a factor of e in half of the study."""
        years = self._year_numbers()
        apart = np.abs(years[:, None] - years) / (np.ptp(years) / 2 or 1)
        return (1 - PASSING) * np.exp(-apart) + PASSING * np.eye(len(years))

    def relative(self, changes: Floats) -> Floats:
        """Each season's intensity over its site's, from each site's own changes and then the common one."""
        sizes = np.exp(changes[:-1] + changes[-1])
        return sizes / sizes.mean(axis=1, where=self.visited, keepdims=True)

    def base(self, model: MultiSiteStopover) -> Base:
        """By default, arrivals run from a quarter of a season before the first visit up to the last."""
        span = max(self.times.max(), 4.0)
        mean, sd = np.array([self.times.max() - 0.625 * span, 0.3 * span]), np.array([0.32, 0.22]) * span
        for part, (name, zero) in enumerate({"arrival": self.origin, "stay": self.gap}.items()):
            if name in model.priors:
                mean[part], sd[part] = (
                    (model._prior(name).location - zero) / self.gap,
                    model._prior(name).scale / self.gap,
                )
        is_effect = np.arange(self.design.shape[1]) > 0
        correlation, year_sd = self._correlation(model.length_scale), model._prior("year_sd")
        variance = np.full(2, 1 + OVERALL_VARIANCE + CLUSTER_VARIANCE)
        if not model._follows_0_1:  # a prior of the user's is for an animal of any year, so it covers the years too
            yearly = year_sd.shape * (year_sd.shape + 1) / year_sd.rate**2
            yearly += is_effect.sum() * (OVERALL_EFFECT_VARIANCE + CLUSTER_EFFECT_VARIANCE)
            variance += [yearly * (name in model.priors) for name in ("arrival", "stay")]
            if "stay" in model.priors:
                mean[1], sd[1] = transformed_law(model._prior("stay").location / self.gap, sd[1])
        elif mean[1] < 0:
            mean[1] = np.log1p(mean[1])
        typical, overall_mean = sd / np.sqrt(variance), np.outer(~is_effect, mean)
        return Base(
            overall=overall_mean.copy(),
            overall_mean=overall_mean,
            overall_sd=np.outer(np.sqrt(np.where(is_effect, OVERALL_EFFECT_VARIANCE, OVERALL_VARIANCE)), typical),
            trend_variance=np.where(is_effect, CLUSTER_EFFECT_VARIANCE, CLUSTER_VARIANCE),
            scale=tuple(((FREEDOM - 3) * typical**2).tolist()),
            year_sd=np.full(1, year_sd.shape / year_sd.rate),
            year_sd_prior=(year_sd.shape, year_sd.rate),
            wobble_root=np.ascontiguousarray(np.linalg.cholesky(correlation)),
            wobble_precision=np.ascontiguousarray(np.linalg.inv(correlation)),
            gain=np.zeros(len(self.years)),
            taken=np.zeros(len(self.years), dtype=bool),
        )

    def _correlation(self, length_scale: float) -> Floats:
        """Years are alike if their covariates are; with no covariate, if they are near each other."""
        places = self.design[:, 1:]
        if not places.size:
            years = self._year_numbers()
            places = years[:, None] / (years.std() or 1)
        distance = ((places[:, None] - places) ** 2).sum(axis=2)
        return (1 - NUGGET) * np.exp(-distance / length_scale**2) + NUGGET * np.eye(len(places))

    def _year_numbers(self) -> Floats:
        numbered = pd.api.types.is_numeric_dtype(self.covariates.index)
        return np.array(self.years if numbered else range(len(self.years)), dtype=float)


class Tallies(NamedTuple):
    seasons: Seasons
    counts: Ints  # (visit, 2): animals caught, and animals missed between two captures
    caught: Ints  # (site, year): different animals
    lane: Ints  # (season,)
    probe_ends: Ints  # (span of a probe,): the captures that mark it, 1 or 2


def captured_visits(data: MultiSiteCaptures, plan: Plan) -> tuple[Ints, Ints]:
    """Each capture's place among the visits, and a number for its animal's name."""
    captures = data.to_frame()
    visit = pd.MultiIndex.from_frame(plan.visits[VISIT]).get_indexer(pd.MultiIndex.from_frame(captures[VISIT]))
    return visit, pd.factorize(captures["animal"])[0]


def tally(data: MultiSiteCaptures, plan: Plan) -> Tallies:
    start, n_visits = plan.visit_start, len(plan.times)
    sizes = np.diff(start)
    if (n_cells := (sizes * (sizes + 1) // 2).sum()) > MOST_CELLS:
        raise DataError(
            f"These visits make {n_cells:,} pairs within seasons, and MultiSiteStopover takes at most "
            f"{MOST_CELLS:,}. Pool neighbouring visits, by week for instance, or fit fewer sites at a time."
        )
    visit, animal = captured_visits(data, plan)
    season_of = np.repeat(np.arange(len(sizes)), sizes)
    ends = pd.Series(visit).groupby([season_of[visit], animal]).agg(["min", "max"])
    pairs, animals = np.unique(ends.to_numpy(), axis=0, return_counts=True)
    season = season_of[pairs[:, 0]]
    present = np.cumsum(
        np.bincount(ends["min"], minlength=n_visits + 1) - np.bincount(ends["max"] + 1, None, n_visits + 1)
    )
    captured = np.bincount(visit, minlength=n_visits)
    caught = np.zeros((len(plan.sites), len(plan.years)), dtype=np.int64)
    np.add.at(caught, (plan.site[pairs[:, 0]], plan.year[pairs[:, 0]]), animals)
    seasons, *places = _lay_out(plan, np.vstack([season, pairs.T - start[season]]), animals)
    return Tallies(seasons, np.column_stack([captured, present[:-1] - captured]), caught, *places)


def _lay_out(plan: Plan, spans: Ints, animals: Ints) -> tuple[Seasons, Ints, Ints]:
    """Put the seasons and the probes' copies in lanes. ``spans`` has rows for the season, first visit and last."""
    times = np.split(plan.times, plan.visit_start[1:-1])
    site, year = plan.site[plan.visit_start[:-1]], plan.year[plan.visit_start[:-1]]
    n_seasons, n_sites, few = len(times), len(plan.sites), _few_seasons(np.diff(plan.visit_start), year)
    for copied in np.tile(few, SHAPE + 1):
        first, last = np.triu_indices(len(times[copied]))
        spans = np.hstack([spans, [np.full(len(first), len(times)), first, last]])
        times.append(times[copied])
    site = np.append(site, n_sites + np.arange(SHAPE + 1).repeat(len(few)))
    year = np.append(year, np.tile(year[few], SHAPE + 1))
    order = np.argsort([-len(own) for own in times], kind="stable")
    grid, lane, (season, first, last) = make_grid([times[s] for s in order]), np.argsort(order), spans
    padding = (0, grid.width[0] - len(order))
    seasons = Seasons(
        grid=grid,
        site=np.pad(site[order], padding, constant_values=site[-1] + 1).astype(np.int64),
        year=np.pad(year[order], padding, mode="edge").astype(np.int64),
        n_years=np.bincount(site).astype(np.int64),
        span_start=np.searchsorted(site[season], np.arange(site[-1] + 2)).astype(np.int64),
        span_cell=(grid.start[last] + first * grid.width[last] + lane[season]).astype(np.uint32),
        span_year=year[season].astype(np.int64),
        animals=animals.astype(float),
        design=plan.design,
    )
    return seasons, lane[:n_seasons], 1 + (first < last)[site[season] == n_sites]


def _few_seasons(sizes: Ints, year: Ints) -> Ints:
    """Some seasons with at least the usual number of visits, spread over the years."""
    full = np.flatnonzero(sizes >= max(np.median(sizes), 2))
    full = full[np.argsort(year[full], kind="stable")]
    return np.unique(full[((np.arange(PROBE_SEASONS) + 0.5) * len(full) / PROBE_SEASONS).astype(int)])


def make_grid(seasons: list[Floats]) -> Grid:
    """From the times of each season's visits, with the longest season first."""
    visits = np.arange(len(seasons[0]))
    width = -(-(visits[:, None] < [len(own) for own in seasons]).sum(axis=1) // VECTOR) * VECTOR
    times = np.tile(max(own[-1] for own in seasons) + LATE * (1 + visits[:, None]), width[0])
    for lane, own in enumerate(seasons):
        times[: len(own), lane] = own
    return Grid(
        times=times.astype(np.float32),
        gaps=np.diff(times, axis=0, prepend=-np.inf).astype(np.float32),
        width=width.astype(np.int64),
        start=np.append(0, np.cumsum((visits + 1) * width)).astype(np.int64),
        far=np.max([np.searchsorted(own, own + 1) for own in times.T], axis=0).astype(np.int64),
    )
