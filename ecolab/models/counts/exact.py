"""The exact likelihood of a series of counts, and exact draws of the numbers behind them.

The animals not yet counted are a Poisson number, whatever the counts were. So the only hidden state is the
number present that have been counted before, and a forward filter can carry its whole distribution. Both
steps of the filter split that number in two: those who stay and those who leave, or the missed and the
counted. Terms below 1e-30 of the largest are left out, so the cost grows with the counts' square root.

Very surprising counts would need the terms left out. The filter then runs again, under the rates of ``tilting``.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import helper
from ..._types import Bools, Floats, Ints
from ...priors.partition import occasion_lengths
from ...sampling.densities import TINY
from ...sampling.factorials import log_factorial, log_factorials
from ...sampling.variates import poisson, some_of
from ..grid.turnover import write_shares
from .flow import NOT_SURVEYED, Flow, arrivals
from .tilting import ARRIVING, LEAVING, MISSED, SEEN, STAYING, Tilt, new_tilt, tilt_rates

NEGLIGIBLE = 1e-30
LEAST_STEP = -25.0  # a count with a lower log probability is very surprising
LEAST_CENTRAL = 1e-8  # and so are counts that point to an earlier number with a lower chance
PAD = 3  # zeros at each end, so that four sums can be taken together
TERMS = 96  # a smooth sum with many more terms than this is as exact from every n-th term
LEAST_STRIDE = 6  # a shorter one saves less than summing several neighbours at once does


class Filter(NamedTuple):
    """Stage 2o is before interval o, stage 2o + 1 before occasion o, and the last is the end."""

    chance: Floats  # (stage, window): of each number of counted animals present, from `least` upwards
    least: Ints  # (stage,)
    length: Ints  # (stage,)
    uncounted: Floats  # (occasion,): the expected number present and never counted before
    scratch: Floats  # (3, longer window)
    surveyed: Bools  # (series, occasion): where being present makes an animal part of the superpopulation
    duration: Floats  # (series, occasion): the time that each of those occasions stands for
    log_factorials: Floats
    rates: Floats  # (rate, occasion): those of the series in hand, tilted if need be
    tilt: Tilt


def new_filter(flow: Flow, times: Floats, surveyed_only: bool = False, surveyed: Bools | None = None) -> Filter:
    """With ``surveyed_only``, the superpopulation and the stay leave out the occasions that had no survey.

    An occasion had one if it has a count, or if ``surveyed`` says so, by (occasion,) or by (series, occasion).
    """
    made = (flow.counts != NOT_SURVEYED) | (not surveyed_only)
    if surveyed is not None:
        made |= surveyed
    duration = np.zeros(made.shape)
    for lengths, where in zip(duration, made, strict=True):
        lengths[where] = occasion_lengths(times[where]) if where.any() else 0.0
    total = int(np.maximum(flow.counts, 0).sum(axis=1).max())
    window = min(total + 1, int(24 * math.sqrt(total)) + 60)  # the state is no wider than a Poisson's
    stages = 2 * len(times) + 1
    least, length = np.zeros((2, stages), dtype=np.int64)
    scratch = np.zeros((3, 3 * window + 2 * PAD))
    return Filter(
        np.zeros((stages, window)),
        least,
        length,
        np.zeros(len(times)),
        scratch,
        made,
        duration,
        log_factorials(total),
        np.zeros((5, len(times))),
        new_tilt(len(times)),
    )


@helper
def weigh_exactly(flow: Flow, series: int, state: Filter) -> float:
    """The log likelihood of a series."""
    rates, counts = state.rates, flow.counts[series]
    for o in range(len(counts)):
        stay, p = flow.staying[series, o], 0.0 if counts[o] == NOT_SURVEYED else flow.detection[series, o]
        rates[ARRIVING, o], rates[STAYING, o], rates[LEAVING, o] = arrivals(flow, series, o), stay, 1 - stay
        rates[SEEN, o], rates[MISSED, o] = p, 1 - p
        if not rates[ARRIVING, o] + p < math.inf:
            return -math.inf
    total = _filter(state, counts, LEAST_STEP)
    if total > -math.inf and _is_central(state, counts):
        return total
    of_tilt = tilt_rates(rates, counts, state.tilt)
    return of_tilt + _filter(state, counts, -math.inf) if abs(of_tilt) < math.inf else -math.inf


@helper
def _filter(state: Filter, counts: Ints, least_step: float) -> float:
    """The log likelihood under ``state.rates``; minus infinity if a count's, given those before, is too low."""
    state.chance[0, 0], state.least[0], state.length[0] = 1.0, 0, 1
    rates, total, uncounted = state.rates, 0.0, 0.0
    for o in range(len(counts)):
        state.uncounted[o] = uncounted = uncounted * rates[STAYING, o] + rates[ARRIVING, o]
        step = _split(state, 2 * o, rates[LEAVING, o], rates[STAYING, o], NOT_SURVEYED, 0.0)
        if step > -math.inf:
            step += _split(state, 2 * o + 1, rates[SEEN, o], rates[MISSED, o], counts[o], rates[SEEN, o] * uncounted)
        if not step > least_step:
            return -math.inf
        total, uncounted = total + step, uncounted * rates[MISSED, o]
    return total


