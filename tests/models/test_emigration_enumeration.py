"""Proof 1: the recursion, the census and the clustering against brute force."""

import itertools

import numpy as np
import pytest
from scipy import special, stats
from support import visitors
from support.calibration import SIGMAS, assert_mean

import ecolab as el
from ecolab.analysis.checks import emigration
from ecolab.models.visits import animals, census, clustering, kernel, mixture, renewal, seating

SURVEYED = np.array([1, 1, 1, 0, 1, 1, 1, 1, 1], dtype=bool)  # longer than one of the recursion's blocks
CHANCES = [(0.2, 0.35, 0.4), (0.02, 0.03, 0.97), (0.9, 0.95, 0.05)]
LEVELS = [(1, 1), (0, 1), (1, 0), (0.3, 0.6), (1.5, 0.2), (2, 1)]


def log_likelihoods(caught, surveyed, chances, levels=(0, 0)):
    """The log chance of being caught, and of each history given that, from the compiled recursion."""
    histories, row = renewal.distinct_histories(caught, np.ones(len(caught)))
    table = np.empty((1, len(histories.animals)))
    animals._fill_likelihoods(renewal.new_lattice(surveyed, levels), histories, special.logit([chances]), table)
    return table[0, 0], table[0, row]


@pytest.mark.parametrize("chances", CHANCES)
@pytest.mark.parametrize("share", [1, 0.1])  # with few histories, neighbours share work in other ways
def test_likelihood(chances, share):
    every = np.array([h for h in itertools.product([False, True], repeat=9) if any(h) and not h[3]])
    caught = np.random.default_rng(0).permutation(every)[: int(share * len(every))]
    prior, _, _, present = visitors.every_pattern(9, *chances[:2])
    exact = np.array([prior @ visitors.chance_of_record(h, SURVEYED, present, chances[2]) for h in caught])
    never = prior @ visitors.chance_of_record(np.zeros(9, bool), SURVEYED, present, chances[2])
    log_caught, given = log_likelihoods(caught, SURVEYED, chances)
    assert np.exp(log_caught) == pytest.approx(1 - never, rel=1e-10)
    np.testing.assert_allclose(given + log_caught, np.log(exact), atol=1e-9)


@pytest.mark.parametrize("chances", CHANCES)
@pytest.mark.parametrize("levels", LEVELS)
@pytest.mark.parametrize("days", [1, 6])
def test_likelihood_in_mid_season(chances, levels, days):
    surveyed = SURVEYED[:days]
    caught = np.array([h for h in itertools.product([False, True], repeat=days) if any(h) and not any(h & ~surveyed)])
    prior, arrives, _, present = visitors.every_pattern_in_season(days, *chances[:2], levels)
    joint = np.array([prior * visitors.chance_of_record(h, surveyed, present, chances[2]) for h in caught])
    log_caught, given = log_likelihoods(caught, surveyed, chances, levels)
    np.testing.assert_allclose(np.exp(given + log_caught), joint.sum(axis=1), rtol=1e-8)
    assert np.exp(log_caught) == pytest.approx(joint.sum(), rel=1e-8)

    presence, visits, lattice = np.zeros(caught.shape), np.zeros(len(caught)), renewal.new_lattice(surveyed, levels)
    animals._add_presence(lattice, caught, special.logit(chances), np.ones(len(caught)), presence, visits)
    np.testing.assert_allclose(presence, joint @ present / joint.sum(axis=1, keepdims=True), atol=1e-8)
    np.testing.assert_allclose(visits, joint @ arrives.sum(axis=1) / joint.sum(axis=1), rtol=1e-8)
    expected = animals.expected_visits(days, np.array([chances]), np.array(levels))
    np.testing.assert_allclose(expected[0], [prior @ arrives.sum(axis=1), prior @ present.sum(axis=1)], rtol=1e-8)


@pytest.mark.parametrize("chances", [*CHANCES, (1e-8, 1e-8, 0.5), (1e-8, 1 - 1e-8, 0.5), (1 - 1e-8, 1e-8, 0.5)])
def test_a_steady_season_is_steady_and_its_chances_sum_to_one(chances):
    lattice, logits = renewal.new_lattice(np.zeros(20, dtype=bool), (1, 1)), special.logit([chances])
    presence, steady, openings = np.zeros((1, 20)), np.zeros((1, 2)), np.zeros((1, 41))
    animals._add_presence(lattice, np.zeros((1, 20), dtype=bool), logits[0], np.ones(1), presence, np.zeros(1))
    assert renewal.whole_weight(lattice) == pytest.approx(1, rel=1e-7)
    animals.fill_steady(lattice, logits, steady)
    np.testing.assert_allclose(presence, steady[0, 1], rtol=1e-7)
    animals.fill_openings(lattice, logits, openings)
    assert openings.sum() == pytest.approx(1, rel=1e-7)


