"""Saved fits in ArviZ itself, in release 0.x or 1.x."""

import warnings

import numpy as np
import pytest
from fixtures import make_format_1 as made
from scipy import stats

import ecolab as el
from ecolab.analysis import loo, predictive
from ecolab.sampling.resources import Memory

with warnings.catch_warnings(action="ignore"):  # it announces its next release
    import arviz as az
    import matplotlib

matplotlib.use("agg")
IS_OLD = az.__version__.startswith("0.")
BOTH = {"log_likelihood": True, "posterior_predictive": True}
QUICK = {"draws": 600, "chains": 2, "seed": 1, "progress": False}
BY_ANIMAL = [
    "cjs",
    "jolly-seber",
    "ring-recovery",
    "stopover",
    "temporary-emigration",
    "spatial-capture-ordinary",
]


def opened(fit, path, **options):
    fit.save(path, **options)
    return az.from_netcdf(path)


def saved_fit(name):
    return el.load_fit(made.FOLDER / f"{name}.nc")


@pytest.fixture(scope="module")
def fits():
    """The sexes are interleaved, and records stand for several animals, one, or none."""
    histories = ["1101", "1010", "0111", "1000", "0110", "0011", "1100", "1111"]
    birds = el.CaptureHistories(histories, freq=[9, 6, 0, 25, -4, 7, 1, 12], covariates={"sex": list("mffmfmff")})
    return {"plain": el.CJS().fit(birds, **QUICK), "sex": el.CJS(survival="~ sex").fit(birds, **QUICK)}


def test_loo_and_compare_agree_with_ecolabs_animal_by_animal(fits, tmp_path):
    theirs = {name: opened(fit, tmp_path / f"{name}.nc", log_likelihood=True) for name, fit in fits.items()}
    ours = loo.measure(fits, 1200)
    for name, tree in theirs.items():
        result, expected = az.loo(tree, pointwise=True), np.repeat(ours[name].elpd, ours[name].animals.astype(int))
        # They smooth tails of different lengths, which moves an estimate far less than its Monte Carlo error.
        error = tree.log_likelihood["record"].std(["chain", "draw"]).values / np.sqrt(1200)
        assert (abs((result.loo_i if IS_OLD else result.elpd_i).values - expected) <= error + 1e-12).all()
    totals = {name: each.elpd @ each.animals for name, each in ours.items()}
    assert list(az.compare(theirs).index) == sorted(totals, key=totals.get, reverse=True)


def test_the_log_likelihood_is_that_of_the_same_draw_and_animal(fits):
    tree = fits["sex"].to_datatree(log_likelihood=True)
    survival, detection = tree["posterior"]["survival"].sel(group="f"), tree["posterior"]["detection"]
    expected = 3 * np.log(survival * detection.sel({"group": "f"} if "group" in detection.dims else {}))
    assert np.allclose(tree["log_likelihood"]["record"].isel(animal=-1), expected)  # a female, with history 1111


@pytest.mark.parametrize("name", BY_ANIMAL)
def test_every_model_of_marked_animals_has_a_likelihood_for_each_draw(name, monkeypatch):
    fit = saved_fit(name)
    monkeypatch.setattr(predictive, "AT_ONCE", 7)
    table = fit.to_datatree(log_likelihood=True)["log_likelihood"]["record"]
    whole = loo.likelihood_of(fit)[1](fit, fit.chains * fit.draws)
    assert table.dims == ("chain", "draw", "animal")
    assert np.allclose(table.sum("animal").values.ravel(), whole.log_likelihood[:, whole.column] @ whole.animals)


@pytest.mark.parametrize(
    ("name", "cause"),
    [("open-counts", "unidentified"), ("spatial-capture", "repel"), ("multi-site-stopover", "cannot")],
)
def test_a_model_without_one_says_why_and_writes_nothing(name, cause, tmp_path):
    with pytest.raises(ValueError, match=f"no pointwise log likelihood.*{cause}"):
        saved_fit(name).save(tmp_path / "fit.nc", log_likelihood=True)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", made.CASES)
def test_every_model_has_replicates_and_its_file_still_opens_whole(name, tmp_path):
    fit = saved_fit(name)
    tree = opened(fit, tmp_path / "fit.nc", posterior_predictive=True)
    assert list(tree.observed_data.data_vars) == list(tree.posterior_predictive.data_vars) != []
    for title, observed in tree.observed_data.data_vars.items():
        assert tree.posterior_predictive[title].shape == (fit.chains, fit.draws, len(observed))
    assert el.load_fit(tmp_path / "fit.nc").to_datatree().identical(fit.to_datatree())


def test_arviz_plots_the_replicates(fits, tmp_path):
    tree = opened(fits["sex"], tmp_path / "fit.nc", **BOTH)
    if IS_OLD:
        labels = [axis.get_xlabel() for axis in np.ravel(az.plot_ppc(tree, num_pp_samples=5))]
        assert any("recaptures" in label for label in labels)
    else:
        assert "recaptures" in az.plot_ppc_dist(tree, num_samples=5, backend="matplotlib").viz["plot"]


def test_each_replicate_comes_from_its_own_draw():
    """One release of 500 birds: those seen next time are binomial, with a chance that differs from draw to draw."""
    fit = el.CJS().fit(el.CaptureHistories(["111", "110", "101", "100"], freq=[60, 120, 40, 280]), **QUICK)
    tree = fit.to_datatree(posterior_predictive=True)
    assert tree["observed_data"]["recaptures"].values[-2:].tolist() == [180, 100]
    seen = tree["posterior_predictive"]["recaptures"].values[..., -2].ravel()
    chance = (fit.posterior["survival"] * fit.posterior["detection"]).values.ravel()
    statistic = ((seen - 500 * chance) ** 2 / (500 * chance * (1 - chance))).sum()  # shuffled, it would be near 3n
    assert 0.0005 < stats.chi2.cdf(statistic, len(seen)) < 0.9995
    assert tree.identical(fit.to_datatree(posterior_predictive=True))


def test_large_tables_are_thinned_and_keep_the_numbers_of_their_draws(fits, monkeypatch, tmp_path):
    whole = fits["sex"].to_datatree(log_likelihood=True)["log_likelihood"]["record"]
    monkeypatch.setattr(predictive, "MOST_VALUES", 1)
    monkeypatch.setattr(predictive, "MOST_REPLICATES", 600)
    tree = opened(fits["sex"], tmp_path / "fit.nc", **BOTH)
    assert list(tree.posterior_predictive["draw"]) == list(range(0, 600, 2))
    assert np.allclose(tree.log_likelihood["record"], whole[:, ::3])
    assert list(tree.log_likelihood["draw"]) == list(range(0, 600, 3))
    result = az.loo(tree)
    assert np.isfinite(result.elpd_loo if IS_OLD else result.elpd)


def test_a_table_too_large_for_memory_is_refused(fits, monkeypatch):
    monkeypatch.setattr(predictive, "usable_memory", lambda: Memory(10**6, "a megabyte"))
    with pytest.raises(ValueError, match=r"64 animals.*a megabyte.*el\.compare"):
        fits["plain"].to_datatree(log_likelihood=True)
