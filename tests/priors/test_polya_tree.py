import itertools
import math

import numpy as np
import pytest
from scipy import integrate, special, stats
from support.calibration import assert_mean

import ecolab as el

TIMES = [1, 2, 4]
EDGES = np.array([-np.inf, *TIMES, np.inf])
P = el.Partition
PARTITIONS = {
    "forward": P.forward(TIMES),
    "forward, constant": P.forward(TIMES, tie="constant"),
    "backward": P.backward(TIMES),
    "uniform": P.uniform(TIMES),
    **{f"entry and exit, {tie}": P.entry_exit(TIMES, survival=tie) for tie in ("constant", "time", "age", "free")},
    "entry and exit, both constant": P.entry_exit(TIMES, survival="constant", entry="constant"),
    "entry and exit, backward": P.entry_exit(TIMES, exits="backward"),
    "length of stay": P.length_of_stay(TIMES),
    "length of stay, constant": P.length_of_stay(TIMES, survival="constant"),
    "twice uniform": P.twice_uniform(TIMES),
}
every_partition = pytest.mark.parametrize("partition", PARTITIONS.values(), ids=PARTITIONS)


def centred(partition):
    if partition.cells.ndim == 1:
        return el.PolyaTree(partition, centre=el.Laplace(2, 1), concentration=4)
    return el.PolyaTree(partition, entry=el.Laplace(2, 1), exit=stats.gamma(3), concentration=4)


def some_counts(partition):
    return np.random.default_rng(1).poisson(0.8, partition.cells.shape) * partition.cells


def test_masses_are_products_along_the_path():
    splits = [0.5, 0.5, 0.2, 0.8, 0.1, 0.9]
    np.testing.assert_allclose(P.forward(TIMES).masses(splits), [0.5, 0.1, 0.04, 0.36])
    np.testing.assert_allclose(P.backward(TIMES).masses(splits), [0.36, 0.04, 0.1, 0.5])
    grid = P.entry_exit([1, 2], survival="constant", entry="constant").masses([0.5, 0.5, 0.2, 0.8])
    np.testing.assert_allclose(grid, [[0.1, 0.08, 0.32], [0, 0.05, 0.2], [0, 0, 0.25]])


def test_length_of_stay_splits_on_the_stay_first():
    partition = P.length_of_stay([1, 2])
    assert list(partition.splits) == ["stay 0", "stay 1", "entry 0", "entry 1"]
    masses = partition.masses([0.1, 0.9, 0.3, 0.7, 0.2, 0.3, 0.5, 0.4, 0.6])
    np.testing.assert_allclose([np.trace(masses, stay) for stay in range(3)], [0.1, 0.27, 0.63])
    np.testing.assert_allclose(np.diag(masses), [0.02, 0.03, 0.05])


@pytest.mark.parametrize(("tie", "exits"), [("constant", 1), ("time", 3), ("age", 3), ("free", 6)])
def test_ties_cut_the_number_of_parameters(tie, exits):
    assert P.entry_exit(TIMES, survival=tie).n_parameters == 3 + exits
    assert P.cohorts([0, *TIMES], survival=tie).n_parameters == exits


@pytest.mark.parametrize("tie", ["time", "age"])
def test_tied_hazards_are_equal(tie):
    grid = el.PolyaTree(P.entry_exit(TIMES, survival=tie)).sample(seed=0)[0]
    hazard = grid / grid[:, ::-1].cumsum(axis=1)[:, ::-1]
    twin, stranger = (hazard[1, 1], hazard[1, 2]) if tie == "time" else (hazard[1, 2], hazard[1, 1])
    assert hazard[0, 1] == pytest.approx(twin)
    assert hazard[0, 1] != pytest.approx(stranger)


@every_partition
def test_draws_are_distributions_with_the_stated_mean(partition):
    tree = centred(partition).update(some_counts(partition))
    draws = tree.sample(20_000, seed=0)
    np.testing.assert_allclose(draws.reshape(len(draws), -1).sum(axis=1), 1)
    assert not draws[:, ~partition.cells].any()
    assert_mean(draws, tree.mean())


def test_each_cohort_is_a_distribution():
    draw = el.PolyaTree(P.cohorts(TIMES, survival="time"), exit=el.Normal(3, 1)).sample(seed=0)[0]
    np.testing.assert_allclose(draw.sum(axis=1), [1, 1, 0, 0])


@pytest.mark.parametrize("make", [P.forward, P.backward, P.uniform])
@pytest.mark.parametrize(
    ("centre", "exact"),
    [
        (el.Laplace(2, 1), stats.laplace(2, 1)),
        (el.Normal(9, 0.5), stats.norm(9, 0.5)),
        (stats.weibull_min(2, scale=3), stats.weibull_min(2, scale=3)),
        (stats.uniform(1.5, 1), stats.uniform(1.5, 1)),
    ],
)
def test_a_tree_is_its_centre_on_average(make, centre, exact):
    tree = el.PolyaTree(make(TIMES), centre=centre, concentration=3)
    np.testing.assert_allclose(tree.mean(), np.diff(exact.cdf(EDGES)), atol=1e-100)
    assert np.isfinite(tree.sample(100, seed=0)).all()


@pytest.mark.parametrize(
    "name",
    ["entry and exit, time", "entry and exit, free", "entry and exit, backward", "length of stay", "twice uniform"],
)
def test_a_two_way_tree_is_its_centre_on_average(name):
    exits = np.triu(np.tile(np.diff(stats.gamma(3).cdf(EDGES)), (4, 1)))
    exact = np.diff(stats.laplace(2, 1).cdf(EDGES))[:, None] * exits / exits.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(centred(PARTITIONS[name]).mean(), exact, atol=1e-100)


