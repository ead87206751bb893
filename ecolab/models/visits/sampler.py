"""The model bound to its data: the chains, and the names of what they draw."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import logit, softmax

from ..._types import Floats
from ...data.histories import CaptureHistories
from ...sampling.contract import Variable
from . import kernel
from .animals import fill_steady
from .census import new_census
from .checks import check_histories, day_length, find_caveats, surveyed_span
from .levels import LEVELS, level_at
from .mixture import CATCH, EXTRA, MOST, RATE, SHAPE, new_mixture
from .newton import new_newton
from .renewal import distinct_histories, new_lattice
from .seating import new_seating

if TYPE_CHECKING:
    from ..temporary_emigration import TemporaryEmigration

CHANCES = ("arrival", "departure", "detection")
HYPERPARAMETERS = ("weight_shape", "weight_rate", "extra_components")  # in the order of Mixture.gamma_priors
COMPONENTS = tuple(f"component_{name}" for name in (*CHANCES, "weight"))
DAILY = ("abundance", "arrivals", "departures")
STARTING_COMPONENTS = 3
MOST_EXPECTED = 1e18  # numpy draws no Poisson number with a larger mean
CLIMBING_SHARE = 0.25  # of the warm-up
# A small data set gets more sweeps for each draw, since they are cheap. Work is counted in days of the recursion.
WORK_EACH_DRAW, MOST_SWEEPS = 15_000, 4


class VisitSampler:
    """The recursion runs over the days in ``window``, which ``surveyed`` and ``histories`` cover."""

    def __init__(self, model: TemporaryEmigration, data: CaptureHistories) -> None:
        check_histories(data)
        surveyed = ~data._missed_occasions()
        self.learns_levels = not model._is_whole_season
        self.window = surveyed_span(surveyed) if self.learns_levels else slice(0, len(surveyed))
        self.model, self.day_length = model, day_length(data._occasions, self.window)
        self.surveyed, self.records = surveyed[self.window], np.flatnonzero(data.freq)
        self.histories, self.row = distinct_histories(data._caught[self.records, self.window], data.freq[self.records])
        work = (self.histories.last - self.histories.resume + 4).sum()
        self.sweeps = int(np.clip(round(WORK_EACH_DRAW / work), 1, MOST_SWEEPS))

        self.days = days = data.n_occasions
        self.width = kernel.DAY_COLUMN + 3 * days
        self.coords: dict[str, Any] = {"occasion": list(data.labels), "component": list(range(1, MOST + 1))}
        self.variables = {name: Variable(column) for column, name in enumerate(kernel.SCALARS)}
        self.statistics = {"acceptance_rate": self.variables.pop("acceptance_rate")}
        if model._follows_0_1:
            self.variables["superpopulation"] = self.variables["population"]
        if not self.learns_levels:
            self.variables = {name: variable for name, variable in self.variables.items() if name not in LEVELS}
        for names, start, size, dim in (
            (DAILY, kernel.DAY_COLUMN, days, "occasion"),
            (COMPONENTS, kernel.COMPONENT_COLUMN, MOST, "component"),
        ):
            for k, name in enumerate(names):
                self.variables[name] = Variable(slice(start + k * size, start + (k + 1) * size), (dim,))
        self.caveats = find_caveats(data, self.window, model._hyperprior("extra_components"))

    def start(self, rng: np.random.Generator, warmup: int) -> VisitChain:
        return VisitChain(self, rng, warmup)

    def prior_draws(self, draws: int, rng: np.random.Generator) -> dict[str, Floats]:
        """Detection, averaged over a mixture's components by their weights."""
        shares, detection = softmax(self.prior_log_weights(draws, rng), axis=1), self.model._prior("detection")
        return {"detection": (shares * rng.beta(detection.a, detection.b, (draws, MOST))).sum(axis=1)}

    def prior_log_weights(self, draws: int, rng: np.random.Generator) -> Floats:
        """(draw, component), for a weight_rate of 1."""

        def draw(name: str) -> Floats:
            prior = self.model._hyperprior(name)
            if isinstance(prior, float):
                return np.full((draws, 1), prior)
            return rng.gamma(prior.shape, 1 / prior.rate, (draws, 1))

        size = 1 + rng.poisson(np.minimum(draw("extra_components"), 1e6))
        shapes = np.maximum(draw("weight_shape"), 1e-100)
        log_weights = np.log(rng.gamma(shapes + 1, size=(draws, MOST))) - rng.exponential(size=(draws, MOST)) / shapes
        return np.where(np.arange(MOST) < size, log_weights, -np.inf)


