"""``el.compare`` as a user meets it: what it gives, what it refuses and what it warns of."""

import itertools
import warnings

import numpy as np
import pandas as pd
import pytest
import vl_convert

import ecolab as el
from ecolab.models.grid import batch_evidence

BAYES = ["log_bayes_factor", "mc_error", "probability"]
LOO = ["elpd", "elpd_difference", "difference_se", "effective_parameters", "pareto_k"]


@pytest.fixture(scope="module")
def birds():
    data = el.JollySeber(survival="time").simulate(
        population=900, occasions=5, survival=[0.9, 0.3, 0.9, 0.4], detection=0.6, entry=[0.5] + [0.1] * 5, seed=1
    )
    matrix = data.matrix.repeat(data.freq, axis=0)
    return el.CaptureHistories(matrix, covariates={"sex": np.resize(["f", "m"], len(matrix))})


def fitted(data, models, draws=100):
    return {name: model.fit(data, draws=draws, seed=1, progress=False) for name, model in models.items()}


@pytest.fixture(scope="module")
def fits(birds):
    return fitted(birds, {"constant": el.CJS(), "<b>time</b>": el.CJS(survival="time")}, 1000)


def test_a_clear_result(fits):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = el.compare(fits, draws=1000)
    assert (list(result.table.index), list(result.table)) == (["<b>time</b>", "constant"], BAYES + LOO)
    assert result.table["probability"].sum() == pytest.approx(1)
    assert "very strong evidence for '<b>time</b>'" in result.verdict
    assert "'<b>time</b>' clearly predicts" in result.verdict
    assert "log_bayes_factor" in repr(result)
    assert "&lt;b&gt;time" in result._repr_html_()
    assert "<b>time" not in result._repr_html_()
    assert "&lt;b&gt;time" in vl_convert.vegalite_to_svg(result.plot().to_dict())


def test_a_model_ties_with_itself(fits):
    result = el.compare({"one": fits["constant"], "other": fits["constant"]}, draws=400)
    assert list(result.table["probability"]) == [0.5, 0.5]
    assert "cannot choose between 'one' and 'other'" in result.verdict
    assert "not clearly better than 'other'" in result.verdict


def test_saved_fits_in_any_order_give_the_same_table(birds, fits, tmp_path):
    fits = fits | fitted(birds, {"sex": el.CJS(survival="~ sex")})
    for at, fit in enumerate(fits.values()):
        fit.save(tmp_path / f"{at}.nc")
    loaded = [(name, el.load_fit(tmp_path / f"{at}.nc")) for at, name in enumerate(fits)]
    pd.testing.assert_frame_equal(el.compare(dict(loaded[::-1]), draws=400).table, el.compare(fits, draws=400).table)


def test_different_data_are_refused(birds, fits):
    one_lost = el.CaptureHistories(birds.matrix, freq=[-1] + [1] * (birds.n_animals - 1), covariates=birds.covariates)
    for data, reason in [(birds.select(sex="f"), "one has .* animals"), (one_lost, "differ in freq")]:
        with pytest.raises(el.DataError, match=f"'constant' and 'other' were fitted to different data: .*{reason}"):
            el.compare(fits | fitted(data, {"other": el.CJS()}))


def test_models_of_different_parts_of_the_data_are_refused(birds):
    with pytest.raises(ValueError, match=r"(?s)different parts of the data.*predict different things"):
        el.compare(fitted(birds, {"given": el.CJS(), "all": el.JollySeber()}))


@pytest.mark.parametrize(
    ("other", "reason"),
    [
        (el.JollySeber(priors={"intensity": el.Gamma(0.001, 1e-9)}), "different priors on the intensity"),
        (el.JollySeber(survival="~ sex"), "split the animals differently"),
        (el.Stopover(), "cannot compute the evidence for Stopover"),
    ],
)
def test_loo_alone(birds, other, reason):
    result = el.compare(fitted(birds, {"plain": el.JollySeber(), "other": other}), draws=400)
    assert list(result.table) == LOO
    assert "No Bayes factors. " in result.verdict
    assert reason in result.verdict
    assert len(result.plot().hconcat) == 1


