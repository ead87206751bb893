"""Proof 1 for the models with counts or recoveries: likelihoods against brute force, and gradients."""

import itertools
import math

import numpy as np
import pytest
from scipy import special, stats
from support.calibration import SIGMAS, assert_mean
from support.points import OPEN_PRIORS, TIMES, Point, assert_same_up_to_a_constant, differentiate, history_chance

import ecolab as el
from ecolab.models.counts import correction, exact, on_grid
from ecolab.models.counts.flow import new_flow, weigh_roughly
from ecolab.models.logistic import posterior as logistic
from ecolab.models.recovery import kernel as recovery
from ecolab.models.resighting import one_population, two_populations
from ecolab.priors.partition import occasion_lengths
from ecolab.sampling.nuts import new_nuts

NAN = np.nan


def flow_of(counts, intensity, entry, staying, detection):
    flow = new_flow(np.array([counts], dtype=float))
    flow.intensity[:], flow.entry[:], flow.staying[:], flow.detection[:] = intensity, entry, staying, detection
    return flow, exact.new_filter(flow, np.arange(len(counts), dtype=float))


def exact_log_likelihood(flow, times, series=0):
    return exact.weigh_exactly(flow, series, exact.new_filter(flow, np.array(times, dtype=float)))


def dense_log_likelihood(counts, arrivals, staying, detection, most):
    """A sum over every path of the number present, by whole transition matrices."""
    n, chance, total = np.arange(most), np.eye(most)[0], 0.0
    for count, new, stay, p in zip(counts, arrivals, staying, detection, strict=True):
        chance = np.convolve(chance @ stats.binom.pmf(n, n[:, None], stay), stats.poisson.pmf(n, new))[:most]
        chance *= 1 if np.isnan(count) else stats.binom.pmf(count, n, p)
        total, chance = total + math.log(chance.sum()), chance / chance.sum()
    return total


def test_counts_against_every_way_of_filling_the_grid():
    counts, entry, staying, p = [1, 2], [0.5, 0.3, 0.2], [0.7, 0.6], 0.4
    means = 3 * np.array([0.5 * 0.7 * 0.4, 0.5 * 0.7 * 0.6, 0.3 * 0.6])  # first only, both, second only
    first, both, second = np.meshgrid(*[np.arange(25)] * 3, indexing="ij")
    weight = math.prod(stats.poisson.pmf(n, mean) for n, mean in zip((first, both, second), means, strict=True))
    weight *= stats.binom.pmf(1, first + both, p) * stats.binom.pmf(2, both + second, p)
    flow, state = flow_of(counts, 3, entry, staying, p)
    assert exact.weigh_exactly(flow, 0, state) == pytest.approx(math.log(weight.sum()), abs=1e-10)

    rng, draws = np.random.default_rng(0), np.zeros((4000, 11))
    for row in draws:
        exact.draw_census(flow, 0, state, rng, row)
    numbers = np.array([first + both, both + second, first + both + second])
    for power in (1, 2):
        assert_mean(draws[:, 6:9] ** power, (numbers**power * weight).sum(axis=(1, 2, 3)) / weight.sum())


@pytest.mark.parametrize("also", [None, [False, False, True, False, False]])
def test_the_census_leaves_out_animals_that_no_survey_could_meet(also):
    """Nobody is counted, so each cell of the grid is Poisson, thinned once for each count that missed it."""
    counts, times = np.array([NAN, 0, NAN, 0, NAN]), np.array([0, 1, 2, 5, 6.0])
    flow, _ = flow_of(counts, 90, [1 / 6] * 6, 0.6, 0.3)
    made = ~np.isnan(counts) | np.array(also or False)
    state = exact.new_filter(flow, times, surveyed_only=True, surveyed=also and np.array(also))
    met = missed = 0.0
    for first, last in itertools.combinations_with_replacement(range(5), 2):
        mean = 15 * 0.6 ** (last - first + 1) * (0.4 if last < 4 else 1)
        mean *= 0.7 ** (counts[first : last + 1] == 0).sum()
        met, missed = (met + mean, missed) if made[first : last + 1].any() else (met, missed + mean)
    rng, draws = np.random.default_rng(0), np.zeros((3000, 20))
    for row in draws:
        exact.draw_census(flow, 0, state, rng, row)
    assert_mean(draws[:, 17:19], [met, met + missed + 90 - 5 * 15 * 0.6])
    lengths = occasion_lengths(times[made])
    np.testing.assert_allclose(draws[:, 19], draws[:, 12:17][:, made] @ lengths / draws[:, 17])


