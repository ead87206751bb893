"""Simulated animals at many sites and in many years, and the catches that the visits make."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..._checks import finite_number, whole_number
from ..._types import Floats, Ints
from ...data.arrays import as_counts, as_numbers
from ...data.multi_site import MultiSiteCaptures, checked_covariates, checked_visits
from ...priors.distributions import Distribution
from ..grid.simulation import MOST_ANIMALS, probabilities
from .clusters import draw_cluster
from .layout import Plan
from .likelihood import Mixture
from .results import CHANGE_SDS, cluster_laws

if TYPE_CHECKING:
    from .model import MultiSiteStopover

DEFAULT_INTENSITY = 60.0

Timing = Callable[[Ints, Ints], tuple[Floats, Floats]]  # from animals' clusters and years to their arrivals and stays


def make_plan(sites: int | None, years: int | None, times: Any, visits: Any, covariates: Any) -> Plan:
    if visits is None:
        levels = [
            range(1, whole_number("sites", 3 if sites is None else sites) + 1),
            range(1, whole_number("years", 8 if years is None else years) + 1),
            range(1, 11) if times is None else as_numbers("times", times, 1),
        ]
        visits = pd.MultiIndex.from_product(levels, names=["site", "year", "time"]).to_frame(index=False)
    elif any(given is not None for given in (sites, years, times)):
        raise ValueError("Give either visits, or sites, years and times.")
    visits = checked_visits(visits)
    return Plan(visits, checked_covariates(covariates, tuple(sorted(visits["year"].unique().tolist()))))


def simulate(
    model: MultiSiteStopover,
    plan: Plan,
    population: Any,
    intensity: Any,
    detection: Any,
    effort_effect: float | None,
    clusters: Any,
    time_unit: str | None,
    rng: np.random.Generator,
) -> MultiSiteCaptures:
    shape = len(plan.sites), len(plan.years)
    truth: dict[str, Any] = _sizes(model, plan, population, intensity, rng)
    chances = visit_chances(model, plan, detection, effort_effect, truth, rng)
    shares, timing = from_prior(model, plan, truth, rng) if clusters is None else _given(clusters, plan, truth, rng)
    if population is None:
        truth["population"] = rng.poisson(truth["yearly_intensity"])
        if not plan.changes_by_year(model) and not np.ptp(truth["yearly_intensity"], axis=1).any():
            del truth["yearly_intensity"]  # it says nothing new, and a fit would have no such result
    truth["superpopulation"] = np.zeros(shape, dtype=np.int64)

    caught_at, names, stays, times = [], [], [], plan.visits["time"].to_numpy(dtype=float)
    for start, end in zip(plan.visit_start, plan.visit_start[1:], strict=False):
        season = plan.site[start], plan.year[start]
        cluster = rng.choice(shares.shape[1], truth["population"][season], p=shares[season[0]])
        arrival, stay = timing(cluster, np.full(len(cluster), season[1]))
        present = (arrival[:, None] <= times[start:end]) & (times[start:end] <= (arrival + stay)[:, None])
        animal, visit = np.nonzero(present & (rng.random(present.shape) < chances[start:end]))
        truth["superpopulation"][season] = present.any(axis=1).sum()
        caught_at.append(start + visit)
        names.append(np.unique(animal, return_inverse=True)[1] + 1)
        stays.append(stay)
    captures = plan.visits[["site", "year", "time"]].iloc[np.concatenate(caught_at)]
    if captures.empty:
        raise ValueError("The simulated visits caught nothing. Raise the intensity or the detection.")
    truth |= {
        "total_population": sum(map(len, stays)),
        "total_superpopulation": int(truth["superpopulation"].sum()),
        "stay": float(np.concatenate(stays).mean()),
    }
    data = MultiSiteCaptures(
        captures.assign(animal=np.concatenate(names)),
        visits=plan.visits,
        covariates=plan.covariates,
        time_unit=time_unit,
    )
    return data._described(truth=truth)


def _one_each(name: str, values: Any, size: int, of: str) -> Floats:
    array = np.asarray(values, dtype=float)
    if array.shape not in ((), (size,)) or not np.isfinite(array).all():
        raise ValueError(f"{name} must be one number, or one for each of the {size} {of}; got {values!r}.")
    return np.broadcast_to(array, size).copy()


def _sizes(
    model: MultiSiteStopover, plan: Plan, population: Any, intensity: Any, rng: np.random.Generator
) -> dict[str, Any]:
    """The population by site and year if it is given, or else the intensities."""
    if population is not None and intensity is not None:
        raise ValueError("Give population or intensity, not both.")
    name, given = ("intensity", intensity) if population is None else ("population", population)
    truth: dict[str, Any] = {}
    if given is None:
        prior = model.priors.get("intensity")
        given = DEFAULT_INTENSITY if prior is None else prior.sample(len(plan.sites), seed=rng)[:, None]
        given = given * prior_changes(model, plan, truth, rng)
    sizes = _by_season(name, given, *plan.visited.shape)
    if (sizes < 0).any() or sizes.sum() > MOST_ANIMALS:
        raise ValueError(f"{name} must be at least 0, and give at most {MOST_ANIMALS:,} animals in all.")
    if population is not None:
        return {name: as_counts(name, sizes, ("site", "year")).astype(np.int64)}
    usual = np.where(np.ptp(sizes, axis=1), sizes.mean(axis=1, where=plan.visited), sizes[:, 0])
    return truth | {"intensity": usual, "yearly_intensity": sizes}


def _by_season(name: str, values: Any, sites: int, years: int) -> Floats:
    array = np.asarray(values, dtype=float)
    if array.shape not in ((), (sites,), (1, years), (sites, years)) or not np.isfinite(array).all():
        raise ValueError(
            f"{name} must be one number, one for each of the {sites} sites, or a table with {years} columns for the "
            f"years and either one row or a row for each site; got {values!r}."
        )
    return np.broadcast_to(array[:, None] if array.ndim == 1 else array, (sites, years)).copy()


def prior_changes(model: MultiSiteStopover, plan: Plan, truth: dict[str, Any], rng: np.random.Generator) -> Floats:
    """Each season's intensity over its site's."""
    if not plan.changes_by_year(model):
        return np.ones(plan.visited.shape)
    own, common = sds = [model._prior(name).sample(seed=rng) for name in CHANGE_SDS]
    truth.update(zip(CHANGE_SDS, sds, strict=True))
    root = np.linalg.cholesky(plan.change_correlation())
    changes = rng.standard_normal((len(plan.sites) + 1, len(plan.years))) @ root.T
    return plan.relative(changes * np.append(np.full(len(plan.sites), own), common)[:, None])


def visit_chances(
    model: MultiSiteStopover, plan: Plan, given: Any, effect: Any, truth: dict[str, Any], rng: np.random.Generator
) -> Floats:
    """Detection at each visit."""
    from scipy.special import expit, logit

    if effect is not None and not plan.has_effort:
        raise ValueError("effort_effect needs visits with a column of efforts that differ.")
    if plan.has_effort:
        effect = model._prior("effort_effect").sample(seed=rng) if effect is None else effect
        truth["effort_effect"] = finite_number("effort_effect", effect)
    if given is None:
        truth["mean_detection"], truth["site_sd"] = (model._prior(n).sample(seed=rng) for n in ("detection", "site_sd"))
        logits = rng.normal(logit(truth["mean_detection"]), truth["site_sd"], len(plan.sites))
    else:
        logits = logit(probabilities("detection", given, len(plan.sites)))
    truth["detection"] = expit(logits + (effect or 0) * plan.site_effort)
    return expit(logits[plan.site] + (effect or 0) * plan.effort)


def from_prior(
    model: MultiSiteStopover, plan: Plan, truth: dict[str, Any], rng: np.random.Generator
) -> tuple[Floats, Timing]:
    size, base, unused = model.max_clusters, plan.base(model), np.zeros(0)
    gamma, alpha = (max(model._prior(name).sample(seed=rng), 1e-6) for name in ("concentration", "site_similarity"))
    appeal = (alpha * rng.dirichlet(np.full(size, gamma / size))).clip(1e-300)
    base.overall[:] = overall = rng.normal(base.overall_mean, base.overall_sd)
    base.year_sd[0] = truth["year_sd"] = model._prior("year_sd").sample(seed=rng)
    spread, trend, wobble = np.zeros((size, 3)), np.zeros((size, *overall.shape)), np.zeros((size, 2, len(plan.years)))
    mixture = Mixture(unused, unused, spread, trend, wobble, unused, unused, unused, unused)
    for k in range(size):
        draw_cluster(mixture, k, base, rng)
    if len(overall) > 1:
        truth["arrival_effect"], truth["stay_effect"] = overall[1:].T * plan.gap / plan.covariate_sd
    return rng.dirichlet(appeal, len(plan.sites)), timing_of(plan, cluster_laws(mixture, plan.design), rng)


def timing_of(plan: Plan, laws: tuple[Floats, ...], rng: np.random.Generator) -> Timing:
    """From the clusters' laws, as ``cluster_laws`` gives them."""
    arrival, stay, arrival_sd, stay_sd, correlation = laws

    def timing(cluster: Ints, year: Ints) -> tuple[Floats, Floats]:
        first, second = rng.standard_normal((2, len(cluster)))
        second = correlation[cluster] * first + np.sqrt(1 - correlation[cluster] ** 2) * second
        value = stay[year, cluster] + stay_sd[cluster] * second
        return (
            plan.origin + plan.gap * (arrival[year, cluster] + arrival_sd[cluster] * first),
            plan.gap * np.where(value > 0, value + 1, np.exp(np.minimum(value, 0))),
        )

    return timing