@helper
def _is_central(state: Filter, counts: Ints) -> bool:
    """Whether the likeliest numbers, traced backwards, keep well away from the terms that the filter left out."""
    counted = state.least[-1]
    for i in range(1, state.length[-1]):
        counted += state.chance[-1, i] > state.chance[-1, i - 1]
    for stage in range(2 * len(counts) - 1, -1, -1):
        o = stage // 2
        count, chance = (counts[o], state.rates[SEEN, o]) if stage % 2 else (NOT_SURVEYED, state.rates[LEAVING, o])
        kept, least, row = counted - max(count, 0), state.least[stage], state.chance[stage]
        counted, high = max(least, kept), least + state.length[stage] - 1
        while counted < high:  # the weights that _unsplit draws from have one peak, so bisection finds it
            n = (counted + high) // 2
            up, down = row[n + 1 - least] * (n + 1), row[n - least] * (n + 1 - kept)
            if up * chance > down if count == NOT_SURVEYED else up * (count - n + kept) > down * state.uncounted[o]:
                counted = n + 1
            else:
                high = n
        if row[counted - least] < LEAST_CENTRAL:
            return False
    return True


@helper
def _log_poisson(state: Filter, n: int, mean: float, log_mean: float) -> float:
    return n * log_mean - mean - log_factorial(state.log_factorials, n)


@helper
def _split(state: Filter, stage: int, chance: float, rest: float, count: int, fresh: float) -> float:
    """Take each animal with this ``chance``; with a Poisson number of ``fresh``, the taken make up ``count``.

    A Poisson number splits into two independent Poisson numbers. So the distribution is written as a ratio
    to a Poisson's, and splitting it is a convolution. Returns the log probability of the count.
    ``rest`` is 1 - ``chance``, given apart because either may be tiny.
    """
    least, length = state.least[stage], state.length[stage]
    ratio, kept = state.scratch[0, : length + 2 * PAD], state.scratch[2]
    mean = TINY
    for i in range(length):
        mean += (least + i) * state.chance[stage, i]
    for i in range(len(ratio)):
        ratio[i] = state.chance[stage, i - PAD] if PAD <= i < length + PAD else 0.0
    log_scale = -_times_poisson(state, ratio[PAD:-PAD], least, mean, True)
    fewest, start, stop, of_taken = _weigh_taken(state, least + length - 1, mean * chance, count, fresh)
    taken = state.scratch[1, start:stop]

    first = max(least - fewest - len(taken) + 1, 0)
    n_kept, stride = least + length - fewest - first, 1 + min(length, len(taken)) // (2 * TERMS)
    stride = stride if stride >= LEAST_STRIDE else 1
    for k in range(0, n_kept, 4):
        offset = first + k + fewest - least
        start, stop = max(-offset - PAD, 0), min(len(taken), length - offset)
        kept[k], kept[k + 1], kept[k + 2], kept[k + 3] = _four_dots(
            taken[start:stop], ratio[start + offset + PAD :], stride
        )
    log_scale += of_taken + _times_poisson(state, kept[:n_kept], first, max(mean * rest, TINY), False)
    total = 0.0
    for k in range(n_kept):
        total += kept[k]
    if not total > 0:
        return -math.inf

    start, stop = 0, n_kept
    while kept[start] < NEGLIGIBLE * total:
        start += 1
    while kept[stop - 1] < NEGLIGIBLE * total or stop - start > state.chance.shape[1]:
        stop -= 1
    for k in range(start, stop):
        state.chance[stage + 1, k - start] = kept[k] / total
    state.least[stage + 1], state.length[stage + 1] = first + start + max(count, 0), stop - start
    return math.log(total) + log_scale


@helper
def _times_poisson(state: Filter, values: Floats, first: int, mean: float, divide: bool) -> float:
    """Multiply, or divide, by the Poisson chances from ``first`` on, over the largest of them; return its log.

    Each chance comes from its neighbour nearer the peak, which is several times quicker than an exponential.
    """
    top = min(max(int(mean) - first, 0), len(values) - 1)
    factor = 1.0
    for i in range(top + 1, len(values)):
        factor *= (first + i) / mean if divide else mean / (first + i)
        values[i] *= factor
    factor = 1.0
    for i in range(top, 0, -1):
        factor *= mean / (first + i) if divide else (first + i) / mean
        values[i - 1] *= factor
    return _log_poisson(state, first + top, mean, math.log(mean))


