"""The two stopover models as a user meets them."""

import numpy as np
import pandas as pd
import pytest
import vl_convert
from support.calibration import SIGMAS

import ecolab as el
from ecolab.models.stopover.fit import highest_density

QUICK = {"draws": 60, "warmup": 30, "chains": 2, "seed": 1, "threads": 1, "progress": False}
NEWT_MODEL = el.Stopover(survival="~ week", covariates={"week": range(22)})
CLUSTERS = [
    {"share": [0.7, 0.3], "arrival": el.Normal(5, 1), "stay": el.Gamma(25, 10), "arrival_effect": 1},
    {"share": [0.3, 0.7], "arrival": el.Normal(2, 0.6), "stay": el.Gamma(100, 20), "arrival_effect": 1},
]


@pytest.fixture(scope="module")
def newts():
    return NEWT_MODEL.fit(el.datasets.load("great_crested_newt_simulated"), **QUICK | {"draws": 200})


@pytest.fixture(scope="module")
def warblers():
    return el.Stopover().fit(el.datasets.load("reed_warbler_simulated"), seed=1, threads=1, progress=False)


@pytest.fixture(scope="module")
def sites():
    seasons = [
        (site, year) for site in ("east", "west") for year in range(2001, 2007) if (site, year) != ("west", 2003)
    ]
    rows = [(site, year, time + year % 3 / 4, 1 + time % 2) for site, year in seasons for time in range(1, 10)]
    data = el.MultiSiteStopover().simulate(
        visits=pd.DataFrame(rows, columns=["site", "year", "time", "effort"]),
        covariates={"year": range(2001, 2007), "warmth": [0, 1, -1, 0.5, -0.5, 1.5]},
        intensity=[60, 40],
        detection=[0.6, 0.45],
        effort_effect=0.3,
        clusters=CLUSTERS,
        time_unit="week",
        seed=1,
    )
    return el.MultiSiteStopover().fit(data, **QUICK | {"draws": 150})


def assert_near_truth(fit, names):
    for name in names:
        draws = fit.posterior[name]
        distance = np.abs(draws.mean(["chain", "draw"]) - fit.data.truth[name])
        assert (distance < SIGMAS * draws.std(["chain", "draw"])).all(), name


def test_the_warbler_replica_converges_near_its_truth(warblers):
    assert_near_truth(warblers, ["population", "superpopulation", "survival", "detection", "stay", "abundance"])
    table = warblers.summary(warblers._headline)
    assert table["r_hat"].max() <= 1.01
    assert table["ess_bulk"].min() >= 400


def test_the_shares_and_the_density_agree(warblers):
    posterior, times = warblers.posterior, np.linspace(3, 9, 601)
    assert np.allclose(posterior["entry"].sum("grid_interval"), 1)
    assert np.allclose(posterior["exit"].sum("grid_interval"), 1)
    assert np.allclose(posterior["stay"], -1 / np.log(posterior["survival"]))
    between = posterior["entry"].isel(grid_interval=slice(3, 9)).sum("grid_interval")
    area = np.trapezoid(warblers.arrival_density(times)["mean"], times)
    assert abs(area - between.mean()) < SIGMAS * between.std() / 1000**0.5


def test_the_highest_density_region(warblers):
    points = np.linspace(-6, 26, 32001)
    region = highest_density(points, (el.Normal(0, 1).pdf(points) + el.Normal(20, 1).pdf(points)) / 2, 0.95)
    assert np.allclose(region, [(-1.96, 1.96), (18.04, 21.96)], atol=0.002)
    pieces = [np.linspace(*ends, 100) for ends in warblers.arrival_region(0.8)]
    assert len(pieces) > 2
    assert sum(np.trapezoid(warblers.arrival_density(t)["mean"], t) for t in pieces) == pytest.approx(0.8, abs=0.01)


def test_the_stays_of_caught_and_uncaught_animals_make_up_the_whole(warblers):
    """The table comes from drawing animals afterwards, and the posterior from the kernel's own sums."""
    table, posterior = warblers.stays(), warblers.posterior
    assert np.allclose(table.drop(columns="mean stay").sum(axis=1), 1)
    assert table.loc["caught", 0] == 0
    uncaught = posterior["population"] - warblers.data.n_animals
    never_present = (posterior["population"] - posterior["superpopulation"]) / uncaught
    assert abs(table.loc["uncaught", 0] - never_present.mean()) < SIGMAS * never_present.std() / 500**0.5
    caught = float((1 - uncaught / posterior["population"]).mean())
    whole = table["mean stay"] @ [caught, 1 - caught]
    assert abs(whole - posterior["stay"].mean()) < SIGMAS * posterior["stay"].std() / 250**0.5


