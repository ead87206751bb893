"""The chance of an animal's captures, given its activity centre.

A working trap at distance d catches it with probability p = baseline * exp(-d² / (2 sigma²)), which is a
hazard of -log(1 - p). The chance of its captures is the chance of never being caught, times one odds for
each capture.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import helper
from ..._types import Floats, Ints
from ...data.spatial_captures import SpatialCaptures


class Effort(NamedTuple):
    """The traps, in groups whose members all worked on the same number of occasions."""

    x: Floats  # (trap in a group)
    y: Floats
    group_start: Ints  # (group + 1)
    occasions: Floats  # (group)
    session_start: Ints  # (session + 1): its first group


class Captures(NamedTuple):
    start: Ints  # (animal + 1)
    x: Floats  # (capture): the trap
    y: Floats
    group: Ints  # (capture): if traps compete, those working on that occasion, counted within the session
    number: Floats  # (animal): of captures
    middle: Floats  # (animal, 2): the mean place of its captures
    scatter: Floats  # (animal): their squared distances from it, summed
    compete: bool  # an animal is caught at one trap an occasion, at most


class Curve(NamedTuple):
    baseline: float  # the thesis's p0
    decay: float  # its alpha, 1 / (2 sigma²)


def arrange(data: SpatialCaptures) -> tuple[Effort, Captures]:
    compete = data.detector == "multi"
    members, occasions, session_start = [], [], [0]
    group_of = np.zeros((len(data.sessions), data.n_occasions), dtype=np.int64)
    for session, working in enumerate(data.usage):
        if compete:  # a group is all the traps that were working together
            groups, index, repeats = np.unique(working.T, axis=0, return_inverse=True, return_counts=True)
            group_of[session] = index.ravel()
        else:
            repeats = np.setdiff1d(working.sum(axis=1), [0])
            groups = working.sum(axis=1) == repeats[:, None]
        members += [np.flatnonzero(group) for group in groups]
        occasions += repeats.tolist()
        session_start.append(len(members))
    x, y = data._positions[np.concatenate(members)].T.copy()
    effort = Effort(x, y, np.cumsum([0, *map(len, members)]), np.array(occasions, dtype=float), np.array(session_start))
    places, middle, count = data._positions[data._trap], data._mean_places(), np.bincount(data._animal)
    return effort, Captures(
        start=np.append(0, count.cumsum()),
        x=places[:, 0].copy(),
        y=places[:, 1].copy(),
        group=group_of[data._animal_session[data._animal], data._occasion],
        number=count.astype(float),
        middle=middle,
        scatter=np.bincount(data._animal, ((places - middle[data._animal]) ** 2).sum(axis=1)),
        compete=compete,
    )


@helper
def bell(u: float) -> float:
    """exp(-u) to within 1e-9, as (exp(-u / 64))⁶⁴. Unlike a call to exp, it can be done for four traps at once."""
    t = (u if u < 40.0 else 40.0) * (-1 / 64)
    value = 1 + t * (1 + t * (1 / 2 + t * (1 / 6 + t * (1 / 24 + t * (1 / 120 + t * (1 / 720))))))
    for _ in range(6):
        value *= value
    return value


@helper
def hazard(effort: Effort, session: int, curve: Curve, x: float, y: float, by_group: Floats) -> float:
    """Minus the log of the chance of never being caught. ``by_group`` gets each group's hazard on one occasion."""
    total, first = 0.0, effort.session_start[session]
    for group in range(first, effort.session_start[session + 1]):
        start, stop = effort.group_start[group], effort.group_start[group + 1]
        xs, ys, missed = effort.x[start:stop], effort.y[start:stop], 1.0
        for trap in range(len(xs)):
            missed *= 1 - curve.baseline * bell(curve.decay * ((xs[trap] - x) ** 2 + (ys[trap] - y) ** 2))
        by_group[group - first] = -math.log(missed + 1e-300)
        total += effort.occasions[group] * by_group[group - first]
    return total


@helper
def log_odds(captures: Captures, animal: int, curve: Curve, x: float, y: float, by_group: Floats) -> float:
    """The log of the chance of an animal's captures over the chance of none, less log(baseline) for each.

    A capture's odds are p / (1 - p). If traps compete, they are the odds of being caught at all, times this
    trap's share of the hazard. Either is p times a little more, and the product of the p's has a closed form.
    """
    gap = (captures.middle[animal, 0] - x) ** 2 + (captures.middle[animal, 1] - y) ** 2
    total = -curve.decay * (captures.number[animal] * gap + captures.scatter[animal])
    for i in range(captures.start[animal], captures.start[animal + 1]):
        p = curve.baseline * bell(curve.decay * ((captures.x[i] - x) ** 2 + (captures.y[i] - y) ** 2))
        if captures.compete:
            total += _log_hazard_over(p) + _log_odds_over(by_group[captures.group[i]])
        else:
            total += p * (1 + p * (1 / 2 + p * (1 / 3 + p / 4))) if p < 0.02 else -math.log(1 - p)
    return total


@helper
def _log_hazard_over(p: float) -> float:
    if p < 0.02:  # here and above, a series saves a logarithm at the many traps that are far off
        return p * (1 / 2 + p * (5 / 24 + p * (1 / 8 + p * (251 / 2880))))
    return math.log(-math.log(1 - p) / p)


@helper
def _log_odds_over(rate: float) -> float:
    """log((exp(rate) - 1) / rate)."""
    if rate < 0.5:
        return rate / 2 + rate**2 * (1 / 24 - rate**2 * (1 / 2880 - rate**2 / 181440))
    return rate + math.log((1 - math.exp(-rate)) / rate)


@helper
def log_prior(prior: Floats, sigma: float, baseline: float) -> float:
    """The density of (log sigma, log baseline) under a Gamma(prior[0], prior[1]) and a Beta(prior[2], prior[3])."""
    of_sigma = prior[0] * math.log(sigma) - prior[1] * sigma
    return of_sigma + prior[2] * math.log(baseline) + (prior[3] - 1) * math.log(1 - baseline)
