"""Whether a Normal prior on the time of arrival can be meant for these data, in either stopover model."""

import numpy as np

from .._types import Floats
from ..sampling.contract import Caveat
from .base import Model

DRAWS = 200  # of the waves, which are enough to judge by
LEAD = 0.25  # animals may all come this much of a survey's length before it begins, and raise no suspicion


def arrival_prior_caveats(model: Model, times: Floats, size: Floats, centre: Floats, spread: Floats) -> list[Caveat]:
    """A prior that misses the survey, or that the data overrule, is probably on another time scale.

    ``times`` are those of the surveys. The other arrays describe the posterior's normal waves of arrivals, with the
    draws along their first axis.
    """
    if "arrival" not in model.priors:
        return []
    from scipy.special import ndtr

    prior, first, last = model._prior("arrival"), times.min(), times.max()
    low, high = prior.interval()
    early, by_last = ndtr((np.array([first - LEAD * (last - first), last]) - prior.location) / prior.scale)

    def arrived(time: float) -> Floats:
        return (size * ndtr((min(time, last) - centre) / spread)).reshape(len(size), -1).sum(axis=1)

    inside = np.mean((arrived(high) - arrived(low)) / np.maximum(arrived(last), 1e-300))
    if by_last - early < 0.001 or by_last < 0.1:
        trouble = f"but the survey runs from {first:g} to {last:g}"
    elif inside < 0.25:
        trouble = f"but the data put only {inside:.0%} there, of those that came by the last survey"
    else:
        return []
    return [
        Caveat(
            f"The prior on arrival puts 95% of the animals between {low:.4g} and {high:.4g}, {trouble}. "
            "Is it written in the same units as the data's .times?"
        )
    ]
