"""Proof 3 for the models with counts or recoveries, their real data, and the models as a user meets them."""

import dataclasses

import numpy as np
import pytest
from support.calibration import SIGMAS, assert_matches, assert_mean

import ecolab as el
from ecolab.plots.display import MEDIA_TYPE

INVENTED = el.Counts([2, 5, 11, 19, 24, 22, 25, 17, 12, 9, 4, 2])
PRIORS = {"detection": el.Beta(10, 20), "intensity": el.Gamma(shape=10, rate=0.05)}
TINY = {"draws": 20, "warmup": 60, "chains": 2, "seed": 1, "progress": False}


def converged(model, data, names=None):
    fit = model.fit(data, seed=1, progress=False)
    summary = fit.summary(names)
    assert summary["r_hat"].max() <= 1.01
    assert summary[["ess_bulk", "ess_tail"]].min(axis=None) >= 400
    return fit, summary


def test_invented_counts_against_jags():
    _, summary = converged(el.OpenCounts(priors=PRIORS, defaults="0.1"), INVENTED)
    assert_matches(summary.loc["survival"], 0.643, 0.062, last_digit=0.001, reference_ess=1000)
    assert_matches(summary.loc["detection"], 0.397, 0.076, last_digit=0.001, reference_ess=1000)
    assert_matches(summary.loc["superpopulation"], 146, 29, last_digit=1, reference_ess=1000)


def test_san_luis_mallards_against_quadrature(real_data):
    _, summary = converged(el.RingRecovery(age_classes=2), el.datasets.load("mallard_san_luis"))
    assert_matches(summary.loc["survival[1]"], 0.502, 0.013, last_digit=0.001)
    assert_matches(summary.loc["survival[2]"], 0.653, 0.012, last_digit=0.001)
    assert_matches(summary.loc["recovery"], 0.2024, 0.0041, last_digit=0.0001)


def test_adults_alone_say_nothing_of_the_first_year(real_data):
    mallards = el.datasets.load("mallard_midcontinent")
    fit, summary = converged(el.RingRecovery(), mallards)
    assert "No young were ringed" in fit.warnings[0]
    assert_matches(summary.loc["survival[1]"], 0.5, 12**-0.5, last_digit=0)
    adults = converged(el.RingRecovery(age_classes=1), mallards)[1].loc["survival"]
    assert_matches(summary.loc["survival[2]"], adults["mean"], last_digit=0, reference_ess=adults["ess_bulk"])


def test_red_knots_agree_with_the_published_passage_population(real_data):
    """Pelton and others (2022) give 17,247, from a model with more parameters."""
    row = converged(el.MarkResight(), el.datasets.load("red_knot"))[1].loc["superpopulation"]
    assert row["2.5%"] < 17_247 < row["97.5%"]
    assert 13_548 < row["mean"] < 22_099


def test_marbled_newts_as_counts(real_data):
    model = el.OpenCounts(survival="time", priors={"detection": el.Beta.between(0.2, 0.6)})
    converged(model, el.datasets.load("marbled_newt").to_counts())


@pytest.mark.parametrize(
    ("model", "chosen"),
    [
        (el.HierarchicalCounts, {"year": 2004, "site": ["UKBMS.1014", "UKBMS.1016", "UKBMS.1022"]}),
        (el.SeasonalCounts, {"year": [2003, 2004, 2005], "site": "NLBMS.79"}),
    ],
)
def test_gatekeepers(real_data, model, chosen):
    data = el.datasets.load("gatekeeper_butterfly").select(**chosen)
    fit, _ = converged(model(priors={"detection": el.Beta.between(0.1, 0.5)}), data, ["superpopulation", "detection"])
    assert (fit.posterior["abundance"].values >= np.nan_to_num(data.counts)).all()


def test_the_prior_share_predicts_a_refit():
    """Where the priors are firm, shifting them is nearly linear, and the local measure must match."""

    def fit_with(factor):
        mean = 0.05 / factor
        priors = {
            "detection": el.Beta(100 * (1 - mean), 100 * (1 - mean) ** 2 / mean),
            "intensity": el.Gamma(100, 0.1 / factor),
        }
        return el.OpenCounts(priors=priors).fit(INVENTED, draws=5000, seed=1, progress=False)

    fits = [fit_with(1), fit_with(1.5)]
    sizes = [np.log(fit.posterior["superpopulation"]) for fit in fits]
    error = (2 / fits[0].summary("superpopulation")["ess_bulk"].iloc[0]) ** 0.5  # relative, of a covariance
    followed = float(sizes[1].mean() - sizes[0].mean()) / np.log(1.5)
    assert np.mean([fit.prior_share() for fit in fits]) == pytest.approx(followed, abs=SIGMAS * error)
    assert f"About {fits[0].prior_share():.0%} of the superpopulation comes from the priors" in "".join(
        fits[0].warnings
    )


