"""The stopover model bound to its data: the chains, and the names of what they draw."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._types import Floats
from ...data.errors import DataError, counted, some
from ...data.histories import CaptureHistories
from ...priors.distributions import Gamma
from ...sampling.contract import Caveat, Variable
from ..formulas.parts import Parts
from ..formulas.sampler import GroupedSampler, each_part
from ..formulas.stacks import member, stack
from ..sensitivity import FEW_RECAPTURES, TWO_SURVEYS, survival_prior_notes
from .kernel import KEPT_WAVES, SCALARS, Results, advance
from .likelihood import Catches, Rates
from .rates import Passage
from .regression import first_regression
from .waves import MOST_CONCENTRATION, ROOM, Waves

if TYPE_CHECKING:
    from .model import Stopover

MAX_OCCASIONS = 500
SWEEPS = 5  # for each draw
UNMET = Caveat(
    "population also counts animals that no occasion could have met, so it leans on the prior for arrivals. "
    "superpopulation counts those present on at least one occasion with a survey.",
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
    made = surveyed.astype(float)
    return Catches(np.array(data.times), made, firsts, recaught, known_present - recaught, lasts - lost, lost, made)


class Site:
    """One group of animals under the plain model: its catches, and the names of what is drawn for it."""

    def __init__(self, model: Stopover, data: CaptureHistories) -> None:
        check_size(data.n_occasions)
        catches = tally(data)
        surveyed = catches.surveyed > 0
        counted = model._counted(surveyed)
        self.model, self.catches = model, catches._replace(counted=counted.astype(float))
        self.times = data.times[counted]
        self.prior = model._wave_prior(self.times, data.n_animals)
        self.intensity_prior = Gamma(shape=self.prior.intensity_shape, rate=self.prior.intensity_rate)
        visits = "occasion" if surveyed.all() else "surveyed_occasion"
        self.variables: dict[str, Variable] = {}
        self.coords: dict[str, Any] = {
            visits: [label for label, made in zip(data.labels, surveyed, strict=True) if made],
            "occasion": list(data.labels),
            "interval": data._occasions.between,
            "grid_interval": data._occasions.intervals,
            "wave": list(range(1, KEPT_WAVES + 1)),
        }
        self.width = 0
        self._add("survival", "interval" if model.survival == "time" else None)
        self._add("detection", visits if model.detection == "time" else None)
        for name in SCALARS:
            self._add(name, None)
        self._add("abundance", "occasion")
        for name in ("entry", "exit"):
            self._add(name, "grid_interval")
        for name in ("wave_size", "wave_centre", "wave_spread"):
            self._add(name, "wave")
        entries = ("population", "superpopulation", "survival", "detection", "stay")
        self.caveats = [UNMET, *few_recaptures(self.catches.recaught.sum(), entries)]
        self.caveats += [TWO_SURVEYS] if surveyed.sum() == 2 else []
        self.caveats += survival_prior_notes(model, data.times[surveyed], data.time_unit)

    def _add(self, name: str, dim: str | None) -> None:
        start = self.width
        self.width += len(self.coords[dim]) if dim else 1
        self.variables[name] = Variable(slice(start, self.width), (dim,)) if dim else Variable(start)

    def prior_draws(self, draws: int, rng: np.random.Generator) -> dict[str, Floats]:
        prior = self.model.priors.get("intensity")
        return {} if prior is None else {"intensity": prior.sample(draws, seed=rng)}

    def new_passage(self, rng: np.random.Generator) -> Passage:
        size = len(self.catches.times)
        rates = Rates(np.zeros(size + 1), np.zeros(size + 1), np.zeros(size), np.zeros(size))
        return Passage(self.catches, self.prior, rates, _first_waves(self, rng), int(self.catches.first.sum()))

    def new_results(self, draws: int) -> Results:
        lengths = (len(self.coords[self.variables[name].dims[0]]) for name in Results._fields[1:])
        return Results(*(np.zeros((draws, length)) for length in (len(SCALARS), *lengths)))


class StopoverSampler(GroupedSampler):
    def __init__(self, model: Stopover, parts: Parts) -> None:
        sites = each_part(parts, partial(Site, model._plain(model._ties(parts.table))))
        if len({site.catches.surveyed.tobytes() for site in sites}) > 1:
            raise DataError("Stopover needs the groups to have missed the same occasions. Fit each by itself.")
        super().__init__(model, parts, sites, model._ROLES, statistics=())

    def start(self, rng: np.random.Generator, warmup: int) -> StopoverChain:
        return StopoverChain(self, rng)


class StopoverChain:
    def __init__(self, sampler: StopoverSampler, rng: np.random.Generator) -> None:
        self._sampler, self._rng = sampler, rng
        self.regression = first_regression(sampler, rng)
        self.passages = stack([site.new_passage(rng) for site in sampler.members])

    def warm_up(self, iterations: int) -> None:
        self.advance(np.zeros((iterations, self._sampler.width)))

    def advance(self, rows: Floats) -> None:
        sampler = self._sampler
        results = stack([site.new_results(len(rows)) for site in sampler.members])
        coefficients = np.zeros((len(rows), len(self.regression.coefficients)))
        advance(self.passages, self.regression, self._rng, SWEEPS, coefficients, results)
        rows[:, sampler.coefficients] = coefficients
        for group in range(len(sampler.members)):
            vectors = member(results, group)._asdict()
            for name, values in (dict(zip(SCALARS, vectors.pop("scalars").T, strict=True)) | vectors).items():
                rows[:, sampler.columns(name)[group]] = values
        sampler.finish(rows)


def _first_waves(site: Site, rng: np.random.Generator) -> Waves:
    """Waves of random sizes all along the study, so that every capture is possible."""
    times, prior, occasions = site.times, site.prior, len(site.catches.times)
    count = min(len(times), 12)
    size, centre, spread, catchable = np.zeros((4, ROOM))
    size[:count] = 3 * site.catches.first.sum() * rng.dirichlet(np.full(count, 2.0))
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
        *np.zeros((2, ROOM, occasions)),
        *np.zeros((2, occasions)),
    )
