"""Files saved by the first release open whole. When one of these fails, mend the reader, not the file."""

import dataclasses
import json
import re
import shutil
from concurrent.futures import Executor

import numpy as np
import pandas as pd
import pytest
from fixtures import make_format_1 as made
from support.extremes import assert_presentable, strictly

import ecolab as el

EXPECTED = json.loads((made.FOLDER / "expected.json").read_text())


@pytest.fixture(scope="module", params=made.CASES)
def name(request):
    return request.param


@pytest.fixture(scope="module")
def fit(name):
    return el.load_fit(made.FOLDER / f"{name}.nc")


def test_the_draws_model_and_data_are_those_that_were_saved(name, fit):
    assert made.contents(fit) == EXPECTED[name]["contents"]
    assert made.derived(fit) == pytest.approx(EXPECTED[name]["derived"])
    assert fit.model == dataclasses.replace(made.CASES[name][0], defaults="0.1")


def test_it_can_be_shown_and_checked(fit):
    with strictly():
        assert len(assert_presentable(fit).p_values)


def test_a_prior_that_the_file_leaves_out_means_what_it_did(name, fit):
    assert made.default_priors(fit.model).items() >= EXPECTED[name]["default_priors"].items()
    draws = fit._prior_entries(made.PRIOR_DRAWS)  # these show the defaults that are scaled to the data
    error = np.sqrt(2 * 0.25 / made.PRIOR_DRAWS)  # of a share below a median that was itself estimated
    for entry, median in EXPECTED[name]["prior_medians"].items():
        assert np.mean(draws[entry] < median) == pytest.approx(0.5, abs=5 * error), entry


@pytest.mark.filterwarnings("ignore:.*was begun by ecolab")
@pytest.mark.parametrize("newline", [b"\n", b"\r\n"])
def test_a_study_opens_without_running_anything(tmp_path, newline):
    path = tmp_path / "study.jsonl"
    path.write_bytes(saved := newline.join([*(made.FOLDER / "study.jsonl").read_bytes().splitlines(), b""]))
    study = el.study(made.scenarios(), replicates=2, path=path, executor=Executor(), progress=False)  # cannot submit
    pd.testing.assert_frame_equal(study.records, pd.DataFrame(EXPECTED["study"]), check_exact=True)
    assert (study.seed, path.read_bytes()) == (3, saved)
    assert np.isfinite(study.summary()["bias"]).all()
    assert study.plot().to_dict()


@pytest.mark.filterwarnings("ignore:.*was begun by ecolab")
def test_a_study_can_be_added_to(tmp_path):
    path = shutil.copy(made.FOLDER / "study.jsonl", tmp_path)
    records = el.study(made.scenarios(), replicates=3, path=path, progress=False).records
    assert records[records["replicate"] < 3].to_dict("list") == EXPECTED["study"]
    assert set(records["replicate"]) == {1, 2, 3}


def test_a_study_that_is_added_to_keeps_the_defaults_that_it_began_with(tmp_path):
    path = shutil.copy(made.FOLDER / "study.jsonl", tmp_path)
    design = {"population": 60, "times": [0, 7, 14, 21], "survival": 0.95, "detection": 0.4, "draws": 50}

    def added(model, **options):
        scenarios = made.scenarios() | {"added": el.Scenario(model, **design)}
        return el.study(scenarios, replicates=1, seed=3, progress=False, **options).records.query("scenario == 'added'")

    with pytest.warns(UserWarning, match="goes on with that release's default priors"):
        resumed = added(el.JollySeber(), path=path)
    assert resumed.equals(added(el.JollySeber(defaults="0.1")))
    assert not resumed.equals(added(el.JollySeber()))
    with pytest.raises(el.DataError, match="names later ones"), pytest.warns(UserWarning, match="begun by"):
        added(el.JollySeber(defaults="0.2"), path=path)


def test_saving_again_keeps_the_defaults(fit, tmp_path):
    fit.save(tmp_path / "again.nc")
    assert el.load_fit(tmp_path / "again.nc").model.defaults == "0.1"


def test_every_model_has_a_file_and_no_file_holds_a_path():
    models = {kind for name in el.__all__ if hasattr(kind := getattr(el, name), "check_prior")}
    assert {type(model) for model, _ in made.CASES.values()} == models
    for path in made.FOLDER.iterdir():
        assert not re.search(rb"/(home|Users|root|tmp|work)/|[A-Z]:\\\\\w{3}", path.read_bytes()), path.name