class VisitChain:
    def __init__(self, sampler: VisitSampler, rng: np.random.Generator, warmup: int) -> None:
        histories, days = sampler.histories, len(sampler.surveyed)
        n_histories, caught = len(histories.animals), histories.animals.sum()
        beta = np.array([(prior.a, prior.b) for prior in map(sampler.model._prior, CHANCES)])
        gamma = np.array([(prior.shape, prior.rate) for prior in map(sampler.model._prior, HYPERPARAMETERS)])
        fixed = np.array([getattr(sampler.model, name) for name in HYPERPARAMETERS], dtype=float)
        mixture, lattice = new_mixture(n_histories, beta, gamma, fixed), new_lattice(sampler.surveyed)
        # Scattered about a few visits of a few days each, with middling detection.
        size = mixture.size[0] = 1 if fixed[EXTRA] == 0 else STARTING_COMPONENTS
        mixture.position[:size, :CATCH] = rng.normal([np.log(3 / days), -1, -0.5], 1, (size, 3))
        mixture.position[:size, CATCH] = np.log(caught / size)
        mixture.hyper[SHAPE] = 0 if np.isnan(fixed[SHAPE]) else np.log(fixed[SHAPE])
        mixture.hyper[RATE] = mixture.hyper[SHAPE] - np.log(caught) if np.isnan(fixed[RATE]) else np.log(fixed[RATE])
        if sampler.learns_levels:
            mixture.quantiles[:] = rng.uniform(0, 2 / 3, 2)
            lattice.season.levels[:] = [level_at(*pair) for pair in enumerate(mixture.quantiles)]
        census = new_census(days, not (sampler.model._follows_0_1 or sampler.surveyed.all()))
        scratch = new_newton(n_histories), new_seating(n_histories), census
        self._state = (mixture, lattice, histories, *scratch, rng, sampler.sweeps, sampler.learns_levels)
        self._climbing, self._day_length = int(CLIMBING_SHARE * warmup), sampler.day_length
        self._window, self._days = sampler.window, sampler.days
        # The days outside the window have a stream of their own, so that they leave the other draws alone.
        self._outside_rng = rng.spawn(1)[0] if days < sampler.days else None
        self._run(kernel.STARTING, 0)

    def warm_up(self, iterations: int) -> None:
        climbing = min(iterations, self._climbing)
        self._climbing -= climbing
        self._run(kernel.CLIMBING, climbing)
        self._run(kernel.WARMING, iterations - climbing)

    def advance(self, rows: Floats) -> None:
        rows[:] = 0
        kernel.advance(*self._state, kernel.SAMPLING, rows)
        rows[:, kernel.STAY] *= self._day_length
        if self._outside_rng:
            for row in rows:
                self._add_outside(row, self._outside_rng)

    def _add_outside(self, row: Floats, rng: np.random.Generator) -> None:
        """Spread a row's daily counts over all the days. Each day outside the window is drawn on its own."""
        window, days = self._window, self._window.stop - self._window.start
        levels = row[[kernel.START_LEVEL, kernel.END_LEVEL]]
        size = int(row[kernel.N_COMPONENTS])
        components = row[kernel.COMPONENT_COLUMN : kernel.DAY_COLUMN].reshape(4, MOST).T[:size]
        rates = np.zeros((len(components), 2))
        fill_steady(new_lattice(np.zeros(days, dtype=bool), levels), logit(components[:, :3].copy()), rates)
        arriving, present = np.minimum(components[:, 3] @ rates, MOST_EXPECTED)
        abundance = rng.poisson(present * np.where(np.arange(self._days) < window.start, *np.minimum(levels, 1)))
        daily = np.array([abundance, *rng.binomial(abundance, arriving / present, (2, self._days))], dtype=float)
        daily[:, window] = row[kernel.DAY_COLUMN :][: 3 * days].reshape(3, days)
        row[kernel.DAY_COLUMN :] = daily.ravel()

    def _run(self, stage: int, iterations: int) -> None:
        kernel.advance(*self._state, stage, np.empty((iterations, 1)))
