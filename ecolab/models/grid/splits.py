"""From a point in parameter space to the tree's branch probabilities, and from counts back to a gradient.

Every parameter is a probability with a Beta prior: of entering now, of leaving now, or of being caught.
They are stored in that order. The gradient in a parameter's logit is ``yes * (1 - p) - no * p``, where
``yes`` and ``no`` count the prior's imaginary animals and the expected real ones (Fisher's identity).
The default prior on entry is not a product of Betas, so it adds its own terms, and its splits' weights are zero.
"""

import math
from typing import NamedTuple

from ..._jit import helper
from ..._types import Bools, Floats, Ints
from ...priors.tree import Tree
from ...sampling.densities import softplus, weigh_logit
from .recruits import Recruits, pull_recruits, weigh_recruits

# The rows of Parameters.values.
LOGIT, YES, NO, LOG_YES, LOG_NO, YES_COUNT, NO_COUNT, STRETCH, BEND = range(9)
TAIL = 3.0  # a long tail is squeezed beyond this logit


class Parameters(NamedTuple):
    n_entry: int
    n_exit: int
    entry_by_time: bool  # whether each entry interval has a split of its own
    recruits: Recruits
    prior: Floats  # (2, parameter): the Beta weights of yes and no
    long_tail: Bools  # (2, coordinate): whether the prior has a long tail to the left, and to the right
    unit: Floats  # (parameter,): the time over which each is a probability
    values: Floats  # (9, parameter + 1); the last column is the log of the intensity


class Splits(NamedTuple):
    """The tree's two-way splits. A split is its parameter's chance, compounded over ``exposure`` time units."""

    tree: Tree
    parameter: Ints  # (split,)
    exposure: Floats  # (split,)
    entering: Ints  # (occasion,): the split for entering in the interval that ends then; cohorts have none
    leaving: Ints  # (occasion,): and for leaving in it, as faced by the latest to have entered
    probability: Floats  # (branch,): split s has branches 2s, "now", and 2s + 1, "later"
    taken: Floats  # (branch,): expected counts, which are the log likelihood's slopes in the log probabilities
    mass: Floats  # (node,)
    animals: Floats  # (node,): expected counts


@helper
def place(parameters: Parameters, splits: Splits, position: Floats) -> float:
    """Set the branch probabilities at ``position``, clear their counts, and return the log prior density there.

    With entry in the model, the last coordinate is not the log intensity but the log of the number that
    survive to an occasion. With a split for each entry interval, so are the entry coordinates. The data
    speak about those numbers directly, which straightens the posterior; the change preserves volume.
    """
    values, n_entry = parameters.values, parameters.n_entry
    size = values.shape[1] - 1
    log_prior = _squeeze_tails(parameters, position)
    for k in range(n_entry, size):
        _set_probability(values, k)
    if len(parameters.recruits.surveys):
        for k in range(n_entry):
            parameters.recruits.log_staying[k] = _log_newcomer_survival(parameters, splits, k)
        log_prior += weigh_recruits(parameters.recruits, values[LOGIT])
    if parameters.entry_by_time:
        for k in range(n_entry - 1, -1, -1):
            values[LOGIT, k] -= _log_newcomer_survival(parameters, splits, k) + values[LOGIT, size]
            _set_probability(values, k)
            values[LOGIT, size] -= values[LOG_NO, k]  # the running total becomes the intensity
    elif n_entry == 1:
        _set_probability(values, 0)
        values[LOGIT, size] -= _log_newcomer_survival(parameters, splits, 0)
    elif n_entry == 2:
        log_prior += _place_first_apart(parameters, splits)
    for k in range(size):
        values[YES_COUNT, k], values[NO_COUNT, k] = parameters.prior[0, k], parameters.prior[1, k]
        log_prior += values[YES_COUNT, k] * values[LOG_YES, k] + values[NO_COUNT, k] * values[LOG_NO, k]
    for split in range(len(splits.parameter)):
        k, exposure = splits.parameter[split], splits.exposure[split]
        now, later = values[YES, k], values[NO, k]
        if exposure != 1.0:
            now, later = -math.expm1(exposure * values[LOG_NO, k]), math.exp(exposure * values[LOG_NO, k])
        splits.probability[2 * split], splits.probability[2 * split + 1] = now, later
        splits.taken[2 * split], splits.taken[2 * split + 1] = 0.0, 0.0
    return log_prior


