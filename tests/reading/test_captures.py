"""Each layout of capture histories, and what is wrong with them in practice."""

import io

import numpy as np
import pandas as pd
import pytest

import ecolab as el

BIRDS = el.CaptureHistories(["101", "011", "001"])


def read(text, **arguments):
    return el.read_captures(io.StringIO(text), **arguments)


def notes(data):
    return " ".join(data.notes)


@pytest.mark.parametrize(
    "text",
    [
        "101 1;\n011 1;\n001 1;\n",
        "101 1; 011 1; 001 1;",
        "/* a; b\n c */ 101 /* mid */ 1 ; // end\n\n/*x*/011\t1;\n001\n  1",
        "/* 111 1; */\nproc title birds;\n101 1;\n011 1;\n001 1;\n",
        "101;\n011;\n001;\n",
        "H: S:\n101 1\n011 1\n001 1\n",
        "/* note */\nH:a\tH:b\tH:c\n1\t0\t1\n0\t1\t1\n0\t0\t1\n",
        "ch\n101\n011\n001\n",
        "101\n011\n001\n",
        "101 1\n011 1\n001 1\n",
        'Capture History;Frequency\n\'101;1\n="011";1\n"001";1\n',
        "t1,t2,t3\n1,0,1\n0,1,1\n0,0,1\n",
        "y3,y2,y1\n1,0,1\n1,1,0\n1,0,0\n",
        "1,2,3\n1,0,1\n0,1,1\n0,0,1\n",
        "1 0 1\n0 1 1\n0 0 1\n",
        '"","V1","V2","V3"\n"1",1,0,1\n"2",0,1,1\n"3",0,0,1\n',
        '"V1" "V2" "V3"\n"1" 1 0 1\n"2" 0 1 1\n"3" 0 0 1\n',
        "t1,t2,t3,sum\nTRUE,FALSE,TRUE,2\nFALSE,TRUE,TRUE,2\nFALSE,FALSE,TRUE,1\n",
        "t1,t2,t3,total\n1.0,0.0,1.0,2\n0.0,1.0,1.0,2\n0.0,0.0,1.0,1\n",
    ],
)
def test_layouts_of_the_same_histories(text):
    assert read(text) == BIRDS


@pytest.mark.parametrize(
    "text",
    [
        "id,ch\na,101\nb,011\nc,001\n",
        "id,code\na,101\nb,011\nc,001\n",
        "id,occ1,occ2,occ3\na,1,0,1\nb,0,1,1\nc,0,0,1\n",
        "id,occasion\na,1\nb,2\na,3\nb,3\nc,3\n",
        "id,visit\na,v1\nb,v2\na,v3\nb,v3\nc,v3\n",
        "id,visit,caught\na,1,1\na,2,0\na,3,1\nb,1,0\nb,2,1\nb,3,2\nc,3,1\n",
        "# Session ID Occasion Detector\nwood a 1 A1\nwood b 2 A1\nwood a 3 A2\nwood b 3 A1 # wet\nwood c 3 A1\n",
        "wood a 1 A1\nwood b 2 A1\nwood a 3 A2\nwood b 3 A1\nwood c 3 A1\n",
    ],
)
def test_layouts_with_names(text):
    assert read(text) == el.CaptureHistories(BIRDS.matrix, covariates={"id": list("abc")})


def test_mark_groups_covariates_losses_and_dots():
    birds = read("1.1 2 0 12.5;\n011 1 -3 9.0;\n", groups=["f", "m"], columns={"covariates": ["mass"]})
    covariates = {"group": ["f", "f", "m"], "mass": [12.5, 9.0, 9.0]}
    assert birds == el.CaptureHistories(["1.1", "011", "011"], freq=[2, 1, -3], covariates=covariates)


