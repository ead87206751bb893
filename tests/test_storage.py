import json
import subprocess
import sys
import warnings
from pathlib import Path

import h5py
import numpy as np
import psutil
import pytest
import xarray as xr
from scipy import stats

import ecolab as el
from ecolab.storage import _checksum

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
        assert tree.attrs["ecolab_format"] == 2
        assert json.loads(tree.attrs["ecolab_settings"])["seed"] == 3
        assert tree["posterior"]["survival"].dims == ("chain", "draw")
        assert array_stats.rhat(tree["posterior"]["survival"].values) == fit.summary().loc["survival", "r_hat"]


@pytest.mark.parametrize(("step", "calls"), [("h5py.Dataset.__setitem__", 4), ("os.fsync", 1)])
def test_a_killed_save_leaves_the_old_file(saved, fit, step, calls):
    """The process is held at a step of the save, among the arrays or after the last, and killed there."""
    code = f"""
import itertools, os, sys, h5py, ecolab as el
fit, calls, step = el.load_fit("fit.nc"), itertools.count(1), {step}
fit.posterior["mortality"] = 1 - fit.posterior["survival"]
def held(*arguments):
    if next(calls) == {calls}:
        print("held", flush=True)
        sys.stdin.read()
    return step(*arguments)
{step} = held
fit.save("fit.nc")
"""
    before, pipes = saved.read_bytes(), {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", code], cwd=saved.parent, **pipes) as process:
        assert process.stdout.readline() == "held\n"
        process.kill()
        process.wait()
    assert saved.read_bytes() == before
    assert [path.suffix for path in saved.parent.iterdir() if path != saved] == [".part"]
    fit.extend(5, progress=False).save(saved)
    assert el.load_fit(saved).draws == 55


def test_a_file_that_another_program_holds_is_left_whole(saved, fit, monkeypatch):
    def refuse(self, target):  # as Windows does
        raise PermissionError("The process cannot access the file")

    before = saved.read_bytes()
    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(PermissionError):
        fit.extend(5, progress=False).save(saved)
    assert (saved.read_bytes(), list(saved.parent.iterdir())) == (before, [saved])


def test_a_file_cut_off_anywhere_is_refused_and_not_held_open(saved):
    whole = saved.read_bytes()
    for length in [*range(100), *range(100, len(whole), 211), len(whole) - 1]:
        saved.write_bytes(whole[:length])
        with pytest.raises(el.DataError, match="cut off"):
            el.load_fit(saved)
    assert str(saved) not in [file.path for file in psutil.Process().open_files()]


def test_a_file_that_ends_in_zeros_is_refused(saved):
    """A download that reserved the space, and then stopped."""
    whole = saved.read_bytes()
    for length in np.linspace(0, len(whole), 12, endpoint=False, dtype=int):  # the last bytes may be of no use
        saved.write_bytes(whole[:length].ljust(len(whole), b"\0"))
        with pytest.raises(el.DataError, match="damaged"):
            el.load_fit(saved)


def test_a_changed_draw_label_or_description_is_noticed(tmp_path):
    path, fit = tmp_path / "fit.nc", el.CJS(survival="time").fit(BIRDS, **QUICK)
    fit.save(path)
    whole, draw = path.read_bytes(), fit.posterior["survival"].values[0, 7, 0].tobytes()
    for change in [
        (draw, bytes(8)),
        (b"to 2020-03-08", b"to 2020-03-09"),
        (b"1.5, null", b"7.5, null"),
        (b"\n", b"\r\n"),
    ]:
        path.write_bytes(whole.replace(*change))
        with pytest.raises(el.DataError, match="damaged"):
            el.load_fit(path)


def test_a_newer_file_is_called_newer_however_it_is_laid_out(tmp_path):
    with h5py.File(tmp_path / "fit.nc", "w") as file:
        file.attrs["ecolab_format"] = 3
        file["posterior"] = h5py.SoftLink("/elsewhere")
    with pytest.raises(el.DataError, match=r"format 3 by a newer ecolab.*Upgrade"):
        el.load_fit(tmp_path / "fit.nc")


@pytest.mark.parametrize("name", ["Ørn 鳥 🐦.nc", "no suffix", "100% [a] #1 & b's.nc", "é" * 100 + ".nc"], ids=range(4))
def test_any_name_and_any_labels_will_do(name, tmp_path):
    labels = ["día 1", "", "NaN", 'a/b\\"c"\r\n鳥 ']
    fit = el.CJS(detection="time").fit(el.CaptureHistories(BIRDS.matrix, labels=labels), **QUICK)
    (folder := tmp_path / "Мои документы").mkdir()
    fit.save(str(folder / name))
    loaded = el.load_fit(str(folder / name))
    assert (list(loaded.data.labels), list(loaded.posterior["occasion"])) == (labels, labels[1:])


@pytest.mark.parametrize(
    ("attribute", "value", "cause"),
    [
        ("ecolab_model", '{"class": "CJS", "arguments": {"link": "probit"}}', "needs a newer ecolab.*'link'"),
        ("ecolab_format", "", "not one that ecolab saved"),
        ("ecolab_model", '{"class": "load_fit", "arguments": {}}', "altered"),
        ("ecolab_model", '{"scipy": "describe", "positional": [], "arguments": {}}', "altered"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(saved, attribute, value, cause):
    tree = el.load_fit(saved).to_datatree()
    tree.attrs[attribute] = value
    tree.attrs["ecolab_checksum"] = _checksum(tree)
    tree.to_netcdf(saved, engine="h5netcdf")
    with pytest.raises(el.DataError, match=cause):
        el.load_fit(saved)


def test_a_file_thinned_with_xarray_opens(saved, fit):
    fit.to_datatree().isel(draw=slice(None, None, 5)).to_netcdf(saved, engine="h5netcdf")
    assert np.array_equal(el.load_fit(saved).posterior["survival"], fit.posterior["survival"][:, ::5])


def test_missing_places_are_named(fit, tmp_path):
    with pytest.raises(FileNotFoundError, match=r"nowhere\.nc"):
        el.load_fit(tmp_path / "nowhere.nc")
    with pytest.raises(FileNotFoundError, match="folder"):
        fit.save(tmp_path / "nowhere" / "fit.nc")


def test_a_centre_made_of_code_cannot_be_saved(tmp_path):
    centre = el.PolyaTree(exit=stats.rv_histogram(([1, 2], [0, 2, 9]), density=False))
    with pytest.raises(ValueError, match="cannot hold code"):
        el.CJS(centre=centre).fit(BIRDS, **QUICK).save(tmp_path / "fit.nc")


def test_a_fit_that_could_not_be_opened_again_is_not_saved(tmp_path):
    class Mine(el.CJS): ...

    with pytest.raises(ValueError, match="'Mine' is not one"):
        Mine().fit(BIRDS, **QUICK).save(tmp_path / "fit.nc")
    assert not list(tmp_path.iterdir())


def test_extending_says_when_the_saved_draws_cannot_be_repeated(saved):
    def messages():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            el.load_fit(saved).extend(5, progress=False)
        return " ".join(str(warning.message) for warning in caught)

    assert "fresh sample" not in messages()
    with h5py.File(saved, "r+") as file:
        file["posterior/survival"][0, 0] = 0.5
    assert "fresh sample" in messages()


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
    fit.posterior["low"] = fit.posterior["survival"] < 0.9
    fit.posterior["lasting"] = fit.posterior["survival"] ** xr.DataArray([1, 2], {"weeks": ["one", "two"]})
    fit.save(saved)
    assert {"mortality", "low", "lasting[two]"} <= set(el.load_fit(saved).summary().index)
    fit.posterior["average"] = fit.posterior["survival"].mean()
    with pytest.raises(ValueError, match="Cannot save 'average'"):
        fit.save(saved)