@pytest.mark.parametrize(
    ("counts", "intensity", "staying", "detection"),
    [
        ([2, 0, NAN, 7, 3], 30, 0.7, 0.3),
        ([0, 0, 0, 0, 0], 30, 0.7, 0.3),
        ([5, 9, 14, 14, 14], 18, 1.0, 0.999),
        ([3, 40, 1, 35, 0], 60, 0.8, 0.4),  # far from anything that the model expects
        ([210, 390, NAN, 520, 530], 2200, 0.85, 0.45),  # large enough for the sums to take strides
    ],
)
def test_the_filter_against_whole_transition_matrices(counts, intensity, staying, detection, monkeypatch):
    monkeypatch.setattr(exact, "LEAST_STRIDE", 2)  # or strides would need more animals than the matrices can hold
    entry = np.array([0.25, 0.25, 0.2, 0.1, 0.1, 0.1])
    flow, state = flow_of(counts, intensity, entry, staying, detection)
    oracle = dense_log_likelihood(
        counts, intensity * entry[:5] * staying, [staying] * 5, [detection] * 5, 200 + intensity
    )
    assert exact.weigh_exactly(flow, 0, state) == pytest.approx(oracle, abs=1e-8)


def log_space_likelihood(counts, arrivals, staying, detection, most):
    """The same sum in logarithms, so that no term is too small to count."""
    n, logs = np.arange(most), np.where(np.arange(most) == 0, 0.0, -np.inf)
    for count, new, stay, p in zip(counts, arrivals, staying, detection, strict=True):
        logs = special.logsumexp(logs + stats.binom.logpmf(n[:, None], n, stay), axis=1)
        logs = special.logsumexp(logs + stats.poisson.logpmf(n[:, None] - n, new), axis=1)
        logs += 0 if np.isnan(count) else stats.binom.logpmf(count, n, p)
    return special.logsumexp(logs)


def test_the_filter_is_exact_however_surprising_the_counts():
    rng = np.random.default_rng(0)
    for _ in range(60):
        spread, size = rng.choice([1, 4, 12]), rng.integers(2, 7)
        counts = rng.choice([NAN, 0, 1, 3, 20, 58, 60], size)
        staying, detection = special.expit(rng.normal(0, spread, (2, size)).clip(-30, 30))
        entry = special.softmax(rng.normal(0, spread, size + 1))
        flow, state = flow_of(counts, 40, entry, staying, detection)
        oracle = log_space_likelihood(counts, 40 * entry[:-1] * staying, staying, detection, 260)
        assert exact.weigh_exactly(flow, 0, state) == pytest.approx(oracle, abs=1e-6)