@helper
def _weigh_taken(state: Filter, most: int, mean: float, count: int, fresh: float) -> tuple[int, int, int, float]:
    """Write each number taken's weight. Return the first number, its slice of ``scratch[1]``, and the log scale."""
    weights, room, is_counted = state.scratch[1], state.chance.shape[1], count != NOT_SURVEYED
    mean, fresh = max(mean, TINY), max(fresh, TINY)
    most = min(most, count) if is_counted else most
    top = int(min((count + 1) * mean / (mean + fresh) if is_counted else mean, most))
    low, high, weights[room] = top, top, 1.0
    while low > max(top - room + 1, 0) and weights[room + low - top] > NEGLIGIBLE**2:
        step = low / mean * (fresh / (count - low + 1) if is_counted else 1.0)
        weights[room + low - top - 1] = weights[room + low - top] * step
        low -= 1
    while high < min(top + room - 1, most) and weights[room + high - top] > NEGLIGIBLE**2:
        step = mean / (high + 1) * ((count - high) / fresh if is_counted else 1.0)
        weights[room + high - top + 1] = weights[room + high - top] * step
        high += 1
    of_fresh = _log_poisson(state, count - top, fresh, math.log(fresh)) if is_counted else 0.0
    return low, room + low - top, room + high - top + 1, _log_poisson(state, top, mean, math.log(mean)) + of_fresh


@helper
def _four_dots(left: Floats, right: Floats, stride: int) -> tuple[float, float, float, float]:
    """Of ``left`` with ``right``, and with ``right`` shifted by one, two and three places."""
    a, b, c, d = 0.0, 0.0, 0.0, 0.0
    if stride == 1:  # kept apart so that the compiler can vectorise it
        for i in range(len(left)):
            x = left[i]
            a, b, c, d = a + x * right[i], b + x * right[i + 1], c + x * right[i + 2], d + x * right[i + 3]
    else:
        for i in range(0, len(left), stride):
            x = stride * left[i]
            a, b, c, d = a + x * right[i], b + x * right[i + 1], c + x * right[i + 2], d + x * right[i + 3]
    return a, b, c, d


@helper
def draw_census(flow: Flow, series: int, state: Filter, rng: np.random.Generator, out: Floats) -> None:
    """Write entry, exit, abundance, superpopulation, population and stay, by sampling the filter backwards."""
    if not weigh_exactly(flow, series, state) > -math.inf:
        raise FloatingPointError("The counts are too improbable under this model for their likelihood to be computed.")
    size, rates = len(state.uncounted), state.rates
    write_shares(flow.entry[series], flow.staying[series], out)
    counted = state.least[-1] + _choose(state.chance[-1, : state.length[-1]], rng)
    # Of the animals present and not yet counted, the unseen are present at a later survey and the unmet are not.
    unseen, unmet, superpopulation, everyone, time_present, ever_present = 0, 0, 0, 0, 0.0, 0.0
    for o in range(size - 1, -1, -1):
        count, p = flow.counts[series, o], rates[SEEN, o]
        leaving = rates[LEAVING, o + 1] if o + 1 < size else 1.0
        never = poisson(state.uncounted[o] * rates[MISSED, o] * leaving, rng)  # leave now, never counted
        out[2 * size + 2 + o] = counted + unseen + unmet + never
        time_present += out[2 * size + 2 + o] * state.duration[series, o]
        before = _unsplit(state, 2 * o + 1, counted - max(count, 0), p, count, p * state.uncounted[o], rng)
        everyone += never + counted - before
        unmet += never + counted - before
        if state.surveyed[series, o]:
            superpopulation, unseen, unmet = superpopulation + unmet, unseen + unmet, 0
        ever_present += arrivals(flow, series, o)
        older = max(state.uncounted[o] - rates[ARRIVING, o], 0.0)
        unseen = some_of(unseen, older, state.uncounted[o], rng) if o else 0
        unmet = some_of(unmet, older, state.uncounted[o], rng) if o else 0
        counted = _unsplit(state, 2 * o, before, rates[LEAVING, o], NOT_SURVEYED, 0.0, rng)
    out[3 * size + 2] = superpopulation
    out[3 * size + 3] = everyone + poisson(flow.intensity[series] - ever_present, rng)
    out[3 * size + 4] = time_present / max(superpopulation, 1)


@helper
def _unsplit(
    state: Filter, stage: int, kept: int, chance: float, count: int, fresh: float, rng: np.random.Generator
) -> int:
    """Draw the number before a split, given the number that it kept."""
    least, table = state.least[stage], state.log_factorials
    low, high = max(least, kept), least + state.length[stage]
    if count != NOT_SURVEYED:
        high = min(high, kept + count + 1)
    weights = state.scratch[0, : high - low]
    log_chance, log_fresh, peak = math.log(max(chance, TINY)), math.log(max(fresh, TINY)), -math.inf
    for n in range(low, high):
        weights[n - low] = log_factorial(table, n) - log_factorial(table, n - kept) + (n - kept) * log_chance
        if count != NOT_SURVEYED:
            weights[n - low] += _log_poisson(state, count - n + kept, fresh, log_fresh)
        peak = max(peak, weights[n - low])
    for n in range(low, high):
        weights[n - low] = state.chance[stage, n - least] * math.exp(weights[n - low] - peak)
    return low + _choose(weights, rng)


@helper
def _choose(weights: Floats, rng: np.random.Generator) -> int:
    total = 0.0
    for weight in weights:
        total += weight
    total *= rng.random()
    for index in range(len(weights)):
        total -= weights[index]
        if total < 0:
            return index
    return len(weights) - 1
