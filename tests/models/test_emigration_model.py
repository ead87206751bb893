"""``TemporaryEmigration`` as a user meets it, and proof 3: the paper's simulation."""

import numpy as np
import pandas as pd
import pytest
import vl_convert
from support import visitors
from support.calibration import SIGMAS, assert_mean

import ecolab as el
from ecolab.widgets.monitor_report import Report

MODEL = el.TemporaryEmigration()
QUICK = {"draws": 40, "warmup": 40, "chains": 2, "seed": 1, "threads": 1, "progress": False}
HABITS = {"arrival": [0.03, 0.3], "departure": [0.2, 0.4], "detection": [0.4, 0.8]}


@pytest.fixture(scope="module")
def fit():
    data = MODEL.simulate(population=150, times=np.arange(30) * 7, missed=[9, 10], **HABITS, seed=0)
    return MODEL.fit(data, **QUICK)


def test_the_papers_simulation():
    """Table 1 of Matechou and Argiento (2022): two clusters, whose chances the data fix to about these widths."""
    habits = {"arrival": [0.01, 0.1], "departure": [0.1, 0.3], "detection": [0.2, 0.5]}
    data = MODEL.simulate(population=500, occasions=100, **habits, seed=0)
    fit = el.TemporaryEmigration(season="whole").fit(data, **QUICK | {"draws": 200, "warmup": 100})
    table = fit.cluster_summary()
    assert set(fit.clusters()) == {1, 2}
    order = table.xs("arrival", level="parameter")["mean"].sort_values().index
    assert (fit.clusters().map({order[0]: 1, order[1]: 2}) == data.truth["clusters"]).mean() > 0.9
    for name, values in habits.items():
        rows = table.xs(name, level="parameter").loc[order]
        assert np.all(np.abs(rows["mean"] - values) < SIGMAS * rows["sd"])
    visits = fit.cluster_visits().xs("visits", level="parameter").loc[order]
    arrival = np.array(habits["arrival"])
    assert np.all(np.abs(visits["mean"] - 100 * arrival / (1 - (1 - arrival) ** 100)) < SIGMAS * visits["sd"])
    widths = table["97.5%"] - table["2.5%"]
    assert widths[order[0], "detection"] == pytest.approx(0.06, rel=0.5)
    assert widths[order[1], "detection"] == pytest.approx(0.08, rel=0.5)
    low, high = np.quantile(fit.posterior["population"], [0.16, 0.84])
    assert abs(fit.posterior["population"].median() - 500) < SIGMAS * (high - low) / 2


def test_simulate_follows_the_model():
    prior, *tables = visitors.every_pattern(6, 0.2, 0.35)
    truths = [
        MODEL.simulate(population=200, occasions=6, arrival=0.2, departure=0.35, detection=0.5, seed=seed).truth
        for seed in range(200)
    ]
    for name, table in zip(("arrivals", "departures", "abundance"), tables, strict=True):
        assert_mean(np.array([truth[name] for truth in truths]), 200 * prior @ table)
    assert_mean([len(truth["clusters"]) for truth in truths], 200 * prior @ (1 - 0.5 ** tables[2].sum(axis=1)))


def test_counts_add_up(fit):
    draws = fit.posterior
    assert (
        draws["abundance"] == (draws["arrivals"] - draws["departures"]).cumsum("occasion") + draws["departures"]
    ).all()
    assert (draws["abundance"] >= np.nansum(fit.data.matrix, axis=0)).all()
    assert (draws["population"] >= fit.data.n_animals).all()
    np.testing.assert_allclose(draws["stay"] * draws["population"], 7 * draws["abundance"].sum("occasion"))
    assert ((draws["component_weight"].diff("component") <= 0).all()).item()


def test_results_for_animals(fit):
    clusters, presence = fit.clusters(), fit.presence()
    assert presence.shape == fit.data.matrix.shape
    np.testing.assert_allclose(presence.to_numpy()[fit.data.matrix == 1], 1)
    assert presence.min(axis=None) >= 0 and presence.max(axis=None) <= 1
    assert clusters.value_counts().index.tolist() == [1, 2]
    assert clusters[fit.typical_animals()].tolist() == [1, 2]
    assert fit.cluster_summary()["caught"].sum() == 3 * fit.data.n_animals


