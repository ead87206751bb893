"""The count models on populations that were not drawn from their priors, and against outside values."""

import dataclasses
import runpy

import numpy as np
import pytest
from support.calibration import SIGMAS, assert_mean

import ecolab as el
from ecolab.models.counts.roughness import observed_variation, stretches

RANDOM = "~ (1 | time)"
KNOWN = {"detection": el.Beta(300, 700)}
SHORT = {"draws": 300, "warmup": 250, "chains": 1, "seed": 1, "progress": False}
SEVERAL = [el.HierarchicalCounts(priors=KNOWN), el.SeasonalCounts(periods=(4, 1), priors=KNOWN)]


def steady(sizes, rng, cv=0.0, occasions=13, survival=0.8):
    """The counts, and each series' superpopulation. Detection is 0.3 on average."""
    present = [rng.poisson(sizes)]
    arrivals = rng.poisson(np.multiply(sizes, 1 - survival), (occasions - 1, len(sizes)))
    for new in arrivals:
        present.append(rng.binomial(present[-1], survival) + new)
    counts = rng.binomial(np.transpose(present), 0.3 * np.exp(rng.normal(0, cv, (len(sizes), occasions))))
    return counts, present[0] + arrivals.sum(axis=0)


def holds(draws, truth):
    return (draws.min(("chain", "draw")) < truth).all() and (truth < draws.max(("chain", "draw"))).all()


@pytest.mark.parametrize("name", ["hier", "seas"])
def test_against_jags(shared, name):
    outside = runpy.run_path(shared / "references" / "trees.py")
    model, data = outside["case"](name)
    fit = dataclasses.replace(model, defaults="0.1").fit(data, draws=1000, seed=1, progress=False)
    for entry, (mean, sd, error, sd_error) in outside["REFERENCE"][name].items():
        row = fit.summary(entry).iloc[0]
        own = row["sd"] / row["ess_bulk"] ** 0.5
        assert abs(row["mean"] - mean) < SIGMAS * np.hypot(error, own), entry
        assert abs(row["sd"] - sd) < SIGMAS * np.hypot(sd_error, own), entry


@pytest.mark.parametrize("model", SEVERAL, ids=repr)
def test_level_counts_are_not_taken_for_a_closed_population(model):
    counts, truth = steady([100, 200, 400], np.random.default_rng(0))
    assert holds(model.fit(el.Counts(counts), **SHORT).posterior["superpopulation"], truth)
    before = dataclasses.replace(model, defaults="0.1").fit(el.Counts(counts), **SHORT)
    assert (before.posterior["superpopulation"].median(("chain", "draw")) < truth / 2).all()


def test_series_of_very_different_sizes_are_all_served():
    sizes = np.array([20, 2000, 200_000])
    counts, _ = steady(sizes, np.random.default_rng(0), occasions=4)
    fit = el.HierarchicalCounts(priors=KNOWN).fit(el.Counts(counts), **SHORT | {"draws": 100})
    assert holds(fit.posterior["abundance"].isel(occasion=0), counts[:, 0] / 0.3)
    assert "default prior on the intensity" not in "".join(fit.warnings)


def test_how_often_counts_are_called_rough():
    rng, times = np.random.default_rng(0), np.arange(20.0)

    def share(cv):
        series = steady([700] * 60, rng, cv, len(times))[0]
        return np.mean([observed_variation(list(stretches(times, 1.0 * y, times + 1 > 0))) > 0 for y in series])

    assert share(0.0) <= 0.05
    assert share(0.15) >= 0.9


@pytest.mark.parametrize("model", [el.OpenCounts(priors=KNOWN), *SEVERAL], ids=repr)
def test_rough_counts_are_sent_to_the_random_effect(model):
    sizes = [1000] if isinstance(model, el.OpenCounts) else [700, 1000]
    clean, rough = (el.Counts(steady(sizes, np.random.default_rng(0), cv, 20)[0].squeeze()) for cv in (0, 0.15))
    remedy, settings = 'detection="~ (1 | time)"', SHORT | {"draws": 100, "warmup": 150}
    assert remedy not in "".join(model.fit(clean, **settings).warnings)
    fit = model.fit(rough, **settings)
    assert remedy in "".join(fit.warnings)
    assert remedy in fit.check().verdict
    mended = dataclasses.replace(model, detection=RANDOM).fit(rough, **settings)
    assert remedy not in "".join(mended.warnings) + mended.check().verdict
    assert holds(mended.posterior["detection_sd"], 0.15 / 0.7)


def test_counts_are_not_called_rough_when_a_covariate_explains_them():
    rng = np.random.default_rng(0)
    nets = rng.integers(2, 6, 20)
    counts = rng.binomial(steady([3000], rng, occasions=20)[0][0], nets / 6)
    model = el.OpenCounts(detection="~ log(nets)", covariates={"nets": nets}, priors={"detection": el.Beta(18, 82)})
    assert "(1 | time)" not in "".join(model.fit(el.Counts(counts), **SHORT | {"draws": 100}).warnings)


def test_simulate_scatters_detection_and_counts_only_animals_that_a_survey_could_meet():
    model = el.HierarchicalCounts(detection="~(1|time)")
    assert model == el.HierarchicalCounts(detection=RANDOM)
    shares = {"entry": [[0.25] * 4] * 400, "exit": [[0.5, 0.25, 0.125, 0.125]] * 400}  # half leave in each interval
    data = model.simulate(
        series=400, occasions=3, population=80_000, detection=0.5, detection_sd=0.4, missed=[1, 3], **shares, seed=1
    )
    seen = data.counts[:, 1] / data.truth["abundance"][:, 1]
    assert_mean(np.log(seen / (1 - seen)) ** 2, 0.4**2)
    np.testing.assert_array_equal(data.truth["superpopulation"], data.truth["abundance"][:, 1])
    assert data.truth["detection_sd"] == 0.4
