"""Simulated waves of animals, and the catches that a survey of them makes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._types import Floats
from ...data.histories import CaptureHistories
from ...data.occasions import Occasions
from ..defaults import survival_span
from ..grid.simulation import MOST_ANIMALS, population_size, probabilities, surveyed_visits
from .animals import departures
from .sampler import check_size
from .waves import MOST_CONCENTRATION, ROOM, SPREAD_SHAPE, WavePrior

if TYPE_CHECKING:
    from .model import Stopover


def simulate(
    model: Stopover,
    population: int | None,
    plan: Occasions,
    waves: Any,
    survival: Any,
    detection: Any,
    missed: Any,
    loss: float,
    seed: Any,
) -> CaptureHistories:
    rng = np.random.default_rng(seed)
    check_size(len(plan))
    surveyed, loss = surveyed_visits(missed, len(plan)), probabilities("loss", loss, 1)[0]
    if not surveyed.any():
        raise ValueError("missed lists every occasion, so nothing could be caught.")
    counted = model._counted(surveyed)
    population = population_size(model, population, rng)
    if population > MOST_ANIMALS:
        raise ValueError(f"simulate follows each animal, and takes at most {MOST_ANIMALS:,} of them.")

    truth: dict[str, Any] = {"population": population}
    span = survival_span(model, plan.times[surveyed])
    staying = np.pad(_chances(model, "survival", survival, len(plan) - 1, truth, rng, span), 1, mode="edge")
    catching = np.zeros(len(plan))
    catching[surveyed] = _chances(model, "detection", detection, surveyed.sum(), truth, rng)
    prior = model._wave_prior(plan.times[counted], 1)
    share, centre, spread = prior_waves(prior, rng) if waves is None else _checked(waves)
    wave = rng.choice(len(share), population, p=share)
    arrival = rng.normal(centre[wave], spread[wave])
    departure = departures(arrival, plan.times, -np.log(staying.clip(1e-300, 1 - 1e-12)), rng)
    truth["stay"] = float(np.mean(departure - arrival)) if population else np.nan

    matrix, lost = np.zeros((population, len(plan)), dtype=np.float32), np.zeros(population, dtype=bool)
    abundance, ever = [], lost.copy()
    for k, time in enumerate(plan.times):
        present = (arrival <= time) & (time <= departure)
        matrix[:, k] = caught = present & (rng.random(population) < catching[k])
        removed = caught & (rng.random(population) < loss)
        departure[removed] = time
        lost, ever = lost | removed, ever | (present & counted[k])
        abundance.append(present.sum())
    seen = matrix.any(axis=1)
    matrix[:, ~surveyed] = np.nan
    used = np.unique(wave)
    truth |= {
        "superpopulation": int(ever.sum()),
        "abundance": np.array(abundance),
        "waves": np.column_stack([share, centre, spread])[used],
        "arrival": arrival[seen],
        "departure": departure[seen],
    }
    return CaptureHistories(matrix[seen], freq=np.where(lost[seen], -1, 1), **plan.arguments())._described(truth=truth)


def _chances(
    model: Stopover,
    role: str,
    given: Any,
    size: int,
    truth: dict[str, Any],
    rng: np.random.Generator,
    span: float = 1.0,
) -> Floats:
    """A probability for each of ``size`` intervals or surveys. It also goes into ``truth``.

    Its prior is for the length of time ``span``.
    """
    varies = getattr(model, role) == "time"
    count = size if varies else 1
    given = model._prior(role).sample(count, seed=rng) ** (1 / span) if given is None else given
    values = probabilities(role, given, count)
    truth[role] = values if varies else values.item()
    return np.broadcast_to(values, size)


def prior_waves(prior: WavePrior, rng: np.random.Generator) -> Floats:
    """Shares by stick-breaking (appendix A), and shapes from the base measure."""
    concentration = np.clip(
        rng.gamma(prior.concentration_shape, 1 / prior.concentration_rate), 1e-9, MOST_CONCENTRATION
    )
    left = np.cumprod(rng.random(ROOM - 1) ** (1 / concentration))
    spread = np.sqrt(prior.spread_rate / rng.gamma(SPREAD_SHAPE, size=ROOM))
    return np.array([-np.diff(left, prepend=1, append=0), rng.normal(prior.centre, prior.scatter * spread), spread])


def _checked(waves: Any) -> Floats:
    try:
        share, centre, spread = table = np.array(waves, dtype=float).T
    except (TypeError, ValueError):
        table = np.zeros(0)
    if table.ndim != 2 or not np.isfinite(table).all() or (share < 0).any() or (spread <= 0).any():
        raise ValueError(f"waves must list (share, mean, sd) for each wave, as in [(1, 4, 0.5)]; got {waves!r}.")
    if not np.isclose(share.sum(), 1):
        raise ValueError(f"The waves' shares must sum to 1; they sum to {share.sum():g}.")
    return np.array([share / share.sum(), centre, spread])