def test_presence_averages_the_exact_chances():
    data = el.CaptureHistories(["0110.1", "1000.0", "0001.0"], freq=[2, 0, 1])
    fit = MODEL.fit(data, **QUICK | {"draws": 3, "chains": 1})
    caught, surveyed = data.matrix[2] == 1, ~np.isnan(data.matrix[2])
    expected = []
    for components, levels in zip(fit._mixtures(3), fit._levels(3), strict=True):
        total = np.zeros(7)
        for arrival, departure, detection, weight in components:
            prior, _, _, present = visitors.every_pattern_in_season(6, arrival, departure, tuple(levels))
            joint = weight * prior * visitors.chance_of_record(caught, surveyed, present, detection)
            total += [*(joint @ present), joint.sum()]
        expected.append(total[:6] / total[6])
    assert len(fit.clusters()) == len(fit.presence()) == 3
    np.testing.assert_allclose(fit.presence().loc[2], np.mean(expected, axis=0), atol=1e-3)


def test_cluster_visits_average_the_exact_means():
    data = el.CaptureHistories(["0110.1", "1000.0", "0001.0"], freq=[2, 4, 1], times=np.arange(6) * 7)
    fit = el.TemporaryEmigration(extra_components=0).fit(data, **QUICK | {"draws": 3, "chains": 1})
    expected = []
    for components, levels in zip(fit._mixtures(3), fit._levels(3), strict=True):
        prior, arrives, _, present = visitors.every_pattern_in_season(6, *components[0, :2], tuple(levels))
        visits, stay = prior @ arrives.sum(axis=1), 7 * prior @ present.sum(axis=1)
        expected.append([visits, stay / visits, stay])
    table = fit.cluster_visits()
    assert table.index.tolist() == [(1, "visits"), (1, "visit_length"), (1, "stay")]
    assert list(table) == list(fit.cluster_summary())
    np.testing.assert_allclose(table["mean"], np.mean(expected, axis=0), rtol=1e-3)


def test_fixed_hyperparameters_stay_fixed(fit, tmp_path):
    fixed = {"extra_components": 2, "weight_shape": 1.5, "weight_rate": 0.02}
    model = el.TemporaryEmigration(**fixed)
    held = model.fit(fit.data, **QUICK)
    for name, value in fixed.items():
        np.testing.assert_allclose(held.posterior[name], value)
    held.save(tmp_path / "fit.nc")
    assert el.load_fit(tmp_path / "fit.nc").model == model
    assert "too vague" not in model.check_prior(fit.data, replicates=300, seed=1).verdict


def test_cluster_results_survive_label_switching(fit):
    rng = np.random.default_rng(0)
    order = rng.random(fit._variables["component_weight"].values.shape).argsort(axis=2)
    variables = {
        name: draws._replace(values=np.take_along_axis(draws.values, order, 2)) if "component" in draws.dims else draws
        for name, draws in fit._variables.items()
    }
    switched = type(fit)(fit.model, fit.data, fit._settings, variables, fit._statistics, fit._coords)
    before, after = fit.cluster_summary(), switched.cluster_summary()
    assert np.all(np.abs(before["mean"] - after["mean"]) < SIGMAS * before["sd"] / 80**0.5)
    pd.testing.assert_frame_equal(switched.presence(), fit.presence())


def test_draws_do_not_depend_on_batches_or_threads(fit):
    again = MODEL.fit(fit.data, **QUICK | {"draws": 7, "threads": 2}).extend(33, progress=False)
    assert again.posterior.equals(fit.posterior)


