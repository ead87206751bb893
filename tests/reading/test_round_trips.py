"""Whatever is written is read back as the same data."""

import csv
import datetime
import unicodedata

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import ecolab as el

seeded = settings(
    max_examples=120, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)

AWKWARD = ["=1+1", "-x", "@a", "007", "12", "1,5", "NA", "Total", "true", "'t Zand", "'=x", "a;b", "*/", "#1", "é", "a"]
AWKWARD += ["A", "2020-01-31", "0101", 'say "hi"', "two\nlines", "groups=7", "adult", "t1", "H:", "1 1;"]
HEADINGS = ["id", "sex", "site", "year", "date", "ch", "freq", "t1", "x2", "count", "total", "=a", "my mass", "group"]

texts = st.sampled_from(AWKWARD) | st.text(
    st.characters(categories=["L", "N", "P", "S"], include_characters=" "), min_size=1, max_size=6
).map(lambda text: unicodedata.normalize("NFC", text).strip() or "x")
measures = st.floats(-1e6, 1e6) | st.sampled_from([1.234, 1e-9, 1e22, 2.0])


def lists(elements, size, **options):
    return st.lists(elements, min_size=size, max_size=size, **options)


@st.composite
def occasions(draw, size):
    steps = np.cumsum(draw(lists(st.integers(1, 40), size)))
    dates = [datetime.date(2019, 12, 1) + datetime.timedelta(int(step)) for step in steps]
    times = draw(st.sampled_from([None, steps, steps + 1980, steps / 8 - 3, dates]))
    unit = draw(st.sampled_from([None, "day", "week", "year"] + ([] if times is dates else ["=tide"])))
    return {"times": times, "labels": draw(st.none() | lists(texts, size, unique=True)), "time_unit": unit}


@st.composite
def columns(draw, size):
    names = draw(st.lists(st.sampled_from(HEADINGS), max_size=3, unique=True))
    kinds = [texts, texts | st.none(), st.integers(-5, 3000), measures, measures | st.none(), st.booleans()]
    return {name: draw(lists(draw(st.sampled_from(kinds)), size)) for name in names}


@st.composite
def histories(draw):
    size, length = draw(st.integers(1, 8)), draw(st.integers(1, 6))
    matrix = np.array(draw(lists(lists(st.sampled_from([0, 0, 1, np.nan]), length), size)))
    matrix[np.arange(size), draw(lists(st.integers(0, length - 1), size))] = 1
    freq = [draw(st.integers(1, 2000)), *draw(lists(st.integers(-3, 3), size - 1))]
    return el.CaptureHistories(matrix, freq=freq, covariates=draw(columns(size)), **draw(occasions(length)))


@st.composite
def counts(draw):
    size, length = draw(st.integers(1, 4)), draw(st.integers(1, 6))
    table = np.array(draw(lists(lists(st.integers(0, 3000) | st.just(np.nan), length), size)), dtype=float)
    table[np.isnan(table).all(axis=1), 0] = 0
    return el.Counts(table[0] if size == 1 else table, series=draw(columns(size)), **draw(occasions(length)))


@st.composite
def recoveries(draw):
    cohorts = draw(st.integers(1, 4))
    years, arrays = cohorts + draw(st.integers(0, 2)), {}
    for age in draw(st.sampled_from([["young"], ["adult"], ["young", "adult"]])):
        arrays[age] = np.triu(draw(lists(lists(st.integers(0, 9), years), cohorts)))
        arrays[f"{age}_ringed"] = arrays[age].sum(axis=1) + draw(lists(st.integers(0, 2000), cohorts))
        arrays[f"{age}_ringed"][0] += 1
    return el.Recoveries(**arrays, **draw(occasions(years)))


@st.composite
def batch_marks(draw):
    periods = draw(st.integers(1, 4))
    secondary = draw(st.none() | lists(st.integers(1, 3), periods))
    primary = np.repeat(np.arange(periods), secondary or 1)
    surveyed = np.array([True, *draw(lists(st.sampled_from([True, True, False]), len(primary) - 1))])
    marked, removed, freed = (np.array(draw(lists(st.integers(0, 50), len(primary)))) * surveyed for _ in range(3))
    by_batch = np.where(primary == np.arange(periods)[:, None], marked, 0)
    recaptures = (np.cumsum(by_batch, axis=1) - by_batch) // draw(st.integers(1, 9)) * surveyed
    unmarked = np.where(surveyed, marked + removed + freed, np.nan)
    timing = draw(occasions(periods))
    return el.BatchMarks(unmarked, recaptures, marked=marked, removed=removed, secondary=secondary, **timing)