@pytest.mark.parametrize("model", [el.JollySeber(), el.OpenCounts(priors={"detection": el.Beta.between(0.01, 0.04)})])
def test_the_first_releases_intensity_prior_is_named_when_it_bites(model):
    model = dataclasses.replace(model, defaults="0.1")
    data = model.simulate(population=80_000, survival=0.8, detection=0.02, entry=0.3, seed=1)
    assert "doubts a population this large" in "".join(model.fit(data, draws=300, seed=1, progress=False).warnings)


RECOVERED = {
    "OpenCounts": (
        el.OpenCounts(priors={"detection": el.Beta(4000, 6000)}),
        {"population": 3000, "survival": 0.8, "detection": 0.4, "missed": [3]},
    ),
    "one population": (
        el.MarkResight(),
        {"population": 2000, "survival": 0.8, "detection": 0.3, "count_detection": 0.5, "missed": [3]},
    ),
    "two populations": (
        el.MarkResight(),
        {"population": 2000, "unmarked": 3000, "survival": 0.8, "detection": {"a": 0.2, "b": 0.4}},
    ),
    "scans": (
        el.MarkResight(),
        {"population": 1000, "unmarked": 30_000, "scanned": 500, "survival": 0.8, "detection": 0.3},
    ),
    "RingRecovery": (
        el.RingRecovery(age_classes=3),
        {"young": 5000, "times": range(0, 120, 12), "survival": [0.93, 0.96, 0.97], "recovery": 0.2},
    ),
    "HierarchicalCounts": (el.HierarchicalCounts(priors=PRIORS), {"occasions": 10}),
    "noisy sites": (
        el.HierarchicalCounts(detection="~ (1 | time)", priors=PRIORS | {"detection_sd": el.Gamma(4, 10)}),
        {"occasions": 10, "missed": [4]},
    ),
    "SeasonalCounts": (el.SeasonalCounts(periods=(8, 2), priors=PRIORS), {"series": [2001, 2002], "occasions": 24}),
}


@pytest.mark.parametrize(("model", "design"), RECOVERED.values(), ids=RECOVERED)
def test_a_fit_recovers_what_simulate_made_and_survives_saving(model, design, tmp_path):
    data = model.simulate(**design, seed=1)
    fit = model.fit(data, draws=250, warmup=300, chains=2, seed=1, progress=False)
    for name in {
        "survival",
        "detection",
        "detection_sd",
        "recovery",
        "superpopulation",
        "marked_superpopulation",
    } & set(data.truth):
        draws = fit.posterior[name]
        assert (abs(draws.mean(("chain", "draw")) - data.truth[name]) < SIGMAS * draws.std(("chain", "draw"))).all()
    fit.save(tmp_path / "fit.nc")
    loaded = el.load_fit(tmp_path / "fit.nc")
    assert (type(loaded), loaded.data, repr(loaded)) == (type(fit), data, repr(fit))
    assert loaded.plot().to_dict() == fit.plot().to_dict()
    assert "<img" in loaded._repr_html_()
    for chart in (data.plot(), el.plots.traces(loaded), el.plots.prior_posterior(loaded)):
        assert chart._repr_mimebundle_()[0][MEDIA_TYPE]["datasets"]


@pytest.mark.parametrize(("model", "design"), RECOVERED.values(), ids=RECOVERED)
def test_the_monitor_shows_the_same_draws_in_any_batches(model, design, monkeypatch):
    from support.toy import until

    data = model.simulate(**design, seed=1)
    whole = model.fit(data, **TINY | {"draws": 8}).extend(12, progress=False)
    monkeypatch.setattr("ecolab.sampling.run.BATCH_SECONDS", 1e-9)
    monitor = el.widgets.Monitor(model, data, draws=20, warmup=60, chains=2, seed=1)
    assert monitor.wait().posterior.identical(whole.posterior)
    until(lambda: not monitor._painting)
    assert "error" not in dict(monitor._view["notices"])
    assert len(monitor._tables) >= 5
    assert all(monitor._tables.values())


def test_simulate_draws_the_ordered_centre_from_its_prior():
    centre = el.PolyaTree(entry=el.Normal(el.Normal(5, 2), 1), exit=el.Normal(el.Normal(6, 1), 1), concentration=1e6)
    model = el.HierarchicalCounts(centre=centre)
    ours = [
        model.simulate(series=1, times=range(-5, 16), seed=seed).truth["entry"][0] @ np.arange(-5.5, 16)
        for seed in range(400)
    ]
    entry, leaving = np.random.default_rng(0).normal([5, 6], [2, 1], (10**6, 2)).T
    for power in (1, 2):
        assert_mean(np.array(ours) ** power, (entry[entry < leaving] ** power).mean())