@pytest.mark.parametrize(
    ("counts", "stay", "p"),
    [
        ([20_000, 0], 0.8, 0.5),
        ([0, 20_000], 0.8, 0.5),
        ([20_000, 9000], 0.9, 0.9),
        ([20_000, 19_900], 1 - 1e-9, 1 - 1e-9),
    ],
)
def test_two_large_and_surprising_counts(counts, stay, p):
    """The animals counted on the first occasion alone, on the second alone and on both are independent Poissons."""
    flow, state = flow_of(counts, 50_000, [0.9, 0.1, 0], stay, p)
    first, late = 45_000 * stay, 5000 * stay
    means = first * p * (1 - stay + stay * (1 - p)), (first * (1 - p) * stay + late) * p, first * p * stay * p
    both = np.arange(min(counts) + 1)
    logs = sum(map(stats.poisson.logpmf, (counts[0] - both, counts[1] - both, both), means))
    assert exact.weigh_exactly(flow, 0, state) == pytest.approx(special.logsumexp(logs), abs=1e-5)

    rng, draws = np.random.default_rng(0), np.zeros((12, 11))
    for row in draws:
        exact.draw_census(flow, 0, state, rng, row)
    never = first * (1 - p) * (1 - stay * p) + late * (1 - p)
    twice = special.softmax(logs) @ both
    error = ((special.softmax(logs) @ (both - twice) ** 2 + never) / len(draws)) ** 0.5
    assert draws[:, 8].mean() == pytest.approx(sum(counts) - twice + never, abs=SIGMAS * error)


def test_the_correction_refuses_a_ratio_that_is_not_a_number():
    flow, _ = flow_of([3, 4], 20, [0.5, 0.3, 0.2], 0.7, 0.4)
    state = correction.new_correction(flow, np.arange(2.0), new_nuts(np.zeros(1), dense=False, acceptance=0.8))
    rng = np.random.default_rng(0)
    for rough, accepted in [(NAN, False), (-1.0, True), (NAN, False)]:  # at the start, and after it
        flow.rough[0] = rough
        assert correction.accept(state, 0, 1, rng) == accepted
    assert np.isfinite(state.error).all()


def test_the_approximation_is_exact_when_nobody_stays():
    flow, state = flow_of([4, 0, 9], 5e10, [0.3, 0.3, 0.3, 0.1], 1e-9, 0.4)
    constant = special.gammaln([5, 1, 10]).sum()
    assert weigh_roughly(flow, 0) - constant == pytest.approx(exact.weigh_exactly(flow, 0, state))


def counts_chance(world, intensity, counts, detection):
    staying = [world.stays(0, o) for o in range(len(counts))]
    return dense_log_likelihood(counts, intensity * np.array(world.entry[:-1]) * staying, staying, detection, 400)


