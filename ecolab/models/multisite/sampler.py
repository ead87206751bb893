"""The multi-site model bound to its data: the chains, and the names of what they draw."""

from __future__ import annotations

import copy
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._types import Floats
from ...data.errors import some
from ...data.multi_site import MultiSiteCaptures
from ...sampling.contract import Caveat, Variable, entry_name
from ..defaults import intensity_prior
from ..stopover.sampler import few_recaptures
from .changes import Changes
from .clusters import draw_cluster
from .detection import SITES, Capture
from .kernel import advance
from .layout import Plan, tally
from .likelihood import SHAPE, Mixture, Scratch
from .results import CHANGE_SDS, DIMS, report
from .strides import PAIR, Probe
from .weights import Franchise

if TYPE_CHECKING:
    from .model import MultiSiteStopover

SWEEPS = 2  # for each draw
FIRST_CLUSTERS = 6


class MultiSiteSampler:
    def __init__(self, model: MultiSiteStopover, data: MultiSiteCaptures) -> None:
        self.model, self.plan = model, Plan(data.visits, data.covariates)
        self.tallies = tally(data, self.plan)
        caught, visited = self.tallies.caught, self.plan.visited
        busiest = caught.mean(axis=1, where=visited).max()
        self.intensity_prior = intensity_prior(model, busiest, rate_0_1=0.01 / (caught.sum() / visited.sum()))
        self.by_year = self.plan.changes_by_year(model)
        absent = ["effort_effect"] * (not self.plan.has_effort) + ["yearly_intensity", *CHANGE_SDS] * (not self.by_year)
        self.coords: dict[str, Any] = {
            "site": self.plan.sites,
            "year": self.plan.years,
            "covariate": data.covariates.columns.tolist(),
            "cluster": list(range(1, model.max_clusters + 1)),
        }
        self.statistics: dict[str, Variable] = {}
        self.variables: dict[str, Variable] = {}
        self.width = 0
        for name, dims in DIMS.items():
            size = math.prod(len(self.coords[dim]) for dim in dims)
            if size and name not in absent:
                self.variables[name] = Variable(slice(self.width, self.width + size) if dims else self.width, dims)
                self.width += size
        self.caveats = self._find_caveats()

    def _find_caveats(self) -> list[Caveat]:
        message = (
            "The populations also count animals that no visit could have met, so they lean on the priors for arrival "
            "and stay. The superpopulations count those present at one visit or more."
        )
        recaptures = self.tallies.counts[:, 0].sum() - self.tallies.caught.sum()
        entries = ("total_population", "total_superpopulation", "mean_detection", "stay")
        caveats = [Caveat(message, routine=True), *few_recaptures(recaptures, entries)]
        if empty := [site for site, row in zip(self.plan.sites, self.tallies.caught, strict=True) if not row.any()]:
            message = f"Nothing was caught at site {some(empty)}, so the results there come from the other sites."
            caveats.append(Caveat(message, tuple(entry_name("detection", site) for site in empty)))
        return caveats

    def start(self, rng: np.random.Generator, warmup: int) -> MultiSiteChain:
        return MultiSiteChain(self, rng)

    def prior_draws(self, draws: int, rng: np.random.Generator) -> dict[str, Floats]:
        plan, mean, effect = self.plan, self.model._prior("detection"), self.model._prior("effort_effect")
        prior = {"mean_detection": rng.beta(mean.a, mean.b, draws)}
        if plan.has_effort:
            prior["effort_effect"] = rng.normal(effect.location, effect.scale, draws)
        if "arrival_effect" in self.variables:
            sd = plan.base(self.model).overall_sd[1:] * plan.gap / plan.covariate_sd[:, None]
            prior["arrival_effect"], prior["stay_effect"] = rng.normal(0, sd, (draws, *sd.shape)).transpose(2, 0, 1)
        return prior


