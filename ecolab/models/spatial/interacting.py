"""The sampler with interaction (Diana's thesis, appendix C.2).

The pattern holds every activity centre: first those of the animals that were caught, then as many others as
births and deaths have left. The soft core's normalising constant is unknown, so its parameters are drawn by
exchange (Murray, Ghahramani and MacKay 2006), in which a simulated pattern makes the constant cancel.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import allocating_helper, helper, kernel
from ..._types import Floats, Ints
from ...data.habitat import M2_IN_KM2, Raster
from ...priors.birth_death import Process, always, is_inside, live_and_die, log_density, new_crowd, settle_all, try_move
from .detection import Captures, Curve, Effort, hazard, log_odds, log_prior

ACCEPTANCE = 0.25  # of exchanges, which warm-up aims for


class Problem(NamedTuple):
    raster: Raster
    effort: Effort
    captures: Captures
    session: Ints  # (kind). A kind is one species in one session
    curve: Ints  # (kind): its detection curve
    pair: Ints  # (kind, kind): the range of their repulsion, or -1 in different sessions
    curve_prior: Floats  # (curve, 4)
    intensity_prior: Floats  # (kind, 2): shape and rate
    range_prior: Floats  # (2): likewise
    lifetimes: float  # the least of the births and deaths that make an exchange's pattern
    rounds: int  # between draws


class State(NamedTuple):
    sigma: Floats  # (curve)
    baseline: Floats  # (curve)
    intensity: Floats  # (kind)
    ranges: Floats  # (pair)
    tuning: Floats  # the log of the exchange's step size, and the number of times that it has been tuned
    fit: Floats  # (2, animal): the log chance of its captures, now and under a proposal
    by_group: Floats  # scratch


@helper
def _curve_of(problem: Problem, state: State, kind: int) -> Curve:
    which = problem.curve[kind]
    return Curve(state.baseline[which], 0.5 / state.sigma[which] ** 2)


@helper
def _log_chance(problem: Problem, state: State, animal: int, kind: int, x: float, y: float) -> float:
    """Of an animal's captures or, for an animal beyond those caught, of having none."""
    curve, captures = _curve_of(problem, state, kind), problem.captures
    total = -hazard(problem.effort, problem.session[kind], curve, x, y, state.by_group)
    if animal < len(captures.number):
        total += log_odds(captures, animal, curve, x, y, state.by_group)
        total += captures.number[animal] * math.log(curve.baseline)
    return total


@helper
def _chance_unseen(arguments: tuple[Problem, State], x: float, y: float, kind: int) -> float:
    problem, state = arguments
    return math.exp(_log_chance(problem, state, len(problem.captures.number), kind, x, y))


@allocating_helper
def _process(problem: Problem, intensity: Floats, ranges: Floats) -> Process:
    radius = np.empty(problem.pair.shape)
    for kind in range(len(radius)):
        for other in range(len(radius)):
            radius[kind, other] = ranges[problem.pair[kind, other]] if problem.pair[kind, other] >= 0 else 0.0
    return Process(intensity, radius, radius[:0], problem.session)


@allocating_helper
def _move_seen(problem: Problem, state: State, process: Process, points: Floats, rng: np.random.Generator) -> None:
    """Each caught animal's centre, given its captures and its neighbours, by a random walk."""
    count, seen = len(points), len(problem.captures.number)
    crowd = new_crowd(problem.raster, process, count + seen, count)
    settle_all(crowd, process, 0, points)
    for animal in range(seen):
        kind = int(points[animal, 2])
        step = state.sigma[problem.curve[kind]] / math.sqrt(problem.captures.number[animal]) * (0.3 + 2 * rng.random())
        x, y = points[animal, 0] + step * rng.standard_normal(), points[animal, 1] + step * rng.standard_normal()
        if is_inside(problem.raster, x, y):
            fit = _log_chance(problem, state, animal, kind, x, y)
            odds = math.exp(min(state.fit[0, animal] - fit - rng.standard_exponential(), 700.0))
            if try_move(crowd, process, animal, count + animal, x, y, odds):
                points[animal, 0], points[animal, 1], state.fit[0, animal] = x, y, fit