def test_an_exponential_stay_is_constant_survival():
    tree = el.PolyaTree(P.entry_exit([1, 2, 3], survival="constant"), stay=stats.expon(scale=2), concentration=5)
    np.testing.assert_allclose(tree.weights[tree.partition.splits["exit"]] / 5, [1 - math.exp(-0.5), math.exp(-0.5)])


def test_concentration_sets_the_variance():
    for concentration in (1, 100):
        first = el.PolyaTree(P.forward(TIMES), centre=el.Normal(1, 1), concentration=concentration).sample(9999, seed=0)
        assert_mean((first[:, 0] - 0.5) ** 2, 0.25 / (concentration + 1))


@pytest.mark.parametrize("make", [P.forward, P.backward, P.uniform])
def test_an_uncentred_tree_is_the_flat_dirichlet(make):
    counts = np.array([3, 0, 1, 2])
    tree = el.PolyaTree(make(TIMES))
    np.testing.assert_allclose(tree.update(counts).mean(), (counts + 1) / 10)
    orders = math.factorial(6) / special.factorial(counts).prod()
    exact = stats.dirichlet_multinomial.pmf(counts, np.ones(4), 6) / orders
    assert tree.log_marginal_likelihood(counts) == pytest.approx(math.log(exact))


@every_partition
def test_the_marginal_likelihood_is_the_product_of_predictions(partition):
    counts, tree, total = some_counts(partition), centred(partition), 0.0
    exact = tree.log_marginal_likelihood(counts)
    for cell in itertools.chain(*([index] * counts[index] for index in np.ndindex(counts.shape))):
        total += math.log(tree.mean()[cell])
        one = np.zeros_like(counts)
        one[cell] = 1
        tree = tree.update(one)
    assert total == pytest.approx(exact)


def test_hyperpriors_against_quadrature():
    partition, counts = P.forward(TIMES), np.array([0, 1, 5, 2])
    tree = el.PolyaTree(partition, centre=el.Laplace(el.Normal(2, 1), el.Gamma(8, 6)))
    locations, scales = np.linspace(-3, 7, 61), np.linspace(0.1, 4.5, 31)
    evidence, last = np.zeros((2, len(locations), len(scales)))
    for (i, location), (j, scale) in itertools.product(enumerate(locations), enumerate(scales)):
        tail = stats.laplace.sf(EDGES, location, scale)
        later = 10 * tail[1:-1] / tail[:-2]
        now, passed = np.maximum(10 - later, 1e-300), counts[::-1].cumsum()[::-1][1:]
        evidence[i, j] = np.exp((special.betaln(now + counts[:-1], later + passed) - special.betaln(now, later)).sum())
        last[i, j] = ((later + passed) / (10 + counts[:-1] + passed)).prod()
    evidence *= np.outer(stats.norm(2, 1).pdf(locations), stats.gamma(8, scale=1 / 6).pdf(scales))

    def integral(values):
        return integrate.trapezoid(integrate.trapezoid(values, scales), locations)

    plain_error = 4096**-0.5  # what as many random points would give; Sobol points must do better
    assert tree.log_marginal_likelihood(counts) == pytest.approx(math.log(integral(evidence)), abs=plain_error)
    posterior = tree.update(counts)
    assert posterior.mean()[-1] == pytest.approx(integral(evidence * last) / integral(evidence), rel=plain_error)
    assert_mean(posterior.sample(20_000, seed=0), posterior.mean())


def test_a_rough_average_over_hyperpriors_warns():
    tree = el.PolyaTree(P.forward(TIMES), centre=el.Normal(el.Normal(0, 50), el.Gamma(1, 0.1)), concentration=1e5)
    with pytest.warns(UserWarning, match="rough"):
        tree.update([1000, 3000, 5000, 1000]).mean()


def test_an_update_leaves_the_prior_alone():
    tree = el.PolyaTree(P.uniform(TIMES))
    before = tree.mean()
    tree.update([9, 0, 0, 0])
    np.testing.assert_array_equal(tree.mean(), before)


def test_times_are_counted_into_cells():
    assert P.forward(TIMES).count([0, 1, 1.5, 9]).tolist() == [2, 1, 0, 1]
    assert np.argwhere(P.entry_exit(TIMES).count([0.5, 3], [3, 3.5])).tolist() == [[0, 2], [2, 2]]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: P.forward([2, 1]), "increasing"),
        (lambda: P.forward(np.array(["2020-01-01"], dtype="datetime64[D]")), "must be numbers"),
        (lambda: P.entry_exit(TIMES, survival="year"), "'constant', 'time', 'age', 'free'"),
        (lambda: P.entry_exit(TIMES).count([3], [1]), "leave before"),
        (lambda: el.PolyaTree(P.forward(TIMES), entry=el.Normal(0, 1)), "takes centre"),
        (lambda: el.PolyaTree(P.forward(TIMES), centre="normal"), "must be a distribution"),
        (lambda: el.PolyaTree(P.forward(TIMES), centre=stats.norm(0, -1)).mean(), "Check its parameters"),
        (lambda: el.PolyaTree(entry=el.Normal(0, 1)).sample(), "no partition"),
        (lambda: el.PolyaTree(P.forward(TIMES)).update([1, 2]), "shape"),
        (lambda: el.PolyaTree(P.entry_exit(TIMES)).update(np.ones((4, 4))), "outside the partition"),
    ],
)
def test_bad_arguments_name_the_cause(make, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        make()
