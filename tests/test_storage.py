import json

import h5py
import numpy as np
import pytest
import xarray as xr
from scipy import stats

import ecolab as el

QUICK = {"draws": 50, "warmup": 100, "chains": 2, "seed": 3, "progress": False}
DATES = ["2020-03-01", "2020-03-08", "2020-03-22", "2020-04-01"]
BIRDS = el.CaptureHistories(
    ["1.10", "1.01", "0.11", "1.00"],
    freq=[3, -2, 4, 5],
    times=DATES,
    time_unit="week",
    covariates={"sex": ["♀", "=1+1", None, "<b>"], "mass": [1.5, np.nan, 2, 3]},
)
CENTRE = el.PolyaTree(entry=el.Laplace(1, 2), stay=stats.gamma(2, scale=3), concentration=7)
CASES = {
    "CJS": (el.CJS(survival="free", detection="time", priors={"detection": el.Beta(2, 3)}), BIRDS),
    "centred": (el.JollySeber(survival="age", centre=CENTRE, priors={"intensity": el.Gamma(2, 0.1)}), BIRDS),
    "robust": (el.BatchMark(survival="time"), el.datasets.load("golden_mantella_simulated")),
}


@pytest.fixture(scope="module")
def fit():
    return el.CJS().fit(BIRDS, **QUICK)


@pytest.fixture
def saved(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    return tmp_path / "fit.nc"


@pytest.mark.parametrize(("model", "data"), CASES.values(), ids=CASES)
def test_a_fit_comes_back_whole(model, data, tmp_path):
    fit = model.fit(data, **QUICK)
    fit.save(tmp_path / "fit é.nc")
    loaded = el.load_fit(tmp_path / "fit é.nc")
    assert loaded.to_datatree().identical(fit.to_datatree())
    assert (loaded.data, repr(loaded.data), repr(loaded), loaded.seed) == (data, repr(data), repr(fit), 3)
    assert loaded.model == model
    assert loaded.plot().to_dict() == fit.plot().to_dict()
    assert loaded.extend(10, progress=False).posterior.identical(fit.extend(10, progress=False).posterior)
    loaded.save(tmp_path / "fit é.nc")  # the file is not held open


def test_the_file_is_in_arvizs_layout(saved, fit):
    from arviz_stats.base import array_stats

    with xr.open_datatree(saved) as tree:
        assert set(tree.children) == {"posterior", "sample_stats", "observed_data"}
        assert tree.attrs["ecolab_format"] == 1
        assert json.loads(tree.attrs["ecolab_settings"])["seed"] == 3
        assert tree["posterior"]["survival"].dims == ("chain", "draw")
        assert array_stats.rhat(tree["posterior"]["survival"].values) == fit.summary().loc["survival", "r_hat"]


def test_a_failed_save_leaves_the_old_file(saved, fit, monkeypatch):
    def fill_the_disk(self, path, **options):
        path.write_bytes(b"half")
        raise OSError("No space left on device")

    before = saved.read_bytes()
    monkeypatch.setattr(xr.DataTree, "to_netcdf", fill_the_disk)
    with pytest.raises(OSError, match="No space"):
        fit.save(saved)
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]


def test_a_cut_off_file_is_refused(saved):
    saved.write_bytes(saved.read_bytes()[:-2000])
    with pytest.raises(el.DataError, match="cut off"):
        el.load_fit(saved)


def test_a_changed_draw_is_noticed(saved, fit):
    draw = fit.posterior["survival"].values[0, 7].tobytes()
    saved.write_bytes(saved.read_bytes().replace(draw, bytes(8)))
    with pytest.raises(el.DataError, match="damaged"):
        el.load_fit(saved)


@pytest.mark.parametrize(
    ("attribute", "value", "cause"),
    [
        ("ecolab_format", 2, "newer ecolab"),
        ("ecolab_format", "", "not one that ecolab saved"),
        ("ecolab_model", '{"class": "load_fit", "arguments": {}}', "altered"),
        ("ecolab_model", '{"scipy": "describe", "positional": [], "arguments": {}}', "altered"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(saved, attribute, value, cause):
    with h5py.File(saved, "r+") as file:
        file.attrs[attribute] = value
    with pytest.raises(el.DataError, match=cause):
        el.load_fit(saved)


def test_missing_places_are_named(fit, tmp_path):
    with pytest.raises(FileNotFoundError, match=r"nowhere\.nc"):
        el.load_fit(tmp_path / "nowhere.nc")
    with pytest.raises(FileNotFoundError, match="folder"):
        fit.save(tmp_path / "nowhere" / "fit.nc")


def test_a_centre_made_of_code_cannot_be_saved(tmp_path):
    centre = el.PolyaTree(exit=stats.rv_histogram(([1, 2], [0, 2, 9]), density=False))
    with pytest.raises(ValueError, match="cannot hold code"):
        el.CJS(centre=centre).fit(BIRDS, **QUICK).save(tmp_path / "fit.nc")


def test_saving_keeps_a_files_permissions_and_the_links_to_it(saved, fit):
    saved.chmod(0o600)
    mode, link = saved.stat().st_mode, saved.with_name("link.nc")
    link.symlink_to(saved)
    fit.extend(5, progress=False).save(link)
    assert (link.is_symlink(), saved.stat().st_mode, el.load_fit(saved).draws) == (True, mode, 55)


def test_an_added_result_is_saved_if_it_has_draws(saved):
    fit = el.load_fit(saved)
    assert not fit.posterior["survival"].values.flags.writeable
    fit.posterior["mortality"] = 1 - fit.posterior["survival"]
    fit.save(saved)
    assert "mortality" in el.load_fit(saved).summary().index
    fit.posterior["average"] = fit.posterior["survival"].mean()
    with pytest.raises(ValueError, match="Cannot save 'average'"):
        fit.save(saved)