@helper
def _log_curve_density(problem: Problem, state: State, which: int, points: Floats, fit: Floats, known: int) -> float:
    """Of one curve, given every centre. ``fit`` gets the caught animals' terms, apart from the first ``known``."""
    total = log_prior(problem.curve_prior[which], state.sigma[which], state.baseline[which])
    for animal in range(len(points)):
        kind = int(points[animal, 2])
        if problem.curve[kind] == which:
            x, y = points[animal, 0], points[animal, 1]
            term = fit[animal] if animal < known else _log_chance(problem, state, animal, kind, x, y)
            if animal < len(fit):
                fit[animal] = term
            total += term
    return total


@helper
def _update_curve(problem: Problem, state: State, which: int, points: Floats, rng: np.random.Generator) -> None:
    """Sigma and the baseline by a random walk, along and across the ridge on which baseline * sigma² is fixed."""
    seen, captures = len(problem.captures.number), 1.0
    for animal in range(seen):
        captures += problem.captures.number[animal] * (problem.curve[int(points[animal, 2])] == which)
    sigma, baseline, step = state.sigma[which], state.baseline[which], (0.3 + 2 * rng.random()) / math.sqrt(captures)
    widening = step / 2 * rng.standard_normal()
    raising = (step * rng.standard_normal() - 2 * widening) * (1.0 if rng.random() < 0.8 else 0.1)
    if baseline * math.exp(raising) >= 1:
        return
    before = _log_curve_density(problem, state, which, points, state.fit[0], seen)
    state.sigma[which], state.baseline[which] = sigma * math.exp(widening), baseline * math.exp(raising)
    if _log_curve_density(problem, state, which, points, state.fit[1], 0) - before > -rng.standard_exponential():
        for animal in range(seen):
            if problem.curve[int(points[animal, 2])] == which:
                state.fit[0, animal] = state.fit[1, animal]
    else:
        state.sigma[which], state.baseline[which] = sigma, baseline


@helper
def crowding(pair: Ints, ranges: Floats, density: Floats, kind: int) -> float:
    """The others within range of an animal, had they fallen at random. It is near log(intensity / density)."""
    total = 0.0
    for other in range(len(density)):
        if pair[kind, other] >= 0:
            total += density[other] * math.pi * ranges[pair[kind, other]] ** 2 / M2_IN_KM2
    return total


@helper
def _spread(problem: Problem, ranges: Floats, density: Floats, which: int) -> float:
    """Roughly the sd, given a pattern this dense, of a log intensity or (counting on from those) of a range."""
    kinds, area = len(density), problem.raster.area
    if which < kinds:
        animals = density[which] * area / (1 + crowding(problem.pair, ranges, density, which))
        return 1 / math.sqrt(animals + problem.intensity_prior[which, 0])
    precision = problem.range_prior[1] ** 2 / problem.range_prior[0]
    for kind in range(kinds):
        animals = density[kind] * area / (1 + crowding(problem.pair, ranges, density, kind))
        for other in range(kinds):
            precision += 2.5 * animals * density[other] / M2_IN_KM2 * (problem.pair[kind, other] == which - kinds)
    return 1 / math.sqrt(precision)


@helper
def _propose(
    problem: Problem, state: State, density: Floats, intensity: Floats, ranges: Floats, rng: np.random.Generator
) -> float:
    """Fill in ranges, and intensities that keep the density about as it is. Returns the log Hastings correction."""
    kinds, size = len(intensity), len(intensity) + len(ranges)
    step, correction = math.exp(state.tuning[0]) / math.sqrt(size), 0.0
    for pair in range(len(ranges)):
        spread = step * _spread(problem, state.ranges, density, kinds + pair)
        ranges[pair] = state.ranges[pair] + spread * rng.standard_normal()
    for which in range(size):
        there = step * _spread(problem, state.ranges, density, which)
        back = step * _spread(problem, ranges, density, which)
        if which < kinds:
            jump = there * rng.standard_normal()
            rise = crowding(problem.pair, ranges, density, which) - crowding(problem.pair, state.ranges, density, which)
            intensity[which] = state.intensity[which] * math.exp(jump + rise)
        else:
            jump = ranges[which - kinds] - state.ranges[which - kinds]
        correction += math.log(there / back) + ((jump / there) ** 2 - (jump / back) ** 2) / 2
    return correction


@helper
def _log_process_prior(problem: Problem, intensity: Floats, ranges: Floats) -> float:
    """The density of the log intensities and the ranges."""
    total = 0.0
    for kind in range(len(intensity)):
        shape, rate = problem.intensity_prior[kind, 0], problem.intensity_prior[kind, 1]
        total += shape * math.log(intensity[kind]) - rate * intensity[kind]
    for pair in range(len(ranges)):
        if ranges[pair] <= 0:
            return -math.inf
        total += (problem.range_prior[0] - 1) * math.log(ranges[pair]) - problem.range_prior[1] * ranges[pair]
    return total