def test_the_tree_stops_where_arrivals_are_even_and_splits_where_they_are_not():
    entry = np.concatenate([[0], np.ones(16), [16], np.zeros(15), [0]]) / 32
    model = el.SeasonalCounts(periods=(16, 4), stopping=0.3, priors={"detection": el.Beta(80, 20)})
    data = model.simulate(
        series=1, occasions=33, population=3000, detection=0.8, entry=[entry], exit=el.Laplace(60, 2), seed=1
    )
    fit = model.fit(data, draws=300, chains=2, seed=1, progress=False)
    stopped = fit.stopping()["entry"].droplevel("series")
    assert stopped["1 to 17"] > 0.3 > stopped["17 to 33"]
    assert el.plots.stopping(fit)._repr_mimebundle_()[0][MEDIA_TYPE]["concat"]


SPARSE = {
    "one animal": (el.OpenCounts(), el.Counts([0, 1, 0])),
    "one occasion": (el.OpenCounts(), el.Counts([7])),
    "all zero": (el.OpenCounts(priors=PRIORS), el.Counts([0, 0, 0])),
    "wild": (el.OpenCounts(), el.Counts([0, 900, 0, 0, 700, 1])),
    "one bird": (el.MarkResight(), el.MarkResightCounts(["01"], counts=[0, 0])),
    "no recoveries": (el.RingRecovery(age_classes=5), el.Recoveries(young=[[0, 0]], young_ringed=[3])),
    "all recovered": (el.RingRecovery(), el.Recoveries(young=[[9, 0]], young_ringed=[9])),
    "two occasions": (el.HierarchicalCounts(), el.Counts([[1, 0], [0, 3]])),
    "one year": (el.SeasonalCounts(periods=[2]), el.Counts([0, 0, 1, 0, 0])),
}


@pytest.mark.parametrize(("model", "data"), SPARSE.values(), ids=SPARSE)
def test_extreme_data_give_a_finite_fit_with_a_warning(model, data):
    for seed in range(3):
        fit = model.fit(data, draws=50, warmup=200, chains=2, seed=seed, progress=False)
        assert all(np.isfinite(array).all() for array in fit.posterior.values())
        assert fit.warnings


TWO = el.Counts([[1, 2, 3], [0, 0, 0]], series={"site": ["a", "b"]})
SEEN = [[1, 0], [1, 1]]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: el.OpenCounts(survival="age"), "do not show how long"),
        (lambda: el.OpenCounts().fit(TWO), "takes one series"),
        (lambda: el.OpenCounts().fit(el.Counts([10**6, 10**6])), "at most 1,000,000"),
        (lambda: el.HierarchicalCounts().fit(TWO), "No animal was counted in series b"),
        (lambda: el.HierarchicalCounts(timing_by="sex", priors=PRIORS).fit(TWO), "no covariate 'sex'; they have site"),
        (lambda: el.SeasonalCounts(priors=PRIORS).fit(TWO), "Give periods in the data's unit"),
        (lambda: el.SeasonalCounts(periods=(7, 28)), "longest to the shortest"),
        (lambda: el.SeasonalCounts(detection="time"), "detection must be one of 'constant', '~ "),
        (lambda: el.SeasonalCounts(priors={"detection_sd": el.Gamma(1, 1)}), "no use without a random effect"),
        (lambda: el.HierarchicalCounts().simulate(detection_sd=0.2), "needs a model with a random effect"),
        (lambda: el.HierarchicalCounts(detection="~ (1 | time)").simulate(detection_sd=-1), "cannot be negative"),
        (lambda: el.HierarchicalCounts().fit(el.Counts([3, np.nan])), "two occasions with a survey"),
        (lambda: el.RingRecovery(age_classes=0), "at least 1"),
        (lambda: el.RingRecovery().simulate(times=[1, 2, 5]), "evenly spaced"),
        (lambda: el.MarkResightCounts(SEEN), "Give either counts="),
        (lambda: el.MarkResightCounts(SEEN, counts=[1, 2, 3]), "2 occasions, but counts has 3"),
        (lambda: el.MarkResightCounts({"a": SEEN, "b": SEEN}, unmarked=[1, 2]), "counted_by must say"),
        (lambda: el.MarkResightCounts({"a": SEEN, "b": SEEN[:1]}, counts=[1, 2]), "a row for each animal"),
        (lambda: el.MarkResightCounts(SEEN, scans={"checked": [3], "marked": [4]}), "4 marked among 3"),
        (
            lambda: el.MarkResight().fit(el.MarkResightCounts(SEEN, scans={"checked": [3], "marked": [0]})),
            "nothing bounds",
        ),
    ],
)
def test_bad_requests_name_the_cause(make, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        make()
