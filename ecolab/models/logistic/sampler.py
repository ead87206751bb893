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
from ...priors.centring import hyperpriors_of
from ...priors.partition import interval_lengths
from ...sampling.adaptation import NutsChain
from ...sampling.contract import Caveat, Variable
from ...sampling.nuts import STATISTICS, new_nuts
from ..counts.correction import new_correction
from ..counts.flow import new_flow
from ..sensitivity import misplaced_centre_caveats
from .design import MARGINS, centres_of, covariate_design, new_centres
from .kernel import CENTRE_COLUMN, EFFECT_COLUMN, SINGLE_RESULTS, Results, advance
from .logits import Process
from .posterior import CENTRE, DETECTION, TOTAL, Forest
from .stopping import Stopping

if TYPE_CHECKING:
    from .model import LogisticModel

REACH = 6.0  # the centre drifts slowly, as every logit must make way for it
EFFECT_SHARE = 1 / 8  # an effect's prior sd, for a usual change in its covariate, as a share of the season


class LogisticSampler:
    def __init__(self, model: LogisticModel, data: Counts) -> None:
        self.model, self.data, times = model, data, data.times
        self.plan = plan = model._plan(times)
        self.margins = centres_of(model.centre, times)
        effects, design, usual = covariate_design(data.series, plan.covariates)
        self._effect_sd = EFFECT_SHARE * (times[-1] - times[0]) / usual
        self._centres = new_centres(self.margins, plan.shape, times, design * self._effect_sd)

        n_series, n_noisy = data.n_series, len(plan.shape.noisy)
        n_detection = 1 if plan.shared_detection else n_series
        sizes = [2 * n_series * n_noisy, 2 * len(plan.factor), n_series, n_detection]
        self._block = np.cumsum([0, *sizes])
        self.dimension = self._block[CENTRE] + len(self._centres.uncertain) + 2 * len(effects)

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
        ]

    def periods(self) -> Ints:
        """For each period that may stop, the occasions at which it starts and ends, and its depth from 0."""
        shape = self.plan.shape
        depth = np.zeros(len(shape.split_above), dtype=np.int64)
        for split, above in enumerate(shape.split_above):
            depth[split] = depth[above] + 1 if split else -1
        return np.array(
            [shape.first[shape.split_start[1:-1]] - 1, shape.stop[shape.split_start[2:] - 1] - 1, depth[1:]]
        )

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
        for at, margin in enumerate(MARGINS if n_effects else ()):
            start = EFFECT_COLUMN + at * n_effects
            self.variables[f"{margin}_effect"] = Variable(slice(start, start + n_effects), ("timing_term",))

    def new_forest(self) -> Forest:
        shape, size = self.plan.shape, self.data.n_occasions
        detection, intensity = self.model._prior("detection"), self.model._prior("intensity")
        n_splits = len(shape.split_above)
        return Forest(
            shape=shape,
            centres=copy.deepcopy(self._centres),
            process=Process(self.plan.factor, *np.zeros((2, 2, len(shape.first)))),
            flow=new_flow(self.data._table),
            block=self._block,
            spread=self.plan.spread,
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

    def starting_point(self, rng: np.random.Generator) -> Floats:
        """Near the centre, with the expected totals near the observed ones."""
        block, centres, prior = self._block, self._centres, self.model._prior("detection")
        position = rng.uniform(-0.5, 0.5, self.dimension)
        position[block[TOTAL] : block[DETECTION]] += np.log(np.nansum(self.data._table, axis=1) + 1)
        position[block[DETECTION] : block[CENTRE]] += math.log(prior.a / (prior.a + prior.b))
        for k, index in enumerate(centres.uncertain):
            position[block[CENTRE] + k] += math.log(centres.values[index]) if index % 2 else 0
        return position

    def start(self, rng: np.random.Generator, warmup: int) -> NutsChain:
        forest, times = self.new_forest(), self.data.times
        nuts = new_nuts(self.starting_point(rng), dense=False, acceptance=0.85, reach=REACH)
        stopping = None
        if self.coords["period"]:
            log_odds = math.log(self.plan.stopping / (1 - self.plan.stopping))
            stopping = Stopping(log_odds, np.zeros(np.diff(forest.shape.split_start).max()), forest.flat.copy())
        lengths = interval_lengths(times)
        results = Results(
            census=np.zeros(3 * len(times) + 9 + forest.flat.size),
            column=self._columns,
            midpoints=np.append(times - lengths / 2, times[-1] + lengths[0] / 2),
            effect_scale=np.tile(self._effect_sd, 2),
        )
        correction = new_correction(forest.flow, times, nuts, surveyed_only=not self.model._follows_0_1)
        return NutsChain(nuts, warmup, partial(advance, forest, nuts, correction, stopping, results, rng))

    def prior_draws(self, draws: int, rng: np.random.Generator) -> dict[str, Floats]:
        detection, shape = self.model._prior("detection"), (draws, self.data.n_series)
        prior = {"detection": rng.beta(detection.a, detection.b, draws if self.plan.shared_detection else shape)}
        if "intensity" in self.model.priors:
            intensity = self.model._prior("intensity")
            prior["intensity"] = rng.gamma(intensity.shape, 1 / intensity.rate, shape)
        if len(self._effect_sd):
            prior |= {f"{m}_effect": rng.normal(0, self._effect_sd, (draws, len(self._effect_sd))) for m in MARGINS}
        return prior