@pytest.mark.parametrize(
    ("text", "animals", "covariates"),
    [
        ("101 5 3;\n011 2 4;\n", 14, ["group"]),
        ("101 1 23;\n011 1 25;\n", 2, ["covariate 1"]),
        ("101 1 0 23;\n101 0 1 25;\n", 2, ["group", "covariate 1"]),
        ("101 4 0 23;\n101 0 2 25;\n", 6, ["group", "covariate 1"]),
        ("101 3 1.5;\n011 2 2.5;\n", 5, ["covariate 1"]),
        ("/* GROUPS=1 */\n101 5 3;\n011 2 4;\n", 7, ["covariate 1"]),
    ],
)
def test_mark_groups_are_told_from_covariates(text, animals, covariates):
    birds = read(text)
    assert (birds.n_animals, list(birds.covariates)) == (animals, covariates)


def test_mark_group_labels():
    birds = read("/* glabel(1)=Good colony glabel(2)=Poor */\n101 5 3;\n")
    assert birds.covariates["group"].tolist() == ["Good colony", "Poor"]


def test_headed_groups_and_losses():
    birds = read("H: S:f S:m RC: COV:mass\n101 2 1 0 1.5\n011 0 4 -1 2.5\n")
    assert birds.freq.tolist() == [2, 1, -4]
    assert birds.covariates.to_dict("list") == {"group": ["f", "m", "m"], "mass": [1.5, 1.5, 2.5]}


def test_secr_sessions_are_separate_surveys():
    birds = read("# Session ID Occasion Detector\nx 1 1 A\nx 1 -2 A\ny 1 3 A\nz NONE 2 0\n")
    expected = {"id": ["1", "1"], "session": ["x", "y"]}
    assert birds == el.CaptureHistories(["11.", "001"], freq=[-1, 1], covariates=expected)


def test_dates_become_times_and_constant_columns_covariates():
    birds = read("Ring no,Date caught,sex,mass\n007,2020-03-15,,9\n007,2020-03-01,f,8\n08,2020-03-29,m,7\n")
    assert birds.times.tolist() == [0, 14, 28]
    assert birds.covariates.to_dict("list") == {"Ring no": ["007", "08"], "sex": ["f", "m"]}
    assert "Columns left: mass" in repr(birds)
    assert "Columns used: Ring no (animal); Date caught (date); sex (covariates)" in repr(birds)


def test_times_keep_a_survey_that_caught_nothing():
    text, days = "id,date\na,2020-03-01\nb,2020-03-15\n", ["2020-03-01", "2020-03-08", "2020-03-15"]
    birds = read(text, times=days, time_unit="week")
    assert (birds.matrix.tolist(), birds.times.tolist()) == ([[1, 0, 0], [0, 0, 1]], [0, 1, 2])
    with pytest.raises(el.DataError, match=r"row 3.*not among times"):
        read(text, times=days[:2])


def test_an_occasion_without_rows_is_missing_until_times_list_it():
    text = "id,occasion\na,1\na,3\n"
    assert np.isnan(read(text).matrix[0, 1])
    assert read(text, times=[0, 5, 6]).matrix.tolist() == [[1, 0, 1]]


def test_visits_numbered_within_years():
    birds = read("id,year,visit\na,2002,1\na,2001,1\nb,2001,2\n")
    assert (birds.labels, birds.matrix.tolist()) == (("2001 (1)", "2001 (2)", "2002 (1)"), [[1, 0, 1], [0, 1, 0]])


def test_times_of_day_are_kept_only_when_asked():
    text = "id,date\na,2020-03-01 06:00\nb,2020-03-01 6:30 PM\n"
    assert read(text).n_occasions == 1
    assert read(text, time_unit="hour").times.tolist() == [0, 12.5]


