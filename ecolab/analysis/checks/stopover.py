"""Replicates for ``Stopover``. On the occasions themselves, its waves are just a flow of newcomers."""

import numpy as np

from ..._types import Floats
from ...models.stopover.likelihood import arriving_share, interval_start
from ...models.stopover.simulation import prior_waves
from . import histories
from .flow import Flow
from .summary import Source, Summary

LEAST_WAVE = 1e-3  # a smaller share of the animals makes no difference to a prior check


def stopover(source: Source) -> list[Summary]:
    data, size = source.fit.data, source.size
    survival = np.broadcast_to(source.draws["survival"].reshape(size, -1), (size, data.n_occasions - 1))
    staying = np.pad(survival ** np.diff(data.times), ((0, 0), (1, 0)))
    if source.is_prior:
        arriving = np.array([_prior_arrivals(source, rates) for rates in survival])
    else:
        present = np.cumsum(source.draws["entry"] - source.draws["exit"], axis=1)[:, :-1]
        arriving = np.maximum(present - np.roll(present, 1, axis=1) * staying, 0)
    surveys = (~data._missed_occasions()).sum()
    visits = histories.first_visits(data, np.broadcast_to(source.draws["detection"].reshape(size, -1), (size, surveys)))
    return histories.summarise(source, data, Flow(lambda occasion: staying[:, [occasion]], arriving), visits)


def _prior_arrivals(source: Source, survival: Floats) -> Floats:
    """The share that is newly present on each occasion. Before the first, animals leave as they do just after it."""
    times = source.fit.data.times
    waves = prior_waves(source.fit.model._wave_prior(source.fit._sampler.members[0].times, 1), source.rng)
    hazards = -np.log(np.append(survival[0], survival).clip(1e-300, 1 - 1e-12))
    steps = [(interval_start(times, k), times[k], hazard) for k, hazard in enumerate(hazards.tolist())]
    large = waves[:, waves[0] > LEAST_WAVE]
    return large[0] @ [
        [arriving_share(centre, spread, *step) for step in steps] for _, centre, spread in large.T.tolist()
    ]