def test_save_and_load(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    loaded = el.load_fit(tmp_path / "fit.nc")
    assert loaded.model == MODEL and loaded.posterior.equals(fit.posterior)
    for method in ("clusters", "cluster_summary", "cluster_visits", "presence", "typical_animals"):
        assert getattr(loaded, method)().equals(getattr(fit, method)())


def test_charts(fit):
    charts = [
        fit.plot(),
        el.plots.visits(fit),
        el.plots.clusters(fit),
        el.plots.presence(fit),
        el.plots.presence(fit, animals=3),
    ]
    for chart in charts:
        assert "mark-symbol" in vl_convert.vegalite_to_svg(chart.to_dict(), vl_version="5.8")
    assert "detection" in el.plots.prior_posterior(fit).to_json()
    assert "n_clusters" in fit._repr_html_()
    assert all(Report(fit).tables(fit, "population", 40).values())
    with pytest.raises(ValueError, match="by their numbers"):
        el.plots.presence(fit, animals=[10**6])


@pytest.mark.parametrize(
    ("rows", "freq", "warning"),
    [
        (["01"], None, "No animal was caught more than once"),
        (["1000000", "0001000", "0000001"], [30, 30, 30], "No animal was caught more than once"),
        (["1" * 200], None, "Only 1 animal was"),
        (["11", "10", "01"], [10**7] * 3, "2 surveyed occasions"),
        (["..1.."], [5], "1 surveyed occasion"),
    ],
)
def test_thin_and_extreme_data(rows, freq, warning):
    with pytest.warns(el.FitWarning, match=warning):
        fit = MODEL.fit(el.CaptureHistories(rows, freq=freq), **QUICK)
    assert all(np.isfinite(values).all() for values in fit.posterior.values())
    if fit.data.n_animals < 1000:
        assert np.isfinite(fit.presence()).all(axis=None) and np.isfinite(fit.cluster_summary()).all(axis=None)
        assert len(fit.typical_animals()) == fit.clusters().max()


@pytest.mark.parametrize("options", [{"priors": {"extra_components": el.Gamma(60, 1)}}, {"extra_components": 60}])
def test_a_prior_beyond_the_largest_mixture_is_reported(options):
    model = el.TemporaryEmigration(**options)
    with pytest.warns(el.FitWarning, match="stops at 50"):
        fit = model.fit(el.CaptureHistories(["0110", "1000"]), **QUICK)
    assert fit.posterior["n_components"].max() <= 50


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"matrix": ["011", "110"], "freq": [1, -1]}, "not released"),
        ({"matrix": ["011", "1.0"]}, "for some animals"),
        ({"matrix": ["011"], "times": [1, 2, 5]}, "equally spaced"),
        ({"matrix": ["1"]}, "2 to 500 occasions"),
    ],
)
def test_data_that_are_refused(arguments, message):
    with pytest.raises(el.DataError, match=message):
        MODEL.fit(el.CaptureHistories(**arguments))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: MODEL.simulate(arrival=[0.1, 0.2], departure=[0.1, 0.2, 0.3]), "3 of them"),
        (lambda: el.TemporaryEmigration(season="half"), "'whole'"),
        (lambda: el.TemporaryEmigration(weight_shape=0), "weight_shape"),
        (lambda: el.TemporaryEmigration(extra_components=-1), "extra_components"),
        (lambda: el.TemporaryEmigration(weight_rate=1, priors={"weight_rate": el.Gamma(1, 1)}), "Drop one"),
        (lambda: MODEL.simulate(shares=[0.5, 0.4]), "sum to 1"),
        (lambda: MODEL.simulate(detection=0), "No animal was caught"),
        (lambda: MODEL.presence("0120", arrival=0.1, departure=0.1, detection=0.1), "A history holds"),
        (lambda: MODEL.presence("010", arrival=2, departure=0.1, detection=0.1), "between 0 and 1"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_replica_is_like_the_papers_season():
    data = el.datasets.load("angler_simulated")
    assert (data.n_occasions, data.truth["population"], len(data.truth["clusters"])) == (92, 3142, data.n_animals)
    assert abs(data.n_animals - 1901) < SIGMAS * (3142 * 0.6 * 0.4) ** 0.5


def test_real_data(real_data):
    season = el.datasets.load("shark_bay_dolphin").matrix[:, 10:20]
    for data in (el.datasets.load("prinia"), el.CaptureHistories(season[season.any(axis=1)])):
        fit = MODEL.fit(data, **QUICK)
        assert np.isfinite(fit.summary(["population", "abundance"])["mean"]).all()
        assert len(fit.clusters()) == data.n_animals
