"""The lengths of time to which the logits of survival refer, and how to pass from one to another.

Survival for a time r is φ^r, so its logit is ``-log(exp(r h) - 1)``, where ``h = -log φ`` is the hazard. Going by the
hazard keeps the digits that φ itself would lose: a daily survival of 0.1 is 1e-365 a year.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._jit import helper
from ...sampling.densities import TINY, softplus


class Timescale(NamedTuple):
    """Each is in units of time. All are 1 for detection and recovery, which are not chances over time."""

    gap: float = 1.0  # of the logits that a kernel is given, and so of a random effect
    link: float = 1.0  # of the logit that is linear in the coefficients
    prior: float = 1.0  # of the probability that has the Beta prior

    def stretch(self, logit: float = 0.0) -> float:
        """How far the linear predictor must move to change this ``logit`` for a gap by 1."""
        return 1.0 if self.gap == self.link else compound_logit(logit, self.link / self.gap)[1]


@helper
def compound_logit(logit: float, ratio: float) -> tuple[float, float]:
    """The logit of surviving ``ratio`` times as long, and its slope in the ``logit`` given."""
    hazard = max(ratio * softplus(-logit), TINY)
    leaving = -math.expm1(-hazard)
    return -hazard - math.log(leaving), ratio * math.exp(-softplus(logit)) / leaving


def compound_logits(logits: Any, ratio: float) -> Any:
    """The same for an array, without the slopes."""
    if ratio == 1:
        return logits
    hazard = np.maximum(ratio * np.logaddexp(0, -logits), TINY)
    return -hazard - np.log(-np.expm1(-hazard))
