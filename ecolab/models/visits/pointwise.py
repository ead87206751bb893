"""The likelihood of each capture history given that the animal was caught, with its cluster summed out."""

from typing import cast

import numpy as np

from ...data.histories import CaptureHistories
from ...sampling.fit import Fit
from ..scoring import Pointwise
from .animals import log_expected
from .fit import VisitFit


def histories(fit: Fit, draws: int) -> Pointwise:
    fit = cast(VisitFit, fit)
    sampler = fit._visits
    mixtures = (log_expected(lattice, sampler.histories, components) for lattice, components in fit._on_lattices(draws))
    table = np.array([np.logaddexp.reduce(by_component, axis=0) for by_component in mixtures])
    return Pointwise(
        table[:, 1:] - table[:, :1], sampler.row - 1, cast(CaptureHistories, fit.data).freq[sampler.records]
    )