def test_each_animal_comes_before_its_first_capture_and_leaves_after_its_last(warblers):
    data, draws = warblers.data, warblers.animal_draws(50)
    first, last = (data.times[occasion[draws["record"]]] for occasion in data._first_and_last())
    assert dict(draws.sizes) == {"draw": 50, "animal": data.n_animals}
    assert (draws["arrival"] <= first).all()
    assert (draws["departure"] >= last).all()


def test_the_abundance_curve_runs_through_the_abundance_on_the_occasions(warblers):
    """Just beside an occasion the curve comes from a census of its own."""
    times, table = warblers.data.times, warblers.summary("abundance")
    assert np.allclose(warblers.abundance_curve(times), table[["mean", "2.5%", "97.5%"]])
    for shift in (-1e-6, 1e-6):
        draws = warblers._abundance_at(times + shift)
        error = SIGMAS * table["sd"] * (1 / len(draws) + 1 / table["ess_bulk"]) ** 0.5
        assert (abs(draws.mean(axis=0) - table["mean"]) < error).all()
        assert (abs(draws.std(axis=0) - table["sd"]) < error).all()
    assert (warblers.abundance_curve([1e4, -1e4]) == 0).all(axis=None)
    with pytest.raises(ValueError, match="times"):
        warblers.abundance_curve([np.nan])


def test_groups_are_compared(newts):
    table, animals = newts.compare_groups("sex"), newts.animal_times()
    assert table.loc[("arrival", "female - male"), "chance above 0"] > 0.9
    assert table.loc[("arrival", "male"), "mean"] == pytest.approx(animals.groupby("sex")["arrival"].mean()["male"])
    with pytest.raises(el.DataError, match="no covariate 'age'"):
        newts.compare_groups("age")


def test_the_unit_of_time_changes_nothing_but_the_times(newts):
    data = el.CaptureHistories(newts.data.matrix, times=100 + 7 * newts.data.times)
    assert np.allclose(
        np.array(NEWT_MODEL._bind(data).members[0].prior[:3]),
        np.array(newts._sampler.members[0].prior[:3]) * [7, 1, 49] + [100, 0, 0],
    )


def test_many_sites_are_recovered(sites):
    names = ["total_population", "population", "detection", "effort_effect", "arrival_effect", "stay_effect", "stay"]
    assert_near_truth(sites, names)
    assert sites.summary("arrival_effect")["2.5%"].item() > 0
    assert (sites.posterior["superpopulation"].sel(site="west", year=2003) == 0).all()


def test_a_decline_is_not_taken_for_brief_stays():
    numbers = np.geomspace(160, 25, 6).round()
    clusters = [{"share": 1, "arrival": el.Normal(4, 1.5), "stay": el.Normal(3, 0.8)}]
    data = el.MultiSiteStopover().simulate(
        sites=2, years=6, population=[numbers], detection=0.4, clusters=clusters, seed=1
    )
    assert (data.truth["population"] == numbers).all()
    fit = el.MultiSiteStopover().fit(data, **QUICK | {"draws": 150})
    assert_near_truth(fit, ["total_population", "population", "stay", "detection"])
    yearly = fit.posterior["yearly_intensity"]
    assert np.allclose(yearly.mean("year"), fit.posterior["intensity"])
    assert (yearly.sel(year=1) > 2 * yearly.sel(year=6)).all()
    check = fit.check(replicates=300, seed=1)
    assert not {"Animals caught by year", "Animals caught by site and year"} & set(check._misfits)
    weights = (yearly / yearly.sum(["site", "year"])).sum("site").mean(["chain", "draw"]).values
    by_year = [fit.arrival_density([3, 5], year=year)["mean"] for year in data.years]
    assert np.allclose(fit.arrival_density([3, 5])["mean"], weights @ by_year, rtol=0.02)


