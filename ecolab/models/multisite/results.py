"""A chain's state as named results, in the data's own units."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._types import Floats
from ...sampling.variates import LARGEST_MEAN
from .cells import SLOPE, Grid
from .detection import EFFORT_EFFECT, LOG_SITE_SD, MEAN, SITES
from .likelihood import LOG_ARRIVAL_SD, LOG_STAY_SD, Mixture
from .stays import mean_stay

if TYPE_CHECKING:
    from .sampler import MultiSiteChain

DIMS = {
    "total_population": (),
    "total_superpopulation": (),
    "mean_detection": (),
    "stay": (),
    "arrival_effect": ("covariate",),
    "stay_effect": ("covariate",),
    "effort_effect": (),
    "site_sd": (),
    "year_sd": (),
    "detection": ("site",),
    "intensity": ("site",),
    "yearly_intensity": ("site", "year"),
    "common_change_sd": (),
    "site_change_sd": (),
    "population": ("site", "year"),
    "superpopulation": ("site", "year"),
    "n_clusters": (),
    "concentration": (),
    "site_similarity": (),
    "cluster_share": ("site", "cluster"),
    "cluster_arrival": ("year", "cluster"),
    "cluster_stay": ("year", "cluster"),
    "cluster_arrival_sd": ("cluster",),
    "cluster_stay_sd": ("cluster",),
    "cluster_correlation": ("cluster",),
}
CHANGE_SDS = ("site_change_sd", "common_change_sd")  # in the order of Changes.sd


def cluster_laws(mixture: Mixture, design: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """On the kernel's scale: the mean arrival and transformed stay as (year, cluster), their sds and correlation."""
    arrival_sd, residual_sd = np.exp(mixture.spread[:, [LOG_ARRIVAL_SD, LOG_STAY_SD]].T)
    shared, (first, second) = mixture.spread[:, SLOPE] * arrival_sd, mixture.wobble.transpose(1, 2, 0)
    arrival, stay = np.einsum("yt,ktp->pyk", design, mixture.trend)
    stay_sd = np.hypot(shared, residual_sd)
    stay = stay + shared * first + residual_sd * second
    return arrival + arrival_sd * first, stay, arrival_sd, stay_sd, shared / stay_sd


def _met(cells: Floats, grid: Grid) -> Floats:
    """(cluster, lane): the chance of being present at one visit or more."""
    met = np.zeros((len(cells), grid.width[0]))
    for start, end, width in zip(grid.start, grid.start[1:], grid.width, strict=False):
        met[:, :width] += cells[:, start:end].reshape(len(cells), -1, width).sum(axis=1)
    return met


def report(chain: MultiSiteChain) -> dict[str, Any]:
    plan, mixture, values = chain.sampler.plan, chain.mixture, chain.capture.values
    grid, lane = chain.sampler.tallies.seasons.grid, chain.sampler.tallies.lane
    site, year = plan.site[plan.visit_start[:-1]], plan.year[plan.visit_start[:-1]]
    log_intensity = np.logaddexp.reduce(mixture.log_weight, axis=0)
    share, intensity = np.exp(mixture.log_weight - log_intensity).T, np.exp(log_intensity)
    yearly = intensity[:, None] * plan.relative(chain.changes.values)

    # The animals never caught are Poisson: those that some visit missed, and those that none could have met.
    weight = share[site] * yearly[site, year, None]  # (season, cluster)
    present, catchable = np.zeros((2, len(plan.sites), len(plan.years)))
    present[site, year] = (weight * _met(mixture.cells, grid)[:, lane].T).sum(axis=1)
    catchable[site, year] = (weight * mixture.catchable[:, lane].T).sum(axis=1)
    missed, unmet = chain.rng.poisson(np.clip([present - catchable, yearly - present], 0, LARGEST_MEAN))
    superpopulation = chain.sampler.tallies.caught + missed
    population = superpopulation + unmet

    arrival, stay, arrival_sd, stay_sd, correlation = cluster_laws(mixture, plan.design)
    effects = chain.base.overall[1:] * plan.gap / plan.covariate_sd[:, None]
    chances = np.exp(-np.logaddexp(0, -values))
    order = np.argsort(-weight.sum(axis=0), kind="stable")
    return {
        "total_population": population[site, year].sum(),
        "total_superpopulation": superpopulation.sum(),
        "mean_detection": chances[MEAN],
        "stay": plan.gap * np.average(mean_stay(stay, stay_sd)[year], weights=weight),
        "arrival_effect": effects[:, 0],
        "stay_effect": effects[:, 1],
        "effort_effect": values[EFFORT_EFFECT],
        "site_sd": np.exp(values[LOG_SITE_SD]),
        "year_sd": chain.base.year_sd[0],
        "detection": chances[SITES:],
        "intensity": intensity,
        "yearly_intensity": yearly,
        **dict(zip(CHANGE_SDS, chain.changes.sd, strict=True)),
        "population": population,
        "superpopulation": superpopulation,
        "concentration": chain.franchise.concentration[0],
        "site_similarity": np.exp(mixture.log_appeal).sum(),
        "cluster_share": share[:, order],
        "cluster_arrival": plan.origin + plan.gap * arrival[:, order],
        "cluster_stay": stay[:, order],
        "cluster_arrival_sd": plan.gap * arrival_sd[order],
        "cluster_stay_sd": stay_sd[order],
        "cluster_correlation": correlation[order],
    }
