"""The three proofs for formulas and groups: enumeration, calibration against individuals, and outside values."""

import itertools

import numpy as np
import pytest
from scipy.special import expit, logit
from support import individuals
from support.calibration import assert_matches, calibration_failures, short_chain
from support.worlds import OPEN_PRIORS, PRIORS, TIMES, draw_entry, without_surveys

import ecolab as el
from ecolab.models.formulas import model as formula_model
from ecolab.models.grid import grouped
from ecolab.models.recovery import yearly_kernel

FLOOD, TRAPS = np.array([0.0, 1, 1, 0]), np.array([1.0, 3, 2, 0.5, 2])
COVARIATES = {"flood": FLOOD, "traps": TRAPS}
EFFECTS = {"survival_effect": el.Normal(0.2, 0.7), "detection_effect": el.Normal(0, 0.5)}
SEXES = ("f", "m")
REPLICATES = 300


def regress(rng, a, b, effect, *terms):
    """Effects and probabilities, when the probability at the terms' means has a Beta prior."""
    terms = np.broadcast_arrays(*terms)
    slopes = rng.normal(effect.location, effect.scale, len(terms))
    intercept = logit(rng.beta(a, b)) - slopes @ [term.mean() for term in terms]
    return [intercept, *slopes], expit(intercept + np.tensordot(slopes, terms, 1))


def two_worlds(rng, first_visit=0):
    """Survival is "~ flood + sex", and detection "~ traps"."""
    truth = {}
    truth["survival_effect"], survival = regress(rng, 6, 2, EFFECTS["survival_effect"], FLOOD, [[0], [1]])
    truth["detection_effect"], detection = regress(rng, 3, 4, EFFECTS["detection_effect"], TRAPS[first_visit:])
    worlds = [
        individuals.World(TIMES, "time", dict(enumerate([own[0], *own])), [1] * first_visit + list(detection))
        for own in survival
    ]
    truth |= {"survival": survival, "detection": detection}
    if not first_visit:
        truth["intensity"] = rng.gamma(20, 5, 2)
    return worlds, truth


def with_formulas(kind, priors, **options):
    return kind(
        survival="~ flood + sex", detection="~ traps", covariates=COVARIATES, priors=priors | EFFECTS, **options
    )


def cjs_trial(rng):
    worlds, truth = two_worlds(rng, first_visit=1)
    (hens, freq), (cocks, more) = (individuals.cohort_histories(world, 20, 0.2, rng) for world in worlds)
    sex = np.repeat(SEXES, [len(hens), len(cocks)])
    data = el.CaptureHistories(np.vstack([hens, cocks]), freq=freq + more, times=TIMES, covariates={"sex": sex})
    return truth, short_chain(with_formulas(el.CJS, PRIORS), data, rng, thin=4)


def histories(world, intensity, group, rng):
    matrix, freq, numbers = individuals.open_histories(world, intensity, 0.15, rng)
    return el.CaptureHistories(matrix, freq=freq, times=TIMES) if freq else None, numbers


def batches(world, intensity, group, rng):
    """One group has removals and the other is partly released unmarked, so their latent states differ in kind."""
    arrays, numbers = individuals.batch_counts(world, intensity, *[(0.2, 0), (0, 0.4)][group], rng)
    return el.BatchMarks(**arrays, times=TIMES) if arrays["unmarked"].any() else None, numbers


def counts(world, intensity, group, rng):
    seen = np.zeros(len(TIMES))

    def on_capture(animal, visit):
        seen[visit] += 1
        return True

    numbers = individuals.open_survey(world, intensity, on_capture, rng)
    return el.Counts(without_surveys(seen, [2] * group), times=TIMES), numbers


def open_trial(model, survey, thin, draw=two_worlds):
    def trial(rng):
        worlds, truth = draw(rng)
        for world in worlds:
            world.entry = draw_entry(model, world, rng)
        truth["entry"] = np.array([world.entry for world in worlds])
        parts, numbers = zip(*(survey(worlds[g], truth["intensity"][g], g, rng) for g in range(2)), strict=True)
        if any(part is None for part in parts):
            return None
        truth |= {name: np.array([own[name] for own in numbers]) for name in numbers[0]}
        truth["total_superpopulation"] = truth["superpopulation"].sum()
        data = el.Groups(dict(zip(SEXES, parts, strict=True)), by="sex")
        return truth, short_chain(model, data, rng, warmup=100, thin=thin)

    return trial


def shared_worlds(rng):
    """Survival is "~ Age", and both groups share a detection for each occasion."""
    effects, by_age = regress(rng, 6, 2, EFFECTS["survival_effect"], np.arange(1.0, 5))
    truth = {"survival_effect": effects, "survival": by_age, "detection": rng.beta(3, 4, 5)}
    truth["intensity"] = rng.gamma(20, 5, 2)
    survival = dict(enumerate([by_age[0], *by_age]))
    return [individuals.World(TIMES, "age", survival, list(truth["detection"])) for _ in SEXES], truth


