"""A logistic-tree model bound to its counts."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._types import Floats, Ints
from ...data.counts import Counts
from ...data.errors import DataError
from ...priors.centring import hyperpriors_of
from ...priors.distributions import Gamma
from ...priors.partition import interval_lengths
from ...sampling.adaptation import NutsChain
from ...sampling.contract import Caveat, Variable, entry_name
from ...sampling.nuts import STATISTICS, new_nuts
from ..counts.correction import new_correction
from ..counts.exact import Filter, new_filter
from ..counts.flow import new_flow
from ..defaults import intensity_prior
from ..sensitivity import misplaced_centre_caveats
from .background import N_BACKGROUND
from .design import MARGINS, backgrounds_of, centres_of, covariate_design, new_centres
from .kernel import CENTRE_COLUMN, EFFECT_COLUMN, SD_COLUMN, SINGLE_RESULTS, Results, advance
from .logits import Process
from .noise import Noise
from .padding import Padding
from .posterior import CENTRE, DETECTION, NOISE, SDS, TOTAL, Forest, Spreads
from .shapes import leaves
from .stopping import Stopping

if TYPE_CHECKING:
    from .model import LogisticModel

REACH = 6.0  # the centre drifts slowly, as every logit must make way for it
EFFECT_SHARE = 1 / 8  # an effect's prior sd, for a usual change in its covariate, as a share of the season


class LogisticSampler:
    def __init__(self, model: LogisticModel, data: Counts) -> None:
        self.model, self.data = model, data
        self.used = np.flatnonzero(~np.isnan(data._table).all(axis=0) | model._follows_0_1)  # the trees' occasions
        if len(self.used) < 2:
            raise DataError("An open population needs at least two occasions with a survey; these counts have one.")
        self.times, self.counts = times, _ = data.times[self.used], data._table[:, self.used]
        self.intensity_prior = intensity_prior(model, np.nansum(self.counts, axis=1).max())
        model._check_season(data.times)
        self.plan = plan = model._plan(times)
        self.margins = centres_of(model, times)
        effects, design, root = covariate_design(data.series, plan.covariates, alike=not model._follows_0_1)
        self._effect_scale = EFFECT_SHARE * (times[-1] - times[0]) * root
        self._design, background = design @ self._effect_scale, backgrounds_of(model)
        self._centres = new_centres(self.margins, plan.shape, times, self._design, background, times)
        sds = (plan.spread, plan.shared_spread, model._prior("detection_sd") if model._is_noisy else 0.0)
        self.sds = dict(zip((plan.spread_name, "shared_sd", "detection_sd"), sds, strict=True))
        self.sd_priors = {name: sd for name, sd in self.sds.items() if isinstance(sd, Gamma)}

        n_series, n_noisy = data.n_series, len(plan.shape.noisy)
        n_detection = 1 if plan.shared_detection else n_series
        n_effects = np.isfinite(self.counts).sum() * model._is_noisy
        sizes = [2 * n_series * n_noisy, 2 * len(plan.factor), n_effects, n_series, n_detection, len(self.sd_priors)]
        self._block = np.cumsum([0, *sizes])
        self.dimension = self._block[CENTRE] + len(self._centres.uncertain) + 2 * len(effects)
        self.dimension += N_BACKGROUND * background.any()

        self.statistics = {name: Variable(column) for column, name in enumerate(STATISTICS)}
        self.coords: dict[str, Any] = {
            "series": data.series_names,
            "occasion": list(data.labels),
            "grid_interval": data._occasions.intervals,
            "timing_term": effects,
            "period": self._period_labels(),
        }
        self.variables: dict[str, Variable] = {}
        self.width = EFFECT_COLUMN + 2 * len(effects)
        self._columns = np.hstack(list(self._name_results()))
        self._name_centre(len(effects))
        self.caveats = [
            *misplaced_centre_caveats(model.centre, times),
            Caveat(
                "The population and the intensity include animals that no survey could meet, so report the "
                "superpopulation.",
                ("population", "intensity"),
                routine=True,
            ),
            Caveat(
                "Animals that come as others leave do not change the counts. So the stay and the superpopulation rest "
                "on the shape of the centre, and can be further out than their intervals say. Abundance is safer.",
                routine=True,
            ),
            *self._beyond_the_surveys(),
        ]

    def _beyond_the_surveys(self) -> Iterator[Caveat]:
        labels, first, last = list(self.data.labels), self.used[0], self.used[-1]
        if outside := labels[:first] + labels[last + 1 :]:
            yield Caveat(
                f"The surveys run from occasion {labels[first]} to {labels[last]}. Abundance before and after them "
                "is extrapolated from the centre, and is less certain than it looks.",
                tuple(entry_name("abundance", name, label) for name in self.data.series_names for label in outside),
                routine=True,
            )

    def periods(self) -> Ints:
        """For each period that may stop, the occasions at which it starts and ends, and its depth from 0."""
        shape = self.plan.shape
        depth = np.zeros(len(shape.split_above), dtype=np.int64)
        for split, above in enumerate(shape.split_above):
            depth[split] = depth[above] + 1 if split else -1
        start, end = shape.first[shape.split_start[1:-1]] - 1, shape.stop[shape.split_start[2:] - 1] - 1
        return np.array([self.used[start], self.used[end], depth[1:]])

    def _period_labels(self) -> list[str]:
        labels = self.data.labels
        return [f"{labels[start]} to {labels[end]}" for start, end, _ in self.periods().T] if self.plan.stopping else []

    def _name_results(self) -> Iterator[Floats]:
        """Give each result a run of columns, and yield them as (series, entry) in the order of ``Results.census``."""
        dims = {"entry": "grid_interval", "exit": "grid_interval", "abundance": "occasion"}
        dims |= dict.fromkeys(SINGLE_RESULTS, "")
        dims |= {f"{margin}_stopped": "period" for margin in MARGINS if self.coords["period"]}
        for name, dim in dims.items():
            start = self.width
            self.width += self.data.n_series * (len(self.coords[dim]) if dim else 1)
            self.variables[name] = Variable(slice(start, self.width), ("series", dim) if dim else ("series",))
            if name == "detection" and self.plan.shared_detection:
                self.variables[name] = Variable(start)
            yield np.arange(start, self.width).reshape(self.data.n_series, -1)

    def _name_centre(self, n_effects: int) -> None:
        for (margin, part), (index, _) in hyperpriors_of(dict(zip(MARGINS, self.margins, strict=True))).items():
            self.variables[f"{margin}_{part}"] = Variable(CENTRE_COLUMN + index)
        self.variables |= {name: Variable(SD_COLUMN + at) for at, name in enumerate(self.sds) if name in self.sd_priors}
        for at, margin in enumerate(MARGINS if n_effects else ()):
            start = EFFECT_COLUMN + at * n_effects
            self.variables[f"{margin}_effect"] = Variable(slice(start, start + n_effects), ("timing_term",))

    def new_forest(self) -> Forest:
        shape, size = self.plan.shape, len(self.times)
        detection, intensity = self.model._prior("detection"), self.intensity_prior
        first_effect = self._block[NOISE] + np.cumsum([0, *np.isfinite(self.counts).sum(axis=1)[:-1]])
        n_splits = len(shape.split_above)
        return Forest(
            shape=shape,
            centres=copy.deepcopy(self._centres),
            process=Process(self.plan.factor, *np.zeros((2, 2, len(shape.first)))),
            noise=Noise(first_effect[: None if self.model._is_noisy else 0], np.zeros((4, size))),
            flow=new_flow(self.counts),
            block=self._block,
            spreads=self._new_spreads(),
            prior=np.array([detection.a, detection.b, intensity.shape, intensity.rate]),
            stopped=np.zeros((self.data.n_series, 2, n_splits), dtype=bool),
            flat=np.zeros((2, n_splits), dtype=bool),
            probability=np.tile(shape.even, (2, 1)),
            mass=np.zeros((2, shape.n_nodes)),
            slope=np.zeros(shape.n_nodes),
            taken=np.zeros(len(shape.even)),
            remaining=np.zeros(size + 1),
            present=np.zeros(size + 1),
        )

    def _new_spreads(self) -> Spreads:
        values, prior = np.zeros(3), np.zeros((3, 2))
        for at, sd in enumerate(self.sds.values()):
            if isinstance(sd, Gamma):
                prior[at] = sd.shape, sd.rate
            else:
                values[at] = sd
        return Spreads(values, np.flatnonzero(prior[:, 0]), prior, np.zeros(3))

    def new_padding(self, forest: Forest, state: Filter) -> Padding:
        """Given the filter that the chain has for ``forest``."""
        times, shape = self.data.times, leaves(forest.shape, self.data.times)
        centres = new_centres(self.margins, shape, times, self._design, forest.centres.background.applies, self.times)
        flow = forest.flow
        if len(times) > len(self.times):
            flow = new_flow(self.data._table)
            state = new_filter(flow, times, surveyed_only=True)
        first = np.array([0, *self.used + 1, len(times) + 1])
        return Padding(first, shape, centres, flow, state, np.zeros(len(times) + 1))

    def starting_point(self, rng: np.random.Generator) -> Floats:
        """Near the centre, with the expected totals near the observed ones."""
        block, centres, prior = self._block, self._centres, self.model._prior("detection")
        position = rng.uniform(-0.5, 0.5, self.dimension)
        position[block[TOTAL] : block[DETECTION]] += np.log(np.nansum(self.data._table, axis=1) + 1)
        position[block[DETECTION] : block[SDS]] += math.log(prior.a / (prior.a + prior.b))
        position[block[SDS] : block[CENTRE]] += [math.log(sd.shape / sd.rate) for sd in self.sd_priors.values()]
        for k, index in enumerate(centres.uncertain):
            position[block[CENTRE] + k] += math.log(centres.values[index]) if index % 2 else 0
        return position

    def start(self, rng: np.random.Generator, warmup: int) -> NutsChain:
        forest, times = self.new_forest(), self.times
        acceptance = 0.93 if forest.centres.background.applies.any() else 0.85  # a wave that may vanish makes a funnel
        nuts = new_nuts(self.starting_point(rng), dense=False, acceptance=acceptance, reach=REACH)
        stopping = None
        if self.coords["period"]:
            log_odds = math.log(self.plan.stopping / (1 - self.plan.stopping))
            stopping = Stopping(log_odds, np.zeros(np.diff(forest.shape.split_start).max()), forest.flat.copy())
        lengths = interval_lengths(times)
        results = Results(
            census=np.zeros(3 * self.data.n_occasions + 9 + forest.flat.size),
            census_length=3 * self.data.n_occasions + 5,
            column=self._columns,
            midpoints=np.append(times - lengths / 2, times[-1] + lengths[0] / 2),
            effect_scale=np.kron(np.eye(2), self._effect_scale),
        )
        correction = new_correction(forest.flow, times, nuts, surveyed_only=not self.model._follows_0_1)
        padding = self.new_padding(forest, correction.filter)
        return NutsChain(nuts, warmup, partial(advance, forest, nuts, correction, stopping, padding, results, rng))

    def prior_draws(self, draws: int, rng: np.random.Generator) -> dict[str, Floats]:
        detection, shape = self.model._prior("detection"), (draws, self.data.n_series)
        prior = {"detection": rng.beta(detection.a, detection.b, draws if self.plan.shared_detection else shape)}
        if "intensity" in self.model.priors:
            intensity = self.model._prior("intensity")
            prior["intensity"] = rng.gamma(intensity.shape, 1 / intensity.rate, shape)
        if n_effects := len(self._effect_scale):
            prior |= {f"{m}_effect": rng.standard_normal((draws, n_effects)) @ self._effect_scale.T for m in MARGINS}
        if sd := self.sd_priors.get("detection_sd"):
            prior["detection_sd"] = rng.gamma(sd.shape, 1 / sd.rate, draws)
        return prior
