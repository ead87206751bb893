"""Proof 3: against JAGS and nutpie on the same posteriors, which have the default priors of release 0.1."""

import dataclasses
import runpy

import numpy as np
import pytest
from support.calibration import SIGMAS, assert_matches

import ecolab as el

pytestmark = pytest.mark.usefixtures("real_data")


def converged_summary(model, name):
    summary = model.fit(el.datasets.load(name), seed=1, progress=False).summary()
    assert summary["r_hat"].max() <= 1.01
    assert summary[["ess_bulk", "ess_tail"]].min(axis=None) >= 400
    return summary


def test_dipper_with_constant_survival():
    summary = converged_summary(el.CJS(), "dipper")
    assert_matches(summary.loc["survival"], 0.562, 0.025, last_digit=0.001, reference_ess=2000)
    assert_matches(summary.loc["detection"], 0.895, 0.029, last_digit=0.001, reference_ess=2000)


def test_dipper_with_survival_by_year():
    summary = converged_summary(el.CJS(survival="time"), "dipper")
    assert summary.index[0] == "survival[1981 to 1982]"
    for (_, row), mean in zip(summary.iterrows(), [0.622, 0.458, 0.481, 0.623, 0.608, 0.588, 0.891], strict=True):
        assert_matches(row, mean, last_digit=0.001, reference_ess=40_000)


def test_gonodontis_moths():
    summary = converged_summary(el.JollySeber(defaults="0.1"), "gonodontis_moth")
    assert_matches(summary.loc["survival"], 0.527, 0.023, last_digit=0.001, reference_ess=18_000)
    assert_matches(summary.loc["detection"], 0.299, 0.026, last_digit=0.001, reference_ess=18_000)
    assert_matches(summary.loc["superpopulation"], 1467, last_digit=1, reference_ess=18_000)


@pytest.mark.parametrize(
    "priors",
    [{"defaults": "0.1"}, {"priors": {"entry": el.Beta(1, 1), "intensity": el.Gamma(0.001, 0.001)}}],
    ids=["release 0.1", "the paper's, stated"],
)
def test_weather_loach(priors):
    summary = converged_summary(el.BatchMark(entry="constant", detection="time", **priors), "weather_loach")
    assert_matches(summary.loc["survival"], 0.610, 0.030, last_digit=0.001, reference_ess=1500)
    assert_matches(summary.loc["superpopulation"], 2690, 154, last_digit=1, reference_ess=3000)
    detection = [0.520, 0.270, 0.226, 0.261, 0.158, 0.157, 0.059, 0.157, 0.231, 0.279, 0.210]
    for occasion, mean in enumerate(detection, 1):
        assert_matches(summary.loc[f"detection[{occasion}]"], mean, last_digit=0.001, reference_ess=1800)


@pytest.mark.parametrize("name", ["mr_a", "mr_b"])
def test_resightings_and_counts_of_one_population(shared, name):
    outside = runpy.run_path(shared / "references" / "trees.py")
    model, data = outside["case"](name)
    fit = dataclasses.replace(model, defaults="0.1").fit(data, seed=1, progress=False)
    for entry, (mean, sd, error, sd_error) in outside["REFERENCE"][name].items():
        row = fit.summary(entry).iloc[0]
        ours = row["sd"] / row["ess_bulk"] ** 0.5
        assert abs(row["mean"] - mean) < SIGMAS * np.hypot(error, ours), entry
        assert abs(row["sd"] - sd) < SIGMAS * np.hypot(sd_error, ours), entry


def test_sand_lance_with_fish_released_unmarked_and_unequal_intervals(shared):
    import pandas as pd

    catches, marks = (pd.read_csv(shared / "data/sand_lance" / name) for name in ("occasions.csv", "recaptures.csv"))
    recaptures = np.zeros((7, 7))
    recaptures[marks["mark_occasion"] - 1, marks["recapture_occasion"] - 1] = marks["count"]
    data = el.BatchMarks(
        catches["caught_unmarked"],
        recaptures,
        marked=catches["marked_released"],
        times=catches["date"],
        time_unit="week",
    )
    summary = el.BatchMark().fit(data, seed=1, progress=False).summary()
    assert summary["r_hat"].max() <= 1.01
    assert summary.loc["abundance[2004-07-01]", "2.5%"] > catches["caught_total"][4]