WINTER = np.array([0.0, 2, -1, 1, 0.5])


def recovery_trial(rng):
    """Survival is "~ Age + winter + sex" over three age classes, and recovery has a value for each year."""
    truth = {"recovery": rng.beta(3, 5, 5), "adult_ages": rng.dirichlet([1, 1], 2)}
    terms = np.arange(1.0, 4), WINTER[:, None], np.arange(2)[:, None, None]
    truth["survival_effect"], truth["survival"] = regress(rng, 4, 3, EFFECTS["survival_effect"], *terms)
    parts = {}
    for sex, survival, ages in zip(SEXES, truth["survival"], truth["adult_ages"], strict=True):
        tables = {"young": np.zeros((4, 5)), "adult": np.zeros((4, 5))}
        for (ringed_as, table), cohort in itertools.product(tables.items(), range(4)):
            for age in [0] * 30 if ringed_as == "young" else 1 + rng.choice(2, 30, p=ages):
                year = cohort
                while year < 5 and rng.random() < survival[year, min(age + year - cohort, 2)]:
                    year += 1
                if year < 5 and rng.random() < truth["recovery"][year]:
                    table[cohort, year] += 1
        parts[sex] = el.Recoveries(**tables, young_ringed=[30] * 4, adult_ringed=[30] * 4)
    model = el.RingRecovery(
        age_classes=3,
        survival="~ Age + winter + sex",
        recovery="time",
        covariates={"winter": WINTER},
        priors={"survival": el.Beta(4, 3), "recovery": el.Beta(3, 5), "survival_effect": EFFECTS["survival_effect"]},
    )
    return truth, short_chain(model, el.Groups(parts, by="sex"), rng, warmup=100, thin=3)


BY_AGE = el.JollySeber(
    survival="~ Age", detection="time", priors=OPEN_PRIORS | {"survival_effect": EFFECTS["survival_effect"]}
)
TRIALS = {
    "CJS": cjs_trial,
    "JollySeber": open_trial(with_formulas(el.JollySeber, OPEN_PRIORS), histories, thin=3),
    "JollySeber, shared": open_trial(BY_AGE, histories, thin=3, draw=shared_worlds),
    "BatchMark": open_trial(with_formulas(el.BatchMark, OPEN_PRIORS), batches, thin=6),
    "OpenCounts": open_trial(with_formulas(el.OpenCounts, OPEN_PRIORS, defaults="0.1"), counts, thin=4),
    "RingRecovery": recovery_trial,
}


@pytest.mark.parametrize("trial", TRIALS.values(), ids=TRIALS)
def test_formulas_are_calibrated(trial):
    assert not calibration_failures(trial, REPLICATES)


