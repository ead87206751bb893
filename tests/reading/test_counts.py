"""The Counts type and its reader."""

import io

import numpy as np
import pandas as pd
import pytest

import ecolab as el

SITES = el.Counts([[5, np.nan, 0], [1, 2, 3]], time_unit="week", series={"site": ["a", "b"]})


def read(text, **arguments):
    return el.read_counts(io.StringIO(text), **arguments)


@pytest.mark.parametrize(
    "text",
    [
        "site,week,count\na,1,5\na,3,0\nb,3,3\nb,2,2\nb,1,1\n",
        "site,week,birds\na,1,5\na,2,\na,3,0\nb,1,1\nb,2,2\nb,3,3\n",
        "site,week1,week2,week3,total\na,5,,0,5\nb,1,2,3,6\n",
        "site,week1,week2,week3\na,5,NA,0\nb,1,2,3\n,6,2,3\n",
    ],
)
def test_layouts_of_the_same_counts(text):
    assert read(text) == SITES


def test_one_column_a_series():
    counts = read("week,a,b,temperature\n1,5,1,12\n2,,2,14\n3,0,3,9\n")
    assert counts == el.Counts(SITES.counts, time_unit="week", series=["a", "b"])
    assert "Columns left: temperature" in repr(counts)


@pytest.mark.parametrize("text", ["count\n5\n\n0\n", "5\nNA\n0\n", "occasion,n\n1,5\n2,-\n3,0\n", "t1,t2,t3\n5,,0\n"])
def test_a_blank_survey_is_missing(text):
    assert np.array_equal(read(text).counts, [5, np.nan, 0], equal_nan=True)


def test_years_are_aligned_by_day_of_year():
    text = "year,date,count\n2019,2019-03-01,1\n2020,2020-02-29,2\n2020,2021-01-02,3\n"
    counts = read(text)
    assert (counts.labels, counts.series_names) == ((60, 368), ["2019", "2020"])
    assert read(text, columns={"series": []}).counts.tolist() == [1, 2, 3]


def test_dates_in_three_columns():
    assert read("day,month,year,count\n30,Apr,2020,1\n2,May,2020,4\n").labels == ("2020-04-30", "2020-05-02")


@pytest.mark.parametrize("text", ["date,count\n4 March,1\n2 Apr,2\n", "site,4-Mar,2-Apr\na,1,2\n"])
def test_dates_without_a_year_are_days_of_the_year(text):
    assert read(text).times.tolist() == [63, 92]


def test_weeks_that_may_span_a_new_year_get_a_note():
    assert "spans a new year" in " ".join(read("week,count\n51,1\n52,2\n1,3\n").notes)


def test_sites_that_look_like_numbers_stay_apart():
    assert read("site,week,count\n1.1,1,5\n1.10,1,6\n").series_names == ["1.1", "1.10"]


def test_a_series_without_any_count_is_left_with_a_note():
    counts = read("site,t1,t2\na,1,2\nb,,\n")
    assert counts.counts.tolist() == [1, 2]
    assert "every count is missing: series b" in repr(counts)


def test_a_pandas_series():
    counts = el.read_counts(pd.Series([3, None, 1], index=pd.date_range("2020-01-01", periods=3), name="count"))
    assert counts == el.Counts([3, None, 1], times=["2020-01-01", "2020-01-02", "2020-01-03"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("week,count\n1,5\n2,c. 40\n", "row 3: column 'count' holds 'c. 40', which is not a count"),
        ("week,count\n1,many\n2,4\n", "row 2: column 'count' holds 'many'"),
        ("site,t1,t2\na,1,>100\n", "row 2: column 't2' holds '>100'"),
        ("site,2001,2002\na,1,lots\n", "row 2: column '2002' holds 'lots'"),
        ("week,count\n1,2.5\n", "row 2.*whole number"),
        ("week,count\n1,-999\n", "row 2.*blank if there was no survey"),
        ("week,count\n1,1.000\n2,30\n", "row 2.*ambiguous"),
        ("Ort,week,count\na,1,5\nb,1,6\n", r"row 3.*already counted in row 2.*'Ort'.*'series'"),
        ("site,week,count\na,1,5\n,2,6\n", "row 3.*merged"),
        ("Zeit,Menge\n2001,5\n2002,7\n", "when each count was made"),
        ("date,count\n4.3,1\n14.3,2\n", "row 2.*not a date"),
        ("week,count\n1,\n", "Every count"),
        ("site,count\na,1\nb,2\n", "when each count was made"),
    ],
)
def test_faults(text, message):
    with pytest.raises(el.DataError, match=message):
        read(text)


def test_select_keeps_the_occasions_that_were_surveyed():
    one = SITES.select(site="a")
    assert (one.counts.tolist(), one.times.tolist(), one.series_names) == ([5, 0], [1, 3], ["a"])
    assert SITES.select(site=["a", "b"]) == SITES
    with pytest.raises(el.DataError, match="No series has site = 'c'"):
        SITES.select(site="c")


@pytest.mark.parametrize(
    ("series", "names"),
    [
        (None, ["1", "2", "3"]),
        (["a", "b", "c"], ["a", "b", "c"]),
        (["a", "a", "b"], ["a (1)", "a (2)", "b (3)"]),
        ({"species": "www", "site": "aab", "year": [1, 2, 1], "area": [0.5, 1.5, 2.5]}, ["a 1", "a 2", "b 1"]),
    ],
)
def test_series_names_differ(series, names):
    series = {key: list(values) for key, values in series.items()} if isinstance(series, dict) else series
    assert el.Counts(np.ones((3, 2)), series=series).series_names == names


@pytest.mark.parametrize(
    ("counts", "arguments", "message"),
    [
        ([1, -2], {}, "occasion 2"),
        ([[1, 2], [None, None]], {"series": ["a", "b"]}, "No occasion was surveyed in series b"),
        ([[1, 2], [3]], {}, "rows of equal length"),
        ([[1, 2]], {"series": ["a", "b"]}, "one value for each"),
        ([], {}, "0 occasions"),
    ],
)
def test_the_constructor_refuses(counts, arguments, message):
    with pytest.raises(el.DataError, match=message):
        el.Counts(counts, **arguments)


def test_histories_give_counts():
    counts = el.CaptureHistories(["1.1", "0.1"], freq=[2, -3], times=[1, 2, 5]).to_counts()
    assert counts == el.Counts([2, None, 5], times=[1, 2, 5])
