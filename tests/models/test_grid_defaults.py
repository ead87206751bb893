"""Proof 4, in brief: the default priors on populations that they did not make. benchmarks/defaults.py has more."""

import numpy as np
import pytest
from scipy import stats
from support import individuals, worlds
from support.calibration import FALSE_ALARM, SIGMAS, assert_mean
from support.points import OPEN_PRIORS, Point, differentiate

import ecolab as el
from ecolab.models.grid.entry_prior import draw_entry, new_recruits
from ecolab.models.grid.recruits import weigh_recruits

QUICK = {"draws": 400, "warmup": 300, "chains": 2, "seed": 1, "progress": False}


def steady(size, survival, detection, occasions, rng):
    """Histories of a population in which arrivals balance departures, and the number present at the start."""
    arrival = np.repeat(range(occasions), rng.poisson(size * np.append(1, np.full(occasions - 1, 1 - survival))))
    since = np.arange(occasions) - arrival[:, None]
    present = (since >= 0) & (since < rng.geometric(1 - survival, len(arrival))[:, None])
    seen = present & (rng.random(present.shape) < detection)
    return el.CaptureHistories(seen[seen.any(axis=1)].astype(float)), present[:, 0].sum()


def covers_the_start(model, design, surveys):
    """Whether the intervals for the first abundance hold the truth as often as 90% intervals might."""
    held = 0
    for rng in np.random.default_rng(0).spawn(surveys):
        data, truth = steady(*design, rng)
        low, high = model.fit(data, **QUICK).posterior["abundance"][..., 0].quantile([0.025, 0.975])
        held += low <= truth <= high
    return stats.binom.cdf(held, surveys, 0.9) > FALSE_ALARM


@pytest.mark.parametrize("entry", ["time", "constant"])
@pytest.mark.parametrize(
    ("design", "surveys"), [((100, 0.95, 0.1, 20), 30), ((100_000, 0.85, 0.01, 8), 12)], ids=["steady", "huge"]
)
def test_the_defaults_cover_the_number_present_at_the_start(entry, design, surveys):
    assert covers_the_start(el.JollySeber(entry=entry), design, surveys)


def test_those_of_the_first_release_did_not():
    assert not covers_the_start(el.JollySeber(defaults="0.1"), (100, 0.95, 0.1, 20), 30)


def test_a_large_population_with_few_recaptures_is_not_pulled_down():
    data = el.JollySeber().simulate(
        population=10**6, entry=[0.44, *[0.08] * 7, 0], survival=0.8, detection=0.003, seed=1
    )
    for defaults, holds in (("0.2", True), ("0.1", False)):
        draws = np.log(el.JollySeber(defaults=defaults).fit(data, **QUICK).posterior["superpopulation"])
        assert (abs(draws.mean() - np.log(data.truth["superpopulation"])) < SIGMAS * draws.std()) == holds


def test_the_density_of_the_prior_for_large_catches_is_that_of_its_draws():
    """With a normalised density p and any other, q, the mean of q / p over draws from p is 1."""
    rng, times = np.random.default_rng(0), np.array([0.0, 1, 3, 4, 5])
    recruits = new_recruits(times, np.ones(5), np.ones(5, dtype=bool), catch=200)
    assert min(recruits.log_mixing.shape) > 3
    points = np.log(draw_entry(recruits, np.ones((4000, 5)), rng))
    ours, ratios = np.array([weigh_recruits(recruits, point.copy()) for point in points]), np.diff(points)
    for width in (0.1, 0.3):
        other = stats.multivariate_normal(ratios.mean(axis=0), width * np.cov(ratios.T))
        assert_mean(np.exp(other.logpdf(ratios) - ours), 1)


def test_the_gradient_of_the_prior_for_large_catches():
    rows = [".11.010", ".10.101", ".01.110", ".00.011"]
    point = Point(el.JollySeber(priors=OPEN_PRIORS), el.CaptureHistories(rows, freq=[90, 80, 70, 60]), seed=0)
    assert point.sampler.layout.recruits.log_mixing.size > 1
    slope = differentiate(point.density, point.position)
    point.density()
    np.testing.assert_allclose(point.gradient, slope, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("entry", ["time", "constant"])
def test_simulate_draws_entry_from_the_prior_that_the_manual_states(entry):
    model, times, rng = el.JollySeber(entry=entry), [0, 1, 2, 4, 5, 5.5], np.random.default_rng(0)
    world = individuals.World(times, "constant", {0: 0.7}, [0, 1, 0, 1, 1, 0])
    design = {"times": times, "missed": [1, 3, 6], "survival": 0.7, "detection": 1, "population": 3000}
    ours = [model.simulate(**design, seed=rng).truth["entry"] for _ in range(400)]
    theirs = [worlds.draw_entry(model, world, rng) for _ in range(2000)]
    assert stats.ks_2samp(ours, theirs).pvalue.min() > FALSE_ALARM / 7


def test_a_closed_removal_reports_no_survival_or_stay():
    catch = [260, 141, 97, 50]
    fit = el.BatchMark().fit(el.BatchMarks(catch, None, removed=catch, secondary=[4]), **QUICK)
    assert not {"survival", "stay"} & set(fit.posterior)
    assert "Survival is" not in repr(fit) + fit._repr_html_()
    assert fit.check().passed
    with pytest.raises(el.DataError, match="closed population has no recruitment"):
        fit.recruitment_rate()


def test_a_prior_on_survival_stays_per_unit_and_the_card_says_what_it_implies():
    model = el.CJS(priors={"survival": el.Beta.between(0.8, 0.95)})
    data = model.simulate(times=[0, 7, 14, 21], time_unit="day", survival=0.9, detection=0.5, seed=1)
    fit = model.fit(data, **QUICK)
    assert np.quantile(fit._prior_entries(20_000)["survival"], [0.025, 0.975]) == pytest.approx([0.8, 0.95], abs=0.005)
    assert f"7 days, it implies a survival between {0.8**7:.2g} and {0.95**7:.2g}" in fit._repr_html_()


def test_many_thinly_informed_survivals_are_flagged():
    def flagged(*design):
        fit = el.JollySeber(survival="time").fit(steady(*design, np.random.default_rng(0))[0], **QUICK)
        return any("(1 | time)" in message for message in fit.warnings)

    assert flagged(100, 0.95, 0.1, 20)
    assert not flagged(1000, 0.6, 0.5, 6)


def test_the_recruitment_rate_and_removals_of_batch_marks():
    """With survival 0.6 and half of the unmarked caught, these entries make the unmarked go 10 : 10 : 7."""
    entering = np.array([1000, 700, 400, 0]) / 0.6 * 100
    design = {"population": round(entering.sum()), "entry": entering / entering.sum(), "occasions": 3}
    data = el.BatchMark().simulate(**design, survival=0.6, detection=0.5, removal=[0.1, 0.3, 0.0], seed=1)
    fit = el.BatchMark().fit(data, **QUICK)
    for table, truth in ((fit.recruitment_rate(), [0.4, 0.1, 0.25]), (fit.removal_probability(), [0.1, 0.3, 0])):
        assert np.all(np.abs(table["mean"] - truth) < table["97.5%"] - table["2.5%"])  # about four sds
        assert np.all(table["97.5%"] - table["2.5%"] < 0.06)


def test_defaults_must_name_a_release():
    with pytest.raises(ValueError, match=r"defaults must be one of '0.1', '0.2'; got 0.1"):
        el.CJS(defaults=0.1)