@pytest.mark.parametrize(
    ("header", "labels"),
    [
        ("2004,2001,2002", (2001, 2002, 2004)),
        ("week 1,week 10,week 2", (1, 2, 10)),
        ("1999/00,2000/01,2001/02", (1999, 2000, 2001)),
        ("X2020.03.01,X2020.03.05,X2020.04.01", ("2020-03-01", "2020-03-05", "2020-04-01")),
        ("01/03/2020,05/03/2020,14/03/2020", ("2020-03-01", "2020-03-05", "2020-03-14")),
        ("4 Mar,Mar 14,2-Apr", ("4 Mar", "Mar 14", "2-Apr")),
        ("May,June,July", ("May", "June", "July")),
    ],
)
def test_headings_name_the_occasions(header, labels):
    birds = read(f"id,male,{header}\na,1,1,0,1\nb,0,0,1,1\n")
    assert (birds.labels, list(birds.covariates)) == (labels, ["id", "male"])


def test_a_blank_is_not_surveyed():
    assert read("t1,t2,t3\n1,,0\n0,NA,1\n") == el.CaptureHistories(["1.0", "0.1"])


def test_columns_name_what_is_not_recognised():
    birds = read("Tier,Wann,x\na,1,5\na,2,6\n", columns={"animal": "tier", "occasion": "Wann"})
    assert birds == el.CaptureHistories(["11"], covariates={"Tier": ["a"]})


def test_intervals_give_the_times():
    birds = read("ch\n101\n", intervals=[0.5, 2])
    assert (np.diff(birds.times).tolist(), birds.labels) == ([0.5, 2], (1, 2, 3))


PAIRS = "110000 5;\n100100 3;\n100001 1;\n100000 40;\n001100 6;\n001001 2;\n000010 30;\n"


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        ("ch\n1010\n110\n1\n", {}, r"row 3.*3 occasions where others have 4.*leading zeros"),
        ("0101 1;\n011 1;\n0011 1;\n", {}, r"line 2.*3 occasions where others have 4"),
        ("ch\n1.01E+15\n", {}, r"row 2.*spreadsheet has rounded"),
        ("ch\n1010.0\n1100.0\n", {}, r"row 2.*decimal number"),
        ("101 1;\n0A0 1;\n", {}, r"line 2.*Multi-state"),
        ("ch\n101\n120\n", {}, r"row 3.*Multi-state"),
        ("t1,t2\n1,0\n0,2\n", {}, r"row 3: column 't2' holds '2'.*Multi-state"),
        (PAIRS, {}, r"line 1.*live-dead.*read_recoveries.*times=range\(1, 7\)"),
        ("recovery matrix group=1;\n3;\n9;\n", {}, "read_recoveries"),
        ("101 1;\n011 1\n001 1;\n110 1;\n", {}, r"line 2: The semicolon"),
        ("101 1\n011 1;\n001 1;\n", {}, r"line 1: The semicolon"),
        ("101 1;\n011 1 4;\n001 1;\n", {}, r"line 2.*2 numbers after its history"),
        ("101 1;\n/* lost\n011 1;\n", {}, r"line 2.*not closed"),
        ("101 1; /* a\n011 1; /* b */\n", {}, r"line 1.*not closed"),
        ("101 2 3;\n101 1 5;\n", {}, r"ambiguous.*groups="),
        ("101 2;\n", {"groups": 2}, "said to be 2 groups"),
        ("101 1.5;\n", {}, r"line 1.*not a count"),
        ("ch,freq\n101,two\n", {}, r"row 2: column 'freq' holds 'two'"),
        ("ch,total\n101,7\n011,3\n", {}, r"columns=\{'freq': 'total'\}"),
        ("ch\n101\n", {"intervals": [1]}, "3 occasions have 2 intervals between them, but intervals= lists 1"),
        ("ch\n101\n", {"times": [1, 2]}, "not the intervals"),
        ("id,occasion\na,1\na,2\na,3\n", {"times": [1, 2]}, "not the intervals"),
        ("ch\n101\n", {"intervals": [1, 0]}, "above zero"),
        ("ch\n000\n", {}, "all zeros"),
        ("id,t1,t2\na,1,\nb,,1\n", {}, r"row 3.*no 0 anywhere"),
        ("id,t1,t2\na,1,0\nb,1\n", {}, r"row 3: The row ends before column 't2'"),
        ("t1,t2,t2\n1,0,1\n", {}, "same occasion"),
        ("t1,tt2,t3\n1,0,1\n", {}, "'tt2' lies among the occasions"),
        ("wk51,wk52,wk1\n1,0,1\n", {}, "over a new year"),
        ("a1,a2,b1,b2\n1,0,1,0\n", {}, "could each be the occasions"),
        ("id,date\na,2020-03-01\n,2020-03-02\n", {}, r"row 3.*needs its animal"),
        ("id,date\na,2020-03-01\nb,2020-02-30\n", {}, r"row 3.*not a date"),
        ("id,date,moult,brood\na,2020-01-01,1,0\nb,2020-01-02,0,1\n", {}, "ambiguous whether each row is one capture"),
        ("# Detector x y\nA1 0 0\n", {}, "trap file"),
        ("name,colour\na,red\n", {}, r"Cannot find.*'name' and 'colour'.*columns="),
        ("id,date\na,2020-03-01\n", {"columns": {"date": "dat"}}, "Did you mean 'date'"),
        ("ch\n101\n", {"columns": {"colour": "ch"}}, "no role 'colour'"),
    ],
)
def test_faults_name_the_row_and_the_cause(text, arguments, message):
    with pytest.raises(el.DataError, match=message):
        read(text, **arguments)