def test_calibration_catches_a_planted_error(monkeypatch):
    """The planted error: each interval takes the covariate of the one after it."""
    regression = formula_model.regression

    def late(role, formula, rows, covariates, *rest):
        return regression(role, formula, rows, {**covariates, "flood": np.roll(covariates["flood"], -1)}, *rest)

    monkeypatch.setattr(formula_model, "regression", late)
    assert calibration_failures(cjs_trial, REPLICATES // 5)


def assert_density(density, linked, position, exact):
    """The kernel's density against ``exact`` of a position, up to a constant; its gradient against differences."""
    gradient, spare = np.zeros((2, len(position)))
    steps = np.random.default_rng(0).normal(0, 0.5, (4, len(position)))
    gaps = [density(linked, position + step, spare) - exact(position + step) for step in steps]
    assert gaps == pytest.approx([gaps[0]] * 4, abs=1e-8)
    density(linked, position, gradient)
    slopes = [(exact(position + h) - exact(position - h)) / 2e-5 for h in 1e-5 * np.eye(len(position))]
    assert gradient == pytest.approx(slopes, abs=1e-5)


def log_prior(coefficients, gap=1):
    """Uniform on the baseline's probability for a ``gap``, and an sd of 2 on each scaled effect on that gap's logit."""
    slope = 2 * gap * (1 - 0.5 ** (1 / gap))  # of the logit for a gap in that for a unit, where the first is 0
    return np.log(expit(coefficients[0]) ** gap * expit(-coefficients[0])) - ((slope * coefficients[1:]) ** 2).sum() / 8


@pytest.mark.parametrize(("defaults", "gap"), [("0.1", 1), ("0.2", 1.25)])
def test_the_cjs_density_is_a_sum_over_each_animals_exit(defaults, gap):
    rows = [row for row in itertools.product([0, 1], repeat=5) if any(row)]
    freq, sex = np.arange(1, 32) % 4 + 1, np.resize(SEXES, 31)
    data = el.CaptureHistories(rows, freq=freq, times=TIMES, covariates={"sex": sex})
    sampler = el.CJS(survival="~ flood + sex", detection="~ traps", covariates=COVARIATES, defaults=defaults)._bind(
        data
    )
    linked, _, nuts = sampler.new_state(np.random.default_rng(1))

    def exact(z):
        detection = [1, *expit(z[3] + z[4] * (TRAPS[1:] - TRAPS[1:].mean()) / (2 * TRAPS[1:].std()))]
        total = log_prior(z[:3], gap) + log_prior(z[3:])
        for row, n, own in zip(rows, freq, sex, strict=True):
            survival = expit(z[0] + z[1] * (FLOOD - 0.5) + z[2] * ((own == "m") - 0.5))
            world = individuals.World(TIMES, "time", dict(enumerate(survival, 1)), detection)
            first, last = np.flatnonzero(row)[[0, -1]]
            chances = (
                world.exit_chance(first, leave, first + 1)
                * np.prod([detection[o] if row[o] else 1 - detection[o] for o in range(first + 1, leave)])
                for leave in range(last + 1, 6)
            )
            total += n * np.log(sum(chances))
        return total

    assert_density(grouped.linked_density, linked, nuts.position, exact)


@pytest.mark.parametrize(("defaults", "gap"), [("0.1", 1), ("0.2", 2)])
def test_the_recovery_density_is_a_sum_over_each_birds_age_and_death(defaults, gap):
    young, adult = np.array([[5, 2, 1], [0, 4, 3]]), np.array([[3, 3, 0], [0, 2, 6]])
    data = el.Recoveries(young=young, adult=adult, young_ringed=[30, 20], adult_ringed=[25, 40], times=[0, 2, 4])
    model = el.RingRecovery(age_classes=3, survival="~ Age + Time", recovery="~ I(Age == 1)", defaults=defaults)
    linked, nuts = model._bind(data).new_state(np.random.default_rng(1))
    scaled = np.array([-1, 0, 1]) / (2 * np.std([-1, 0, 1]))

    def exact(z):
        survival = expit(z[0] + z[1] * scaled + z[2] * scaled[:, None]) ** 2
        recovery, weights = expit(z[3] + z[4] * (np.array([1, 0, 0]) - 1 / 3)), np.exp(z[5:])
        total = log_prior(z[:3], gap) + log_prior(z[3:5]) + (z[5:] - weights).sum()
        for table, ringed, shares in ((young, [30, 20], [1, 0, 0]), (adult, [25, 40], [0, *weights / weights.sum()])):
            for cohort in range(2):
                found = np.zeros(3)
                for start, death in itertools.product(range(3), range(cohort, 3)):
                    ages = np.minimum(start + np.arange(death - cohort + 1), 2)
                    *lived, died = survival[range(cohort, death + 1), ages]
                    found[death] += shares[start] * np.prod(lived) * (1 - died) * recovery[ages[-1]]
                total += table[cohort, cohort:] @ np.log(found[cohort:])
                total += (ringed[cohort] - table[cohort].sum()) * np.log(1 - found.sum())
        return total

    assert_density(yearly_kernel.linked_density, linked, nuts.position, exact)


def test_the_dippers_floods_match_quadrature(real_data):
    dippers = el.datasets.load("dipper")
    flood = np.array([0, 1, 1, 0, 0, 0])
    fit = el.CJS(survival="~ flood", covariates={"flood": flood}).fit(dippers, seed=1, progress=False)

    middle, effect, p = np.meshgrid(np.linspace(-0.5, 1, 61), np.linspace(-2, 1, 61), np.linspace(0.7, 0.995, 60))
    survival = [expit(middle + effect * (x - flood.mean())) for x in flood]
    log_weight = np.log(expit(middle) * expit(-middle)) - effect**2 / 8
    for cohort, (*again, never) in enumerate(dippers.m_array().to_numpy()[:, 1:]):
        chances = [np.prod(survival[cohort : j + 1], axis=0) * (1 - p) ** (j - cohort) * p for j in range(cohort, 6)]
        log_weight += np.tensordot(again[cohort:], np.log(chances), 1) + never * np.log1p(-sum(chances))
    weight = np.exp(log_weight - log_weight.max())
    exact = {"survival_effect[flood]": effect, "survival[1982 to 1983]": survival[1], "detection": p}
    for name, values in exact.items():
        mean = np.average(values, weights=weight)
        sd = np.average((values - mean) ** 2, weights=weight) ** 0.5
        assert_matches(fit.summary(name).iloc[0], mean, sd, last_digit=1e-4)


def test_an_intercept_alone_gives_the_plain_models_reference_values(real_data):
    mallards = el.RingRecovery(recovery="~ 1").fit(el.datasets.load("mallard_san_luis"), seed=1, progress=False)
    summary = mallards.summary()
    assert_matches(summary.loc["survival[1]"], 0.502, 0.013, last_digit=0.001)
    assert_matches(summary.loc["survival[2]"], 0.653, 0.012, last_digit=0.001)
    assert_matches(summary.loc["recovery"], 0.2024, 0.0041, last_digit=0.0001)
