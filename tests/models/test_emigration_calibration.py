"""Proof 2: the sampler, and each of its moves alone, against a simulator that follows individuals."""

import numba
import numpy as np
import pytest
from scipy import special
from support import visitors
from support.calibration import assert_mean, calibration_failures, short_chain

import ecolab as el
from ecolab.models.visits import jumps, mixture, newton, renewal, sampler, trades
from ecolab.sampling import nuts

SURVEYED = [True, True, True, False, True, True, True, True]
BETAS = {"arrival": (2, 5), "departure": (3, 3), "detection": (0.8, 1.5)}
GAMMAS = {"weight_shape": (6, 3), "weight_rate": (12, 200), "extra_components": (3, 2.5)}
# Long visits and high detection, without which so small a survey says next to nothing about the season's levels.
BETAS_BY_SEASON = {"whole": BETAS, None: {"arrival": (2, 12), "departure": (2, 8), "detection": (5, 2)}}
FIXED = {"weight_shape": 0.8, "weight_rate": 0.03, "extra_components": 1.5}


def model_with(season, fixed):
    gammas = {name: el.Gamma(*ab) for name, ab in GAMMAS.items() if name not in fixed}
    priors = {name: el.Beta(*ab) for name, ab in BETAS_BY_SEASON[season].items()} | gammas
    return el.TemporaryEmigration(priors=priors, season=season, **{name: FIXED[name] for name in fixed})


def draw_world(rng, season="whole", fixed=(), **options):
    hyper = {name: FIXED[name] if name in fixed else rng.gamma(shape) / rate for name, (shape, rate) in GAMMAS.items()}
    size = 1 + rng.poisson(hyper["extra_components"])
    weights = rng.gamma(hyper["weight_shape"], 1 / hyper["weight_rate"], size)
    components = np.column_stack([*(rng.beta(a, b, size) for a, b in BETAS_BY_SEASON[season].values()), weights])
    levels = {}
    if season is None:
        levels = {"start_level": rng.choice([0, 1, 2 * rng.random()]), "end_level": rng.choice([0, 1, rng.random()])}
        options = {"levels": list(levels.values())} | options
    histories, truth = visitors.survey(components, SURVEYED, rng, **options)
    if histories is None:
        return None
    heaviest = dict(zip(sampler.COMPONENTS, components[weights.argmax()], strict=True))
    learnt = {name: value for name, value in hyper.items() if name not in fixed}
    return el.CaptureHistories(histories), components, truth | learnt | levels | heaviest | {"n_components": size}


def trial_with(season="whole", fixed=(), **options):
    model = model_with(season, fixed)

    def trial(rng):
        if (world := draw_world(rng, season, fixed, **options)) is None:
            return None
        draws = short_chain(model, world[0], rng, warmup=40, thin=6)
        return world[2], draws | {name: draws[name][:, 0] for name in sampler.COMPONENTS}

    return trial


@pytest.fixture(autouse=True)
def one_sweep_a_draw(monkeypatch):
    monkeypatch.setattr(sampler, "MOST_SWEEPS", 1)


def test_calibration():
    assert calibration_failures(trial_with(), 400) == {}


def test_calibration_in_any_part_of_the_season():
    assert calibration_failures(trial_with(season=None), 160) == {}


def test_calibration_finds_a_season_that_is_always_whole():
    failures = calibration_failures(trial_with(season=None, levels=(0, 0)), 40)
    assert any(name.startswith("start_level") for name in failures)


@pytest.mark.parametrize("fixed", [("weight_shape", "extra_components"), ("weight_rate",), tuple(FIXED)])
def test_calibration_with_fixed_hyperparameters(fixed):
    assert calibration_failures(trial_with(fixed=fixed), 120) == {}


def test_calibration_finds_a_planted_error():
    assert calibration_failures(trial_with(cut_short=True), 100)


MOVES = ["newton", "walk", "birth_or_death", "split_or_merge", "slide", "borrow_or_return", "substitute", "transfer"]


@numba.njit(error_model="numpy")
def repeat_move(move, state, lattice, histories, scratch, rng, positions):
    """Turn the log weights in ``state`` into catches, copy the start to ``positions``, and make one move ten times."""
    mixture.start(state, lattice, histories, rng)
    for slot in range(state.size[0]):
        state.position[slot, mixture.CATCH] += np.log(state.likelihood[slot, 0])
    nuts.copy_into(positions.ravel(), state.position.ravel())
    current = mixture.log_posterior_of_catches(state, histories.animals)
    for _ in range(10):
        if move == 0:
            newton.newton_move(state, lattice, histories, scratch, 10.0, False, rng)
        elif move == 1:
            jumps.walk(state, lattice, histories, rng)
        elif move == 2:
            jumps.birth_or_death(state, lattice, histories, rng)
        elif move == 3:
            jumps.split_or_merge(state, lattice, histories, rng)
        elif move == 4:
            jumps.slide(state, lattice, histories, rng)
        elif move == 5:
            current = trades.borrow_or_return(state, histories.animals, current, rng)
        elif move == 6:
            current = trades.substitute(state, histories.animals, current, rng)
        else:
            current = trades.transfer(state, histories.animals, current, rng)


@pytest.fixture(scope="module")
def worlds():
    """Data with the mixture that made them, which is an exact draw from their posterior."""
    made = []
    for world in filter(None, map(draw_world, np.random.default_rng(0).spawn(3000))):
        data, components, truth = world
        histories, _ = renewal.distinct_histories(data.matrix == 1, data.freq)
        made.append((histories, components, np.log([truth["weight_shape"], truth["weight_rate"]])))
    return made


def changes(move, worlds, gammas=GAMMAS):
    """How one move, repeated, changes some summaries of each world's mixture. A right move leaves their means."""

    def summaries(positions, size):
        shrunk = np.tanh(positions[: mixture.HELD] / 4)
        used, pool = shrunk[:size], shrunk[size:, :3]
        return np.concatenate([[size], used.sum(axis=0), (used**2).sum(axis=0), pool.sum(axis=0) / len(pool)])

    rng, lattice, found = np.random.default_rng(1), renewal.new_lattice(SURVEYED), []
    priors = [np.array(list(table.values()), dtype=float) for table in (BETAS, gammas)]
    for histories, components, hyper in worlds:
        state, size = mixture.new_mixture(len(histories.animals), *priors), len(components)
        state.position[:size] = np.column_stack([special.logit(components[:, :3]), np.log(components[:, 3])])
        state.size[0], state.hyper[:], before = size, hyper, np.empty_like(state.position)
        repeat_move(
            MOVES.index(move), state, lattice, histories, newton.new_newton(len(histories.animals)), rng, before
        )
        found.append(summaries(state.position[state.slots], state.size[0]) - summaries(before, size))
    return np.array(found)


@pytest.mark.parametrize("move", MOVES)
def test_each_move_keeps_the_posterior(move, worlds):
    found = changes(move, worlds)
    assert found.any(axis=1).sum() > 100
    assert_mean(found, 0)


@pytest.mark.parametrize("move", ["birth_or_death", "split_or_merge", "borrow_or_return"])
def test_jumps_with_the_wrong_odds_are_caught(move, worlds):
    found = changes(move, worlds, GAMMAS | {"extra_components": (3, 0.75)})  # twice the odds of another component
    with pytest.raises(AssertionError):
        assert_mean(found, 0)
