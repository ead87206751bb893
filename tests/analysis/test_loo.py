"""Pointwise likelihoods against sums over single animals, and LOO against leaving animals out."""

import itertools
import math

import numpy as np
import pytest
from scipy import special, stats
from support import individuals, quadrature, territories, visitors
from support.calibration import SIGMAS
from support.small_comparisons import PRIORS, RELEASED, RINGED

import ecolab as el
from ecolab.analysis import loo

TIMES = [0, 1, 3, 3.5]
EVERY = np.array(quadrature.patterns(4), dtype=float)


def first_draw(model, data):
    """The first draw of a fit, and the chance that it gives each record."""
    fit = model.fit(data, draws=2, chains=1, warmup=30, seed=1, progress=False)
    table, column, _ = loo.LIKELIHOODS[type(model)][1](fit, 1)
    return {name: values.values[0, 0] for name, values in fit.posterior.items()}, np.exp(table[0, column])


@pytest.mark.parametrize("tie", ["constant", "time", "age", "free"])
def test_histories_given_first_capture(tie):
    matrix = np.vstack([EVERY, EVERY, [[1, np.nan, 0, 1], [1, 0, np.nan, 0], [np.nan, 1, 0, np.nan]]])
    data = el.CaptureHistories(matrix, freq=[2] * 15 + [-1] * 15 + [1] * 3, times=TIMES)
    draw, ours = first_draw(el.CJS(survival=tie, detection="time"), data)
    keys = dict.fromkeys(individuals.survival_key(tie, *pair) for pair in itertools.combinations(range(4), 2))
    survival = dict(zip(keys, np.ravel(draw["survival"]), strict=True))
    world = individuals.World(TIMES, tie, survival, [0, *draw["detection"]])
    exact = [quadrature.pattern_chance(world, pattern, pattern.index(1)) for pattern, _ in quadrature.records(data)]
    np.testing.assert_allclose(ours, exact)


@pytest.mark.parametrize("tie", ["time", "age", "free"])
def test_histories_given_caught(tie):
    possible = np.where([0, 1, 0, 0], np.nan, EVERY[EVERY[:, 1] == 0])
    data = el.CaptureHistories(np.vstack([possible] * 2), freq=[3] * 7 + [-1] * 7, times=TIMES)
    draw, ours = first_draw(el.JollySeber(survival=tie, detection="time"), data)
    keys = dict.fromkeys(individuals.survival_key(tie, *pair) for pair in itertools.combinations(range(4), 2))
    newcomers = [key for k in range(4) if (key := individuals.survival_key(tie, k, k)) not in keys]
    survival = dict(zip(keys, draw["survival"], strict=True))
    survival |= zip(dict.fromkeys(newcomers), np.ravel(draw["newcomer_survival"]), strict=True)
    world = individuals.World(TIMES, tie, survival, draw["detection"] * [1, 0, 1, 1], draw["entry"])
    exact = np.array([quadrature.pattern_chance(world, pattern) for pattern, _ in quadrature.records(data)])
    np.testing.assert_allclose(ours, exact / exact[:7].sum())


def test_stopover_histories():
    data = el.CaptureHistories(EVERY, freq=np.arange(1, 16), times=TIMES)
    draw, ours = first_draw(el.Stopover(survival="time", detection="time"), data)
    survival, entry = dict(enumerate([1, *draw["survival"]])), []
    for k, (start, end) in enumerate(itertools.pairwise([-40, *TIMES])):
        edges = np.linspace(start, end, 20001)
        arriving = np.diff(stats.norm.cdf(edges[:, None], draw["wave_centre"], draw["wave_spread"]) @ draw["wave_size"])
        staying = draw["survival"][max(k - 1, 0)] ** (end - (edges[1:] + edges[:-1]) / 2)
        entry.append(arriving @ staying / survival[k] ** (end - start))
    world = individuals.World(TIMES, "time", survival, draw["detection"], entry)
    exact = np.array([quadrature.pattern_chance(world, pattern) for pattern in quadrature.patterns(4)])
    np.testing.assert_allclose(ours, exact / exact.sum(), rtol=1e-5)


def test_histories_of_repeated_visitors():
    draw, ours = first_draw(el.TemporaryEmigration(), el.CaptureHistories(EVERY[::-1], freq=np.arange(1, 16)))
    exact = np.zeros(15)
    components = np.array([draw[f"component_{name}"] for name in ("arrival", "departure", "detection", "weight")])
    for arrival, departure, detection, weight in components.T[components[3] > 0]:
        levels = float(draw["start_level"]), float(draw["end_level"])
        prior, _, _, present = visitors.every_pattern_in_season(4, arrival, departure, levels)
        exact += [weight * prior @ visitors.chance_of_record(row == 1, 1, present, detection) for row in EVERY[::-1]]
    np.testing.assert_allclose(ours, exact / exact.sum(), rtol=1e-6)


