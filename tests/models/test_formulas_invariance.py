"""The unit and origin of time, the order of rows and missed occasions leave formulas, groups and recoveries alone."""

import numpy as np
import pytest
from scipy.special import expit
from support.calibration import SIGMAS

import ecolab as el

RANDOM = "~ (1 | time)"
WEEKS = np.array([0, 1, 2, 4, 5, 6.0])
FLOOD = [0, 1, 1, 0, 0, 1]
DAY, YEAR = 7, 7 / 365.25
QUICK = {"draws": 40, "warmup": 40, "chains": 1, "seed": 1, "progress": False}


@pytest.fixture(scope="module")
def matrix():
    data = el.JollySeber().simulate(
        population=300, times=WEEKS, survival=0.7, detection=0.5, entry=[0.4, *[0.12] * 5, 0], seed=1
    )
    return np.array(data.matrix)


def birds(matrix, times, order=slice(None)):
    sex = np.resize(["f", "m"], len(matrix))
    return el.CaptureHistories(matrix[order], times=times, covariates={"sex": sex[order]})


def recoveries(times):
    young, adult = (
        np.triu([[12, 5, 2, 1], [0, 14, 3, 3], [0, 0, 9, 6]]),
        np.triu([[6, 4, 4, 1], [0, 7, 3, 2], [0, 0, 5, 5]]),
    )
    return el.Recoveries(young=young, adult=adult, young_ringed=[100] * 3, adult_ringed=[90] * 3, times=times)


def results(fit, unit=1.0):
    """Those that have no unit, with survival by the week."""
    names = {"detection", "recovery", "superpopulation", "survival_sd", "detection_sd"} & set(fit.posterior)
    return {name: fit.posterior[name].values for name in names} | {"survival": fit.posterior["survival"].values ** unit}


def assert_same_draws(first, second):
    for name, values in first.items():
        assert second[name] == pytest.approx(values, rel=1e-6), name


def assert_agree(first, second, names):
    """Each entry of the ``first`` fit that the ``second`` has too, within Monte Carlo error."""
    ours, theirs = first.summary(names).align(second.summary(names), join="inner", axis=0)
    error = np.sqrt(ours["sd"] ** 2 / ours["ess_bulk"] + theirs["sd"] ** 2 / theirs["ess_bulk"])
    assert len(ours) >= len(names)
    assert (abs(ours["mean"] - theirs["mean"]) < SIGMAS * error).all(), (ours, theirs)


@pytest.mark.parametrize(
    "model",
    [
        el.CJS(survival="~ sex * flood", covariates={"flood": FLOOD}),
        el.CJS(survival="~ sex + (1 | time)", detection=RANDOM),
        el.CJS(survival="time", detection="~ sex"),
        el.JollySeber(survival="~ sex"),
        el.Stopover(),
        el.Stopover(survival=RANDOM, detection="~ Time"),
    ],
    ids=repr,
)
def test_the_unit_and_origin_of_time_and_the_order_of_rows_change_no_draw(model, matrix):
    """Powers of two stand in for days and years, since a chain would magnify any rounding."""
    weekly = results(model.fit(birds(matrix, WEEKS), **QUICK))
    assert_same_draws(weekly, results(model.fit(birds(matrix, 8 * WEEKS, slice(None, None, -1)), **QUICK), 8))
    assert_same_draws(weekly, results(model.fit(birds(matrix, WEEKS / 64), **QUICK), 1 / 64))
    if not isinstance(model, el.Stopover):  # whose waves round differently about another origin
        assert_same_draws(weekly, results(model.fit(birds(matrix, 2020 + WEEKS), **QUICK)))


def test_a_trend_in_detection_has_no_unit_or_origin(matrix):
    model = el.CJS(detection="~ Time + I(Time ** 2)")
    weekly, yearly = (model._bind(birds(matrix, times)).designs[0] for times in (WEEKS, 2020 + YEAR * WEEKS))
    assert yearly.matrix == pytest.approx(weekly.matrix)
    assert yearly.prior == pytest.approx(weekly.prior)


@pytest.mark.parametrize("unit", [DAY, YEAR])
@pytest.mark.parametrize("formula", ["~ flood * sex", "~ flood + sex"])
def test_effects_are_on_the_logit_for_one_unit_of_time(formula, unit, matrix):
    model = el.CJS(survival=formula, covariates={"flood": FLOOD})
    fit = model.fit(birds(matrix, unit * WEEKS), **QUICK)
    effects = fit.posterior["survival_effect"].values[0]
    wet_male, dry_female = fit.posterior["survival"].values[0, :, 1, 1], fit.posterior["survival"].values[0, :, 0, 0]
    assert expit(effects.sum(axis=1)) == pytest.approx(wet_male, rel=1e-6, abs=0)
    assert expit(effects[:, 0]) == pytest.approx(dry_female, rel=1e-6, abs=0)
    assert any("a unit nearer to the gap" in text for text in fit.warnings) == (unit == YEAR and "+" in formula)

    given = dict(zip(fit.posterior["survival_term"].values, effects[0], strict=True))
    truth = model.simulate(times=unit * WEEKS, groups={"sex": ["f", "m"]}, survival=given, seed=1).truth
    assert truth["survival"] == pytest.approx(fit.posterior["survival"].values[0, 0], rel=1e-6, abs=0)