def test_a_constant_intensity_has_no_yearly_results(sites):
    for model in (el.MultiSiteStopover(intensity="constant"), el.MultiSiteStopover(defaults="0.1")):
        assert "yearly_intensity" not in model._bind(sites.data).variables
    assert "yearly_intensity" in el.MultiSiteStopover(intensity="year", defaults="0.1")._bind(sites.data).variables


def test_each_site_and_year_has_its_own_densities(sites):
    times, stays = np.linspace(-15, 25, 801), np.linspace(0.005, 30, 3000)

    def mean_of(density):
        assert np.trapezoid(density["mean"], density.index) == pytest.approx(1, abs=0.01)
        return np.average(density.index, weights=density["mean"])

    arrival = {
        key: mean_of(sites.arrival_density(times, site=key[0], year=key[1]))
        for key in [("east", 2003), ("east", 2006), ("west", 2006)]
    }
    assert arrival["east", 2003] < arrival["east", 2006] > arrival["west", 2006]
    assert mean_of(sites.stay_density(stays, site="east")) < mean_of(sites.stay_density(stays, site="west"))
    with pytest.raises(ValueError, match="no site 'north'"):
        sites.arrival_density(site="north")


@pytest.mark.parametrize(("name", "table"), [("newts", "animal_times"), ("sites", "stay_density")])
def test_a_saved_fit_gives_the_same_tables(name, table, request, tmp_path):
    fit = request.getfixturevalue(name)
    fit.save(tmp_path / "fit.nc")
    loaded = el.load_fit(tmp_path / "fit.nc")
    assert (loaded.model, hash(loaded.model), loaded.data) == (fit.model, hash(fit.model), fit.data)
    assert loaded.posterior.equals(fit.posterior)
    assert loaded.warnings == fit.warnings
    pd.testing.assert_frame_equal(getattr(loaded, table)(), getattr(fit, table)())


@pytest.mark.parametrize("name", ["newts", "sites"])
def test_draws_do_not_depend_on_the_batches(name, request):
    sampler, rows = request.getfixturevalue(name)._sampler, []
    for batches in ([6], [1, 2, 3]):
        chain = sampler.start(np.random.default_rng(1), 6)
        for size in batches:
            chain.warm_up(size)
        rows.append(np.zeros((6, sampler.width)))
        for batch in np.split(rows[-1], np.cumsum(batches)[:-1]):
            chain.advance(batch)
    assert np.array_equal(*rows)


def test_every_chart_draws(newts, sites):
    charts = [
        el.plots.arrival_density(newts),
        el.plots.abundance_curve(newts),
        el.plots.stays(newts),
        el.plots.animal_times(newts, by="sex"),
        el.plots.arrival_density(sites, site="west", year=2002),
        el.plots.site_populations(sites),
        sites.data.plot(),
        *(draw(fit) for fit in (newts, sites) for draw in (el.plots.overview, el.plots.prior_posterior)),
    ]
    for chart in charts:
        assert "NaN" not in vl_convert.vegalite_to_svg(chart.to_dict())
    assert "arrival_effect[warmth]" in sites._repr_html_()
    with pytest.raises(ValueError, match="cannot draw a fit of MultiSiteStopover"):
        el.plots.animal_times(sites)


@pytest.mark.parametrize("name", ["newts", "sites"])
def test_the_monitor_has_its_tables(name, request):
    from ecolab.widgets.monitor_report import Report

    fit = request.getfixturevalue(name)
    report = Report(fit)
    report.chart(report.results[0]).to_dict()
    assert all(report.tables(fit, report.results[0], 200).values())


@pytest.mark.parametrize(
    "data",
    [
        el.CaptureHistories(["10"]),
        el.CaptureHistories(["1000", "0100", "0010", "0001"], freq=[9, 9, -9, 9]),
        el.CaptureHistories(["1.11"], freq=[100_000]),
        el.CaptureHistories(["110", "011"], times=[0, 1e-3, 500]),
    ],
    ids=["one animal", "no recaptures", "always caught", "uneven times"],
)
def test_extreme_histories_give_a_finite_fit(data):
    fit = el.Stopover().fit(data, **QUICK)
    assert all(np.isfinite(values).all() for values in fit.posterior.values())
    assert np.isfinite(fit.animal_times().to_numpy(dtype=float)).all()
    assert (fit.posterior["superpopulation"] >= data.n_animals).all()
    assert any("recapture" in text for text in fit.warnings) == (data.n_captures - data.n_animals < 5)


