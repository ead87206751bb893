import json

import altair as alt
import numpy as np
import pytest

import ecolab as el
from ecolab.plots import tables
from ecolab.plots.display import MEDIA_TYPE

HOSTILE = ['<img src=x onerror="alert(1)">', "a'b\"c\\", "$x$ & [y].z"]
CHARTS = ["overview", "abundance", "entry_exit", "grid", "survival", "detection", "traces", "prior_posterior"]


@pytest.fixture(scope="module")
def fit():
    model = el.JollySeber(survival="time")
    data = model.simulate(occasions=3, survival=0.8, detection=0.5, seed=1)
    return model.fit(el.CaptureHistories(data.matrix, labels=HOSTILE), draws=6000, seed=1, progress=False)


def spec(chart):
    return chart._repr_mimebundle_(include=[MEDIA_TYPE])[0][MEDIA_TYPE]


@pytest.mark.parametrize("name", CHARTS)
def test_a_chart_of_many_draws_is_small_and_saves(fit, name, tmp_path):
    chart = getattr(el.plots, name)(fit)
    assert sum(map(len, spec(chart)["datasets"].values())) <= 5000
    chart.save(tmp_path / "chart.svg")
    drawing = (tmp_path / "chart.svg").read_text(encoding="utf-8")
    assert "role-mark" in drawing
    assert "<img" not in drawing


@pytest.mark.parametrize("name", CHARTS)
def test_a_chart_of_one_draw_draws(fit, name):
    assert spec(getattr(el.plots, name)(fit.model.fit(fit.data, draws=1, chains=1, seed=1, progress=False)))["datasets"]


def test_labels_stay_text(fit, tmp_path):
    el.plots.abundance(fit).properties(width=900).save(tmp_path / "chart.svg")
    assert "&lt;img src=x" in (tmp_path / "chart.svg").read_text(encoding="utf-8")
    assert "<img src=x" not in fit._repr_html_()
    assert "&lt;img src=x" in fit._repr_html_()


def test_a_chart_shows_the_summary(fit):
    rows = next(iter(spec(el.plots.abundance(fit))["datasets"].values()))
    summary = fit.summary("abundance")
    error = summary["sd"] * (2 / summary["ess_bulk"]) ** 0.5  # the chart thins the draws
    assert (abs([row["mean"] for row in rows] - summary["mean"]) < 4.5 * error).all()


def test_restyled_and_combined_charts_still_draw_offline(fit, tmp_path):
    chart = el.plots.abundance(fit).properties(title="Mine", width=200)
    rule = alt.Chart().mark_rule().encode(y=alt.datum(100))
    for made in (
        chart,
        chart | chart,
        chart & chart,
        chart + rule,
        chart.interactive(),
        chart.configure_axis(grid=False),
    ):
        assert isinstance(made, alt.TopLevelMixin)
        assert "Mine" in json.dumps(spec(made))
    assert spec(el.plots.offline(alt.vconcat(chart, chart)))["vconcat"]
    chart.save(tmp_path / "chart.png")
    assert (tmp_path / "chart.png").read_bytes().startswith(b"\x89PNG")


def test_altairs_global_settings_are_left_alone(fit):
    spec(fit.plot())
    assert (alt.renderers.active, alt.theme.active, alt.data_transformers.active) == ("default",) * 3
    assert not alt.data_transformers.options
    assert type(alt.Chart.from_dict({"mark": "point", "data": {"values": []}})) is alt.Chart


@pytest.mark.parametrize("name", el.datasets.catalogue().query("embedded").index)
def test_each_embedded_data_set_plots_and_says_if_it_is_simulated(name):
    assert ("Simulated" in json.dumps(spec(el.datasets.load(name).plot()))) == name.endswith("_simulated")


def test_a_large_study_is_sampled_and_says_so():
    assert "Showing 200 of 2,000,000" in json.dumps(spec(el.CaptureHistories(["1" * 60], freq=[2_000_000]).plot()))


@pytest.mark.parametrize("make", [el.Partition.forward, el.Partition.cohorts, el.Partition.length_of_stay])
def test_a_tree_plots(make):
    assert len(spec(el.PolyaTree(make([1, 2, 4])).plot())["datasets"]) == 2


@pytest.mark.parametrize("draws", [[[3.0, 3.0]], [[0.25, 0.5, 1.0]], np.arange(200.0).reshape(2, -1), [[1e-30, 1e9]]])
def test_a_histogram_holds_every_draw(draws):
    table = tables.histogram(np.array(draws))
    assert (table["y2"] - table["y"]).sum() == np.size(draws)


def test_a_chart_of_what_the_model_lacks_says_so(fit):
    with pytest.raises(ValueError, match="CJS does not estimate abundance"):
        el.plots.abundance(el.CJS().fit(fit.data, draws=5, progress=False))
    with pytest.raises(TypeError, match="drawn from a Fit"):
        el.plots.traces(fit.data)


def test_the_grid_of_cohorts_holds_every_marked_animal(fit):
    cohorts = el.CJS().fit(fit.data, draws=20, seed=1, progress=False)
    assert tables.grid(cohorts)["value"].sum() == pytest.approx(fit.data.n_animals)


def test_small_chances_of_recovery_are_not_flattened_on_an_axis_to_one():
    model = el.RingRecovery(recovery="time")
    rings = model.fit(model.simulate(occasions=3, recovery=0.03, seed=1), draws=20, seed=1, progress=False)
    scales = {
        name: spec(el.plots.estimates(rings, name))["layer"][0]["encoding"]["y"]["scale"]
        for name in ("survival", "recovery")
    }
    assert scales == {"survival": {"domain": [0, 1]}, "recovery": {}}


@pytest.mark.parametrize("chart", ["grid", "stopping", "animal_times", "visits", "centre_map"])
def test_a_chart_of_another_model_is_refused_in_words(chart):
    model = el.MultiSiteStopover()
    data = model.simulate(seed=1)
    fit = model._FIT(model, data, model._settings(1, 1, 0, 1), {}, {}, {})
    with pytest.raises(ValueError, match="MultiSiteStopover"):
        getattr(el.plots, chart)(fit)


def test_the_groups_of_simulated_data_are_still_labelled_as_simulated():
    sexes = el.Groups(el.datasets.load("great_crested_newt_simulated"), by="sex")
    assert sexes.plot().to_json().count("Simulated data.") == 2