def test_spatial_captures():
    traps, usage = np.array([(0.0, 0.0), (100.0, 20.0), (30.0, 260.0)]), np.ones((3, 3))
    histories = [[(0,), (0,), (1,)], [(), (2,), ()], [(1,), (), (2,)], [(0, 1), (), (1,)]]
    species = ["a", "a", "b", "b"]
    rows = [(species[i], 1, i, o, t + 1) for i, h in enumerate(histories) for o, at in enumerate(h, 1) for t in at]
    habitat = el.Habitat.rectangle(600, 600, left=-250, bottom=-200)
    data = el.SpatialCaptures(territories.capture_table(rows), {"x": traps[:, 0], "y": traps[:, 1]}, habitat=habitat)
    draw, ours = first_draw(el.SpatialCapture(interaction=False, priors={"sigma": el.Gamma(50, 0.5)}), data)
    places = list(itertools.product(np.arange(-245, 350, 10), np.arange(-195, 400, 10)))

    def chance(history, k):
        curve = draw["sigma"][k], draw["detection"][k]
        return np.mean([territories.history_chance(history, at, traps, usage, *curve, "proximity") for at in places])

    exact = [chance(history, i // 2) / (1 - chance([()] * 3, i // 2)) for i, history in enumerate(histories)]
    np.testing.assert_allclose(ours, exact, rtol=0.01)  # the error of the model's mesh


@pytest.mark.parametrize("recovery", ["constant", "free"])
def test_fates_of_ringed_birds(recovery):
    draw, ours = first_draw(el.RingRecovery(age_classes=3, recovery=recovery), RINGED)
    shares = dict(enumerate(draw["adult_ages"], 1))
    fates = quadrature.fates(RINGED, draw["survival"], np.broadcast_to(draw["recovery"], (3, 3)), shares)
    np.testing.assert_allclose(ours, [chance for chance, birds in fates if birds])


def test_loo_is_what_leaving_each_animal_out_gives():
    model = el.CJS(survival="time", priors=PRIORS)
    whole, exact = quadrature.cjs(model, RELEASED), []
    for fewer in np.diag(np.sign(RELEASED.freq)):
        rest = el.CaptureHistories(RELEASED.matrix, freq=RELEASED.freq - fewer, times=RELEASED.times)
        exact.append(whole - quadrature.cjs(model, rest))
    fits = {str(seed): model.fit(RELEASED, draws=500, seed=seed, progress=False) for seed in range(20)}
    ours = np.array([each.elpd for each in loo.measure(fits, 2000).values()])
    limit = stats.t(19).isf(special.ndtr(-SIGMAS))
    assert np.all(np.abs(ours.mean(axis=0) - exact) < limit * ours.std(axis=0, ddof=1) / math.sqrt(20))


def test_the_standard_error_counts_animals_and_matches_them_across_groups(monkeypatch):
    # Unsmoothed weights, so that the sums below are exact whatever the draws.
    monkeypatch.setattr("ecolab.analysis.loo._leave_out", lambda logs: (-np.log(np.mean(np.exp(-logs))), 0.0))
    rng = np.random.default_rng(0)
    sex = rng.choice(["f", "m"], 45)
    freq = rng.integers(0, 4, 45)
    pooled = el.CaptureHistories(np.tile(EVERY, (3, 1)), freq=freq, covariates={"sex": sex})
    models = {"plain": el.CJS(), "sex": el.CJS(survival="~ sex")}
    fits = {name: model.fit(pooled, draws=250, seed=1, progress=False) for name, model in models.items()}
    table = el.compare(fits, draws=1000).table

    def by_animal(fit):
        for row, group in zip(pooled.matrix.astype(int).repeat(freq, axis=0), sex.repeat(freq), strict=True):
            draws = fit.posterior.sel(group=group) if "group" in fit.posterior.dims else fit.posterior
            world = individuals.World(
                [1, 2, 3, 4], "constant", {0: draws["survival"].values}, [draws["detection"].values] * 4
            )
            yield -np.log(np.mean(1 / quadrature.pattern_chance(world, row, row.argmax())))

    gaps = np.subtract(*(list(by_animal(fit)) for fit in fits.values()))
    assert table["difference_se"].max() == pytest.approx(gaps.std(ddof=1) * math.sqrt(len(gaps)))
    assert table["elpd_difference"].min() == pytest.approx(-abs(gaps.sum()))