def test_one_animal_and_an_empty_site_give_a_finite_fit():
    visits = {"site": ["a", "a", "b"], "year": [1, 1, 2], "time": [1, 2, 1]}
    data = el.MultiSiteCaptures({"site": ["a"], "year": [1], "time": [2], "animal": [1]}, visits=visits)
    fit = el.MultiSiteStopover().fit(data, **QUICK)
    assert all(np.isfinite(values).all() for values in fit.posterior.values())
    assert np.isfinite(fit.arrival_density(site="b")).all(axis=None)
    assert all(
        any(words in text for text in fit.warnings) for words in ("no recaptures", "Nothing was caught at site b")
    )


def test_too_few_clusters_are_reported(sites):
    assert any(
        "Raise max_clusters" in text for text in el.MultiSiteStopover(max_clusters=2).fit(sites.data, **QUICK).warnings
    )


@pytest.mark.parametrize("model", [el.Stopover(), NEWT_MODEL, el.MultiSiteStopover()], ids=repr)
def test_simulating_from_the_prior_follows_the_seed(model):
    assert model.simulate(seed=1) == model.simulate(seed=1) != model.simulate(seed=2)


def one_season(times, **arguments):
    return el.MultiSiteCaptures({"site": [1, 1], "year": [1, 1], "time": times, "animal": [1, 2]}, **arguments)


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda: el.Stopover(survival="age"), "'constant', 'time', or a formula"),
        (lambda: el.Stopover(priors={"arrival": el.Normal(el.Normal(0, 1), 1)}), "needs numbers"),
        (lambda: NEWT_MODEL.fit(el.CaptureHistories(["101"])), "22 values, but survival needs 3 or 2"),
        (lambda: el.Stopover().fit(el.CaptureHistories(["1"])), "at least two occasions"),
        (lambda: el.Stopover().fit(el.CaptureHistories(["1.1", "101"])), "for some animals and not for others"),
        (lambda: el.Stopover().simulate(waves=[(0.5, 2, 1)]), "must sum to 1"),
        (lambda: el.Stopover().simulate(waves=[1, 2, 1]), r"must list \(share, mean, sd\)"),
        (lambda: el.Stopover().fit(el.CaptureHistories(["1.."])), "two occasions with a survey"),
        (lambda: el.Stopover(spread=1, priors={"arrival": el.Normal(4, 0.3)}), "wider than the prior on arrival"),
        (lambda: el.MultiSiteStopover(intensity="time"), "'year', 'constant'"),
        (lambda: el.MultiSiteStopover(intensity="constant", priors={"site_change_sd": el.Gamma(1, 1)}), "'year'"),
        (lambda: el.MultiSiteStopover().simulate(sites=2, years=3, intensity=[9, 8, 7]), "3 columns for the years"),
        (lambda: el.MultiSiteStopover(max_clusters=0), "at least 1"),
        (lambda: el.MultiSiteStopover().fit(one_season([1, 1])), "visited twice"),
        (lambda: el.MultiSiteStopover().fit(one_season([1, 2], covariates={"year": [1], "x": [1]})), "same in every"),
        (lambda: el.MultiSiteStopover().simulate(clusters=[{"share": 1}]), "must list dicts"),
        (lambda: el.MultiSiteStopover().simulate(sites=2, clusters=CLUSTERS), "needs covariates"),
    ],
)
def test_bad_input_is_explained(act, message):
    with pytest.raises(ValueError, match=message):
        act()


@pytest.mark.usefixtures("real_data")
def test_the_real_data_can_be_fitted():
    newts = el.Stopover(survival="~ week", covariates={"week": range(11)}).fit(
        el.datasets.load("marbled_newt"), **QUICK
    )
    assert newts.summary("survival_effect[week]")["97.5%"].item() < 0
    robins = el.datasets.load("ces_robin_thrush").select(species="robin", age="adult")
    fit = el.MultiSiteStopover().fit(robins, **QUICK | {"draws": 5, "warmup": 5})
    assert (fit.posterior["total_superpopulation"] > robins.n_animals).all()