def assert_gradient(point):
    slope = differentiate(point.density, point.position)
    point.density()
    np.testing.assert_allclose(point.gradient, slope, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize(
    "options", [{}, {"survival": "time", "detection": "time"}, {"entry": "constant", "survival": "time"}]
)
def test_open_counts_against_enumeration(options):
    data, ours, oracle = el.Counts([3, NAN, 6, 2], times=TIMES), [], []
    for seed in range(3):
        point = Point(el.OpenCounts(**options, priors=OPEN_PRIORS), data, seed, on_grid.log_density)
        assert_gradient(point)
        ours.append(point.density() - point.target.flow.rough[0] + exact_log_likelihood(point.target.flow, TIMES))
        world = point.world()
        oracle.append(counts_chance(world, point.values[-1], data.counts, world.detection) + point.log_prior())
    assert_same_up_to_a_constant(ours, oracle)


def test_two_populations_against_enumeration():
    camera = np.array([[1, 0, NAN, 1], [0, 0, NAN, 0], [0, 1, NAN, 0]])
    nest = np.array([[1, 0, 0, 0], [0, 1, 1, 0], [0, 1, 0, 0]])
    scans = {"checked": [20, 9], "marked": [4, 3]}
    data = el.MarkResightCounts(
        {"nest": nest, "camera": camera}, unmarked=[3, 5, NAN, 1], counted_by="camera", scans=scans, times=TIMES
    )
    model = el.MarkResight(detection="time", priors=OPEN_PRIORS | {"unmarked_intensity": el.Gamma(3, 0.2)})
    ours, oracle = [], []
    for seed in range(3):
        point = Point(model, data, seed, two_populations.log_density)
        assert_gradient(point)
        flow = point.target.counted.flow
        ours.append(point.density() - flow.rough[0] + exact_log_likelihood(flow, TIMES))
        by_method = point.values[point.sampler.layout.detections].reshape(2, 4)
        world, (marked, unmarked) = point.world(), point.values[-2:]
        world.detection = by_method.T.ravel()
        histories = np.stack([nest, camera], axis=2).reshape(3, -1)
        total = sum(math.log(marked * history_chance(world, row, False, from_entry=True)) for row in histories)
        total -= marked * (1 - history_chance(world, 0 * histories[0], False, from_entry=True))
        total += counts_chance(world, unmarked, data.unmarked, by_method[1])
        total += stats.binom.logpmf([4, 3], [20, 9], marked / (marked + unmarked)).sum()
        oracle.append(total + point.log_prior() + stats.gamma(3, scale=5).logpdf(unmarked))
    assert_same_up_to_a_constant(ours, oracle)


def test_one_population_against_enumeration():
    """Two occasions: each marked animal's cell, and the number never caught in each of three cells."""
    data = el.MarkResightCounts(["10", "01", "11", "10"], freq=[1, 1, 1, -1], counts=[2, 3], times=[0, 2])
    model, most = el.MarkResight(priors=OPEN_PRIORS), 22
    ours, oracle = [], []
    for seed in range(3):
        point = Point(model, data, seed, one_population.log_density, shift=-1.0)
        assert_gradient(point)
        world, intensity = point.world(), point.values[-1]
        caught, counted = point.values[point.sampler.layout.detections]
        mass = {
            cell: intensity * world.entry[cell[0]] * world.exit_chance(*cell, cell[0])
            for cell in [(0, 1), (0, 2), (1, 2)]
        }
        first, both, second = unseen = np.meshgrid(*[np.arange(most)] * 3, indexing="ij")
        weight = math.prod(
            (mass[i, j] * (1 - caught) ** (j - i)) ** n / special.factorial(n)
            for (i, j), n in zip(mass, unseen, strict=True)
        )
        total = 0.0
        for stayed, was_early in itertools.product([0, 1], repeat=2):  # of the histories 10 and 01
            known = mass[0, 1 + stayed] * mass[1 - was_early, 2] * mass[0, 2] * (mass[0, 1] + mass[0, 2])
            known *= caught**5 * (1 - caught) ** (stayed + was_early)
            present = 3 + was_early + first + both, 2 + stayed + both + second
            total += (
                known
                * (weight * stats.binom.pmf(2, present[0], counted) * stats.binom.pmf(3, present[1], counted)).sum()
            )
        oracle.append(math.log(total) - sum(mass.values()) + point.log_prior())

        pools, terms = point.target.pools, []
        pools.price[:] = 0
        for start, came, stayed, finished in itertools.product(range(3, 3 + most), range(most), range(most), range(2)):
            if stayed <= start - 3 and stayed + came >= 1:
                pools.present[:] = [[start, stayed + came], [0, finished]]
                pools.moved[:, :4] = [[0, start, start - 3 - stayed, came], [0, 0, 1 - finished, 0]]
                ways = one_population.log_weight(pools, 0, 0, 1)
                terms.append(ways + point.density() if ways > -np.inf else ways)
        ours.append(special.logsumexp(terms))
    assert_same_up_to_a_constant(ours, oracle)


@pytest.mark.parametrize("classes", [1, 2, 4])
def test_recoveries_against_enumeration(classes):
    tables = {"young": [[5, 2, 1], [0, 4, 0]], "adult": [[3, 3, 1], [0, 2, 2]]}
    data = el.Recoveries(**tables, young_ringed=[30, 20], adult_ringed=[25, 40])
    priors = {"survival": el.Beta(3, 2), "recovery": el.Beta(2, 5)}
    sampler = el.RingRecovery(age_classes=classes, priors=priors)._bind(data)
    target, ours, oracle = sampler.new_target(), [], []
    for seed in range(4):
        position = 2 * sampler.starting_point(np.random.default_rng(seed))
        gradient = np.zeros_like(position)
        slope = differentiate(lambda x, gradient=gradient: recovery.log_density(target, x, gradient), position)
        ours.append(recovery.log_density(target, position, gradient))
        np.testing.assert_allclose(gradient, slope, rtol=1e-6, atol=1e-6)

        *survival, found = chances = special.expit(position[: classes + 1])
        weights = np.exp(position[classes + 1 :])
        ages = {"young": {0: 1.0}, "adult": dict(enumerate(weights / weights.sum(), 1)) or {1: 1.0}}
        total = stats.beta(3, 2).logpdf(survival).sum() + stats.beta(2, 5).logpdf(found)
        total += np.log(chances * (1 - chances)).sum() + (stats.expon.logpdf(weights) + np.log(weights)).sum()
        for group, cohort in itertools.product(tables, range(2)):
            dying = np.zeros(3 - cohort)
            for (age, share), years in itertools.product(ages[group].items(), range(3 - cohort)):
                life = [survival[min(age + year, classes - 1)] for year in range(years + 1)]
                dying[years] += share * math.prod(life[:-1]) * (1 - life[-1])
            row, ringed = tables[group][cohort][cohort:], int(getattr(data, f"{group}_ringed")[cohort])
            total += stats.multinomial.logpmf(
                [*row, ringed - sum(row)], ringed, [*found * dying, 1 - found * dying.sum()]
            )
        oracle.append(total)
    assert_same_up_to_a_constant(ours, oracle)


LOGISTIC = {
    "hierarchical": el.HierarchicalCounts(timing_by=["sex", "height"]),
    "normal centre": el.HierarchicalCounts(
        centre=el.PolyaTree(entry=stats.gamma(3, -2), exit=el.Normal(el.Normal(6, 2), 3))
    ),
    "noisy": el.HierarchicalCounts(detection="~ (1 | time)", centre=el.PolyaTree(entry=el.Normal(3, 2))),
    "noisy years": el.SeasonalCounts(periods=(4, 2), detection="~ (1 | time)"),
    "release 0.1": el.SeasonalCounts(periods=(4, 2), defaults="0.1"),
    "seasonal": el.SeasonalCounts(periods=(4, 2)),
    "three levels": el.SeasonalCounts(periods=(6, 3, 1), length_scale=2),
}


@pytest.mark.parametrize("model", LOGISTIC.values(), ids=LOGISTIC)
def test_logistic_trees_have_the_right_gradient_and_likelihood(model):
    rng, times = np.random.default_rng(0), [0, 1, 2, 3, 5, 6, 7, 8, 10, 11]
    counts = np.where(rng.random((3, 10)) < 0.2, NAN, rng.poisson(4, (3, 10)))
    data = el.Counts(counts, times=times, series={"sex": ["f", "m", "f"], "height": [1.0, 5.0, 2.5]})
    sampler = model._bind(data)
    forest, position = sampler.new_forest(), sampler.starting_point(rng)
    forest.stopped[:, :, 1:] = rng.random(forest.stopped[:, :, 1:].shape) < 3 * sampler.plan.stopping
    gradient = np.zeros_like(position)
    slope = differentiate(lambda x: logistic.log_density(forest, x, gradient), position)
    logistic.log_density(forest, position, gradient)
    np.testing.assert_allclose(gradient, slope, rtol=1e-5, atol=1e-5)
    for series in range(3):
        logistic.weigh_series(forest, position, series)
        entry, leaving = forest.mass[:, :11]
        np.testing.assert_allclose([entry.sum(), leaving.sum()], 1)
        staying = [1 - leaving[o] / leaving[o:].sum() for o in range(10)]
        arrivals, detection = forest.flow.intensity[series] * entry[:10] * staying, forest.flow.detection[series]
        oracle = dense_log_likelihood(counts[series], arrivals, staying, detection, 300)
        assert exact_log_likelihood(forest.flow, times, series) == pytest.approx(oracle, abs=1e-8)
