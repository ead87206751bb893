"""The default priors that follow the scale of a survey, so that no answer depends on units or on sheer size."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._types import Floats
from ..priors.distributions import Gamma

if TYPE_CHECKING:
    from .base import Model


class Unstated(str):
    """A release that the user did not name. A study that resumes from a file may put the file's in its place."""


RELEASES = ("0.1", "0.2")
LATEST = Unstated(RELEASES[-1])
HEADROOM = 1000  # the default prior on an intensity is flat in its logarithm up to about this many times the catch


def typical_gap(times: Floats) -> float:
    """The median time from one survey to the next. Give only the ``times`` at which a survey was made."""
    return float(f"{np.median(np.diff(times)):.12g}") if len(times) > 1 else 1.0


def survival_span(model: Model, times: Floats) -> float:
    """The length of time to which the Beta prior on survival refers, given the ``times`` of the surveys made.

    A prior that the user gives is for one unit of time. The default is for a typical gap.
    """
    return 1.0 if model._follows_0_1 or "survival" in model.priors else typical_gap(times)


def intensity_prior(model: Model, caught: float, headroom: float = HEADROOM, *, rate_0_1: float | None = None) -> Gamma:
    """Unless given: flat in the logarithm, up to about ``headroom`` times the number ``caught`` or counted.

    With no such bound, a survey without recaptures would leave the population with no finite mean. The bound depends
    on the data alone, so every model of those data has the same proper prior, and their Bayes factors are valid.
    ``rate_0_1`` is the rate of release 0.1's prior, for a model in which that already followed the data.
    """
    if model._follows_0_1 and rate_0_1 and "intensity" not in model.priors:
        return Gamma(shape=0.001, rate=rate_0_1)
    if "intensity" in model.priors or model._follows_0_1:
        return model._prior("intensity")
    return Gamma(shape=0.001, rate=1 / (headroom * max(caught, 1)))
