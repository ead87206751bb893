"""Random effects of time: their density, their calibration against individuals, and how users meet them."""

import itertools

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit, logit, logsumexp
from support import individuals
from support.calibration import SIGMAS, assert_matches, calibration_failures, short_chain
from support.extremes import assert_presentable
from support.stopover_individuals import stopover_population
from support.worlds import OPEN_PRIORS, draw_entry

import ecolab as el
from ecolab.analysis import evidence
from ecolab.models.formulas import model as formula_model
from ecolab.models.grid import grouped

RANDOM = "~ (1 | time)"
QUICK = {"draws": 60, "warmup": 100, "chains": 2, "seed": 1, "progress": False}
TIMES, GAP = [0, 2, 5, 6, 8], 2
FLOOD = np.array([0.0, 1, 1, 0])
BIRDS = el.CaptureHistories(["1100", "1011", "0110", "0101", "1110", "0011"], covariates={"sex": list("mfmfmf")})


def scattered(rng, role, middle, size, truth):
    """Probabilities about ``middle``, with an sd from the default prior."""
    truth[f"{role}_sd"] = rng.exponential(0.5)
    return expit(logit(middle) + rng.normal(0, truth[f"{role}_sd"], size))


def cjs_trial(rng):
    """At default priors: survival for a gap is uniform in the middle, and varies on its own logit."""
    truth, middle = {}, rng.random()
    truth["survival"] = scattered(rng, "survival", middle, 4, truth) ** (1 / GAP)
    truth["detection"] = scattered(rng, "detection", rng.random(), 4, truth)
    truth["survival_effect"] = logit(middle ** (1 / GAP))
    world = individuals.World(TIMES, "time", dict(enumerate(truth["survival"], 1)), [1, *truth["detection"]])
    matrix, freq = individuals.cohort_histories(world, 60, 0.1, rng)
    data = el.CaptureHistories(matrix, freq=freq, times=TIMES)
    return truth, short_chain(el.CJS(survival=RANDOM, detection=RANDOM), data, rng, warmup=100, thin=4)


def counts_trial(rng):
    """Survival is "~ flood + (1 | time)", with the user's priors, which are per unit of time."""
    truth, flood = {"intensity": rng.gamma(20, 5)}, rng.normal(0, 0.7)
    middle = expit(logit(rng.beta(6, 2)) + flood * (FLOOD - 0.5))
    truth["survival"] = survival = scattered(rng, "survival", middle**GAP, 4, truth) ** (1 / GAP)
    truth["detection"] = scattered(rng, "detection", rng.beta(3, 4), 5, truth)
    truth["survival_effect"] = [logit(middle[0]), flood]
    priors = OPEN_PRIORS | {"survival_effect": el.Normal(0, 0.7)}
    model = el.OpenCounts(survival="~ flood + (1|time)", detection=RANDOM, covariates={"flood": FLOOD}, priors=priors)
    world = individuals.World(TIMES, "time", dict(enumerate([survival[0], *survival])), list(truth["detection"]))
    world.entry, seen = draw_entry(model, world, rng), np.zeros(5)

    def on_capture(animal, visit):
        seen[visit] += 1
        return True

    numbers = individuals.open_survey(world, truth["intensity"], on_capture, rng)
    truth["superpopulation"] = numbers["superpopulation"]
    return truth, short_chain(model, el.Counts(seen, times=TIMES), rng, warmup=100, thin=4)


