"""The designs of survival and detection, laid out for the stopover kernel."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._types import Floats, Ints
from ..formulas.design import Design
from ..formulas.linking import joined_priors
from ..formulas.random_effects import new_levels
from ..formulas.timescale import compound_logits
from .rates import Regression

if TYPE_CHECKING:
    from .sampler import StopoverSampler


def first_regression(sampler: StopoverSampler, rng: np.random.Generator) -> Regression:
    """Scattered about middling detection, and middling survival from one occasion to the next."""
    survival, detection = sampler.designs
    catches, priors = sampler.members[0].catches, joined_priors(sampler.designs)
    size, is_effect = len(catches.times), priors["is_effect"]
    # The intervals before the first occasion and after the last borrow from their neighbours.
    rows = (np.arange(-1, size), np.cumsum(catches.surveyed, dtype=np.int64) - 1)
    groups = range(len(sampler.members))

    def laid_out(values: Any, row: Ints) -> Any:
        return values.take(groups, axis=0, mode="clip").take(row, axis=1, mode="clip")

    matrices = [laid_out(design.matrix, row) for design, row in zip(sampler.designs, rows, strict=True)]
    gap, link, _ = survival.timescale
    logit = -np.log(np.expm1(min(0.4 * gap / np.diff(catches.times).mean(), 30)))
    middle = np.append(np.full(survival.size, compound_logits(logit, link / gap)), np.full(detection.size, -0.5))
    stretch = np.append(np.full(survival.size, survival.timescale.stretch(logit)), np.ones(detection.size))
    scatter = stretch * rng.uniform(-1, 1, len(middle)) * np.where(is_effect, 0.4, 1)
    # A coefficient's window narrows with the recaptures that bear on it.
    shares = np.append(*((matrix**2).mean(axis=(0, 1)) for matrix in matrices))
    recaught = sum(site.catches.recaught for site in sampler.members)

    effects = [design.random for design in sampler.designs if design.random]
    levels = new_levels(effects, np.zeros(sum(effect.size for effect in effects)))
    values, level = np.zeros(levels.start[-1]), np.full((2, len(groups), size + 1), -1)
    log_sd, overlap, starts = np.zeros(2, dtype=np.int64), np.zeros((len(middle), len(values))), iter(levels.start)
    for role, (design, row) in enumerate(zip(sampler.designs, rows, strict=True)):
        if design.random:
            first = next(starts)
            own, fixed = slice(first + 1, first + design.random.size), role * survival.size + np.arange(design.size)
            values[first] = np.log(min(design.random.prior.mean, 1)) + rng.uniform(-0.5, 0.5)
            log_sd[role] = len(middle) + first
            level[role, :, : len(row)] = log_sd[role] + 1 + laid_out(design.random.level, row)
            levels.information[own] = np.sum(recaught) / design.random.size / (2 if role else 6)
            overlap[fixed, own] = _means_by_level(design, design.random.level) / stretch[fixed, None]
    return Regression(
        coefficients=np.append(np.where(is_effect, 0.0, middle) + scatter, values),
        survival=matrices[0],
        detection=matrices[1],
        **priors,
        width=stretch * (0.2 + 12 / np.sqrt(2 + shares * np.sum(recaught))),
        gap=gap,
        ratio=gap / link,
        levels=levels,
        level=level,
        log_sd=log_sd,
        overlap=overlap,
    )


def _means_by_level(design: Design, level: Ints) -> Floats:
    """(coefficient, level): the mean of each column, rounded so that a term which is alike in all levels has 0."""
    level, matrix = np.broadcast_arrays(level[..., None], design.matrix)
    return np.array([matrix[level[..., 0] == at].mean(axis=0) for at in range(level.max() + 1)]).T.round(9)