def test_a_prior_far_wider_than_the_population_is_vague(birds):
    models = {str(rate): el.JollySeber(priors={"intensity": el.Gamma(1, rate)}) for rate in (1e-3, 1e-9)}
    assert "is vague" in el.compare(fitted(birds, models), draws=400).verdict


def test_histories_are_the_same_data_whole_or_in_groups(birds):
    shared = fitted(el.Groups(birds, by="sex"), {"shared": el.JollySeber()})
    result = el.compare(shared | fitted(birds, {"sex": el.JollySeber(survival="~ sex")}), draws=400)
    assert list(result.table) == BAYES + LOO


def test_bayes_factors_alone(monkeypatch):
    data = el.BatchMarks([40, 20, 10], [[0, 12, 5], [0, 0, 6]])
    fits = fitted(data, {tie: el.BatchMark(detection=tie) for tie in ("constant", "time")})
    result = el.compare(fits, draws=400)
    assert list(result.table) == BAYES
    assert "No LOO. In BatchMark" in result.verdict
    monkeypatch.setattr(batch_evidence, "MOST_TERMS", 10)
    with pytest.raises(ValueError, match="batches are too large"):
        el.compare(fits, draws=400)


def test_a_short_fit_is_flagged_and_has_no_loo(birds, fits):
    with pytest.warns(el.FitWarning, match="'short' may not have converged"):
        result = el.compare(fits | fitted(birds, {"short": el.CJS()}, 10), draws=400)
    assert "'short' has fewer than 100 draws" in result.verdict
    assert "Read the warnings" in result.verdict


def test_too_many_parameters_for_the_draws_or_the_animals_are_flagged():
    few = el.CJS().simulate(released=2, occasions=16, survival=0.8, detection=0.7, seed=1)
    loose = el.CJS(survival="free", priors={"survival": el.Beta(0.1, 0.1)})
    messages = " ".join(el.compare(fitted(few, {"constant": el.CJS(), "free": loose}), draws=400).warnings)
    assert "The evidence for 'free' is unreliable" in messages
    assert "LOO for 'free' is unreliable" in messages
    assert "LOO for 'constant'" not in messages


def test_only_the_first_releases_default_prior_pulls_on_a_large_population_and_that_is_flagged():
    data = el.JollySeber().simulate(population=20_000, occasions=4, survival=0.7, detection=0.2, entry=0.1, seed=1)
    gaps, flagged = {}, {}
    for defaults, is_flat in itertools.product(("0.1", "0.2"), (False, True)):
        priors = {"intensity": el.Gamma(0.001, 1e-9)} if is_flat else {}
        models = {tie: el.JollySeber(entry=tie, priors=priors, defaults=defaults) for tie in ("constant", "time")}
        result = el.compare(fitted(data, models, 2000), draws=400)  # the pull is a mean over the far tail
        log = result.table["log_bayes_factor"]
        gaps[defaults, is_flat] = log["constant"] - log["time"], result.table["mc_error"].max()
        flagged[defaults, is_flat] = any("default prior on the intensity" in text for text in result.warnings)
    assert [case for case, flag in flagged.items() if flag] == [("0.1", False)]
    assert gaps["0.1", False][0] < gaps["0.1", True][0] - 1
    (default, error), (flat, other_error) = gaps["0.2", False], gaps["0.2", True]
    assert abs(default - flat) < 4.5 * np.hypot(error, other_error)


def test_bad_arguments(fits):
    fit = fits["constant"]
    for argument, message in [([fit, fit], "dict of fits"), ({1: fit, 2: fit}, "text"), ({"a": fit.model}, "a Fit")]:
        with pytest.raises(TypeError, match=message):
            el.compare(argument)
    with pytest.raises(ValueError, match="at least two"):
        el.compare({"a": fit})
    with pytest.raises(ValueError, match="draws must be"):
        el.compare(fits, draws=10)