@pytest.mark.parametrize("levels", [(0, 0), *LEVELS])
def test_replicates_follow_the_model(levels):
    surveyed, rng, chances = SURVEYED[:5], np.random.default_rng(0), np.array([(0.2, 0.35, 0.4), (0.05, 0.1, 0.7)])
    catch = emigration._catch(chances, np.array([0.5, 0.5]), np.array(levels), surveyed, rng, np.array([200_000]))
    found = np.bincount(np.bincount(catch.animal, 2**catch.visit).astype(int), minlength=16)[1:]
    caught = np.insert(np.arange(1, 16)[:, None] >> np.arange(4) & 1, 3, 0, axis=1) == 1
    expected = np.zeros(15)
    for arrival, departure, detection in chances:
        prior, _, _, present = visitors.every_pattern_in_season(5, arrival, departure, levels)
        expected += [100_000 * prior @ visitors.chance_of_record(h, surveyed, present, detection) for h in caught]
    assert np.all(np.abs(found - expected) < SIGMAS * expected**0.5)


def test_long_histories_do_not_underflow():
    # With departure certain, days are independent, and a history's chance is a product.
    caught = np.random.default_rng(0).random((5, 500)) < 0.7
    log_caught, given = log_likelihoods(caught, np.ones(500, bool), (0.1, 1.0, 0.2))
    exact = stats.bernoulli.logpmf(caught, 0.02).sum(axis=1)
    assert exact.max() < np.log(np.finfo(float).tiny)
    np.testing.assert_allclose(given + log_caught, exact, rtol=1e-7)


def test_the_mixture_keeps_histories_that_would_underflow():
    rng = np.random.default_rng(0)
    caught = rng.random((5, 300)) < [[0.02], [0.1], [0.9], [0.9], [0.9]]
    sampler = el.TemporaryEmigration(season="whole")._bind(el.CaptureHistories(caught, freq=[1, 3, 1, 1, 2]))
    chain, histories = sampler.start(rng, 0), sampler.histories
    state, lattice = chain._state[:2]
    components = np.array([(0.1, 0.9, 0.2, 3.0), (0.02, 0.5, 0.05, 9.0), (0.05, 0.9, 0.1, 1.0)])
    exact = animals.log_expected(lattice, histories, components)
    assert exact.max(axis=0).min() < np.log(np.finfo(float).tiny)
    state.position[:3] = np.column_stack([special.logit(components[:, :3]), exact[:, 0]])
    chain._run(kernel.STARTING, 0)
    found = mixture.log_likelihood(state, histories.animals) + histories.animals @ state.log_unit
    whole = special.logsumexp(exact, axis=0)
    assert found == pytest.approx(histories.animals[1:] @ whole[1:] - np.exp(whole[0]), rel=1e-10)


@pytest.mark.parametrize("chances", CHANCES)
@pytest.mark.parametrize("history", ["000.00000", "010.00100", "101.10001", "000.00001"])
def test_presence(chances, history):
    prior, arrives, _, present = visitors.every_pattern(9, *chances[:2])
    caught = np.array([code == "1" for code in history])
    weights = prior * visitors.chance_of_record(caught, SURVEYED, present, chances[2])
    named = dict(zip(("arrival", "departure", "detection"), chances, strict=True))
    found = el.TemporaryEmigration.presence(history, **named)
    np.testing.assert_allclose(found, weights @ present / weights.sum(), atol=1e-10)
    visits = np.zeros(1)
    lattice = renewal.new_lattice(SURVEYED)
    animals._add_presence(lattice, caught[None], special.logit(chances), np.ones(1), np.zeros((1, 9)), visits)
    assert visits[0] == pytest.approx(weights @ arrives.sum(axis=1) / weights.sum())


def test_census_draws_the_exact_visits():
    caught = np.array(
        [[c == "1" for c in h] for h in ("000000000", "000000110", "010000000", "010000100", "011000101")]
    )
    counts = np.array([7, 1, 3, 0, 1])  # one history belongs to another component, and is passed over
    histories, _ = renewal.distinct_histories(caught[1:], counts[1:])
    state, seated = mixture.new_mixture(5, np.ones((3, 2)), np.ones((3, 2))), seating.new_seating(5)
    state.position[0, :3], seated.members[0], seated.seated[0] = special.logit(CHANCES[0]), counts, 5
    rng, lattice, draws = np.random.default_rng(0), renewal.new_lattice(SURVEYED), []
    for _ in range(2000):
        tally = census.new_census(9)
        census.count_visits(state, lattice, histories, seated, 0, counts[0], tally, rng)
        draws.append([tally.arrivals[:9], tally.departures[:9]])

    prior, arrives, departs, present = visitors.every_pattern(9, *CHANCES[0][:2])
    weights = np.array([prior * visitors.chance_of_record(h, SURVEYED, present, CHANCES[0][2]) for h in caught])
    expected = counts @ (weights / weights.sum(axis=1, keepdims=True))
    assert_mean(np.array(draws), [expected @ arrives, expected @ departs])


