"""``TemporaryEmigration`` on studies that see only part of a season, and against an independent sampler."""

import runpy

import numpy as np
import pytest
from support import visitors
from support.calibration import SIGMAS

import ecolab as el

QUICK = {"draws": 150, "warmup": 50, "chains": 1, "seed": 1, "threads": 1, "progress": False}
DAYS = 10
LEVELS = [(0, 0), (1, 0), (0, 1), (1, 1), (0.5, 1), (2, 1)]


def study(levels, size=2500):
    rng = np.random.default_rng(0)
    histories, truth = visitors.survey([(0.1, 0.2, 0.5, size)], [True] * DAYS, rng, levels=levels)
    return el.CaptureHistories(histories), truth


def says(fit, words):
    return [caveat for caveat in fit._caveats if words in caveat.message]


@pytest.mark.parametrize("levels", LEVELS)
def test_the_default_finds_the_truth_in_any_part_of_the_season(levels):
    data, truth = study(levels)
    fit = el.TemporaryEmigration().fit(data, **QUICK)
    for name in ("population", "visits", "stay", "detection", "abundance"):
        low, median, high = np.quantile(fit.posterior[name], [0.16, 0.5, 0.84], axis=(0, 1))
        assert np.all(np.abs(median - truth[name]) < SIGMAS * (high - low) / 2), name
    assert bool(says(fit, "already present")) == (levels[0] > 0)
    assert all(caveat.routine for caveat in fit._caveats)


@pytest.mark.parametrize(
    ("options", "levels"), [*(({"season": "whole"}, levels) for levels in LEVELS[:3]), ({"defaults": "0.1"}, (1, 0))]
)
def test_the_papers_model_warns_of_a_study_in_mid_season(options, levels):
    fit = el.TemporaryEmigration(**options).fit(study(levels, size=6000)[0], **QUICK)
    for level, words in zip(levels, ("starts in mid-season", "ends in mid-season"), strict=True):
        assert [caveat.routine for caveat in says(fit, words)] == [False] * level
    assert "start_level" not in fit.posterior


def test_a_pulse_of_arrivals_is_reported():
    inner = study((0, 0), size=300)[0].matrix
    data = el.CaptureHistories(np.vstack([np.pad(inner, ((0, 0), (5, 5))), np.eye(20)]))
    with pytest.warns(el.FitWarning, match="steady chances"):
        el.TemporaryEmigration().fit(data, **QUICK)


def test_visits_that_lean_on_the_flat_prior_are_reported():
    data = study((1, 1), size=15)[0]
    assert says(el.TemporaryEmigration().fit(data, **QUICK), "flat prior on arrival")
    assert not says(el.TemporaryEmigration(priors={"arrival": el.Beta(1, 5)}).fit(data, **QUICK), "flat prior")


def test_superpopulation_leaves_out_those_there_only_on_closed_days():
    data = el.TemporaryEmigration().simulate(
        population=3000, occasions=10, arrival=0.05, departure=0.6, detection=0.7, missed=[4, 5, 6], seed=0
    )
    draws = el.TemporaryEmigration().fit(data, **QUICK).posterior
    assert data.truth["superpopulation"] < 0.9 * data.truth["population"]
    assert ((data.n_animals <= draws["superpopulation"]) & (draws["superpopulation"] < draws["population"])).all()
    low, median, high = np.quantile(draws["superpopulation"], [0.16, 0.5, 0.84])
    assert abs(median - data.truth["superpopulation"]) < SIGMAS * (high - low) / 2
    old = el.TemporaryEmigration(defaults="0.1").fit(data, **QUICK).posterior
    assert (old["superpopulation"] == old["population"]).all()


@pytest.mark.parametrize(
    ("case", "priors"), [("emigration", {}), ("emigration_informed", {"detection": el.Beta(6, 4)})]
)
def test_against_an_independent_sampler(shared, case, priors):
    outside = runpy.run_path(str(shared / "references" / "mixtures.py"))
    model = el.TemporaryEmigration(priors=priors, defaults="0.1")
    posterior = model.fit(outside["histories"](outside["EMIGRATION"]), draws=1000, **outside["RUN"]).posterior
    for name, theirs in outside["REFERENCE"][case].items():
        values = posterior[name.removeprefix("log_")].values
        ours = outside["moments"](np.log(values) if name.startswith("log_") else values)
        for at in (0, 2):  # the mean and the sd, each followed by its Monte Carlo error
            if theirs[at] is not None:
                assert abs(ours[at] - theirs[at]) < SIGMAS * np.hypot(ours[at + 1], theirs[at + 1]), name
