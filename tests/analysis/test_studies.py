"""Simulation studies: their arithmetic, their independence of the executor, and their file."""

import _thread
import json
import multiprocessing
import subprocess
import sys
import threading
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import pytest
import vl_convert
from pandas.testing import assert_frame_equal
from scipy import stats

import ecolab as el
from ecolab.analysis.study_file import described

SHORT = {"draws": 100, "warmup": 100, "chains": 2, "occasions": 5}
study = partial(el.study, seed=1, progress=False)


def birds(model=None, **changes):
    return el.Scenario(model or el.CJS(), **{"survival": 0.7, "detection": 0.5, **SHORT, **changes})


def pair():
    return {"faint": birds(detection=0.2), "plain": birds()}


@pytest.fixture(scope="module")
def reference():
    return study(pair(), replicates=4)


class Inline(Executor):
    """Runs each replicate as it is submitted, counts them, and can be interrupted."""

    def __init__(self, allowed=None):
        self.ran, self.allowed = 0, allowed

    def submit(self, function, *arguments):
        future = Future()
        if self.ran == self.allowed:
            future.set_exception(KeyboardInterrupt())
        else:
            future.set_result(function(*arguments))
            self.ran += 1
        return future


def test_the_summary_is_the_textbook_arithmetic_on_fits_that_can_be_made_again(reference):
    fits = [reference.fit("plain", number) for number in range(1, 5)]
    draws = np.array([fit.posterior["survival"].values.ravel() for fit in fits])
    errors, (low, high) = draws.mean(axis=1) - 0.7, np.quantile(draws, [0.025, 0.975], axis=1)
    row = reference.summary().loc["plain", "survival"]
    assert len(set(errors)) == 4
    assert row[["truth", "bias", "bias_mcse", "rmse", "coverage", "width", "width_mcse"]].tolist() == pytest.approx(
        [
            *(0.7, errors.mean(), stats.sem(errors), np.sqrt(np.mean(errors**2))),
            *(np.mean((low <= 0.7) & (high >= 0.7)), np.mean(high - low), stats.sem(high - low)),
        ]
    )
    assert row[["replicates", "failed", "unconverged"]].tolist() == [4, 0, 4]  # 200 draws are too few
    assert "did not converge" in reference.warnings[0]


def test_with_the_truth_from_the_prior_intervals_cover_and_the_errors_match_the_posterior_spread():
    result = study({"prior": birds(survival=None, detection=None, draws=1000)}, replicates=100)
    for name, row in result.summary().loc["prior"].iterrows():
        spread = np.sqrt((result.records.query(f"result == {name!r}")["sd"] ** 2).mean())
        assert stats.binomtest(round(100 * row["coverage"]), 100, 0.95).pvalue > 0.001
        assert abs(row["bias"]) < 3.5 * row["bias_mcse"]
        assert abs(row["rmse"] - spread) < 3.5 * row["rmse_mcse"]
        assert row["unconverged"] < row["replicates"]


def test_results_do_not_depend_on_the_other_scenarios_their_order_or_their_names(reference):
    again = study({"new": birds(released=9), "renamed": birds(), "faint": birds(detection=0.2)}, replicates=2)
    for old, new in (("plain", "renamed"), ("faint", "faint")):
        expected = reference.records.query(f"scenario == {old!r} and replicate <= 2").drop(columns="scenario")
        assert (
            again.records.query(f"scenario == {new!r}").drop(columns="scenario").values.tolist()
            == expected.values.tolist()
        )
    assert not study(pair(), replicates=4, seed=2).records.equals(reference.records)


@pytest.mark.parametrize(
    "make",
    [Inline, partial(ThreadPoolExecutor, 3), partial(ProcessPoolExecutor, 1, multiprocessing.get_context("spawn"))],
    ids=["inline", "threads", "processes"],
)
def test_results_do_not_depend_on_the_executor(reference, make):
    with make() as executor:
        assert_frame_equal(study(pair(), replicates=4, executor=executor).records, reference.records, check_exact=True)
        assert executor.submit(abs, -1).result() == 1


def test_a_dask_cluster_gives_the_same_results_and_takes_lambdas(reference):
    from distributed import Client, LocalCluster

    # Without a dashboard the scheduler still serves its health checks, so those get a free port on loopback.
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster, Client(cluster) as client:
        result = study(pair() | {"plain": birds(alter=lambda data: data)}, replicates=4, executor=client)
    assert_frame_equal(result.records, reference.records, check_exact=True)


def test_an_executors_own_error_is_raised_and_not_saved_as_a_failure(tmp_path):
    class Broken(Executor):
        def submit(self, function, *arguments):
            (future := Future()).set_exception(OSError("The worker is gone."))
            return future

    with pytest.raises(OSError, match="worker is gone"):
        study(pair(), replicates=1, executor=Broken(), path=tmp_path / "a.jsonl")
    assert study(pair(), replicates=1, path=tmp_path / "a.jsonl").failures.empty


