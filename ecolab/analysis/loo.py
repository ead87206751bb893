"""Leave-one-out cross-validation by animal, with Pareto-smoothed importance sampling."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from .._types import Floats
from ..data.errors import some
from ..data.groups import rows_by_level
from ..data.histories import CaptureHistories
from ..models.cjs import CJS
from ..models.grid import pointwise as grid
from ..models.jolly_seber import JollySeber
from ..models.multisite.model import MultiSiteStopover
from ..models.recovery.scoring import fates
from ..models.ring_recovery import RingRecovery
from ..models.scoring import Pointwise, Unavailable, grouping
from ..models.spatial.pointwise import captures
from ..models.spatial_capture import SpatialCapture
from ..models.stopover import pointwise as stopover
from ..models.stopover.model import Stopover
from ..models.temporary_emigration import TemporaryEmigration
from ..models.visits import pointwise as visits
from ..sampling.fit import Fit

FEWEST_DRAWS = 100
MOST_VALUES = 20_000_000  # draws times distinct records, unless that would leave under ENOUGH_DRAWS
ENOUGH_DRAWS = 500
LARGEST_K = 0.7

CAUGHT = "an animal's history given that it was caught"
# What each model predicts, and its likelihood. Only models that predict the same thing can be compared.
LIKELIHOODS: dict[type, tuple[str, Callable[[Fit, int], Pointwise]]] = {
    CJS: ("an animal's history given its first capture", grid.histories),
    JollySeber: (CAUGHT, grid.histories),
    Stopover: (CAUGHT, stopover.histories),
    TemporaryEmigration: (CAUGHT, visits.histories),
    SpatialCapture: (CAUGHT, captures),
    RingRecovery: ("whether and when a ringed animal is recovered", fates),
}


class Loo(NamedTuple):
    """The arrays are by record of the data."""

    elpd: Floats  # the log chance of one animal's record, given the others'
    fitted: Floats  # the same given all the animals, itself included
    pareto_k: Floats
    unreliable: Floats  # 1 where k is too large for the number of draws
    animals: Floats


def measure(fits: Mapping[str, Fit], draws: int) -> dict[str, Loo]:
    """With the records in one order. Raises ``Unavailable`` unless the fits predict the same thing about each."""
    _check_comparable(fits)
    whole = next((fit.data for fit in fits.values() if isinstance(fit.data, CaptureHistories)), None)
    loos = {}
    for label, fit in fits.items():
        columns = np.hstack([_by_record(part, draws) for part in fit._plain_fits().values()])
        if whole is not None and fit._is_split:
            columns = columns[:, np.concatenate(list(rows_by_level(whole, grouping(fit)).values())).argsort()]
        loos[label] = Loo(*columns)
    return loos


def likelihood_of(fit: Fit, label: str = "this fit") -> tuple[str, Callable[[Fit, int], Pointwise]]:
    """What the fit's model predicts, and its likelihood. Raises ``Unavailable`` if it has none by animal."""
    _check_kinds([type(fit.model)])
    if isinstance(fit.model, SpatialCapture) and fit.model.interaction:
        raise Unavailable(
            f"In {label} the activity centres repel each other, so no animal has a likelihood of its own. "
            "Read that fit's interaction ranges instead."
        )
    return LIKELIHOODS[type(fit.model)]


def _check_kinds(kinds: list[type]) -> None:
    if MultiSiteStopover in kinds:
        raise Unavailable("ecolab cannot compute each animal's likelihood under MultiSiteStopover.")
    if lacking := [kind.__name__ for kind in kinds if kind not in LIKELIHOODS]:
        raise Unavailable(
            f"In {some(lacking)} the same unidentified animals link the counts, so the likelihood has no "
            "independent parts to leave out."
        )


def _check_comparable(fits: Mapping[str, Fit]) -> None:
    kinds: list[type] = list(dict.fromkeys(type(fit.model) for fit in fits.values()))
    _check_kinds(kinds)
    if len({LIKELIHOODS[kind][0] for kind in kinds}) > 1:
        predictions = "; ".join(f"{kind.__name__} predicts {LIKELIHOODS[kind][0]}" for kind in kinds)
        raise Unavailable(f"The models predict different things: {predictions}.")
    for label, fit in fits.items():
        likelihood_of(fit, repr(label))
        if fit.chains * fit.draws < FEWEST_DRAWS:
            raise Unavailable(f"{label!r} has fewer than {FEWEST_DRAWS} draws. Run it longer.")


def _by_record(fit: Fit, draws: int) -> Floats:
    """The fields of a ``Loo``, as rows."""
    likelihood = LIKELIHOODS[type(fit.model)][1]
    distinct = likelihood(fit, 1).log_likelihood.shape[1]
    table, column, animals = likelihood(fit, min(draws, max(MOST_VALUES // distinct, ENOUGH_DRAWS)))
    elpd, pareto_k = np.array([_leave_out(values) for values in table.T]).T
    fitted = logsumexp(table, axis=0) - math.log(len(table))
    is_reliable = pareto_k <= min(1 - 1 / math.log10(len(table)), LARGEST_K)
    return np.vstack([np.array([elpd, fitted, pareto_k, ~is_reliable])[:, column], animals])


def _leave_out(log_likelihood: Floats) -> tuple[float, float]:
    """The elpd of one record and its Pareto k, from its log likelihood in each draw."""
    from arviz_stats.base import array_stats

    if np.ptp(log_likelihood) < 1e-9:  # a certain record, such as a first capture on the last occasion
        return log_likelihood[0], -math.inf
    try:
        with np.errstate(all="ignore"):
            log_weights, k = array_stats.psislw(log_likelihood)  # this takes the likelihood, not its reciprocal
    except ValueError:  # the largest weights are tied, as when a chain has stuck
        k = math.nan
    if math.isnan(k) or np.isnan(log_weights).any():
        log_weights, k = -log_likelihood - np.logaddexp.reduce(-log_likelihood), math.inf
    return np.logaddexp.reduce(log_weights + log_likelihood), float(k)