@pytest.mark.parametrize(
    ("surveys", "method", "read"),
    [
        (histories, "to_csv", "read_captures"),
        (histories, "to_inp", "read_captures"),
        (counts, "to_csv", "read_counts"),
        (recoveries, "to_csv", "read_recoveries"),
        (batch_marks, "to_csv", "read_batch_marks"),
    ],
)
@seeded
@given(data=st.data())
def test_write_then_read_gives_the_same_data(surveys, method, read, data, tmp_path):
    survey, path = data.draw(surveys()), tmp_path / "survey"
    getattr(survey, method)(path)
    assert getattr(el, read)(path) == survey, path.read_text(encoding="utf-8-sig")


def test_text_like_a_formula_is_exported_as_text(tmp_path):
    names = ["=HYPERLINK(1)", "+1", "-2+3", "@SUM(A1)", "\t=1", "a;=1"]
    birds = el.CaptureHistories(["10"] * 6, covariates={"=name": names}, labels=["=a", "@b"])
    birds.to_csv(tmp_path / "birds.csv")
    with (tmp_path / "birds.csv").open() as file:
        cells = [cell for row in csv.reader(file) for cell in row]
    assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@", "\t"))]
    assert '"a;=1"' in (tmp_path / "birds.csv").read_text()
    assert el.read_captures(tmp_path / "birds.csv").covariates["=name"].tolist() == [name.strip() for name in names]


def test_ordinary_data_make_an_ordinary_csv_file(tmp_path):
    birds = el.CaptureHistories(["01", "1."], freq=[2, -1], times=[1981, 1983], covariates={"sex": ["f", "m"]})
    birds.to_csv(tmp_path / "birds.csv")
    assert (tmp_path / "birds.csv").read_text() == "sex,t1981,t1983,freq\nf,0,1,2\nm,1,NA,-1\n"
    assert pd.read_csv(tmp_path / "birds.csv").shape == (2, 4)


def test_mark_sees_groups_and_covariates_in_an_inp_file(tmp_path):
    covariates = {"sex": ["f", "m"], "mass": [1.5, 2.5]}
    el.CaptureHistories(["011", "1.1"], freq=[2, -1], covariates=covariates).to_inp(tmp_path / "birds.inp")
    lines = (tmp_path / "birds.inp").read_text().splitlines()
    assert lines[0] == "/* occasions=3 groups=2 glabel(1)=f; glabel(2)=m; */"
    assert lines[2:] == ["011 2 0 1.5;", "1.1 0 -1 2.5;"]


def test_an_inp_file_whose_comments_no_longer_fit_is_refused(tmp_path):
    path = tmp_path / "birds.inp"
    el.CaptureHistories(["011", "101"], covariates={"id": ["a", "b"]}).to_inp(path)
    path.write_text(path.read_text() + "111 1;\n")
    with pytest.raises(el.DataError, match="no longer fit"):
        el.read_captures(path)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError("No space left on device")

    path = tmp_path / "birds.csv"
    path.write_text("old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        el.CaptureHistories(["01"]).to_csv(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("survey", "read"),
    [
        (el.CaptureHistories(["011", "1.0"], freq=[2, -1], times=[2001, 2002, 2004], time_unit="year"), "captures"),
        (el.Counts([[1, np.nan], [3, 4]], series={"site": ["a", "b"]}), "counts"),
        (el.Recoveries(young=[[3, 1], [0, 2]], young_ringed=[9, 8]), "recoveries"),
        (el.BatchMarks([9, 8, 7], [[0, 2, 1], [0, 0, 3]], removed=[1, 0, 0]), "batch_marks"),
        (el.BatchMarks([9, 8, 7], [[0, 2, 1], [0, 0, 0]], secondary=[2, 1]), "batch_marks"),
    ],
)
def test_the_frame_of_a_survey_can_be_read(survey, read):
    assert getattr(el, f"read_{read}")(survey.to_frame()) == survey
