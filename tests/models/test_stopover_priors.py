"""A prior given to a stopover model means what it says, and one on the wrong time scale is pointed out."""

import numpy as np
import pytest
from support.calibration import assert_mean

import ecolab as el
from ecolab.models.multisite.simulation import from_prior, make_plan
from ecolab.models.multisite.stays import transformed_law
from ecolab.models.stopover.simulation import prior_waves

QUICK = {"draws": 60, "warmup": 60, "chains": 1, "seed": 1, "progress": False}
WEEKS = np.arange(1.0, 11)


@pytest.mark.parametrize(("sd", "spread"), [(0.05, None), (0.3, None), (3, None), (0.3, 0.22)])
def test_stopover_puts_95_percent_of_arrivals_where_the_prior_does(sd, spread):
    prior, rng = el.Normal(4, sd), np.random.default_rng(0)
    base = el.Stopover(spread=spread, priors={"arrival": prior})._wave_prior(WEEKS, 100)
    _, centre, own = np.hstack([prior_waves(base, rng) for _ in range(20)])
    assert_mean(rng.normal(centre, own)[:, None] < prior.interval(), [0.025, 0.975])


@pytest.mark.parametrize(("mean", "sd"), [(0.02, 0.01), (0.3, 0.1), (0.9, 0.5), (1.5, 2), (4, 1), (0.5, 1e-5)])
def test_the_transformed_stay_has_the_mean_and_sd_that_were_asked_for(mean, sd):
    value = np.random.default_rng(0).normal(*transformed_law(mean, sd), 200_000)
    z = (np.where(value > 0, value + 1, np.exp(np.minimum(value, 0))) - mean) / sd
    assert_mean(np.column_stack([z, z**2]), [0, 1])


@pytest.mark.parametrize(
    ("stay", "n_covariates"), [(el.Normal(3, 0.6), 0), (el.Normal(9, 3), 0), (el.Normal(40, 8), 2)]
)
def test_multi_site_animals_from_the_prior_have_its_means_and_sds(stay, n_covariates):
    """Visits are ten days apart. One animal comes from each draw of the whole prior."""
    rng, arrival = np.random.default_rng(0), el.Normal(130, 12)
    covariates = {"year": range(1, 5)} | {f"x{i}": rng.normal(size=4) for i in range(n_covariates)}
    plan = make_plan(1, 4, 100 + 10 * WEEKS, None, covariates)
    model, animals = el.MultiSiteStopover(max_clusters=1, priors={"arrival": arrival, "stay": stay}), []
    for year in rng.integers(4, size=(1500, 1)):
        animals.append(np.ravel(from_prior(model, plan, {}, rng)[1](np.zeros(1, dtype=int), year)))
    z = (np.array(animals) - [arrival.location, stay.location]) / [arrival.scale, stay.scale]
    assert_mean(np.hstack([z, z**2]), [0, 0, 1, 1])


def one_site(times):
    unit = times[1] - times[0]
    waves = [(1, times[4], unit)]
    return el.Stopover().simulate(
        population=200, times=times, waves=waves, survival=0.7 ** (1 / unit), detection=0.5, seed=1
    )


def two_sites(times):
    unit = times[1] - times[0]
    clusters = [{"share": 1, "arrival": el.Normal(times[4], unit), "stay": el.Normal(3 * unit, unit / 2)}]
    return el.MultiSiteStopover().simulate(
        sites=2, years=2, times=times, intensity=50, detection=0.5, clusters=clusters, seed=1
    )


@pytest.mark.parametrize(("kind", "survey"), [(el.Stopover, one_site), (el.MultiSiteStopover, two_sites)])
@pytest.mark.parametrize(
    ("times", "prior", "is_flagged"),
    [
        (WEEKS, el.Normal(5, 2), False),
        (WEEKS, el.Normal(35, 14), True),
        (120 + 7 * WEEKS, el.Normal(5, 2), True),
        (7 * WEEKS, el.Normal(5, 2), True),
    ],
    ids=["right", "days for weeks", "weeks for days of the year", "weeks for days"],
)
def test_an_arrival_prior_on_the_wrong_time_scale_is_flagged(kind, survey, times, prior, is_flagged):
    fit = kind(priors={"arrival": prior}).fit(survey(times), **QUICK)
    assert any("same units" in text for text in fit.warnings) == is_flagged


def test_the_default_intensity_does_not_hold_down_a_huge_population_with_a_small_catch():
    data = el.Stopover().simulate(
        population=10**6, times=WEEKS, waves=[(1, 4, 1)], survival=0.8, detection=0.001, seed=1
    )
    rate = el.Stopover()._bind(data).members[0].prior.intensity_rate
    recaptures = data.n_captures - data.n_animals
    assert rate * data.truth["population"] < 0.2 * recaptures**0.5  # its pull, in posterior sds
