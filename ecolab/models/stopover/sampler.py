"""The stopover model bound to its data: the chains, and the names of what they draw."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._types import Floats
from ...data.errors import DataError, counted, some
from ...data.histories import CaptureHistories
from ...sampling.contract import Caveat, Variable
from .design import designs
from .kernel import KEPT_WAVES, SCALARS, Results, advance
from .likelihood import Catches, Rates
from .rates import Regression
from .waves import MOST_CONCENTRATION, ROOM, Waves

if TYPE_CHECKING:
    from .model import Stopover

MAX_OCCASIONS = 500
SWEEPS = 5  # for each draw
FEW_RECAPTURES = 5
UNMET = Caveat(
    "population also counts animals that no occasion could have met, so it leans on the prior for arrivals. "
    "superpopulation counts those present on at least one occasion.",
    routine=True,
)


def few_recaptures(recaptures: int, entries: tuple[str, ...]) -> list[Caveat]:
    message = (f"With only {counted(recaptures, 'recapture')}" if recaptures else "With no recaptures") + (
        ", the data cannot tell a few animals that are easy to catch from many that are not, so the numbers of "
        "animals, their detection and their stays come mostly from the priors."
    )
    return [Caveat(message, entries)] if recaptures < FEW_RECAPTURES else []


def check_size(n_occasions: int) -> None:
    if n_occasions < 2:
        raise DataError("Stopover needs at least two occasions; these data have one.")
    if n_occasions > MAX_OCCASIONS:
        raise DataError(
            f"Stopover takes at most {MAX_OCCASIONS} occasions, and these data have {n_occasions:,}. "
            "Pool neighbouring occasions, by week for instance."
        )


def tally(data: CaptureHistories) -> Catches:
    size, weights, surveyed = data.n_occasions, np.abs(data.freq), ~data._missed_occasions()
    if (partly := surveyed & ~data._surveyed[weights > 0].all(axis=0)).any():
        raise DataError(
            f"Occasion {some(np.array(data.labels)[partly])} was surveyed for some animals and not for others. "
            "Stopover also counts the animals never caught, so an occasion must be surveyed for all or for none: "
            "fit each group by itself with .select(), or write 0 for the dots."
        )
    first, last = data._first_and_last()

    def count(occasion: Any, animals: Any) -> Any:
        return np.bincount(occasion, animals, size).astype(np.int64)

    firsts, lasts, lost = count(first, weights), count(last, weights), count(last, weights * (data.freq < 0))
    recaught = np.array([weights[column].sum() for column in data._caught.T]) - firsts
    known_present = np.cumsum(firsts - lasts) - firsts + lasts
    return Catches(
        np.array(data.times), surveyed.astype(float), firsts, recaught, known_present - recaught, lasts - lost, lost
    )


class StopoverSampler:
    def __init__(self, model: Stopover, data: CaptureHistories) -> None:
        check_size(data.n_occasions)
        self.model, self.catches = model, tally(data)
        self.prior = model._wave_prior(data.times, data.n_animals)
        self.designs = designs(model, data._occasions, self.catches.surveyed > 0)
        self.statistics: dict[str, Variable] = {}
        self.variables: dict[str, Variable] = {}
        self.coords: dict[str, Any] = {
            "occasion": list(data.labels),
            "grid_interval": data._occasions.intervals,
            "wave": list(range(1, KEPT_WAVES + 1)),
        }
        self.width = 0
        for design in self.designs:
            self.coords |= {design.dim: design.labels} if design.dim else {}
            self._add(design.role, design.dim)
            if design.effects:
                self.coords[f"{design.role}_covariate"] = design.effects
                self._add(f"{design.role}_effect", f"{design.role}_covariate")
        for name in SCALARS:
            self._add(name, None)
        self._add("abundance", "occasion")
        for name in ("entry", "exit"):
            self._add(name, "grid_interval")
        for name in ("wave_size", "wave_centre", "wave_spread"):
            self._add(name, "wave")
        entries = ("population", "superpopulation", "survival", "detection", "stay")
        self.caveats = [UNMET, *few_recaptures(self.catches.recaught.sum(), entries)]

    def _add(self, name: str, dim: str | None) -> None:
        start = self.width
        self.width += len(self.coords[dim]) if dim else 1
        self.variables[name] = Variable(slice(start, self.width), (dim,)) if dim else Variable(start)

    def start(self, rng: np.random.Generator, warmup: int) -> StopoverChain:
        return StopoverChain(self, rng)

    def results(self, coefficients: Floats) -> dict[str, Floats]:
        survival, detection = self.designs
        return survival.results(coefficients[:, : survival.size]) | detection.results(coefficients[:, survival.size :])

    def prior_draws(self, draws: int, rng: np.random.Generator) -> dict[str, Floats]:
        prior = self.results(np.hstack([design.prior_draws(draws, rng) for design in self.designs]))
        if "intensity" in self.model.priors:
            prior["intensity"] = self.model.priors["intensity"].sample(draws, seed=rng)
        return prior


class StopoverChain:
    def __init__(self, sampler: StopoverSampler, rng: np.random.Generator) -> None:
        size = len(sampler.catches.times)
        self._sampler, self._rng = sampler, rng
        self.regression = _first_regression(sampler, rng)
        self.rates = Rates(np.zeros(size + 1), np.zeros(size + 1), np.zeros(size), np.zeros(size))
        self.waves = _first_waves(sampler, rng)

    def warm_up(self, iterations: int) -> None:
        self.advance(np.zeros((iterations, self._sampler.width)))

    def advance(self, rows: Floats) -> None:
        sampler = self._sampler
        columns = {name: variable.columns for name, variable in sampler.variables.items()}
        vectors = {name: np.zeros(rows[:, columns[name]].shape) for name in Results._fields[2:]}
        coefficients = np.zeros((len(rows), len(self.regression.coefficients)))
        results = Results(np.zeros((len(rows), len(SCALARS))), coefficients, **vectors)
        advance(sampler.catches, sampler.prior, self.regression, self.rates, self.waves, self._rng, SWEEPS, results)
        scalars = dict(zip(SCALARS, results.scalars.T, strict=True))
        for name, values in (scalars | vectors | sampler.results(coefficients)).items():
            rows[:, columns[name]] = values


def _first_regression(sampler: StopoverSampler, rng: np.random.Generator) -> Regression:
    """Scattered about middling detection, and middling survival from one occasion to the next."""
    survival, detection = sampler.designs
    is_effect = np.append(survival.is_effect, detection.is_effect)
    hazard = min(0.4 / np.diff(sampler.catches.times).mean(), 30)
    middle = np.append(np.full(survival.size, -np.log(np.expm1(hazard))), np.full(detection.size, -0.5))
    # A coefficient's window narrows with the recaptures that bear on it.
    shares = np.append(*((design.matrix**2).mean(axis=0) for design in sampler.designs))
    return Regression(
        coefficients=np.where(is_effect, 0.0, middle) + rng.uniform(-1, 1, len(middle)) * np.where(is_effect, 0.2, 1),
        survival=survival.matrix,
        detection=detection.matrix,
        is_effect=is_effect,
        prior=np.vstack([survival.prior, detection.prior]),
        width=0.2 + 12 / np.sqrt(2 + shares * sampler.catches.recaught.sum()),
    )


def _first_waves(sampler: StopoverSampler, rng: np.random.Generator) -> Waves:
    """Waves of random sizes all along the study, so that every capture is possible."""
    times, prior = sampler.catches.times, sampler.prior
    count = min(len(times), 12)
    size, centre, spread, catchable = np.zeros((4, ROOM))
    size[:count] = 3 * sampler.catches.first.sum() * rng.dirichlet(np.full(count, 2.0))
    centre[:count], spread[:count] = np.linspace(times[0], times[-1], count), np.ptp(times) / count
    concentration = min(prior.concentration_shape / prior.concentration_rate, MOST_CONCENTRATION / 2)
    return Waves(
        np.array([count]),
        np.array([max(concentration, 0.01)]),
        size,
        centre,
        spread,
        catchable,
        *np.zeros((2, ROOM), dtype=np.int64),
        *np.zeros((2, ROOM, len(times))),
        *np.zeros((2, len(times))),
    )