def stopover_trial(rng):
    """The third occasion is missed, so the intervals on both sides of it share a level, and the typical gap is 2."""
    surveyed, truth = np.array([1, 1, 0, 1, 1], dtype=bool), {"intensity": rng.gamma(20, 5)}
    truth["survival"] = scattered(rng, "survival", rng.beta(7, 3) ** GAP, 3, truth)[[0, 1, 1, 2]] ** (1 / GAP)
    traps, slope = np.array([1.0, 3, 2, 0, 4]), rng.normal(0, 0.3)
    detection = scattered(rng, "detection", expit(logit(rng.beta(5, 5)) + slope * (traps - 2)), 5, truth)
    animals, _ = stopover_population(
        rng,
        times=np.array(TIMES),
        intensity=truth["intensity"],
        concentration=rng.gamma(2),
        base=(4, 1 / ((4 / 2.306 / 0.6) ** 2 - 1), 4, 4 * 0.6**2),  # the default, with a spread of 0.6
        survival=np.pad(truth["survival"], 1, mode="edge"),
        detection=detection,
        surveyed=surveyed,
        loss=0,
    )
    if not (caught := [animal["history"] for animal in animals if animal["history"].any()]):
        return None
    priors = {"survival": el.Beta(7, 3), "detection": el.Beta(5, 5), "detection_effect": el.Normal(0, 0.3)}
    priors |= {"intensity": OPEN_PRIORS["intensity"], "concentration": el.Gamma(2, 1)}
    options = {"survival": RANDOM, "detection": "~ traps + (1 | time)", "covariates": {"traps": traps}}
    model = el.Stopover(**options, spread=0.6, priors=priors, defaults="0.1")  # for that release's prior on arrivals
    data = el.CaptureHistories(np.where(surveyed, caught, np.nan), times=TIMES)
    return truth | {"detection": detection[surveyed]}, short_chain(model, data, rng, warmup=10, thin=1)


@pytest.mark.parametrize(("trial", "replicates"), [(cjs_trial, 150), (counts_trial, 80), (stopover_trial, 150)])
def test_random_effects_are_calibrated(trial, replicates):
    assert not calibration_failures(trial, replicates)


