"""Animals that come and go, in clusters with their own habits."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ..data.histories import CaptureHistories
from ..priors.distributions import Beta, Gamma
from .base import Model
from .visits.sampler import COMPONENTS, HYPERPARAMETERS, VisitSampler


@dataclass(frozen=True, kw_only=True, repr=False)
class TemporaryEmigration(Model):
    _DATA: ClassVar = CaptureHistories
    _DEFAULT_PRIORS: ClassVar = {
        "arrival": Beta(1, 1),
        "departure": Beta(1, 1),
        "detection": Beta(1, 1),
        "extra_components": Gamma(0.1, 0.1),
        "weight_shape": Gamma(0.1, 0.1),
        "weight_rate": Gamma(0.1, 0.1),
    }
    _DRAWS: ClassVar = 1000
    _WARMUP: ClassVar = 200
    _HEADLINE: ClassVar = ("population", "n_clusters", "visits", "stay", "detection")
    _DETAIL: ClassVar = ("superpopulation", "n_components", *HYPERPARAMETERS, *COMPONENTS)

    def _sampler(self, data: CaptureHistories) -> VisitSampler:
        return VisitSampler(self, data)