@pytest.mark.parametrize("unit", [DAY, YEAR])
def test_the_default_for_a_trend_is_uniform_for_a_gap_and_a_users_prior_is_per_unit(unit, matrix):
    def middle(**priors):
        """Draws from the prior of survival in the interval that opens at the mean time."""
        data = el.CaptureHistories(matrix, times=unit * np.arange(6))
        sampler = el.CJS(survival="~ Time", priors=priors)._bind(data)
        return sampler.prior_draws(4000, np.random.default_rng(1))["survival"][:, 2]

    assert np.mean(middle() ** unit) == pytest.approx(0.5, abs=SIGMAS * (1 / 12 / 4000) ** 0.5)
    assert np.mean(middle(survival=el.Beta(3, 1))) == pytest.approx(0.75, abs=SIGMAS * (3 / 80 / 4000) ** 0.5)


def test_daily_data_in_years_keep_their_effects_though_survival_underflows():
    model = el.CJS(survival="~ sex")
    data = model.simulate(released=300, groups={"sex": ["f", "m"]}, survival=[0.1, 0.1], detection=0.9, seed=1)
    in_years = {sex: el.CaptureHistories(part.matrix, times=np.arange(8) / 512) for sex, part in data.items()}
    daily, yearly = (model.fit(each, **QUICK).posterior for each in (data, el.Groups(in_years, by="sex")))
    assert yearly["survival_effect"].values[..., 0] == pytest.approx(512 * np.log(daily["survival"].values[..., 0]))


def test_groups_that_missed_different_occasions_share_one_survival():
    design = {"released": 3000, "occasions": 9, "survival": 0.8, "detection": 0.5}
    parts = {"a": el.CJS().simulate(**design, seed=1), "b": el.CJS().simulate(**design, missed=[2, 4, 6, 8], seed=2)}
    for names in ("ab", "ba"):
        fit = el.CJS().fit(el.Groups({name: parts[name] for name in names}), draws=200, seed=1, progress=False)
        row = fit.summary("survival").iloc[0]
        assert row["mean"] == pytest.approx(0.8, abs=SIGMAS * row["sd"])


def test_a_large_group_and_a_small_one_may_come_in_either_order():
    """Their default priors on entry are mixtures of different sizes."""
    design = {"survival": 0.8, "detection": 0.5, "entry": [0.3, *[0.1] * 7, 0], "seed": 1}
    parts = [(size, el.JollySeber().simulate(population=size, **design)) for size in (60, 2000)]
    fits = (
        el.JollySeber().fit(el.Groups(dict(each)), draws=500, seed=1, progress=False) for each in (parts, parts[::-1])
    )
    assert_agree(*fits, ["survival", "superpopulation"])


@pytest.mark.parametrize(
    ("model", "names"),
    [
        (el.CJS(survival=RANDOM, detection=RANDOM), ["survival_sd", "detection_sd", "survival_effect", "detection"]),
        (el.JollySeber(survival=RANDOM, detection=RANDOM), ["survival_sd", "detection_sd", "superpopulation"]),
        (el.CJS(detection="~ Time"), ["survival", "detection", "detection_effect[Time]"]),
    ],
    ids=repr,
)
def test_missed_occasions_leave_the_other_results_alone(model, names, matrix):
    times, matrix = np.array([-3, -1, 0, 1, 2, 3, 4, 5, 6, 9.0]), matrix[:60]  # few, so that the priors matter
    padded = np.full((len(matrix), len(times)), np.nan)
    padded[:, np.isin(times, WEEKS)] = matrix
    surveys = [
        el.CaptureHistories(rows, times=at, labels=list(map(str, at)))
        for rows, at in ((matrix, WEEKS), (padded, times))
    ]
    assert_agree(*(model.fit(data, draws=1000, seed=1, progress=False) for data in surveys), names)


def test_missed_intervals_leave_the_prior_on_a_covariate_alone(matrix):
    padded = np.full((len(matrix), 9), np.nan)
    padded[:, [1, 2, 3, 5, 6, 7]] = matrix
    plain, spaced = (
        el.CJS(survival="~ x", covariates={"x": x})._bind(el.CaptureHistories(rows, times=times)).designs[0]
        for x, rows, times in [([1, 4, 2, 8, 3], matrix, WEEKS), ([50, 1, 4, 2, 2, 8, 3, 70], padded, np.arange(-1, 8))]
    )
    assert spaced.matrix[:, [1, 2, 3, 5, 6]] == pytest.approx(plain.matrix)


@pytest.mark.parametrize(
    "options", [{}, {"survival": "time"}, {"survival": "~ age"}, {"survival": "~ age + (1 | time)"}], ids=repr
)
def test_ring_recoveries_have_no_unit_or_origin(options):
    model = el.RingRecovery(**options)
    yearly = results(model.fit(recoveries(np.arange(4)), **QUICK))
    assert_same_draws(yearly, results(model.fit(recoveries(700_000 + 365.25 * np.arange(4)), **QUICK), 365.25))


@pytest.mark.parametrize("priors", [{}, {"survival": el.Beta(60, 3)}], ids=repr)
def test_the_pooled_and_the_yearly_recovery_samplers_agree(priors):
    models = (el.RingRecovery(recovery=recovery, priors=priors) for recovery in ("constant", "~ 1"))
    fits = [model.fit(recoveries(12 * np.arange(4)), draws=1000, seed=1, progress=False) for model in models]
    assert_agree(*fits, ["survival", "recovery"])
    assert all(any("Your prior on survival" in text for text in fit.warnings) == bool(priors) for fit in fits)
