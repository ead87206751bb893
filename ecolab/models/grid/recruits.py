"""The default prior on entry, as a density of NUTS's coordinates. ``entry_prior`` builds its arrays, and draws from it.

The *recruits* of a survey are the animals present then that were not at the survey before; those of the first survey
are the standing population. Write R_0, ..., R_S for their expected numbers. The prior is

    R_0 / (R_0 + ... + R_S) ~ Uniform(0, 1),        (R_1, ..., R_S, A) / their sum ~ Dirichlet(c w),

where A holds those that come after the last survey. The prior on the intensity sets the total. The weights w follow
the gaps' lengths and a trend in time, and c is a concentration. The trend and c are summed out over a grid of values.

An occasion with no survey must not change this. So a survey's coordinate is log R, and each unsurveyed occasion before
it has a standard normal coordinate that only moves entry about within that gap.
"""

import math
from typing import NamedTuple

from ..._jit import helper
from ..._types import Floats, Ints
from ...sampling.densities import weigh_logit
from ...sampling.nuts import dot

NEGLIGIBLE = 25.0  # a term of the mixture whose log is this far below the largest is left out


class Recruits(NamedTuple):
    """Interval o ends at occasion o, and the last interval follows the last occasion."""

    surveys: Ints  # the occasions surveyed; none where another prior is in use
    weight: Floats  # (trend, interval): in the Dirichlet, or 0
    concentration: Floats  # (level,)
    log_mixing: Floats  # (trend, level): the log of its prior chance, times the constants of all the densities
    location: Floats  # (occasion,): the mean of the log of its entry, relative to others in the same gap
    spread: Floats  # (occasion,): the sd of the same, which is 0 for a survey
    # Scratch.
    log_terms: Floats  # (trend, level)
    log_staying: Floats  # (occasion,): a newcomer's chance of lasting through the interval
    by_staying: Floats  # the log density's slope in that, through the coordinates
    share: Floats  # (interval,): its part in the recruits of the next survey
    of_prior: Floats  # (interval,): the log prior's slope in each coordinate


@helper
def weigh_recruits(recruits: Recruits, coordinates: Floats) -> float:
    """Return the log prior, and turn each entry coordinate into the log of the number first present on its occasion.

    ``coordinates`` begins with one for each occasion, and ends with that of the animals that come after the last.
    """
    density, start = _weigh_shares(recruits, coordinates), 0
    for survey in recruits.surveys:
        if survey > start:
            density += _fill_gap(recruits, coordinates, start, survey)
        start = survey + 1
    return density


@helper
def _weigh_shares(recruits: Recruits, coordinates: Floats) -> float:
    size, is_share, log_share = len(recruits.location), recruits.weight[0], recruits.share
    first, last, slope = recruits.surveys[0], recruits.surveys[-1], recruits.of_prior
    observed = last if last > first else size  # with one survey, those that come after it stand in for later recruits
    peak, later, all_later = coordinates[-1], 0.0, 0.0
    for o in range(first + 1, size):
        peak = max(peak, coordinates[o]) if is_share[o] else peak
    for o in range(first + 1, size + 1):
        log_share[o] = coordinates[o if o < size else -1] - peak
        slope[o] = math.exp(log_share[o]) if is_share[o] else 0.0
        later += slope[o] if o <= observed else 0.0
        all_later += slope[o]
    for o in range(first + 1, size + 1):
        log_share[o] -= math.log(all_later)
    of_first, slope[first] = weigh_logit(1.0, 1.0, coordinates[first] - peak - math.log(later))
    of_later, total_weight = _weigh_mixture(recruits, first + 1)
    for o in range(first + 1, size + 1):
        by_sums = total_weight / all_later + (slope[first] / later if o <= observed else 0.0)
        slope[o] = recruits.share[o] - slope[o] * by_sums
    return of_first + of_later


@helper
def _weigh_mixture(recruits: Recruits, start: int) -> tuple[float, float]:
    """The log density of the log shares, which lie in ``share`` from ``start`` on.

    It leaves there the Dirichlet weights, averaged over the mixture given these shares, and returns their sum too.
    """
    weight, terms, share = recruits.weight, recruits.log_terms, recruits.share
    peak, total, total_weight = -math.inf, 0.0, 0.0
    for trend in range(len(weight)):
        evenness = dot(weight[trend, start:], share[start:])
        for level, concentration in enumerate(recruits.concentration):
            terms[trend, level] = recruits.log_mixing[trend, level] + concentration * evenness
            peak = max(peak, terms[trend, level])
    for o in range(start, len(share)):
        share[o] = 0.0
    for trend in range(len(weight)):
        weighted = 0.0
        for level, concentration in enumerate(recruits.concentration):
            if terms[trend, level] > peak - NEGLIGIBLE:
                chance = math.exp(terms[trend, level] - peak)
                total, weighted = total + chance, weighted + chance * concentration
        for o in range(start, len(share) if weighted else 0):
            share[o] += weighted * weight[trend, o]
    for o in range(start, len(share)):
        share[o] /= total
        total_weight += share[o]
    return peak + math.log(total), total_weight


@helper
def _fill_gap(recruits: Recruits, coordinates: Floats, start: int, survey: int) -> float:
    """Share a survey's recruits among the intervals since the one before. Return the log prior of that sharing."""
    share, log_recruits = recruits.share, coordinates[survey]
    density, lasting, peak = 0.0, 0.0, -math.inf
    for o in range(survey, start - 1, -1):
        lasting += recruits.log_staying[o]
        share[o] = recruits.location[o] + recruits.spread[o] * coordinates[o] + lasting
        peak = max(peak, share[o])
        if o < survey:
            density -= 0.5 * coordinates[o] ** 2
            recruits.of_prior[o] = -coordinates[o]
    total = 0.0
    for o in range(start, survey + 1):
        total += math.exp(share[o] - peak)
    lasting = 0.0
    for o in range(survey, start - 1, -1):
        log_share = share[o] - peak - math.log(total)
        coordinates[o], share[o] = log_recruits + log_share - lasting, math.exp(log_share)
        lasting += recruits.log_staying[o]
    return density


@helper
def pull_recruits(recruits: Recruits, gradient: Floats) -> None:
    """Run the last ``weigh_recruits`` backwards, in place, and fill ``by_staying``."""
    size, start = len(recruits.location), 0
    for survey in recruits.surveys:
        if survey > start:
            total, by_shares, earlier = 0.0, 0.0, 0.0
            for o in range(start, survey + 1):
                total += gradient[o]
            for o in range(start, survey + 1):
                by_share = gradient[o] - total * recruits.share[o]
                by_shares += by_share
                recruits.by_staying[o] = by_shares - earlier
                earlier += gradient[o]
                gradient[o] = recruits.spread[o] * by_share
            gradient[survey] = total
        start = survey + 1
    for o in range(size):
        gradient[o] += recruits.of_prior[o]
    gradient[-1] += recruits.of_prior[size]