class MultiSiteChain:
    def __init__(self, sampler: MultiSiteSampler, rng: np.random.Generator) -> None:
        model, plan = sampler.model, sampler.plan
        self.sampler, self.rng, self.base = sampler, rng, plan.base(model)
        self.mixture = self._first_mixture()
        self._trial = copy.deepcopy(self.mixture)
        concentration, similarity = model._prior("concentration"), model._prior("site_similarity")
        self.franchise = Franchise(
            concentration=np.ones(1),
            animals=np.zeros(self.mixture.log_weight.shape, dtype=np.int64),
            site_animals=np.zeros(len(plan.sites), dtype=np.int64),
            intensity_prior=(sampler.intensity_prior.shape, sampler.intensity_prior.rate),
            concentration_prior=(concentration.shape, concentration.rate),
            similarity_prior=(similarity.shape, similarity.rate),
        )
        self.capture = self._first_capture()
        self.changes = self._first_changes()
        self.scratch = self._scratch()
        ends = sampler.tallies.probe_ends
        self._probe = Probe(ends, np.zeros(1), np.zeros((PAIR + 1, len(ends))), np.zeros((PAIR, PAIR)), np.zeros(PAIR))
        self._priced = False

    def sweep(self, sweeps: int) -> int:
        state = (self.mixture, self._trial, self.base, self.franchise, self.capture, self.changes)
        seasons, by_year = self.sampler.tallies.seasons, self.sampler.by_year
        occupied = advance(*state, seasons, self.scratch, self._probe, self.rng, sweeps, self._priced, by_year)
        self._priced = True
        return occupied

    def warm_up(self, iterations: int) -> None:
        self.sweep(SWEEPS * iterations)

    def advance(self, rows: Floats) -> None:
        for row in rows:
            results = {"n_clusters": self.sweep(SWEEPS)} | report(self)
            for name, variable in self.sampler.variables.items():
                row[variable.columns] = np.ravel(results[name]) if variable.dims else results[name]

    def _scratch(self) -> Scratch:
        seasons = self.sampler.tallies.seasons
        times = seasons.grid.times
        return Scratch(
            miss=np.ones_like(times),
            relative=np.ones(times.shape[1]),
            expected=np.zeros(len(seasons.animals), dtype=np.float32),
            laws=np.zeros((SHAPE, times.shape[1]), dtype=np.float32),
            work=np.zeros((6, times.shape[1]), dtype=np.float32),
            onward=np.zeros_like(times),
            reached=np.zeros(seasons.grid.start[-1], dtype=np.float32),
            means=np.zeros((2, len(seasons.design))),
            weights=np.zeros(self.sampler.model.max_clusters),
        )

    def _empty_mixture(self) -> Mixture:
        seasons, size = self.sampler.tallies.seasons, self.sampler.model.max_clusters
        n_years, n_terms = seasons.design.shape
        return Mixture(
            log_weight=np.zeros((size, len(self.sampler.plan.sites))),
            log_appeal=np.zeros(size),
            spread=np.zeros((size, 3)),
            trend=np.zeros((size, n_terms, 2)),
            wobble=np.zeros((size, 2, n_years)),
            cells=np.zeros((size, seasons.grid.start[-1]), dtype=np.float32),
            chance=np.zeros((size, len(seasons.span_cell)), dtype=np.float32),
            catchable=np.zeros((size, len(seasons.site)), dtype=np.float32),
            exposure=np.zeros((size, len(seasons.n_years) + 1)),
        )

    def _first_mixture(self) -> Mixture:
        """A few clusters from the prior, and one so broad that every history is possible."""
        plan, mixture = self.sampler.plan, self._empty_mixture()
        size = len(mixture.log_appeal)
        mixture.log_appeal[FIRST_CLUSTERS:], mixture.log_weight[FIRST_CLUSTERS:] = -5, -25
        for k in range(1, size):
            draw_cluster(mixture, k, self.base, self.rng)
        third = max(plan.times.max() / 3, 1)
        mixture.spread[0], mixture.trend[0, 0] = (np.log(third), 0, np.log(third)), third
        return mixture

    def _first_changes(self) -> Changes:
        """No change at all, which is where they stay if the intensity is constant."""
        plan, caught = self.sampler.plan, self.sampler.tallies.caught
        lane = np.full(caught.shape, -1, dtype=np.int64)
        lane[plan.site[plan.visit_start[:-1]], plan.year[plan.visit_start[:-1]]] = self.sampler.tallies.lane
        information = caught * (1 - caught / (1 + caught.sum(axis=1, keepdims=True)))
        priors = np.array([(prior.shape, prior.rate) for prior in map(self.sampler.model._prior, CHANGE_SDS)], float)
        return Changes(
            values=np.zeros((len(caught) + 1, len(plan.years))),
            sd=priors[:, 0] / priors[:, 1],
            sd_prior=priors,
            precision=np.ascontiguousarray(np.linalg.inv(plan.change_correlation())),
            caught=caught,
            information=np.vstack([information, information.sum(axis=0)]),
            lane=lane,
            catchable=np.zeros(caught.shape),
            origin=np.zeros((len(caught) + 1, len(plan.years))),
            intensity_prior=self.franchise.intensity_prior,
        )

    def _first_capture(self) -> Capture:
        plan, tallies = self.sampler.plan, self.sampler.tallies
        mean, effect, sd = map(self.sampler.model._prior, ("detection", "effort_effect", "site_sd"))
        values = np.full(SITES + len(plan.sites), self.rng.uniform(-1.5, 0.5))
        values[1:SITES] = effect.location, np.log(sd.shape / sd.rate)
        sizes, caught = np.diff(plan.visit_start), tallies.caught.sum(axis=1)
        captures, misses = (np.bincount(plan.site, counts) for counts in tallies.counts.T)
        row = np.arange(len(plan.times)) - plan.visit_start[:-1].repeat(sizes)
        return Capture(
            values=values,
            origin=values.copy(),
            effort=plan.effort - plan.site_effort[plan.site],
            site_effort=plan.site_effort,
            counts=tallies.counts,
            place=np.column_stack([row, tallies.lane.repeat(sizes)]).astype(np.uint32),
            site_start=np.searchsorted(plan.site, np.arange(len(plan.sites) + 1)),
            caught=caught,
            information=1 / (1 / (1 + np.maximum(captures - caught, 0)) + 1 / (1 + misses)),
            shares=np.zeros_like(self.mixture.log_weight),
            density=np.zeros((2, len(plan.sites))),
            mean_prior=(mean.a, mean.b),
            effect_prior=(effect.location, effect.scale),
            sd_prior=(sd.shape, sd.rate),
        )
