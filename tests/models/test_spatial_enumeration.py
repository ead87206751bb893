"""Proof 1: the spatial likelihoods against brute force. Helpers run here as plain Python."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats
from support import territories

import ecolab as el
from ecolab.models.spatial import detection, interacting, ordinary

TRAPS = np.array([(0.0, 0.0), (100.0, 20.0), (30.0, 260.0)])
USAGE = np.array([[1, 1, 0], [1, 0, 1], [1, 1, 1]])
SQUARE = el.Habitat.rectangle(600, 600, left=-250, bottom=-200)


def survey(histories, detector):
    rows = [
        ("all", 1, animal, occasion, trap + 1)
        for animal, history in enumerate(histories)
        for occasion, caught in enumerate(history, 1)
        for trap in caught
    ]
    traps = {"x": TRAPS[:, 0], "y": TRAPS[:, 1]}
    return el.SpatialCaptures(territories.capture_table(rows), traps, usage=USAGE, habitat=SQUARE, detector=detector)


@pytest.mark.parametrize("detector", ["proximity", "multi"])
@pytest.mark.parametrize("baseline", [0.01, 0.3, 0.99])
def test_every_history_has_its_chance_and_they_sum_to_one(detector, baseline):
    sizes = range(4 if detector == "proximity" else 2)
    outcomes = [[c for k in sizes for c in itertools.combinations(np.flatnonzero(on), k)] for on in USAGE.T]
    never, *histories = itertools.product(*outcomes)
    chain = el.SpatialCapture()._bind(survey(histories, detector)).start(np.random.default_rng(0), 1)
    chain.state.sigma[:], chain.state.baseline[:] = 90, baseline
    animals = range(len(histories) + 1)
    chances = [math.exp(interacting._log_chance(chain.problem, chain.state, i, 0, 20.0, 10.0)) for i in animals]
    exact = [territories.history_chance(h, (20, 10), TRAPS, USAGE, 90, baseline, detector) for h in [*histories, never]]
    np.testing.assert_allclose(chances, exact, rtol=1e-6)
    assert sum(chances) == pytest.approx(1, abs=1e-7)


@pytest.mark.parametrize("detector", ["proximity", "multi"])
def test_ordinary_posterior_sums_over_centres_and_population(detector):
    histories = [[(0,), (0,), (1,)], [(), (2,), ()], [(1,), (), (2,)]]
    priors = {"sigma": el.Gamma(9, 0.1), "detection": el.Beta(2, 3), "intensity": el.Gamma(3, 0.2)}
    rng = np.random.default_rng(0)
    chain = el.SpatialCapture(interaction=False, priors=priors)._bind(survey(histories, detector)).start(rng, 1)
    places = list(itertools.product(np.arange(-245, 350, 10), np.arange(-195, 400, 10)))

    def brute_force(sigma, baseline):
        never, *seen = (
            np.mean([territories.history_chance(h, place, TRAPS, USAGE, sigma, baseline, detector) for place in places])
            for h in [[(), (), ()], *histories]
        )
        population = stats.nbinom(3, 0.2 / (0.2 + SQUARE.area))  # Poisson, mixed over the Gamma
        total = sum(population.pmf(n) * math.perm(n, 3) * never ** (n - 3) for n in range(3, 150)) * math.prod(seen)
        prior = priors["sigma"].pdf(sigma) * sigma * priors["detection"].pdf(baseline) * baseline * (1 - baseline)
        return math.log(total * prior)

    gaps = [
        ordinary.log_posterior(chain.problem, chain.state, 0, math.log(sigma), math.log(p / (1 - p)), rng)
        - brute_force(sigma, p)
        for sigma, p in [(90, 0.3), (70, 0.9), (130, 0.05)]
    ]
    assert np.ptp(gaps) < 0.01  # the mesh's error: 1% of the density


def test_each_pair_of_species_has_its_range_and_sessions_never_meet():
    rng = np.random.default_rng(0)
    model = el.SpatialCapture()
    data = model.simulate(population=dict.fromkeys("abc", 30), interaction=0, sessions=2, seed=rng)
    problem = model._bind(data).interacting_problem()
    matrix = np.array([[500, 200, 300], [200, 600, 400], [300, 400, 700]])
    process = interacting._process(problem, np.ones(6), np.array([500, 600, 700, 200, 300, 400.0]))
    kinds, places = rng.integers(6, size=40), rng.uniform(0, 5000, (40, 2))
    sessions = (kinds < 3, kinds >= 3)
    exact = sum(
        np.log(territories.pair_product(kinds[s] % 3, places[s], territories.soft_core(matrix))) for s in sessions
    )
    ours = interacting.log_density(problem.raster, process, np.column_stack([places, kinds]))
    assert ours == pytest.approx(exact, abs=1e-6 * math.comb(40, 2))


def test_bell_is_the_exponential():
    values = np.linspace(0, 60, 3001)
    np.testing.assert_allclose([detection.bell(u) for u in values], np.exp(-values), atol=1e-9, rtol=0)
