"""Input that could pass for something else is read rightly, or refused with the argument that settles it."""

import numpy as np
import pandas as pd
import pytest

import ecolab as el

C, N = el.read_captures, el.read_counts
DATES = pd.date_range("2020", periods=3, freq="7D")
WEEKS = DATES - DATES[0]
YEARS = [2001, 2002, 2005]


def gaps(survey):
    return np.diff(survey.times).tolist()


def full(name, values="1001"):
    return "ring,date,{}\nA,2020-01-01,{}\nA,2020-01-09,{}\nB,2020-01-01,{}\nB,2020-01-09,{}\n".format(
        name, *values
    ).encode()


@pytest.mark.parametrize("name", ["sighted", "resighted", "found", "trapped", "obs", "det", "encounter"])
@pytest.mark.parametrize("values", ["1001", "YNNY"])
def test_misses_are_not_captures(name, values):
    assert C(full(name, values)).n_captures == 2


@pytest.mark.parametrize(("name", "values"), [("status", "1001"), ("resighted", "0101"), ("obs", "2001")])
def test_a_column_that_may_mark_misses_must_be_settled(name, values):
    with pytest.raises(el.DataError, match=f"'caught': '{name}'"):
        C(full(name, values))
    assert C(full(name, values), columns={"caught": name}).n_captures == 2
    assert C(full(name, values), columns={"caught": None}).n_captures == 4


def test_a_constant_binary_column_is_a_covariate():
    assert C(full("infected", "1100")).n_captures == 4


def test_constructors_use_pandas_labels():
    assert el.Counts(pd.Series([3, 4, 5], index=DATES)) == el.Counts([3, 4, 5], times=DATES)
    birds = el.Counts(pd.DataFrame({"robin": [1, 2, 3], "wren": [4, 5, 6]}, index=DATES))
    assert birds == el.Counts([[1, 2, 3], [4, 5, 6]], times=DATES, series=["robin", "wren"])
    for headings in (YEARS, [f"y{year}" for year in YEARS]):
        assert el.CaptureHistories(pd.DataFrame([[1, 0, 1]], columns=headings)).times.tolist() == YEARS
    assert el.BatchMarks(pd.Series([3, 2, 1], index=YEARS), None).times.tolist() == YEARS
    assert el.Recoveries(young=pd.DataFrame([[3, 2, 1]], columns=YEARS), young_ringed=[9]).times.tolist() == YEARS
    assert gaps(el.Counts(pd.Series([3, 4, 5], index=DATES), times=[1, 2, 4])) == [1, 2]
    with pytest.raises(el.DataError, match="'year' holds times"):
        el.Counts(pd.DataFrame({"year": YEARS, "count": [3, 4, 5]}))


@pytest.mark.parametrize("make", [el.Counts, N, lambda series: N(series.to_frame("count"))])
def test_an_integer_index_counts_only_as_years(make):
    assert make(pd.Series([3, 4, 5], index=YEARS)).times.tolist() == YEARS
    filtered = make(pd.Series([3, 4, 5], index=[0, 4, 9]))
    assert gaps(filtered) == [1, 1]
    assert "times=" in " ".join(filtered.notes)


@pytest.mark.parametrize("times", [WEEKS, WEEKS.to_numpy(), list(WEEKS.to_numpy()), list(WEEKS.to_pytimedelta())])
def test_durations_are_converted(times):
    assert el.Counts([1, 2, 3], times=times) == el.Counts([1, 2, 3], times=[0, 7, 14], time_unit="day")
    assert gaps(el.Counts([1, 2, 3], times=times, time_unit="week")) == [1, 1]
    assert N(b"week,count\n0,1\n2,3\n", times=times).times.tolist() == [0, 1, 2]
    spaced = N(b"count\n1\n2\n3\n", intervals=times[1:])
    assert (gaps(spaced), spaced.time_unit) == ([7, 14], "day")


@pytest.mark.parametrize("values", [WEEKS, DATES.to_numpy(), pd.Series(DATES), [1, np.timedelta64(1, "D"), None]])
def test_dates_and_durations_are_not_counts(values):
    with pytest.raises(el.DataError, match="dates or durations"):
        el.Counts(values)