@pytest.mark.parametrize("levels", [(0, 0), (1, 1), (0.5, 0.5)])
def test_census_in_mid_season_and_of_those_never_there_on_a_surveyed_day(levels):
    surveyed, counts = np.array([1, 0, 0, 1, 0, 1], dtype=bool), np.array([12, 1, 3, 2])
    caught = np.array([[c == "1" for c in h] for h in ("000000", "000001", "000100", "100100")])
    histories, _ = renewal.distinct_histories(caught[1:], counts[1:])
    state, seated = mixture.new_mixture(4, np.ones((3, 2)), np.ones((3, 2))), seating.new_seating(4)
    state.position[0, :3], seated.members[0], seated.seated[0] = special.logit(CHANCES[0]), counts, 6
    rng, lattice, draws = np.random.default_rng(0), renewal.new_lattice(surveyed, levels), []
    for _ in range(1000):
        tally = census.new_census(6, seeks_unmet=True)
        census.count_visits(state, lattice, histories, seated, 0, counts[0], tally, rng)
        draws.append([*tally.arrivals[:6], *tally.departures[:6], *tally.unmet])

    prior, arrives, departs, present = visitors.every_pattern_in_season(6, *CHANCES[0][:2], levels)
    weights = np.array([prior * visitors.chance_of_record(h, surveyed, present, CHANCES[0][2]) for h in caught])
    expected = counts @ (weights / weights.sum(axis=1, keepdims=True))
    assert_mean(np.array(draws), expected @ np.column_stack([arrives, departs, present @ surveyed == 0]))


def test_one_component_against_quadrature():
    """With one component of known gamma prior, the posterior is an integral over three chances."""
    rows, counts = ["1000", "0110", "0010", "1001", "1110", "0001", "0101"], np.array([9, 4, 7, 2, 3, 6, 2])
    shape, rate = 4.0, 0.05
    model = el.TemporaryEmigration(season="whole", extra_components=0, weight_shape=shape, weight_rate=rate)
    data = el.CaptureHistories(rows, freq=counts)
    fit = model.fit(data, draws=500, seed=0, threads=1, progress=False)

    nodes, spacing = special.roots_sh_legendre(40)
    prior, _, _, present = visitors.every_pattern(4, nodes[:, None], nodes[None])
    caught = np.array([[0, 0, 0, 0], *data.matrix]) == 1
    records = np.array([[visitors.chance_of_record(h, 1, present, p) for h in caught] for p in nodes])
    chance = np.einsum("vad,phv->hadp", prior, records)
    seen, n = 1 - chance[0], counts.sum()
    log_density = np.tensordot(counts, np.log(chance[1:]), 1) - (shape + n) * np.log(rate + seen)
    weights = special.softmax(log_density) * np.einsum("a,d,p->adp", *[spacing] * 3)
    exact = {"population": n + (shape + n) * chance[0] / (rate + seen), "detection": nodes}
    for name, values in exact.items():
        row = fit.summary(name).iloc[0]
        assert abs(row["mean"] - (weights * values).sum() / weights.sum()) < SIGMAS * row["sd"] / row["ess_bulk"] ** 0.5


def variation_of_information(first, second):
    def entropy(labels):
        return stats.entropy(np.unique(labels, return_counts=True)[1])

    return 2 * entropy(first * 100 + second) - entropy(first) - entropy(second)


@pytest.mark.parametrize("noise", [0.1, 0.3, 0.6])
def test_clustering_has_the_least_loss_of_all(noise):
    rng = np.random.default_rng(0)
    draws = np.where(rng.random((30, 6)) < noise, rng.integers(3, size=(30, 6)), [0, 0, 0, 1, 1, 2])
    draws = np.array([rng.permutation(3)[labels] for labels in draws])

    def loss(labels):
        return np.mean([variation_of_information(np.array(labels), draw) for draw in draws])

    partitions = [[0]]
    for _ in range(5):
        partitions = [[*labels, label] for labels in partitions for label in range(max(labels) + 2)]
    found = clustering.least_variation(np.eye(3, dtype=np.int32)[draws.T])
    assert loss(found) == pytest.approx(min(map(loss, partitions)))
    assert np.all(np.diff(np.bincount(found)) <= 0)
