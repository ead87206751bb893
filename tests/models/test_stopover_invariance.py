"""The unit and origin of time, the order of rows, and occasions with no survey leave the stopover posteriors alone."""

import numpy as np
import pandas as pd
import pytest
from support.calibration import SIGMAS

import ecolab as el

RUN = {"chains": 2, "seed": 1, "threads": 1, "progress": False}
TIMES = np.array([1, 2, 3, 4.5, 5.5, 6.5, 7.5])
DESIGN = {"population": 90, "waves": [(0.6, 1.5, 1), (0.4, 5, 1)], "survival": 0.6, "detection": 0.45}
COUNTS = ["population", "superpopulation", "detection", "n_clusters"]


@pytest.fixture(scope="module")
def fit():
    return el.Stopover().fit(el.Stopover().simulate(times=TIMES, seed=1, **DESIGN), draws=800, **RUN)


def assert_agree(one, other):
    """Two fits' means and sds, within the errors of the means of 40 batches. Each is a list of (chain, draw, ...)."""
    for ours, theirs in zip(one, other, strict=True):
        for power in (1, 2):
            moments = [(np.asarray(x) - np.mean(ours, axis=(0, 1)).values) ** power for x in (ours, theirs)]
            first, second = (x.reshape(40, -1, x[0, 0].size).mean(axis=1) for x in moments)
            error = ((first.var(axis=0, ddof=1) + second.var(axis=0, ddof=1)) / 40) ** 0.5
            assert (abs(first.mean(axis=0) - second.mean(axis=0)) <= SIGMAS * error).all(), ours.name


def results(fit, unit=1.0, occasions=slice(None)):
    draws = fit.posterior
    abundance = draws["abundance"].isel(occasion=occasions)
    return [*(np.log(draws[name]) for name in COUNTS), draws["survival"] ** unit, draws["stay"] / unit, abundance]


@pytest.mark.parametrize(("origin", "unit"), [(120, 1), (0, 7), (2020, 7 / 365.25)])
def test_the_unit_and_origin_of_time_at_one_site(fit, origin, unit):
    data = el.CaptureHistories(fit.data.matrix, times=origin + unit * TIMES)
    assert_agree(results(fit), results(el.Stopover().fit(data, draws=800, **RUN), unit))


def test_the_order_of_rows_at_one_site(fit):
    data = el.CaptureHistories(np.random.default_rng(0).permutation(fit.data.matrix), times=TIMES)
    assert el.Stopover().fit(data, draws=20, **RUN).posterior.equals(fit.posterior.isel(draw=slice(20)))


def test_occasions_with_no_survey(fit):
    times = np.union1d(TIMES, [-6, -1, 0, 1.3, 1.6, 2.5, 3.5, 4, 5, 6, 7, 8, 9, 15])
    surveyed = np.isin(times, TIMES)
    matrix = np.full((len(fit.data.matrix), len(times)), np.nan)
    matrix[:, surveyed] = fit.data.matrix
    padded = el.Stopover().fit(el.CaptureHistories(matrix, times=times), draws=800, **RUN)
    assert padded._site.prior == fit._site.prior
    assert_agree(results(fit), results(padded, occasions=surveyed))
    assert padded.stays().columns[-2] <= len(TIMES)
    old = el.Stopover(defaults="0.1").fit(padded.data, draws=200, **RUN)
    assert old.posterior["superpopulation"].mean() > 1.1 * fit.posterior["superpopulation"].mean()


def test_a_simulated_superpopulation_needs_a_survey():
    design = DESIGN | {"detection": 1, "occasions": 7, "missed": [1, 4, 5], "seed": 1}
    data = el.Stopover().simulate(**design)
    assert data.truth["superpopulation"] == data.n_animals
    assert el.Stopover(defaults="0.1").simulate(**design).truth["superpopulation"] > data.n_animals


@pytest.fixture(scope="module")
def birds():
    clusters = [{"share": 1, "arrival": el.Normal(3, 1.5), "stay": el.Gamma(9, 4)}]
    return el.MultiSiteStopover().simulate(
        years=3, sites=2, times=TIMES, intensity=[[50, 30, 15]], detection=0.5, clusters=clusters, seed=1
    )


def first_draws(data, origin=0.0, unit=1.0, given=False):
    priors = {"arrival": el.Normal(origin + 3 * unit, 2 * unit), "stay": el.Normal(1.5 * unit, unit)} if given else {}
    draws = el.MultiSiteStopover(priors=priors).fit(data, draws=5, warmup=5, **RUN).posterior
    named = [draws[name] for name in ("population", "superpopulation", "detection", "yearly_intensity")]
    return np.concatenate(
        [np.ravel(x) for x in (*named, draws["stay"] / unit, (draws["cluster_arrival"] - origin) / unit)]
    )


@pytest.mark.parametrize("given", [False, True], ids=["default priors", "given priors"])
@pytest.mark.parametrize(("origin", "unit"), [(120, 7), (2020.25, 1 / 64)])
def test_the_unit_and_origin_of_time_at_many_sites(birds, origin, unit, given):
    """The units are exact in binary, since a difference in rounding soon sends two chains their own ways."""
    captures, visits = (
        table.assign(time=origin + unit * table["time"], year=table["year"] + 2000)
        for table in (birds.to_frame(), birds.visits)
    )
    moved = first_draws(el.MultiSiteCaptures(captures, visits=visits), origin, unit, given)
    assert moved == pytest.approx(first_draws(birds, given=given), rel=1e-4, abs=1e-6)


def test_the_order_of_rows_and_years_with_no_visit_at_many_sites(birds):
    """These data list only the visits made, so the one thing to pad is the table of covariates."""
    covariates = pd.DataFrame({"year": [0, 1, 2, 3, 9], "warmth": [7, 0.1, -0.4, 0.5, -3]})
    tables = birds.to_frame(), birds.visits, covariates
    captures, visits, padded = (table.sample(frac=1, random_state=0) for table in tables)
    plain = el.MultiSiteCaptures(tables[0], visits=tables[1], covariates=covariates[1:4])
    assert (first_draws(el.MultiSiteCaptures(captures, visits=visits, covariates=padded)) == first_draws(plain)).all()
