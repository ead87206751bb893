"""Replicates for ``MultiSiteStopover``, on the data's own visits and effort."""

from functools import partial

import numpy as np
from scipy.special import expit, logit

from ..._types import Floats, Ints
from ...models.multisite.layout import Plan, captured_visits
from ...models.multisite.simulation import Timing, from_prior, prior_changes, timing_of, visit_chances
from .histories import UNEQUAL
from .individuals import Budget, Catch, while_present
from .ledger import Ledger, spacing
from .summary import Source, Summary

MOST_ANIMALS = 40_000  # in a usual replicate
CONSTANT = "The model expects as many animals at a site every year. Let their numbers change, with intensity='year'."
YEARLY = "Numbers may change more than the priors on common_change_sd and site_change_sd allow."


def multi_site(source: Source) -> list[Summary]:
    sampler, rng = source.fit._sampler, source.rng
    plan: Plan = sampler.plan
    sizes, opening = np.diff(plan.visit_start), plan.visit_start[:-1]
    season, seasons = np.repeat(np.arange(len(sizes)), sizes), np.bincount(plan.site[opening])
    intensity = source.drawn("intensity", len(seasons))
    caught = sampler.tallies.caught.sum(axis=1)
    budget = Budget(source, None if intensity is None else intensity * seasons, caught, MOST_ANIMALS)

    visit, animal = captured_visits(source.fit.data, plan)
    animal = np.unique(animal * len(sizes) + season[visit], return_inverse=True)[1]
    order = np.lexsort((visit, animal))
    order = order[(rng.random(animal.max() + 1) < budget.share)[animal[order]]]
    observed, replicated = Ledger(1, sizes.max()), Ledger(source.size, sizes.max())
    week = np.rint(plan.times).astype(np.int64)  # of the season, in usual gaps between visits
    seasonal = np.zeros((2, 1 + source.size, len(sizes)))
    weekly = np.zeros((1 + source.size, len(weeks := np.unique(week))))

    def enter(row: int, ledger: Ledger, catch: Catch, weight: Floats) -> None:
        within = season[catch.visit]
        is_new = ledger.add_animals(max(row - 1, 0), catch.animal, catch.visit - opening[within], weight)
        seasonal[:, row] = [np.bincount(within, weight * which, len(sizes)) for which in (is_new, ~is_new)]
        weekly[row] = np.bincount(week[catch.visit], weight, week.max() + 1)[weeks]

    enter(0, observed, Catch(animal[order], plan.site[visit[order]], visit[order]), np.ones(len(order)))
    for replicate in range(source.size):
        world = _prior_world(source) if source.is_prior else _world(source, replicate)
        enter(1 + replicate, replicated, *budget.spend(replicate, partial(_catch, plan, seasons, *world, rng)))

    def summary(name: str, axis: str, labels: list, counts: Floats, advice: str) -> Summary:
        return Summary(name, axis, labels, counts[0], counts[1:], advice)

    site, year = np.eye(len(plan.sites))[plan.site[opening]], np.eye(len(plan.years))[plan.year[opening]]
    names = [f"{plan.sites[plan.site[at]]}, {plan.years[plan.year[at]]}" for at in opening]
    times = [f"{time:.10g}" for time in np.round(plan.origin + plan.gap * weeks, 3)]
    stiff = "Effort may change through the season: give it with the visits. Or raise max_clusters."
    changing = YEARLY if sampler.by_year else CONSTANT
    summaries = [
        summary("Animals caught by year", "Year", plan.years, seasonal[0] @ year, changing),
        summary("Animals caught by site and year", "Site and year", names, seasonal[0], changing),
        summary("Captures through the season", "Time", times, weekly, stiff),
        summary(
            "Recaptures by site", "Site", plan.sites, seasonal[1] @ site, "Sites differ more than the model allows."
        ),
        *spacing(observed, replicated, UNEQUAL, "Animals may avoid the traps after a capture, or leave and come back."),
    ]
    by_site = summary("Animals caught by site", "Site", plan.sites, seasonal[0] @ site, "")
    return [by_site, *summaries] if source.is_prior else summaries


def _world(source: Source, replicate: int) -> tuple[Floats, Timing, Floats, Floats]:
    """The clusters' shares by site, their times, detection by visit, and each season's intensity over its site's."""
    plan, draw = source.fit._sampler.plan, {name: values[replicate] for name, values in source.draws.items()}
    arrival, arrival_sd = (draw["cluster_arrival"] - plan.origin) / plan.gap, draw["cluster_arrival_sd"] / plan.gap
    laws = arrival, draw["cluster_stay"], arrival_sd, draw["cluster_stay_sd"], draw["cluster_correlation"]
    effect = draw.get("effort_effect", 0) * (plan.effort - plan.site_effort[plan.site])
    chances, relative = expit(logit(draw["detection"])[plan.site] + effect), np.ones(plan.visited.shape)
    if "yearly_intensity" in draw:
        relative = draw["yearly_intensity"] / draw["intensity"].clip(1e-300)[:, None]
    return draw["cluster_share"], timing_of(plan, laws, source.rng), chances, relative


def _prior_world(source: Source) -> tuple[Floats, Timing, Floats, Floats]:
    model, plan, rng = source.fit.model, source.fit._sampler.plan, source.rng
    shares, timing = from_prior(model, plan, {}, rng)
    return shares, timing, visit_chances(model, plan, None, None, {}, rng), prior_changes(model, plan, {}, rng)


def _catch(
    plan: Plan,
    seasons: Ints,
    shares: Floats,
    timing: Timing,
    chances: Floats,
    relative: Floats,
    rng: np.random.Generator,
    expected: Floats,
) -> Catch:
    opening = plan.visit_start[:-1]
    site, year = plan.site[opening], plan.year[opening]
    animals = rng.poisson((shares * (expected / seasons)[:, None])[site] * relative[site, year, None])
    season, cluster = np.divmod(np.repeat(np.arange(animals.size), animals.ravel()), shares.shape[1])
    arrival, stay = timing(cluster, year[season])
    # Laid end to end with a gap between them, the seasons can all be searched at once.
    length = plan.times.max() + 2
    line = plan.times + length * np.repeat(np.arange(len(opening)), np.diff(plan.visit_start))
    ends = ((np.array([arrival, arrival + stay]) - plan.origin) / plan.gap).clip(-0.5, length - 1.5) + length * season
    animal, visit = while_present(*np.searchsorted(line, ends))
    caught = rng.random(len(visit)) < chances[visit]
    return Catch(animal[caught], plan.site[visit[caught]], visit[caught])
