"""The posterior of the tree, detection and intensity, with every animal's entry and exit summed out."""

import math
from typing import NamedTuple

from ..._jit import helper
from ..._types import Floats, Ints
from .spans import Spans, weigh_spans
from .splits import LOG_NO, LOG_YES, LOGIT, NO, NO_COUNT, YES_COUNT, Parameters, Splits, place, pull_back


class Visits(NamedTuple):
    """The days on which traps were open. In a robust design, several share one occasion of the grid."""

    occasion: Ints  # (visit,)
    parameter: Ints  # (visit,)
    caught: Floats  # (visit,): captures that the model must explain
    missed: Floats  # (visit,): animals known to be present, and not caught


class Posterior(NamedTuple):
    parameters: Parameters
    splits: Splits
    spans: Spans
    visits: Visits
    n_caught: Floats  # (1,): distinct animals
    intensity_shape: float
    intensity_rate: float


@helper
def log_density(posterior: Posterior, position: Floats, gradient: Floats) -> float:
    """The log posterior up to a constant. Leaves the gradient, and everything derived from the position."""
    parameters, splits, spans, visits = (
        posterior.parameters,
        posterior.splits,
        posterior.spans,
        posterior.visits,
    )
    values = parameters.values
    density = place(parameters, splits, position)

    for o in range(len(spans.miss)):
        spans.miss[o] = 1.0
    for visit in range(len(visits.occasion)):
        spans.miss[visits.occasion[visit]] *= values[NO, visits.parameter[visit]]
    intensity = math.exp(values[LOGIT, -1]) if spans.from_entry else 0.0
    of_spans, caught_mass = weigh_spans(spans, intensity, splits.mass, splits.animals)
    density += of_spans

    for visit in range(len(visits.occasion)):
        k = visits.parameter[visit]
        density += visits.caught[visit] * values[LOG_YES, k] + visits.missed[visit] * values[LOG_NO, k]
        values[YES_COUNT, k] += visits.caught[visit]
        values[NO_COUNT, k] += visits.missed[visit] + spans.expected_misses[visits.occasion[visit]]

    # The animals caught are a Poisson process, and the intensity has a Gamma prior.
    shape = posterior.intensity_shape + posterior.n_caught[0]
    expected = intensity * (posterior.intensity_rate + max(caught_mass, 0.0))
    if spans.from_entry:
        density += shape * values[LOGIT, -1] - expected
    pull_back(parameters, splits, shape - expected, gradient)
    return density
