"""How far a population size would move if its priors did, judged from the draws alone.

A small change to a log prior moves a posterior mean by its posterior covariance with that change.
"""

import numpy as np

from .._types import Floats
from ..sampling.contract import Caveat
from ..sampling.fit import Fit


def _covariance_with_size(fit: Fit, values: Floats) -> Floats:
    """With the log superpopulation, for each series. ``values`` is (chain, draw) or has the same shape."""
    size = np.log(np.maximum(fit._variables["superpopulation"].values, 1))
    values = values.reshape(*values.shape, *(1,) * (size.ndim - values.ndim))
    return ((size - size.mean(axis=(0, 1))) * values).mean(axis=(0, 1))


def default_intensity_caveats(fit: Fit) -> list[Caveat]:
    """The default Gamma(0.001, 0.001) is vague for hundreds of animals, but not for tens of thousands."""
    if "intensity" in fit.model.priors:
        return []
    pull = float(_covariance_with_size(fit, fit.model._prior("intensity").rate * fit._variables["intensity"].values))
    spread = np.log(np.maximum(fit._variables["superpopulation"].values, 1)).std()
    if pull < max(0.5 * spread, 0.005):
        return []
    return [
        Caveat(
            f"The default prior on the intensity doubts a population this large, and lowers the superpopulation "
            f"by roughly {-np.expm1(-pull):.0%}. To lift that, use priors={{'intensity': el.Gamma(0.001, 1e-9)}}."
        )
    ]


def prior_share(fit: Fit) -> Floats:
    """The part of a change in the priors that the superpopulation would follow, from 0 to 1, for each series.

    The change is the one that counts can hardly see: more animals, each that much harder to detect.
    """
    model, variables = fit.model, fit._variables
    intensity, detection = variables["intensity"].values, variables["detection"].values
    rate, beta = model._prior("intensity").rate, model._prior("detection")
    # The slopes of the log priors under a shift in the log intensity, and the opposite one in log detection.
    of_intensity = rate * intensity
    of_detection = -(beta.a + beta.b) * detection / (1 - detection.mean(axis=(0, 1)))
    if variables["detection"].dims != variables["intensity"].dims:
        of_intensity = of_intensity.reshape(fit.chains, fit.draws, -1).sum(axis=2)
        of_detection = of_detection.reshape(fit.chains, fit.draws, -1).sum(axis=2)
    return np.clip(_covariance_with_size(fit, of_intensity + of_detection), 0, 1)
