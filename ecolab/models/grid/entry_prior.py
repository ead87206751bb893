"""The default prior on entry for a survey's design, and draws from it. ``recruits`` states it, with its density."""

import math

import numpy as np
from scipy.special import gammaln, softmax

from ..._types import Bools, Floats, Ints
from ..defaults import typical_gap
from .recruits import Recruits

# A gap's weight follows its length within these multiples of the typical gap. Over a very long one, most that enter
# have gone again, and a very short one would have so little weight that the prior all but forbade entry in it.
SHORTEST, LONGEST = 0.25, 10.0
LARGE_CATCH = 50.0  # from this mean catch on, the concentration and the trend are estimated
CONCENTRATION_EACH, MOST_CONCENTRATION = 0.2, 500.0  # its upper limit, for each animal in the mean catch and in all
LEAST_CONCENTRATION = 0.25  # for counts alone
TREND_SD = 1.0
FIRST_SPREAD = 2.0  # before the first survey, the animals may have been there long or have only just come


def new_recruits(times: Floats, lengths: Floats, surveyed: Bools, catch: float, has_marks: bool = True) -> Recruits:
    """``catch`` is the mean for a survey. With no occasion ``surveyed``, the result adds nothing to a density."""
    size, surveys = len(times), np.flatnonzero(surveyed)
    weight, concentration, log_mixing = np.zeros((1, size + 1)), np.ones(1), np.zeros((1, 1))
    location, spread = np.log(lengths), np.zeros(size)
    if len(surveys):
        first, last = surveys[0], surveys[-1]
        concentration, trend, chance = _hyperprior(len(surveys) - 1, catch, has_marks)
        weight = _weights(times, surveys, trend)
        spread[:last] = ~surveyed[:last]
        location -= spread**2 / 2  # so that entry is even on average
        if first:
            location[0], spread[0] = math.log(lengths[: first + 1].sum()), FIRST_SPREAD
        log_mixing = np.log(chance) + np.column_stack([_log_constant(c * weight) for c in concentration])
        log_mixing -= np.count_nonzero(spread) * math.log(2 * math.pi) / 2
    scratch = (np.zeros(shape) for shape in (log_mixing.shape, size, size, size + 1, size + 1))
    return Recruits(surveys, weight, concentration, log_mixing, location, spread, *scratch)


def _hyperprior(gaps: int, catch: float, has_marks: bool) -> tuple[Floats, Floats, Floats]:
    """Grids of concentrations and of trends, and the prior chance of each (trend, concentration).

    Large catches can show that recruitment is far more even than a flat Dirichlet expects, and it would explain that
    by having few recruits, and so too high a survival. Small ones cannot, and a concentration higher than the data can
    resolve would only slow the sampler. Each grid's step is about one posterior sd, so that the mixture is smooth.

    Without marks, survival shows only in how fast the counts fall once arrivals have ended. A flat Dirichlet never lets
    them end, and makes up for that with too low a survival. So counts of any size get concentrations below 1 too.
    """
    if (has_marks and catch < LARGE_CATCH) or gaps < 3:
        return np.ones(1), np.zeros(1), np.ones((1, 1))
    least = 1.0 if has_marks else LEAST_CONCENTRATION
    most = min(CONCENTRATION_EACH * max(catch, LARGE_CATCH), MOST_CONCENTRATION)
    concentration = np.geomspace(least, most, 2 + int(math.log(most / least) * math.sqrt(gaps / 2)))
    trend = np.linspace(-3, 3, 3 + 2 * int(2 * TREND_SD * math.sqrt(gaps * most / 12)))
    chance = np.exp(-(trend**2) / 2)
    return (
        concentration,
        TREND_SD * trend,
        np.outer(chance / chance.sum(), np.full(len(concentration), 1 / len(concentration))),
    )


def _weights(times: Floats, surveys: Ints, trend: Floats) -> Floats:
    """(trend, interval). They average 1 between surveys. A trend is the change in their log over the study."""
    first, last = surveys[0], surveys[-1]
    later = np.append(surveys[1:], np.arange(last + 1, len(times)))
    lengths = np.diff(times[later], prepend=times[first]) / typical_gap(times[surveys])
    weight = np.zeros((len(trend), len(times) + 1))
    weight[:, later], weight[:, -1] = lengths.clip(SHORTEST, LONGEST), 1.0
    if last > first:
        weight *= np.exp(
            np.outer(trend, np.append((times - times[first]) / (times[last] - times[first]), 1).clip(0, 1))
        )
        weight /= weight[:, surveys[1:]].mean(axis=1, keepdims=True)
    return weight


def _log_constant(weight: Floats) -> Floats:
    """What normalises each row's Dirichlet density."""
    used = weight[:, weight[0] > 0]
    return gammaln(used.sum(axis=1)) - gammaln(used).sum(axis=1)


def draw_entry(recruits: Recruits, staying: Floats, rng: np.random.Generator) -> Floats:
    """The shares that enter, (draw, interval), given a newcomer's chance of lasting through each, (draw, occasion)."""
    surveys, (draws, size) = recruits.surveys, staying.shape
    constants = np.column_stack([_log_constant(c * recruits.weight) for c in recruits.concentration])
    chance = softmax(recruits.log_mixing - constants)
    trend, level = np.unravel_index(rng.choice(chance.size, draws, p=chance.ravel()), chance.shape)
    numbers = rng.standard_gamma(recruits.weight[trend] * recruits.concentration[level, None])
    later = numbers[:, : surveys[-1] + 1 if len(surveys) > 1 else None].sum(axis=1)
    numbers[:, surveys[0]] = later * np.exp(rng.logistic(size=draws))
    log_staying, log_entry = np.log(staying.clip(1e-300)), np.log(numbers.clip(1e-300))
    log_entry[:, surveys[-1] + 1 : size] -= log_staying[:, surveys[-1] + 1 :]
    relative = recruits.location + recruits.spread * rng.standard_normal((draws, size))
    for start, stop in zip([0, *surveys[:-1] + 1], surveys + 1, strict=True):
        lasting = log_staying[:, start:stop][:, ::-1].cumsum(axis=1)[:, ::-1]
        scale = log_entry[:, stop - 1] - np.logaddexp.reduce(relative[:, start:stop] + lasting, axis=1)
        log_entry[:, start:stop] = relative[:, start:stop] + scale[:, None]
    return np.exp(log_entry - np.logaddexp.reduce(log_entry, axis=1, keepdims=True))
