import numpy as np
import pandas as pd
import pytest

import ecolab as el

CAMERA = b"ring,date\nA,2020-04-01\nB,2020-04-01\nA,2020-04-15\nB,2020-04-08\n"
NEST = b"ring,date\nC,2020-04-08\nA,2020-04-01\nC,2020-04-15\n"
HISTORIES = b"ch,freq\n101,2\n011,1\n"


def test_methods_are_joined_by_animal_and_counts_by_date():
    data = el.read_mark_resight(
        {"camera": CAMERA, "nest": NEST}, unmarked=b"date,count\n2020-04-01,4\n2020-04-15,6\n", counted_by="camera"
    )
    assert data.resightings["camera"].tolist() == [[1, 0, 1], [1, 1, 0], [0, 0, 0]]
    assert data.resightings["nest"].tolist() == [[1, 0, 0], [0, 0, 0], [0, 1, 1]]
    np.testing.assert_array_equal(data.unmarked, [4, np.nan, 6])
    assert data.times.tolist() == [0, 7, 14]


def test_scans_keep_their_occasions_and_note_what_is_left_out():
    data = el.read_mark_resight(HISTORIES, scans=b"Week;Observer;Marked;Checked\n1;x;2;40\n2;x;NA;1\n3;y;0;15\n")
    assert data.scans.to_dict("list") == {"occasion": [1, 3], "checked": [40, 15], "marked": [2, 0]}
    assert data.n_animals == 3
    assert "a count is missing: row 3" in repr(data)
    assert "Observer" in repr(data)


def test_scans_by_date():
    data = el.read_mark_resight(CAMERA, scans=b"date,marked,checked\n15 Apr 2020,1,9\n")
    assert data.to_frame().loc["2020-04-15", "scans: checked"] == 9


@pytest.mark.parametrize(
    ("source", "arguments", "cause"),
    [
        (HISTORIES, {"counts": b"week,count\n1,4\n7,2\n"}, "occasion 7, which the histories lack"),
        (HISTORIES, {"scans": b"marked,checked\n1,9\n5,3\n"}, "row 3.*more than were checked"),
        (HISTORIES, {"scans": b"a,b\n1,9\n"}, "headed 'checked'"),
        ({"a": CAMERA, "b": NEST[:-13]}, {"counts": b"count\n1\n2\n3\n"}, "List every occasion"),
        ({"a": b"ch\n101\n", "b": b"ch\n110\n"}, {"counts": b"count\n1\n2\n3\n"}, "column of animal ids"),
    ],
)
def test_tables_that_do_not_go_together_are_refused(source, arguments, cause):
    with pytest.raises(el.DataError, match=cause):
        el.read_mark_resight(source, **arguments)


def test_red_knots_match_their_tidy_copy_and_read_from_the_owners_files(shared, real_data):
    knots, tidy = el.datasets.load("red_knot"), shared / "data/red_knot"
    scans = pd.read_csv(tidy / "scans.csv")[["week", "checked", "marked"]]
    assert np.array_equal(np.nan_to_num(knots.histories.matrix), pd.read_csv(tidy / "histories.csv").iloc[:, 1:])
    assert np.array_equal(knots.scans, scans)
    files = shared / "upstream/red_knot"
    read = el.read_mark_resight(files / "SC eh cleaned.csv", scans=files / "SC scans.csv")
    assert read.n_animals == 217
    assert np.array_equal(read.scans, scans)


def test_surveys_given_to_the_constructor_keep_their_times_and_ids():
    first = el.CaptureHistories(["100", "011"], times=[1, 2, 5], covariates={"id": ["x", "y"]})
    second = el.CaptureHistories(["010", "101"], times=[1, 2, 5], covariates={"id": ["y", "x"]})
    data = el.MarkResightCounts({"a": first, "b": second}, counts=el.Counts([3, 4], times=[2, 5]))
    assert data.resightings["b"].tolist() == [[1, 0, 1], [0, 1, 0]]
    np.testing.assert_array_equal(data.counts, [np.nan, 3, 4])
    with pytest.raises(el.DataError, match="occasion 9, which the histories lack"):
        el.MarkResightCounts(first, counts=el.Counts([3, 4, 5], times=[2, 5, 9]))


def test_pandas_labels_give_the_times():
    seen = pd.DataFrame([[1, 0, 1], [0, 1, 1]], columns=[2001, 2002, 2005])
    data = el.MarkResightCounts(seen, counts=pd.Series([3, 5], index=[2001, 2005]))
    assert data.labels == (2001, 2002, 2005)
    np.testing.assert_array_equal(data.counts, [3, np.nan, 5])