@helper
def pull_back(parameters: Parameters, splits: Splits, intensity_slope: float, gradient: Floats) -> None:
    """Fill ``gradient`` from the counts on the branches, undoing the steps of ``place`` in reverse order."""
    values, n_entry = parameters.values, parameters.n_entry
    size = values.shape[1] - 1
    for split in range(len(splits.parameter)):
        k, exposure = splits.parameter[split], splits.exposure[split]
        now, later = splits.taken[2 * split], splits.taken[2 * split + 1]
        if exposure == 1.0:
            values[YES_COUNT, k] += now
        elif now != 0:
            later -= now * splits.probability[2 * split + 1] / splits.probability[2 * split]
        values[NO_COUNT, k] += exposure * later
    is_first_apart = n_entry == 2 and not parameters.entry_by_time
    if is_first_apart:
        _pull_first_apart(parameters, splits, intensity_slope, gradient)
    for k in range(0 if is_first_apart else n_entry):
        slope = _logit_slope(values, k)
        if parameters.entry_by_time:
            gradient[k] = slope + intensity_slope * values[YES, k]
            intensity_slope = intensity_slope * values[NO, k] - slope
        else:
            gradient[k] = slope
        split = splits.leaving[k]
        shifted = gradient[k] if parameters.entry_by_time else intensity_slope
        values[NO_COUNT, splits.parameter[split]] -= splits.exposure[split] * shifted
    if n_entry > 0:
        gradient[size] = intensity_slope
    if len(parameters.recruits.surveys):
        pull_recruits(parameters.recruits, gradient)
        for k, split in enumerate(splits.leaving):
            values[NO_COUNT, splits.parameter[split]] += splits.exposure[split] * parameters.recruits.by_staying[k]
    for k in range(n_entry, size):
        gradient[k] = _logit_slope(values, k)
    for k in range(len(gradient)):
        gradient[k] = gradient[k] * values[STRETCH, k] + values[BEND, k]


@helper
def _place_first_apart(parameters: Parameters, splits: Splits) -> float:
    """For one split at the start and a constant one after it. Return the log prior of the first coordinate.

    That is the logit of the first interval's share among the animals that enter by the last occasion, and the
    share is uniform. The last coordinate counts those animals too.
    """
    values, logit = parameters.values, parameters.values[LOGIT, 0]
    _set_probability(values, 1)
    values[LOGIT, 0] += math.log(_entering_later(values, splits))
    _set_probability(values, 0)
    values[LOGIT, -1] -= _log_newcomer_survival(parameters, splits, 0) + values[LOG_YES, 0] + softplus(-logit)
    return weigh_logit(1.0, 1.0, logit)[0]


@helper
def _pull_first_apart(parameters: Parameters, splits: Splits, intensity_slope: float, gradient: Floats) -> None:
    values, split = parameters.values, splits.leaving[0]
    later = _entering_later(values, splits)
    share = values[YES, 0] / (values[YES, 0] + values[NO, 0] * later)
    values[YES_COUNT, 0] -= intensity_slope
    slope = _logit_slope(values, 0)
    gradient[0] = slope + intensity_slope * (1 - share) + 1 - 2 * share
    values[NO_COUNT, 1] -= slope * (len(splits.entering) - 1) * (1 - later) / later
    gradient[1] = _logit_slope(values, 1)
    values[NO_COUNT, splits.parameter[split]] -= splits.exposure[split] * intensity_slope


@helper
def _entering_later(values: Floats, splits: Splits) -> float:
    """Of the animals that were not there at the start, the share that enter by the last occasion."""
    return -math.expm1((len(splits.entering) - 1) * values[LOG_NO, 1])


@helper
def report(parameters: Parameters, out: Floats) -> None:
    """Write each parameter, with exits as survival per unit of time, and then the intensity."""
    values = parameters.values
    size = values.shape[1] - 1
    for k in range(size):
        is_exit = 0 <= k - parameters.n_entry < parameters.n_exit
        out[k] = math.exp(values[LOG_NO, k] / parameters.unit[k]) if is_exit else values[YES, k]
    out[size] = math.exp(values[LOGIT, size])


@helper
def _squeeze_tails(parameters: Parameters, position: Floats) -> float:
    """Copy the position into the logits, and return the log Jacobian.

    A Beta weight w below 1 gives the logit a tail of length 1 / w, which NUTS could not cross with the
    steps that suit the bulk. On such a side the logit grows exponentially with the position.
    """
    values = parameters.values
    log_jacobian = 0.0
    for k in range(len(position)):
        left = math.exp(-position[k] - TAIL) if parameters.long_tail[0, k] else 0.0
        right = math.exp(position[k] - TAIL) if parameters.long_tail[1, k] else 0.0
        values[LOGIT, k] = position[k] - left + right
        values[STRETCH, k], values[BEND, k] = 1.0 + left + right, 0.0
        if left + right > 0:
            values[BEND, k] = (right - left) / values[STRETCH, k]
            log_jacobian += math.log(values[STRETCH, k])
    return log_jacobian


@helper
def _set_probability(values: Floats, k: int) -> None:
    logit = values[LOGIT, k]
    odds = math.exp(-abs(logit))
    larger = 1.0 / (1.0 + odds)
    log_larger = math.log(larger) if odds > 1e-3 else -math.log1p(odds)  # log1p is much the slower
    if logit > 0:
        values[YES, k], values[NO, k] = larger, odds * larger
        values[LOG_YES, k], values[LOG_NO, k] = log_larger, log_larger - logit
    else:
        values[YES, k], values[NO, k] = odds * larger, larger
        values[LOG_YES, k], values[LOG_NO, k] = log_larger + logit, log_larger


@helper
def _log_newcomer_survival(parameters: Parameters, splits: Splits, entry: int) -> float:
    split = splits.leaving[entry]
    return splits.exposure[split] * parameters.values[LOG_NO, splits.parameter[split]]


@helper
def _logit_slope(values: Floats, k: int) -> float:
    return values[YES_COUNT, k] * values[NO, k] - values[NO_COUNT, k] * values[YES, k]
