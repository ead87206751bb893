"""Proof 1: the posterior density against brute-force sums over every animal's latent state."""

import itertools
import math
from collections import Counter, defaultdict
from functools import cache

import numpy as np
import pytest
from scipy import special, stats
from support.points import (
    OPEN_PRIORS,
    PRIORS,
    TIMES,
    Point,
    assert_same_up_to_a_constant,
    differentiate,
    history_chance,
)

import ecolab as el
from ecolab.models.grid import batches as batch_kernel
from ecolab.models.grid import repeats as repeat_kernel
from ecolab.models.grid.hyperpriors import centre_weights

TIES = ["constant", "time", "age", "free"]


@pytest.mark.parametrize("detection", ["constant", "time"])
@pytest.mark.parametrize("survival", TIES)
@pytest.mark.parametrize("entry", [None, "time", "constant"], ids=["CJS", "entry by time", "constant entry"])
def test_histories_against_enumeration(entry, survival, detection):
    if entry is None:
        model = el.CJS(survival=survival, detection=detection, priors=PRIORS)
        rows = ["1010", "1100", "0111", "1000", "0001", "1.10", "11.0", "010.", ".100", "0110"]
    else:
        model = el.JollySeber(survival=survival, detection=detection, entry=entry, priors=OPEN_PRIORS)
        rows = ["1.10", "1.00", "0.11", "1.00", "0.01", "1.11", "1.01", "0.10", "0.10", "1.1."]
    data = el.CaptureHistories(rows, freq=[2, -1, 1, 3, 2, 1, 2, 1, 4, -2], times=TIMES)
    assert_histories_match(model, data, bool(entry))


@pytest.mark.parametrize("entry", ["time", "constant"])
@pytest.mark.parametrize(("defaults", "survival"), [("0.2", "constant"), ("0.2", "time"), ("0.1", "constant")])
def test_the_prior_on_entry_around_unsurveyed_occasions(defaults, survival, entry):
    model = el.JollySeber(survival=survival, entry=entry, priors=OPEN_PRIORS, defaults=defaults)
    rows = ["..1..01.", "..1..10.", "..0..11.", "..0..01.", "..1..00."]
    data = el.CaptureHistories(rows, freq=[2, 1, 3, 2, 4], times=[0, 1, 1.5, 3, 3.5, 5, 5.2, 7])
    assert_histories_match(model, data, True)


def assert_histories_match(model, data, entry):
    ours, oracle = [], []
    for seed in range(4):
        point = Point(model, data, seed)
        world = point.world()
        likelihood = sum(
            abs(freq) * math.log(history_chance(world, row, freq < 0, from_entry=entry))
            for row, freq in zip(data.matrix, data.freq, strict=True)
        )
        if entry:
            never = history_chance(world, np.zeros(data.n_occasions), False, from_entry=True)
            likelihood += data.n_animals * math.log(point.values[-1]) - point.values[-1] * (1 - never)
        oracle.append(likelihood + point.log_prior())
        slope = differentiate(point.density, point.position)
        ours.append(point.density())
        np.testing.assert_allclose(point.gradient, slope, rtol=1e-6, atol=1e-6)
    assert_same_up_to_a_constant(ours, oracle)


def batch_likelihood(world, intensity, data):
    """Sum over every set of animals, each with its own captures and fates, that would give these counts."""
    rates = defaultdict(float)

    def follow(visits, chance, mark, record):
        if not visits:
            rates[record] += chance
            return
        visit, rest, p = visits[0], visits[1:], world.detection[visits[0]]
        follow(rest, chance * (1 - p), mark, record)
        if mark is not None:
            follow(rest, chance * p, mark, (*record, (mark, visit)))
        else:
            follow(rest, chance * p / 3, world.primary[visit], (*record, ("marked", visit)))
            follow(rest, chance * p / 3, None, (*record, ("released", visit)))
            follow([], chance * p / 3, None, (*record, ("removed", visit)))

    for entry, leave in itertools.combinations_with_replacement(range(len(world.times) + 1), 2):
        mass = world.entry[entry] * world.exit_chance(entry, leave, entry)
        follow(world.visits(entry, leave), intensity * mass, None, ())
    del rates[()]
    rows = {"marked": data.marked, "released": data.released_unmarked, "removed": data.removed}
    rows |= dict(enumerate(data.recaptures))
    wanted = Counter({(kind, visit): int(n) for kind, row in rows.items() for visit, n in enumerate(row) if n > 0})
    records = [record for record in rates if set(record) <= set(wanted)]

    @cache
    def ways(index, left):
        if index == len(records):
            return float(not any(left))
        total, copies = 0.0, 0
        while min(left) >= 0:
            total += rates[records[index]] ** copies / math.factorial(copies) * ways(index + 1, left)
            left = tuple(n - (event in records[index]) for n, event in zip(left, wanted, strict=True))
            copies += 1
        return total

    return math.log(ways(0, tuple(wanted.values()))) - sum(rates.values())


