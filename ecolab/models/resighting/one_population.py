"""Capture histories and counts of the same animals (Diana et al. 2023, §5.2).

The histories say who was certainly present. Two hidden pools hold the rest: animals not yet marked, and
marked animals that will not be caught again. Given the pools' sizes, everything is binomial or Poisson.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import helper, kernel
from ..._types import Bools, Floats, Ints
from ...sampling.densities import times_log
from ...sampling.factorials import log_choose, log_factorial
from ...sampling.nuts import Nuts, note_move, transition
from ...sampling.slice import slice_shift
from ...sampling.variates import poisson
from ..counts.flow import NOT_SURVEYED, arrivals
from ..counts.on_grid import Counted, pass_slopes, set_flow
from ..grid.hyperpriors import Centre, update_centre
from ..grid.kernel import write_parameters
from ..grid.posterior import find_misses, weigh_visits
from ..grid.splits import LOGIT, place, pull_back
from ..grid.turnover import write_shares

UNMARKED, FINISHED = 0, 1
PER_ARRIVAL, PER_DEPARTURE, PER_SURVIVOR, PER_PRESENT = range(4)


class Pools(NamedTuple):
    """Event 2o is a pool's departures in interval o, and event 2o + 1 its arrivals. The last event is the end."""

    moved: Ints  # (pool, event), latent
    present: Ints  # (pool, occasion), latent
    caught: Ints  # (pool, occasion)
    known: Ints  # (occasion,): marked earlier, and caught now or later
    counts: Ints  # (occasion,)
    price: Floats  # (4, occasion): log weights at the current parameters
    surveyed: Bools  # (occasion,)
    duration: Floats  # (occasion,)
    log_factorials: Floats


class OnePopulation(NamedTuple):
    counted: Counted
    pools: Pools


@helper
def _abundance(pools: Pools, o: int) -> int:
    return pools.present[UNMARKED, o] + pools.present[FINISHED, o] + pools.known[o]


@helper
def log_density(target: OnePopulation, position: Floats, gradient: Floats) -> float:
    """The parameters' log density, given the pools."""
    posterior, flow, pools = target.counted.posterior, target.counted.flow, target.pools
    values, visits = posterior.parameters.values, posterior.visits
    density = place(posterior.parameters, posterior.splits, position)
    set_flow(target.counted, values[LOGIT, -1])
    slope = posterior.intensity_shape - posterior.intensity_rate * flow.intensity[0]
    density += posterior.intensity_shape * values[LOGIT, -1] - posterior.intensity_rate * flow.intensity[0]
    for o in range(len(pools.known)):
        expected, stay = arrivals(flow, 0, o), flow.staying[0, o]
        came, left = pools.moved[UNMARKED, 2 * o + 1], pools.moved[UNMARKED, 2 * o] + pools.moved[FINISHED, 2 * o]
        stayed = _abundance(pools, o) - came
        density += times_log(came, expected) - expected + times_log(stayed, stay) + times_log(left, 1 - stay)
        flow.by_entry[0, o] = came - expected
        flow.by_staying[0, o] = came - expected + stayed - (left * stay / (1 - stay) if left else 0.0)
        slope += came - expected
    for visit in range(len(visits.occasion)):
        visits.missed[visit] = _abundance(pools, visits.occasion[visit]) - visits.caught[visit]
    density += weigh_visits(visits, values, posterior.spans.expected_misses)
    pass_slopes(target.counted)
    pull_back(posterior.parameters, posterior.splits, slope, gradient)
    return density


@helper
def impute_pools(target: OnePopulation, rng: np.random.Generator) -> None:
    """Draw from the pools' conditional, by changing the number present between two events."""
    pools, flow = target.pools, target.counted.flow
    size, total = len(pools.known), 0.0
    find_misses(target.counted.posterior)
    for o in range(size):
        stay, miss = flow.staying[0, o], target.counted.posterior.spans.miss[o]
        total += arrivals(flow, 0, o)
        pools.price[PER_ARRIVAL, o] = math.log(max(arrivals(flow, 0, o), 1e-300))
        pools.price[PER_DEPARTURE, o] = math.log(max(1 - stay, 1e-300))
        pools.price[PER_SURVIVOR, o] = math.log(max(stay, 1e-300))
        pools.price[PER_PRESENT, o] = math.log(max(miss, 1e-300))
    width = 3 + int(1.5 * math.sqrt(min(total / size, 1e12)))
    for late in range(2, 2 * size + 1):
        _move(pools, UNMARKED, late - 1, late, width, rng)
        _move(pools, UNMARKED, max(late - 2 - int(4 * rng.random()), 1), late, width, rng)
        if late % 2 == 0 and late > 2:
            _move(pools, FINISHED, max(late - 2 - 2 * int(2 * rng.random()), 2), late, width, rng)
        else:
            _move(pools, UNMARKED, 1 + int((late - 1) * rng.random()), late, width, rng)