def test_calibration_catches_a_planted_error(monkeypatch):
    """The planted error: neighbouring occasions share their level."""
    effect = formula_model.RandomEffect
    monkeypatch.setattr(formula_model, "RandomEffect", lambda level, prior: effect(level // 2, prior))
    assert calibration_failures(cjs_trial, 60)


def test_the_density_is_a_sum_over_each_animals_exit():
    rows = [row for row in itertools.product([0, 1], repeat=5) if any(row)]
    freq, sex = np.arange(1, 32) % 4 + 1, np.resize(["f", "m"], 31)
    data = el.CaptureHistories(rows, freq=freq, times=TIMES, covariates={"sex": sex})
    sampler = el.CJS(survival="~ flood + sex + (1 | time)", detection=RANDOM, covariates={"flood": FLOOD})._bind(data)
    sampler.information = information = np.arange(10.0)
    linked, _, nuts = sampler.new_state(np.random.default_rng(1))
    effect_sd = 2 * 0.5 / (GAP * (1 - 0.5 ** (1 / GAP)))  # 2, over the slope of a gap's logit in a unit's

    def exact(z):
        total = np.log(expit(z[0]) ** GAP * expit(-z[0])) + np.log(expit(z[3]) * expit(-z[3]))
        total += stats.norm.logpdf(z[1:3], 0, effect_sd).sum()
        deviations = []
        for (log_sd, *levels), known in zip(z[4:].reshape(2, 5), information.reshape(2, 5), strict=True):
            sd = np.exp(log_sd)
            scale = (known[1:] + sd**-2) ** -0.5
            deviations.append(scale * levels)
            total += log_sd - 2 * sd + np.sum(stats.norm.logpdf(deviations[-1], 0, sd) + np.log(scale))
        detection = [1, *expit(z[3] + deviations[1])]
        for row, n, own in zip(rows, freq, sex, strict=True):
            middle = expit(z[0] + z[1] * (FLOOD - 0.5) + z[2] * ((own == "m") - 0.5))
            survival = expit(logit(middle**GAP) + deviations[0]) ** (1 / GAP)
            world = individuals.World(TIMES, "time", dict(enumerate(survival, 1)), detection)
            first, last = np.flatnonzero(row)[[0, -1]]
            chances = (
                world.exit_chance(first, leave, first + 1)
                * np.prod([detection[o] if row[o] else 1 - detection[o] for o in range(first + 1, leave)])
                for leave in range(last + 1, 6)
            )
            total += n * np.log(sum(chances))
        return total

    position, (gradient, spare) = nuts.position, np.zeros((2, 14))
    steps = np.random.default_rng(0).normal(0, 0.5, (4, 14))
    gaps = [grouped.linked_density(linked, position + step, spare) - exact(position + step) for step in steps]
    assert gaps == pytest.approx([gaps[0]] * 4, abs=1e-8)
    grouped.linked_density(linked, position, gradient)
    slopes = [(exact(position + h) - exact(position - h)) / 2e-5 for h in 1e-5 * np.eye(14)]
    assert gradient == pytest.approx(slopes, abs=1e-5)


def test_the_sd_and_the_bayes_factor_match_averages_over_the_prior():
    table, ringed = np.array([[9, 1, 3], [0, 2, 5], [0, 0, 10]]), np.array([40, 40, 40])
    data, rng, size = el.Recoveries(adult=table, adult_ringed=ringed), np.random.default_rng(0), 400_000
    survival, middle, sd = rng.random(size), rng.logistic(size=size), rng.exponential(0.5, size)

    def log_likelihood(recovery):
        total = 0
        for cohort in range(3):
            found = survival ** np.arange(3 - cohort)[:, None] * (1 - survival) * recovery[cohort:]
            total += table[cohort, cohort:] @ np.log(found) + (40 - table[cohort].sum()) * np.log1p(-found.sum(0))
        return total

    logs = [log_likelihood(expit(middle + scale * rng.normal(size=(3, size)))) for scale in (sd, 0)]
    weights = [np.exp(log - logsumexp(log)) for log in logs]
    fits = [el.RingRecovery(age_classes=1, recovery=r).fit(data, seed=1, progress=False) for r in (RANDOM, "~ 1")]
    row = fits[0].summary("recovery_sd").iloc[0]
    assert_matches(row, weights[0] @ sd, last_digit=0, reference_ess=1 / np.sum(weights[0] ** 2))
    varying, constant = (evidence.estimate(fit, 4000) for fit in fits)
    error = np.sqrt(varying.error**2 + constant.error**2 + np.sum(np.square(weights)))
    assert varying.log - constant.log == pytest.approx(logsumexp(logs[0]) - logsumexp(logs[1]), abs=SIGMAS * error)


@pytest.mark.parametrize(("released", "sd"), [(15, 0.3), (20_000, 0), (20_000, 0.6)])
def test_the_chains_mix_whether_or_not_the_data_fix_each_level(released, sd):
    model = el.CJS(survival=RANDOM)
    data = model.simulate(released=released, occasions=12, survival=0.7, survival_sd=sd, detection=0.5, seed=1)
    assert not model.fit(data, draws=2000, seed=1, progress=False)._convergence_warnings


@pytest.mark.parametrize("kind", [el.CJS, el.JollySeber, el.BatchMark, el.OpenCounts, el.Stopover, el.RingRecovery])
def test_every_model_simulates_fits_checks_and_saves_them(kind, tmp_path):
    other = kind._ROLES[1]
    model = kind(survival="~ sex + (1 | time)", **{other: RANDOM}, priors={"survival_sd": el.Gamma(4, 10)})
    design = {"survival": {"Intercept": 1, "sex[m]": -0.5}, other: 0.4, f"{other}_sd": 0.25}
    design |= {} if kind is el.RingRecovery else {"missed": [3]}
    data = model.simulate(groups={"sex": ["f", "m"]}, occasions=6, **design, seed=1)
    assert data.truth[f"{other}_sd"] == 0.25
    assert np.ptp(np.diff(logit(data.truth["survival"]), axis=0)) < 1e-9  # the groups share their levels

    model.fit(data, **QUICK).save(tmp_path / "fit.nc")
    fit = el.load_fit(tmp_path / "fit.nc")
    assert fit.model == model
    for name in set(data.truth) & set(fit.posterior):
        assert fit.posterior[name].shape[2:] == np.shape(data.truth[name]), name
    assert all(f"{role}_sd" in fit._repr_html_() for role in kind._ROLES)
    assert fit.prior_overlap().loc["survival_sd", "prior_mean"] == pytest.approx(0.4, abs=0.02)
    assert len(assert_presentable(fit).p_values)
    assert len(model.check_prior(data, replicates=300, seed=1).p_values)


def test_compare_weighs_a_random_effect_against_a_constant():
    model = el.CJS(survival=RANDOM)
    data = model.simulate(released=200, survival=[0.9, 0.4, 0.8, 0.3, 0.7, 0.9, 0.5], detection=0.6, seed=1)
    fits = {name: each.fit(data, seed=1, progress=False) for name, each in (("dot", el.CJS()), ("random", model))}
    table = el.compare(fits).table
    assert table.index[0] == "random"
    assert table.notna().all(axis=None)


def test_a_random_effect_has_none_of_the_warnings_of_time():
    assert (
        not el.CJS(survival=RANDOM, detection=RANDOM)
        ._bind(el.CJS().simulate(survival=0.8, detection=0.5, seed=1))
        .caveats
    )


@pytest.mark.parametrize("formula", ["~(1|time)+sex", "~ 1 + sex + ( 1 | time ) ", "~ (sex) + (1 | time) + 1"])
def test_the_term_may_stand_anywhere(formula):
    sampler = el.CJS(survival=formula)._bind(BIRDS)
    assert sampler.coords["survival_term"] == ["Intercept", "sex[m]"]
    assert "survival_sd" in sampler.variables


def test_a_bar_in_a_name_is_no_random_effect():
    sampler = el.CJS(survival="~ `wet|dry`", covariates={"wet|dry": [0, 1, 1]})._bind(BIRDS)
    assert "survival_sd" not in sampler.variables


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: el.CJS(survival="~ (1 | site)"), "random effect of 'site', but only time"),
        (lambda: el.CJS(survival="~ (1 | Time)"), "random effect of 'Time', but only time"),
        (lambda: el.CJS(survival="~ (x | time)"), "random slope"),
        (lambda: el.CJS(survival="~ 1 | time"), "a term of its own, in brackets"),
        (lambda: el.CJS(survival="~ sex * (1 | time)"), "a term of its own, in brackets"),
        (lambda: el.CJS(survival="~ sex:(x + (1 | time) + y)"), "a term of its own, in brackets"),
        (lambda: el.CJS(survival="~ (1 || time)"), "a term of its own, in brackets"),
        (lambda: el.CJS(survival="~ (1 | time) + (1 | time)"), "more than once"),
        (lambda: el.CJS(survival="~ time + (1 | time)"), "both as a fixed term and as a random effect"),
        (lambda: el.CJS(survival="~ 0 + (1 | time)"), "drops the intercept"),
        (lambda: el.CJS(survival="~ sex", priors={"survival_sd": el.Gamma(1, 1)}), "no use without a random effect"),
        (lambda: el.CJS(survival=RANDOM, priors={"survival_sd": el.Beta(1, 1)}), "must be an el.Gamma"),
        (lambda: el.CJS(survival=RANDOM, covariates={"time": [1, 2, 3]})._bind(BIRDS), "a covariate has that name"),
        (lambda: el.CJS(detection=RANDOM)._bind(el.CaptureHistories(["11", "10"])), "too few surveys"),
        (lambda: el.CJS().simulate(survival_sd=0.3), "no use without a random effect"),
        (lambda: el.CJS(survival=RANDOM).simulate(survival_sd=-1), "cannot be negative"),
        (lambda: el.CJS(survival=RANDOM).simulate(survival=[0.5] * 7, survival_sd=1), "gives every probability"),
        (lambda: el.CJS(survival=RANDOM).simulate(survival={"Intercept": 0, "sd": 1}), "argument of its own"),
    ],
)
def test_bad_input_is_explained(attempt, message):
    with pytest.raises((ValueError, TypeError), match=message):
        attempt()