def test_packed_dates():
    assert gaps(C(b"id,X20200130,X20200131,X20200201\nA,1,0,1\nB,0,1,1\n")) == [1, 1]
    months = N(b"month,count\n202011,1\n202012,2\n202101,4\n")
    assert (gaps(months), months.time_unit) == ([1, 1], "month")
    assert gaps(N(b"week,count\n202052,1\n202101,2\n202152,3\n202201,4\n")) == [2, 51, 1]
    assert gaps(N(b"time,count\n2020366,1\n2021001,2\n")) == [1]


@pytest.mark.parametrize("text", [b"time,count\n202012,1\n202101,2\n", b"site,202012,202101\na,1,2\n"])
def test_packed_dates_of_unclear_form_are_refused(text):
    with pytest.raises(el.DataError, match="date_format='%Y%m'"):
        N(text)
    assert N(text, date_format="%Y%m").labels == ("2020-12-01", "2021-01-01")
    assert gaps(N(text, date_format="%G%V")) == [42]


def test_months_are_spaced_by_the_calendar():
    assert gaps(C(b"ring,year,month\na,2020,4\nb,2020,5\na,2020,9\nb,2021,4\n")) == [1, 4, 7]
    assert gaps(C(b"ring,year,month\na,2020,Apr\nb,2020,May\na,2020,Sep\nb,2021,Apr\n")) == [1, 4, 7]
    assert gaps(C(b"ring,year,month\na,2020,4\na,2021,5\n")) == [13]
    assert gaps(N(b"site,Nov,Dec,Mar\na,1,2,3\n")) == gaps(N(b"month,count\nNov,1\nDec,2\nMar,3\n")) == [1, 3]
    assert gaps(N(b"year,month,count\n2020,11,1\n2021,2,2\n", columns={"series": []})) == [3]


@pytest.mark.parametrize("row", [b"All sites,3,5,7", b"Mean,1.5,2.5,3.5", b"Max,2,3,4", b"Total,3,5,7\nAverage,1,2,3"])
def test_summary_rows_are_skipped(row):
    counts = N(b"site,1,2,3\nA,1,2,3\nB,2,3,4\n" + row + b"\n")
    assert counts.series_names == ["A", "B"]
    assert "Skipped as" in repr(counts)


def test_sites_named_like_summaries_stay(tmp_path):
    assert N(b"site,1,2,3\nA,1,2,3\nB,2,3,4\nAll Saints,9,0,1\n").n_series == 3
    counts = el.Counts([[1, 2], [3, 4], [3, 4], [4, 6]], series={"site": ["a", "b", "Max", "All sites"]})
    counts.to_csv(tmp_path / "counts.csv")
    assert N(tmp_path / "counts.csv") == counts


def test_look_alike_columns_are_not_counts():
    assert N(b"site,2001,2002,2003,1999 area\nA,1,2,3,40\n").labels == (2001, 2002, 2003)
    assert N(b"week,robin,wren,mean\n1,1,3,2\n2,2,4,3\n").series_names == ["robin", "wren"]
    with pytest.raises(el.DataError, match=r"'2003 est'.*'occasions'"):
        N(b"site,2001,2002,2003 est\nA,1,2,3\n")


def test_a_removal_survey():
    removals = el.BatchMarks([30, 20, 9], None, removed=[30, 20, 9])
    assert el.read_batch_marks(b"pass,removed\n1,30\n2,20\n3,9\n") == removals
    catches = b"pass,catch\n1,30\n2,20\n3,9\n"
    with pytest.raises(el.DataError, match=r"removal survey.*'removed'"):
        el.read_batch_marks(catches)
    assert el.read_batch_marks(catches, columns={"removed": "catch"}) == removals


@pytest.mark.parametrize("unit", [None, "week"])
def test_a_frame_of_counts_keeps_dates_and_missed_visits(unit):
    counts = el.Counts([3, np.nan, 5, 2], times=pd.date_range("2020", periods=4, freq="7D"), time_unit=unit)
    assert N(counts.to_frame()) == counts


def test_listed_headings_that_may_be_packed_dates_give_no_gaps():
    counts = N(b"site,202012,202101\na,1,2\n", columns={"occasions": ["202012", "202101"]})
    assert gaps(counts) == [1]
    assert "packed dates" in repr(counts)
