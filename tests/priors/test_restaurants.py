"""The restaurants' exact laws against enumeration, and against simulation."""

import math

import numpy as np
import pytest
from scipy import stats
from support.calibration import SIGMAS, assert_mean

import ecolab as el

CHINESE = el.ChineseRestaurant(concentration=1.7)
FINITE = el.FiniteRestaurant(extra_components=2, weight_shape=0.7, weight_rate=0.2)
FRANCHISE = el.RestaurantFranchise(concentration=2, menu_concentration=0.8)
DRAWS = 4000


def seatings(customers):
    every = [[]]
    for _ in range(customers):
        every = [[*tables, table] for tables in every for table in range(max(tables, default=-1) + 2)]
    return every


def sizes(tables):
    return np.bincount(np.array(tables, dtype=int))


def assert_law(values, law):
    """Each count must be a plausible binomial."""
    counts = np.bincount(values, minlength=len(law))[: len(law)]
    low, high = stats.binom.interval(1 - 2 * stats.norm.sf(SIGMAS), len(values), law)
    assert np.all((low <= counts) & (counts <= high)), (counts / len(values), law)


def chance_in_turn(process, tables, **known):
    return math.prod(process.next_table(sizes(tables[:k]), **known)[table] for k, table in enumerate(tables))


def test_chinese_laws_agree():
    law = np.zeros(6)
    for tables in seatings(5):
        chance = math.exp(CHINESE.log_probability(sizes(tables)))
        assert chance_in_turn(CHINESE, tables) == pytest.approx(chance)
        law[max(tables) + 1] += chance
    assert law.sum() == pytest.approx(1)
    np.testing.assert_allclose(CHINESE.tables_law(5), law)


def test_finite_laws_agree():
    joint, marginal = FINITE.joint_law(5), FINITE.customers_law(5)
    for customers in range(6):
        law = np.zeros(6)
        for tables in seatings(customers):
            chance = math.exp(FINITE.log_probability(sizes(tables)))
            law[len(set(tables))] += chance
            assert chance_in_turn(FINITE, tables, customers=customers) == pytest.approx(chance / marginal[customers])
            come = math.prod(FINITE.chance_of_another(sizes(tables[:k])) for k in range(customers))
            stop = 1 - FINITE.chance_of_another(sizes(tables))
            assert come * chance_in_turn(FINITE, tables) * stop == pytest.approx(chance)
        np.testing.assert_allclose(joint[customers], law)
        np.testing.assert_allclose(FINITE.tables_law(customers), law[: customers + 1] / marginal[customers])


def test_finite_moments():
    law, customers = FINITE.joint_law(400).sum(axis=1), np.arange(401)
    assert law.sum() == pytest.approx(1)
    assert law @ customers == pytest.approx(FINITE.customers_mean)
    assert law @ (customers - FINITE.customers_mean) ** 2 == pytest.approx(FINITE.customers_variance)


def test_finite_against_its_definition():
    rng, joint = np.random.default_rng(0), FINITE.joint_law(300)
    counts = [rng.poisson(rng.gamma(0.7, 1 / 0.2, 1 + rng.poisson(2))) for _ in range(5 * DRAWS)]
    samples = [sizes(FINITE.sample(seed=rng)) for _ in range(DRAWS)]
    for drawn in (counts, samples):
        assert_law([min(c.sum(), 20) * 21 + min(np.count_nonzero(c), 20) for c in drawn], joint[:20, :21].ravel())
        assert_law([np.count_nonzero(c) for c in drawn], joint.sum(axis=0)[:20])


def test_the_papers_seating_rule_is_not_its_law():
    """Equations 6 and 7 of Matechou and Argiento (2022), applied in turn, open too few tables."""
    idle, law = 2 * (0.2 / 1.2) ** 0.7, np.array([0.0, 1.0])
    for seated in range(1, 20):
        tables = np.arange(seated + 1)
        new = 0.7 * idle * (1 + 1 / (idle + tables))
        new /= new + seated + 0.7 * tables
        law = np.append(law * (1 - new), 0) + np.append(0, law * new)
    assert law @ np.arange(21) == pytest.approx(2.39, abs=0.005)
    assert FINITE.tables_law(20) @ np.arange(21) == pytest.approx(3.12, abs=0.005)


@pytest.mark.parametrize("process", [CHINESE, FINITE])
def test_samples_follow_the_law_of_seatings(process):
    rng, every = np.random.default_rng(0), seatings(4)
    law = np.exp([process.log_probability(sizes(tables)) for tables in every])
    assert_law([every.index(process.sample(4, seed=rng).tolist()) for _ in range(DRAWS)], law / law.sum())


def test_many_light_components_make_a_dirichlet_process():
    limit = el.FiniteRestaurant(extra_components=1e5, weight_shape=1.7e-5, weight_rate=0.2)
    np.testing.assert_allclose(limit.tables_law(30), CHINESE.tables_law(30), atol=1e-4)


def distinct(weights, customers, rng):
    return set(np.searchsorted(np.cumsum(weights), rng.random(customers)))


def test_sticks_give_the_same_tables():
    rng = np.random.default_rng(0)
    sticks = np.array([CHINESE.sticks(80, seed=rng) for _ in range(DRAWS)])
    assert_mean(sticks[:, :4], (1.7 / 2.7) ** np.arange(4) / 2.7)
    assert_law([len(distinct(weights, 12, rng)) for weights in sticks], CHINESE.tables_law(12))


def test_franchise_three_ways():
    rng, customers = np.random.default_rng(0), [7, 0, 4]
    samples = [FRANCHISE.sample(customers, seed=rng).to_numpy() for _ in range(DRAWS)]
    assert_law([len({tuple(row) for row in sample}) for sample in samples], FRANCHISE.tables_law(customers))
    assert_law([sample[:, 2].max() + 1 for sample in samples], FRANCHISE.dishes_law(customers))
    dishes = []
    for _ in range(DRAWS):
        _, rooms = FRANCHISE.sticks(60, 3, seed=rng)
        dishes.append(len(set.union(*(distinct(room, n, rng) for room, n in zip(rooms, customers, strict=True)))))
    assert_law(dishes, FRANCHISE.dishes_law(customers))


def test_franchise_odds():
    np.testing.assert_allclose(FRANCHISE.next_table([3, 1]), [3 / 6, 1 / 6, 2 / 6])
    np.testing.assert_allclose(FRANCHISE.next_dish([2, 1]), np.array([2, 1, 0.8]) / 3.8)


def test_large_and_empty_restaurants():
    for process in (CHINESE, FINITE):
        assert process.tables_law(3000).sum() == pytest.approx(1)
        assert process.tables_law(0).tolist() == process.next_table([]).tolist() == [1]
        assert process.next_table([9000, 3]).sum() == pytest.approx(1)
        assert len(process.sample(0)) == 0
    assert 0 < FINITE.chance_of_another([9000, 3]) < 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: el.ChineseRestaurant(concentration=0), "above zero"),
        (lambda: el.FiniteRestaurant(weight_rate=math.nan), "finite"),
        (lambda: CHINESE.sample(-1), "whole number"),
        (lambda: CHINESE.next_table([2, 0]), "Each size"),
        (lambda: FINITE.next_table([2, 1], customers=3), "at least 4"),
        (lambda: FINITE.joint_law(10**6), "at most"),
        (lambda: FRANCHISE.sample(10), "each restaurant"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()