@pytest.mark.parametrize(
    ("text", "animals", "note"),
    [
        ("ch,freq\n101,1\n000,4\n", 1, "all-zero history has no capture: 4 animals (row 3)"),
        ("id,date\na,2020-03-01\na,2020-03-01\n", 1, "1 repeat merged (row 3)"),
        ("ch,Tiere\n101,5\n011,3\n", 2, "If 'Tiere' counts animals"),
        ("id,day,x,y\na,1,0,1\nb,1,1,0\nb,2,1,0\n", 2, "x and y (covariates)"),
        ("id,day,n\na,1,2\na,2,3\nb,2,0\n", 1, "n (caught)"),
        ("101 1;\n011 2", 3, "no semicolon"),
        ("1100 1;\n1000 2;\n", 3, "live-dead pairs"),
        ("id,ch\na,101\na,011\n", 2, "'a' is in rows 2 and 3"),
        ("id,date\na1,2020-03-01\nA1,2020-03-02\n", 2, "letter case"),
        ("id,date\nNA,2020-03-01\nNA,2020-03-02\n", 1, "'NA' was taken as one animal's name"),
        ("ch,mass\n101,1.5\n011,2\n001,heavy\n", 3, "'mass' is kept as text, because row 4"),
    ],
)
def test_what_is_plain_gets_a_note(text, animals, note):
    birds = read(text)
    assert birds.n_animals == animals
    assert note in notes(birds)


def test_times_settle_that_histories_are_live():
    assert read(PAIRS, times=range(1, 7)).n_animals == 87


def test_data_frames():
    wide = pd.DataFrame({2001: [1, 0], 2002: [np.nan, 1.0]}, index=pd.Index(["a", "b"], name="id"))
    expected = el.CaptureHistories(["1.", "01"], times=[2001, 2002], time_unit="year", covariates={"id": ["a", "b"]})
    assert el.read_captures(wide) == expected
    assert el.read_captures(pd.DataFrame(BIRDS.matrix)) == BIRDS
    long = pd.DataFrame({"animal": [7, 7], "when": pd.to_datetime(["2020-03-04", "2020-04-03"])})
    assert el.read_captures(long).times.tolist() == [0, 30]
    with pytest.raises(el.DataError, match=r"The table, row 2.*dtype=str"):
        el.read_captures(pd.DataFrame({"ch": [101, 11]}))