def summed_over_imputations(point):
    """The log of the sum of the kernel's joint density over all that it imputes."""
    batches, repeats = point.sampler.tallies.batches, point.sampler.tallies.repeats
    table, terms = batches.log_factorials, []
    sizes = np.add.reduceat(batches.last, batches.start[:-1])
    limits = [] if repeats is None else list(repeats.limit)
    for state in itertools.product(*(range(max(n, 0) + 1) for n in [*batches.caught, *limits])):
        batches.last[:] = state[: len(batches.last)]
        for size, start, end in zip(sizes, batches.start, batches.start[1:], strict=False):
            batches.later[start:end] = np.cumsum(batches.last[start:end][::-1])[::-1] - batches.last[start:end]
            batches.last[start] = size - batches.later[start]
        classes = zip(batches.caught, batches.last, batches.later, strict=True)
        weight = sum(batch_kernel.log_ways(table, *counts) for counts in classes)
        if repeats is not None:
            repeats.repeated[:] = state[len(batches.last) :]
            flow = np.cumsum(repeats.repeated * np.resize([-1, 1], len(limits)))
            events = enumerate(zip(limits, repeats.repeated, np.append(0, flow), strict=False))
            weight += -np.inf if flow[-1] else sum(repeat_kernel.log_ways(table, e, *counts) for e, counts in events)
        if weight > -np.inf:
            batch_kernel.tally_spans(point.posterior, batches)
            if repeats is not None:
                repeat_kernel.join_spans(point.posterior, repeats)
            batch_kernel.tally_misses(point.posterior, batches)
            terms.append(weight + point.density())
    assert len(terms) > 1
    return special.logsumexp(terms)


PLAIN = el.BatchMarks([3, 2, 2, 1], [[0, 2, 1, 1], [0, 0, 1, 1], [0, 0, 0, 1]], removed=[0, 0, 1, 1], times=TIMES)
RELEASED = el.BatchMarks([3, 2, 2], [[0, 1, 1], [0, 0, 0]], marked=[2, 0, 0], removed=[0, 1, 1], times=TIMES[:3])
ROBUST = el.BatchMarks(
    [3, 2, 1, np.nan, 1],
    [[0, 1, 1, np.nan, 2], [0, 0, 0, np.nan, 0]],
    marked=[1, 1, 0, np.nan, 0],
    removed=[1, 0, 1, np.nan, 0],
    secondary=[2, 3],
)


@pytest.mark.parametrize(
    ("data", "survival"),
    [*((PLAIN, tie) for tie in TIES), (RELEASED, "constant"), (RELEASED, "time"), (ROBUST, "time")],
    ids=[*TIES, "released unmarked", "released unmarked, by time", "robust"],
)
def test_batch_marks_against_enumeration(data, survival):
    model = el.BatchMark(survival=survival, detection="time", priors=OPEN_PRIORS)
    points = [Point(model, data, seed) for seed in range(3)]
    oracle = [batch_likelihood(p.world(), p.values[-1], data) + p.log_prior() for p in points]
    assert_same_up_to_a_constant([summed_over_imputations(point) for point in points], oracle)


@pytest.mark.parametrize("survival", TIES)
@pytest.mark.parametrize("leaving", ["exit", "stay"])
@pytest.mark.parametrize("family", [el.Laplace, el.Normal])
def test_the_kernel_centres_as_the_tree_does(family, leaving, survival):
    def layout_for(location, scale):
        centre = el.PolyaTree(entry=stats.gamma(3), **{leaving: family(location, scale)})
        return el.JollySeber(survival=survival, centre=centre)._bind(el.CaptureHistories(["1100"], times=TIMES))

    uncertain = layout_for(el.Normal(2, 1), el.Gamma(4, 2))
    posterior, centre = uncertain.new_posterior(), uncertain.layout.new_centre(np.random.default_rng(0))
    centre_weights(posterior, centre)
    np.testing.assert_allclose(posterior.parameters.prior, layout_for(*centre.values[2:]).layout.priors[0])
