import pickle
import warnings

import numpy as np
import pytest
from scipy import signal

import ecolab as el
from ecolab.sampling import diagnostics


@pytest.fixture(scope="module")
def birds():
    return el.datasets.load("prinia")


@pytest.fixture(scope="module")
def fit(birds):
    return el.JollySeber().fit(birds, seed=1, progress=False)


def test_the_summary_has_a_row_for_each_result(fit):
    summary = fit.summary()
    assert list(summary.columns) == ["mean", "sd", "2.5%", "97.5%", "ess_bulk", "ess_tail", "r_hat"]
    assert np.isfinite(summary).all(axis=None)
    assert summary.loc["abundance[7]", "mean"] == pytest.approx(
        float(fit.posterior["abundance"].sel(occasion=7).mean())
    )
    assert list(fit.summary(["stay", "entry[1 to 2]"]).index) == ["stay", "entry[1 to 2]"]
    with pytest.raises(ValueError, match=r"no result called 'phi'.*survival"):
        fit.summary("phi")


def test_the_results_are_consistent_with_the_data_and_each_other(fit, birds):
    posterior = fit.posterior
    assert posterior["survival"].dims == ("chain", "draw")
    assert posterior["abundance"].shape == (4, 2000, 19)
    assert (posterior["abundance"] >= birds.matrix.sum(axis=0)).all()
    assert (posterior["superpopulation"] >= np.maximum(posterior["abundance"].max("occasion"), 151)).all()
    assert (posterior["population"] >= posterior["superpopulation"]).all()
    np.testing.assert_allclose(posterior[["entry", "exit"]].sum("grid_interval").to_dataarray(), 1)
    np.testing.assert_allclose(posterior["stay"], posterior["abundance"].sum("occasion") / posterior["superpopulation"])
    assert fit.sample_stats["diverging"].dtype == bool


def test_a_sound_fit_raises_no_warning_but_notes_what_rests_on_the_prior(birds):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        fit = el.JollySeber().fit(birds, seed=1, progress=False)
    assert len(fit.warnings) == 1
    assert "no survey could meet" in repr(fit)


@pytest.mark.parametrize(("draws", "words"), [(1, "too few draws"), (30, "too few effective draws")])
def test_a_short_run_warns(birds, draws, words):
    with pytest.warns(el.FitWarning) as caught:
        fit = el.JollySeber().fit(birds, draws=draws, chains=1, seed=1, progress=False)
    assert any(words in str(warning.message) for warning in caught)
    assert words in fit._repr_html_()


def test_chains_that_disagree_are_named(fit):
    table = fit.summary(["survival", "detection"])
    table.loc["detection", "r_hat"] = 1.2
    assert "disagree about detection (R-hat up to 1.200" in diagnostics.convergence_warnings(table)[0]


def test_the_quick_screen_passes_nothing_that_the_full_diagnostics_would_fail():
    rng, outcomes = np.random.default_rng(0), set()
    for _ in range(150):
        draws = signal.lfilter([1], [1, -rng.choice([0, 0.5, 0.8, 0.95])], rng.normal(size=(4, 1000)))
        draws[0] = draws[0] * rng.choice([1, 1, 1.3, 2]) + rng.choice([0, 0, 0.2, 0.5]) * draws.std()
        bulk, tail, r_hat = diagnostics.diagnose(draws)
        sound = r_hat <= diagnostics.MAX_R_HAT and min(bulk, tail) >= diagnostics.MIN_ESS
        outcomes.add((diagnostics.clearly_converged(draws[..., None]), sound))
    assert outcomes == {(True, True), (False, True), (False, False)}


@pytest.mark.parametrize(
    ("model", "design", "words", "entry"),
    [
        (el.CJS(survival="time", detection="time"), {}, "last occasion (8)", "survival[7 to 8]"),
        (el.JollySeber(detection="time"), {}, "first occasion (1)", "abundance[1]"),
        (el.BatchMark(detection="time"), {}, "first occasion (1)", "detection[1]"),
        (el.CJS(survival="time"), {"missed": [4]}, "no survey on occasion 4", "survival[4 to 5]"),
        (el.CJS(detection="time"), {"missed": [4]}, "only its prior", "detection[4]"),
        (el.CJS(survival="time"), {"released": [0, 50, 50, 50, 50, 50, 50]}, "say little", "survival[1 to 2]"),
        (el.CJS(centre=el.PolyaTree(exit=el.Laplace(3, 1))), {"times": range(2001, 2009)}, "same units", None),
        (el.BatchMark(), {"removal": 1}, "No marked animal was caught again", None),
    ],
)
def test_what_the_data_cannot_inform_is_named(model, design, words, entry):
    data = model.simulate(survival=0.7, detection=0.5, seed=1, **design)
    with pytest.warns(el.FitWarning) as caught:
        fit = model.fit(data, draws=500, seed=1, progress=False)
    assert any(words in str(warning.message) for warning in caught)
    assert any(words in message for message in fit.warnings)
    assert entry is None or fit._is_uninformed(entry)
    assert not fit._is_uninformed("survival[2 to 3]")


def test_a_robust_design_informs_its_first_and_last_periods():
    model = el.BatchMark(survival="time", detection="time")
    fit = model.fit(el.datasets.load("golden_mantella_simulated"), seed=1, progress=False)
    assert fit.warnings == [caveat.message for caveat in fit._caveats if caveat.routine]
    assert fit.posterior["abundance"].dims[-1] == "primary"
    assert fit.posterior["detection"].sizes["occasion"] == 21


def test_a_fit_can_be_sent_to_another_process(fit):
    assert repr(pickle.loads(pickle.dumps(fit))) == repr(fit)


def test_a_long_leading_result_is_cut_short_and_not_left_out(birds):
    fit = el.CJS(survival="time").fit(birds, draws=10, progress=False)
    assert list(fit._key_entries(3)) == ["survival[1 to 2]", "survival[2 to 3]", "detection"]