@helper
def _move(pools: Pools, pool: int, early: int, late: int, width: int, rng: np.random.Generator) -> None:
    now = log_weight(pools, pool, early // 2, late // 2)
    _shift(pools, pool, early, late, slice_shift(_log_ratio, (pools, pool, early, late, now), width, rng))


@helper
def _shift(pools: Pools, pool: int, early: int, late: int, shift: int) -> None:
    """More are present between two events if the first brings more or takes fewer, and the second the reverse."""
    pools.moved[pool, early] += shift if early % 2 else -shift
    pools.moved[pool, late] -= shift if late % 2 else -shift
    for o in range(early // 2, late // 2):
        pools.present[pool, o] += shift


@helper
def _log_ratio(move: tuple[Pools, int, int, int, float], shift: int) -> float:
    pools, pool, early, late, now = move
    _shift(pools, pool, early, late, shift)
    after = log_weight(pools, pool, early // 2, late // 2)
    _shift(pools, pool, early, late, -shift)
    return after - now


@helper
def log_weight(pools: Pools, pool: int, first: int, last: int) -> float:
    """The terms of the joint density that hold this pool's numbers on these occasions."""
    table, price, total = pools.log_factorials, pools.price, 0.0
    for o in range(first, min(last + 1, len(pools.known))):
        left, came, present = pools.moved[pool, 2 * o], pools.moved[pool, 2 * o + 1], pools.present[pool, o]
        total += log_choose(table, present - came + left, left) - log_factorial(table, came)
        total += log_choose(table, present, pools.caught[pool, o])
        total += came * price[PER_ARRIVAL, o] + left * price[PER_DEPARTURE, o]
        total += (present - came) * price[PER_SURVIVOR, o] + present * price[PER_PRESENT, o]
        if pools.counts[o] != NOT_SURVEYED:
            total += log_choose(table, _abundance(pools, o), pools.counts[o])
    return total


@kernel
def advance(
    target: OnePopulation,
    nuts: Nuts,
    centre: Centre | None,
    rng: np.random.Generator,
    rounds: int,
    tuning: bool,
    rows: Floats,
) -> None:
    posterior = target.counted.posterior
    log_density(target, nuts.position, nuts.gradient)
    for row in rows:
        if centre is not None:
            update_centre(posterior, centre, rng)
        for _ in range(rounds):
            impute_pools(target, rng)
            move = transition(log_density, target, nuts, log_density(target, nuts.position, nuts.gradient), rng)
            note_move(nuts, move, log_density(target, nuts.position, nuts.gradient), tuning, row)
        if not tuning:
            _write_census(target, rng, row[write_parameters(posterior, centre, row) :])


@helper
def _write_census(target: OnePopulation, rng: np.random.Generator, out: Floats) -> None:
    pools, flow = target.pools, target.counted.flow
    size, ever_present, never_present, time_present = len(pools.known), 0, flow.intensity[0], 0.0
    write_shares(flow.entry[0], flow.staying[0], out)
    for o in range(size):
        out[2 * size + 2 + o] = _abundance(pools, o)
        time_present += _abundance(pools, o) * pools.duration[o]
        ever_present += pools.moved[UNMARKED, 2 * o + 1]
        never_present -= arrivals(flow, 0, o)
    out[3 * size + 2] = superpopulation = ever_present - _draw_unmet(pools, rng)
    out[3 * size + 3] = ever_present + poisson(never_present, rng)
    out[3 * size + 4] = time_present / superpopulation


@helper
def _draw_unmet(pools: Pools, rng: np.random.Generator) -> int:
    """The animals present only on unsurveyed occasions. Any of the unmarked is as likely as another to leave."""
    unmet, passing = 0, 0
    for o in range(len(pools.known)):
        leaving = _hypergeometric(passing, pools.present[UNMARKED, o - 1], pools.moved[UNMARKED, 2 * o], rng)
        unmet += leaving
        passing = 0 if pools.surveyed[o] else passing - leaving + pools.moved[UNMARKED, 2 * o + 1]
    return unmet + passing


@helper
def _hypergeometric(special: int, total: int, drawn: int, rng: np.random.Generator) -> int:
    """numba has no such draw: how many of the ``special`` are among those ``drawn``."""
    special, drawn = max(special, drawn), min(special, drawn)  # it is symmetric in the two
    found = 0
    for taken in range(drawn):
        found += rng.random() * (total - taken) < special - found
    return found