@allocating_helper
def _exchange(problem: Problem, state: State, points: Floats, rng: np.random.Generator) -> bool:
    """The intensities and ranges, given the pattern: offer to swap it with one simulated under the proposal."""
    raster, kinds = problem.raster, len(state.intensity)
    density, intensity, ranges = np.empty(kinds), np.empty(kinds), np.empty(len(state.ranges))
    density.fill(0.0)
    for i in range(len(points)):
        density[int(points[i, 2])] += 1 / raster.area
    ratio = _propose(problem, state, density, intensity, ranges, rng)
    ratio += _log_process_prior(problem, intensity, ranges) - _log_process_prior(problem, state.intensity, state.ranges)
    if not abs(ratio) < 30:  # a wild step may be very slow to simulate. The step back is refused too
        return False
    old, new = _process(problem, state.intensity, state.ranges), _process(problem, intensity, ranges)
    lifetimes = problem.lifetimes
    for kind in range(kinds):  # the number of an uncrowded kind takes longer to forget where it began
        crowded = crowding(problem.pair, ranges, density, kind) + crowding(problem.pair, state.ranges, density, kind)
        lifetimes = max(lifetimes, 1.75 * problem.lifetimes / (1 + crowded / 2))
    other = live_and_die(raster, new, points, 0, lifetimes, always, 0, rng)
    ratio += log_density(raster, new, points) - log_density(raster, old, points)
    ratio += log_density(raster, old, other) - log_density(raster, new, other)
    if not ratio > -rng.standard_exponential():
        return False
    for kind in range(kinds):
        state.intensity[kind] = intensity[kind]
    for pair in range(len(ranges)):
        state.ranges[pair] = ranges[pair]
    return True


@kernel
def advance(
    problem: Problem, state: State, points: Floats, rng: np.random.Generator, tuning: bool, rows: Floats
) -> Floats:
    """Returns the new pattern, since it has no fixed size."""
    seen, curves = len(problem.captures.number), len(state.sigma)
    for draw in range(len(rows)):
        for which in range(curves):
            _log_curve_density(problem, state, which, points[:seen], state.fit[0], 0)
        for _ in range(problem.rounds):
            process = _process(problem, state.intensity, state.ranges)
            _move_seen(problem, state, process, points, rng)
            # The animals never caught are the same process, thinned by the chance of never being caught.
            points = live_and_die(problem.raster, process, points, seen, 1.0, _chance_unseen, (problem, state), rng)
            for which in range(curves):
                _update_curve(problem, state, which, points, rng)
            accepted = _exchange(problem, state, points, rng)
            if tuning:
                state.tuning[1] += 1
                state.tuning[0] = min(state.tuning[0] + (accepted - ACCEPTANCE) / (20 + state.tuning[1] / 10), 1.5)
        _record(problem, state, points, rows[draw])
    return points


@helper
def _record(problem: Problem, state: State, points: Floats, row: Floats) -> None:
    """A row is that of the ordinary sampler, with the density now N / area, and then the intensities and ranges."""
    row.fill(0.0)
    seen, curves, kinds = len(problem.captures.number), len(state.sigma), len(state.intensity)
    for which in range(curves):
        row[which], row[curves + which] = state.sigma[which], state.baseline[which]
    for i in range(len(points)):
        row[2 * curves + kinds + int(points[i, 2])] += 1
    for animal in range(seen):
        column = 2 * (curves + kinds + animal)
        row[column], row[column + 1] = points[animal, 0], points[animal, 1]
    end = 2 * (curves + kinds + seen)
    for kind in range(kinds):
        row[2 * curves + kind] = row[2 * curves + kinds + kind] / problem.raster.area
        row[end + kind] = state.intensity[kind]
    for pair in range(len(state.ranges)):
        row[end + kinds + pair] = state.ranges[pair]


@kernel
def complete(problem: Problem, state: State, caught: Floats, rng: np.random.Generator) -> Floats:
    """The centres of the animals caught, followed by a draw of the others."""
    process = _process(problem, state.intensity, state.ranges)
    return live_and_die(problem.raster, process, caught, len(caught), 6.0, _chance_unseen, (problem, state), rng)
