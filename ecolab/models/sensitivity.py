"""When the priors have more say than their user may think.

A small change to a log prior moves a posterior mean by its posterior covariance with that change.
"""

import math

import numpy as np

from .._types import Floats
from ..priors.centring import edges_of, masses_between
from ..priors.distributions import Gamma, LocationScale
from ..priors.polya_tree import PolyaTree
from ..sampling.contract import Caveat
from ..sampling.fit import Fit
from .base import Model
from .defaults import typical_gap

MOST_PULL = 1.0  # in posterior sds
FEW_RECAPTURES = 5  # or recoveries: with fewer, a fit says that it leans on its priors
TWO_SURVEYS = Caveat(
    "With only two surveys, an animal that has left looks the same as one that was missed. The data give only the "
    "product of survival and detection; the priors divide it, and so set any population size."
)
BOUNDED = Caveat(
    "The data ask for far more unseen animals than the default prior on the intensity allows, so the results lean on "
    "it. If the survey has one very long gap, fit each season by itself. Otherwise give a prior on 'intensity'."
)


def _log_size(fit: Fit) -> Floats:
    return np.log(np.maximum(fit._variables["superpopulation"].values, 1))


def _covariance_with_size(fit: Fit, values: Floats) -> Floats:
    """With the log superpopulation, for each series. ``values`` is (chain, draw) or has the same shape."""
    size = _log_size(fit)
    values = values.reshape(*values.shape, *(1,) * (size.ndim - values.ndim))
    return ((size - size.mean(axis=(0, 1))) * values).mean(axis=(0, 1))


def intensity_priors(fit: Fit) -> tuple[Gamma, ...]:
    """The one that the fit used, or one for each of its groups."""
    samplers = getattr(fit._sampler, "members", [fit._sampler])
    return tuple(sampler.intensity_prior for sampler in samplers)


def intensity_cost(fit: Fit) -> Floats:
    """For each draw, what the prior's rate takes from the log density. The shape is that of the intensity's draws."""
    return np.squeeze([prior.rate for prior in intensity_priors(fit)]) * fit._variables["intensity"].values


def default_intensity_caveats(fit: Fit) -> list[Caveat]:
    """The default prior is flat in the logarithm only up to a bound, which release 0.1 put at a thousand animals."""
    if "intensity" in fit.model.priors:
        return []
    cost, intensity = intensity_cost(fit), fit._variables["intensity"].values
    if not fit.model._follows_0_1:
        is_held_down = cost.mean(axis=(0, 1)) * np.log(intensity).std(axis=(0, 1)) > 0.5  # by this many sds
        return [BOUNDED] if np.any(is_held_down) else []
    pull, spread = _covariance_with_size(fit, cost), _log_size(fit).std(axis=(0, 1))
    if not np.any((intensity.mean(axis=(0, 1)) > 1000) & (pull > np.maximum(0.5 * spread, 0.005))):
        return []
    return [
        Caveat(
            "The default prior on the intensity doubts a population this large, and lowers the superpopulation "
            f"by {-np.expm1(-pull.max()):.0%} or more. That prior is release 0.1's: refit without defaults='0.1'."
        )
    ]


def many_priors_caveats(fit: Fit, role: str, span: float = 1.0) -> list[Caveat]:
    """When each interval or occasion has its own uniform prior, their small pulls towards one half add up.

    The priors are on the results named ``role``, raised to the power ``span``.
    """
    if role in fit.model.priors or getattr(fit.model, role) not in ("time", "free") or role not in fit._variables:
        return []
    chances = (fit._variables[role].values.reshape(fit.chains * fit.draws, -1) ** span).clip(1e-12, 1 - 1e-12)
    chances = chances[:, chances.std(axis=0) < 0.27]  # the others have only their priors, and are flagged as such
    if chances.shape[1] < 3 or len(chances) < 100:
        return []
    level, log_prior = np.log(chances / (1 - chances)).mean(axis=1), np.log(chances * (1 - chances)).sum(axis=1)
    if abs(np.cov(level, log_prior)[0, 1]) <= MOST_PULL * level.std():
        return []
    remedy = f"Give a prior on {role!r}, or make it constant."
    if role in getattr(fit.model, "_ROLES", ()):  # it can take a formula
        remedy = f"{role}='~ (1 | time)' lets the values share their information."
    return [
        Caveat(
            f"The data are thin for {chances.shape[1]} separate values of {role}. Each has its own uniform prior, and "
            f"together those pull {role} towards one half, and other results with it. {remedy}"
        )
    ]


def survival_prior_notes(model: Model, times: Floats, unit: str | None) -> list[Caveat]:
    """What a prior of the user's, which is for one unit of time, says of the gap between surveys at these ``times``."""
    gap, prior, unit = typical_gap(times), model.priors.get("survival"), unit or "time unit"
    if prior is None or math.isclose(gap, 1, rel_tol=0.01):
        return []
    low, high = (f"{end**gap:.2g}" for end in prior.interval())
    message = (
        f"Your prior on survival, {prior}, is for one {unit}. For the typical gap between surveys, {gap:.3g} {unit}s, "
        f"it implies a survival between {low} and {high} (95%)."
    )
    return [Caveat(message, routine=True)]


def misplaced_centre_caveats(centre: PolyaTree | None, times: Floats) -> list[Caveat]:
    """A centre of entry or exit that lies almost wholly outside the survey is probably on another time scale."""
    caveats = []
    for role, distribution in ({} if centre is None else centre._centres).items():
        hyperpriors = distribution._hyperpriors if isinstance(distribution, LocationScale) else {}
        likely = {part: np.linspace(*prior.interval(), 9) for part, prior in hyperpriors.items()}
        inside = masses_between(distribution, edges_of(role, times), likely)[0, 1:-1].sum(axis=0).max()
        if role != "stay" and len(times) > 1 and inside < 0.001:
            caveats.append(
                Caveat(
                    f"The centre puts almost no {role} within the survey, whose times run from {times[0]:g} to "
                    f"{times[-1]:g}. Is it written in the same units as the data's .times?"
                )
            )
    return caveats


def prior_share(fit: Fit) -> Floats:
    """The part of a change in the priors that the superpopulation would follow, from 0 to 1, for each series.

    The change is the one that counts can hardly see: more animals, each that much harder to detect.
    """
    model, variables = fit.model, fit._variables
    detection = variables["detection"].values
    dims = variables["detection"].dims
    if "detection_effect" in variables:  # the Beta prior is on one baseline, not on each entry
        detection, dims = detection.reshape(fit.chains, fit.draws, -1).mean(axis=2), ()
    beta = model._prior("detection")
    # The slopes of the log priors under a shift in the log intensity, and the opposite one in log detection.
    of_intensity = intensity_cost(fit)
    of_detection = -(beta.a + beta.b) * detection / (1 - detection.mean(axis=(0, 1)))
    if dims != variables["intensity"].dims:
        of_intensity = of_intensity.reshape(fit.chains, fit.draws, -1).sum(axis=2)
        of_detection = of_detection.reshape(fit.chains, fit.draws, -1).sum(axis=2)
    return np.clip(_covariance_with_size(fit, of_intensity + of_detection), 0, 1)
