"""The designs of survival and detection, laid out for the stopover kernel."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..formulas.linking import joined_priors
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
    matrices = [
        design.matrix.take(range(len(sampler.members)), axis=0, mode="clip").take(row, axis=1, mode="clip")
        for design, row in zip(sampler.designs, rows, strict=True)
    ]
    hazard = min(0.4 / np.diff(catches.times).mean(), 30)
    middle = np.append(np.full(survival.size, -np.log(np.expm1(hazard))), np.full(detection.size, -0.5))
    # A coefficient's window narrows with the recaptures that bear on it.
    shares = np.append(*((matrix**2).mean(axis=(0, 1)) for matrix in matrices))
    return Regression(
        coefficients=np.where(is_effect, 0.0, middle) + rng.uniform(-1, 1, len(middle)) * np.where(is_effect, 0.4, 1),
        survival=matrices[0],
        detection=matrices[1],
        **priors,
        width=0.2 + 12 / np.sqrt(2 + shares * sum(site.catches.recaught.sum() for site in sampler.members)),
    )