def _given(clusters: Any, plan: Plan, truth: dict[str, Any], rng: np.random.Generator) -> tuple[Floats, Timing]:
    clusters = list(clusters)
    for cluster in clusters or [None]:
        keys = set(cluster) - {"arrival_effect"} if isinstance(cluster, Mapping) else None
        if keys != {"share", "arrival", "stay"} or not all(
            isinstance(cluster[part], Distribution) for part in ("arrival", "stay")
        ):
            raise ValueError(
                "clusters must list dicts such as {'share': 1, 'arrival': el.Normal(4, 1), 'stay': el.Gamma(25, 10)}, "
                f"each perhaps with an 'arrival_effect'; got {cluster!r}."
            )
        if "arrival_effect" in cluster and not len(plan.covariate_sd):
            raise ValueError("arrival_effect needs covariates, with a row for each year.")
    shares = np.column_stack([probabilities("share", cluster["share"], len(plan.sites)) for cluster in clusters])
    if not np.allclose(shares.sum(axis=1), 1):
        raise ValueError(f"The clusters' shares must sum to 1 at every site; they sum to {shares.sum(axis=1)}.")
    size = len(plan.covariate_sd)
    effects = np.array([_one_each("arrival_effect", c.get("arrival_effect", 0), size, "covariates") for c in clusters])
    if size:
        truth |= {"arrival_effect": effects.mean(axis=0), "stay_effect": np.zeros(size)}
    shifts = plan.covariates.to_numpy() @ effects.T  # (year, cluster)

    def timing(cluster: Ints, year: Ints) -> tuple[Floats, Floats]:
        arrival, stay = shifts[year, cluster], np.zeros(len(cluster))
        for k, laws in enumerate(clusters):
            arrival[cluster == k] += laws["arrival"].sample((cluster == k).sum(), seed=rng)
            stay[cluster == k] = laws["stay"].sample((cluster == k).sum(), seed=rng)
        return arrival, stay.clip(0)

    return shares / shares.sum(axis=1, keepdims=True), timing