def test_another_model_can_be_fitted_and_each_entry_meets_its_own_truth():
    by_time, rates = el.CJS(survival="time"), [0.9, 0.8, 0.7, 0.6]
    scenarios = {
        "finer": birds(fit_with=by_time),
        "coarser": birds(by_time, survival=rates, fit_with=el.CJS()),
        "unlike": birds(el.CJS(survival="age"), survival=rates, fit_with=by_time),
        "later": birds(by_time, survival=rates, alter=from_the_second_occasion),
    }
    table = study(scenarios, replicates=2).summary("survival")
    assert table.loc["finer", "truth"].tolist() == [0.7] * 4
    assert table.loc["later", "truth"].tolist() == rates[1:]
    unknown = table.loc[["coarser", "unlike"]]
    assert unknown[["truth", "bias", "coverage"]].isna().all(axis=None)
    assert (unknown["width"] > 0).all()


def from_the_second_occasion(data):
    seen = data.matrix[:, 1:].any(axis=1)
    return el.CaptureHistories(data.matrix[seen, 1:], freq=data.freq[seen], times=data.times[1:])


def test_a_derived_result_is_applied_to_the_draws_and_to_the_truth(reference):
    derived = {"mortality": lambda results: 1 - results["survival"]}
    table = study({"plain": birds(results=[], derived=derived)}, replicates=4).summary()
    row, usual = table.loc["plain", "mortality"], reference.summary().loc["plain", "survival"]
    assert len(table) == 1
    assert row[["truth", "bias", "width"]].tolist() == pytest.approx([0.3, -usual["bias"], usual["width"]])


def refuse_odd(data):
    if data.matrix.sum() % 2:
        raise RuntimeError("An odd number of <captures>.")
    return data


def test_failed_replicates_are_recorded_saved_and_counted(tmp_path):
    scenarios = {"<b>fussy": birds(alter=refuse_odd), "hopeless": birds(derived={"one": lambda results: 1})}
    with pytest.warns(el.FitWarning, match="did not converge"), pytest.warns(el.FitWarning, match="replicates failed"):
        result = study(scenarios, replicates=12, path=tmp_path / "a.jsonl")
    failures, table = result.failures.query("scenario == '<b>fussy'"), result.summary()
    assert set(failures["error"]) == {"RuntimeError: An odd number of <captures>."}
    assert table.loc["<b>fussy", "survival"][["replicates", "failed"]].tolist() == [12 - len(failures), len(failures)]
    assert table.loc["hopeless", "(all failed)"]["failed"] == 12
    with pytest.raises(RuntimeError, match="odd number"):
        result.fit("<b>fussy", failures["replicate"].iloc[0])
    again = study(scenarios, replicates=12, path=tmp_path / "a.jsonl", executor=Inline(allowed=0))
    assert_frame_equal(again.failures, result.failures)
    assert "<b>fussy" in repr(result)
    assert "&lt;b&gt;fussy" in vl_convert.vegalite_to_svg(result.plot().to_dict())
    assert not any(part in result._repr_html_() for part in ("<b>fussy", "<captures>"))


def test_an_interrupted_study_keeps_its_replicates_resumes_and_grows(reference, tmp_path):
    path = tmp_path / "a.jsonl"
    with pytest.warns(el.FitWarning), pytest.warns(el.FitWarning, match="kept 3 of 6"):
        part = study(pair(), replicates=3, path=path, executor=Inline(allowed=3))
    assert part.summary("survival")["replicates"].tolist() == [2, 1]
    resumed = study(pair(), replicates=4, path=path, seed=None, executor=(counter := Inline()))
    assert counter.ran == 5
    assert_frame_equal(resumed.records, reference.records, check_exact=True)
    wider = study({"new": birds(released=9), **pair()}, replicates=2, path=path, executor=(counter := Inline()))
    assert (counter.ran, wider.records["replicate"].max()) == (2, 2)
    assert len(pd.read_json(path, lines=True)) == 1 + 3 + 10


def test_an_interrupt_abandons_the_fits_in_hand(interruptible):
    armed = threading.Event()

    def interrupt(data):
        if armed.is_set():
            armed.clear()
            _thread.interrupt_main()
        return data

    endless = birds(alter=interrupt, warmup=10**7, chains=1)
    armed.set()
    with pytest.raises(KeyboardInterrupt):
        study({"endless": endless}, replicates=1000)


def test_a_killed_study_resumes_in_another_process(reference, tmp_path):
    code = f"""
import os, ecolab as el
from concurrent.futures import ThreadPoolExecutor
from ecolab.analysis.study_file import StudyFile
def add(self, replicate, add=StudyFile.add):
    add(self, replicate)
    if replicate.number == 2:
        os._exit(9)
StudyFile.add = add
make = lambda detection: el.Scenario(el.CJS(), survival=0.7, detection=detection, **{SHORT})
el.study(dict(faint=make(0.2), plain=make(0.5)), seed=1, path="a.jsonl", executor=ThreadPoolExecutor(1))
"""
    assert subprocess.run([sys.executable, "-c", code], cwd=tmp_path).returncode == 9
    resumed = study(pair(), replicates=4, path=tmp_path / "a.jsonl", executor=(counter := Inline()))
    assert counter.ran == 5
    assert_frame_equal(resumed.records, reference.records, check_exact=True)


def test_a_file_cut_off_anywhere_after_its_first_line_is_completed(tmp_path):
    path = tmp_path / "a.jsonl"
    expected = study(pair(), replicates=1, path=path, executor=Inline()).records
    whole = path.read_bytes()
    for length in [0, *range(whole.index(b"\n") + 1, len(whole), 170), len(whole) - 1]:
        path.write_bytes(whole[:length])
        assert_frame_equal(study(pair(), replicates=1, path=path, executor=Inline()).records, expected)
        assert path.read_bytes() == whole


@pytest.mark.parametrize(
    ("changes", "edit", "reason"),
    [
        ({"seed": 2}, None, "seed 1, not 2"),
        ({"scenarios": {"plain": {}}}, None, "lacks: 'faint'"),
        ({"scenarios": {"faint": {}, "plain": {}}}, None, "'faint' that differs in detection"),
        ({"scenarios": {"faint": {"detection": 0.2, "draws": 101}, "plain": {}}}, None, "differs in draws"),
        ({"scenarios": {"faint": {"detection": 0.2, "alter": lambda data: data}, "plain": {}}}, None, "in alter"),
        ({}, (b'"ecolab_study": 2', b'"ecolab_study": 3'), "format 3 by a newer ecolab"),
        ({}, (b'{"ecolab_study"', b"site,count"), "not a study that ecolab saved"),
        ({}, (b'"estimates"', b'"est'), "Line 4 of .* is damaged"),
    ],
)
def test_a_file_from_another_study_is_refused_and_left_alone(tmp_path, changes, edit, reason):
    path = tmp_path / "a.jsonl"
    study(pair(), replicates=1, path=path)
    path.write_bytes(before := path.read_bytes().replace(*edit or (b"", b"")) + b'{"torn')
    scenarios = {name: birds(**given) for name, given in changes.get("scenarios", {}).items()} or pair()
    with pytest.raises(el.DataError, match=reason):
        study(scenarios, replicates=2, path=path, seed=changes.get("seed", 1))
    assert path.read_bytes() == before


def test_a_study_with_functions_opens_under_a_later_python_and_ecolab(tmp_path, monkeypatch):
    path, alter = tmp_path / "a.jsonl", lambda data: data
    saved = study({"plain": birds(alter=alter)}, replicates=1, path=path).records
    alter.__code__ = (lambda data: [data].pop()).__code__
    with pytest.raises(el.DataError, match="differs in alter"):
        study({"plain": birds(alter=alter)}, replicates=1, path=path)
    monkeypatch.setattr("ecolab.analysis.study_file.PYTHON", "4.0")
    assert_frame_equal(study({"plain": birds(alter=alter)}, replicates=1, path=path).records, saved)
    assert described(el.CaptureHistories.to_counts) == {"function": "to_counts"}


def test_definitions_tell_apart_what_differs_and_survive_the_file():
    def scaled(factor):
        return lambda value: value * factor

    def values():
        return [
            *(scaled(2), scaled(3), lambda value: value + 1, lambda value: value + 2, partial(max, 1), partial(max, 2)),
            *(el.CJS(), el.CJS(priors={"survival": el.Beta(2, 2)}), el.CJS(centre=el.PolyaTree(exit=el.Normal(3, 1)))),
            *(stats.gamma(2), stats.gamma(3), np.array([1, np.nan]), {("a", "b"): 1}, pd.DataFrame({"x": [1, 2]})),
            pd.date_range("2020-01-01", periods=2),
        ]

    saved = json.loads(json.dumps(described(values()), allow_nan=False))
    assert saved == described(values())
    assert len({json.dumps(item) for item in saved}) == len(saved)


@pytest.mark.parametrize(
    ("mistake", "error", "reason"),
    [
        (lambda: el.Scenario(el.CJS), TypeError, "must be a model"),
        (lambda: birds(population=5), TypeError, "no argument 'population'. It has released"),
        (lambda: birds(seed=1), TypeError, "Give the seed to el.study"),
        (lambda: birds(detection=2), ValueError, "between 0 and 1"),
        (lambda: birds(results="abundance"), ValueError, "no result called 'abundance'"),
        (lambda: birds(fit_with=el.OpenCounts()), TypeError, "fitted to el.Counts"),
        (lambda: birds(alter=lambda data: None), TypeError, "got NoneType"),
        (lambda: birds(derived={"odds": 3}), TypeError, "odds must be a function"),
        (lambda: study(birds()), TypeError, "must be a dict"),
        (lambda: study({"a": el.CJS()}), TypeError, "must be an el.Scenario"),
        (lambda: study({1: birds()}), TypeError, "must be text"),
        (lambda: study(pair(), replicates=0), ValueError, "replicates must be"),
        (lambda: study(pair(), executor=4), TypeError, "executor must be"),
        (lambda: study(pair(), replicates=1).summary("stay"), ValueError, "no result called 'stay'"),
    ],
)
def test_mistakes_are_explained(mistake, error, reason):
    with pytest.raises(error, match=reason):
        mistake()
