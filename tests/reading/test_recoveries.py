"""The Recoveries type and its reader."""

import io

import pytest

import ecolab as el

TABLE, RINGED = [[3, 2, 1], [0, 4, 0]], [10, 20]
ADULTS = el.Recoveries(adult=TABLE, adult_ringed=RINGED)
TWO_GROUPS = "recovery matrix group=1;\n3 2 1;\n4 0;\n10 20;\nrecovery matrix group=2;\n1 0 0;\n2 1;\n5 6;\n"
BOTH = el.Recoveries(adult=TABLE, adult_ringed=RINGED, young=[[1, 0, 0], [0, 2, 1]], young_ringed=[5, 6])


def read(text, **arguments):
    return el.read_recoveries(io.StringIO(text), **arguments)


@pytest.mark.parametrize(
    "text",
    [
        "/* ducks */ RECOVERY MATRIX GROUP=1;\n03 02 01;\n   04 00;\n10 20",
        "recovery matrix group=1;\n3 2 1;\n0 4 0;\n10 20;\n",
        "110000 3;\n100100 2;\n101001 1;\n100000 4;\n001100 4;\n001000 16;\n",
        "ch,freq\n110000,3\n100100,2\n100001,1\n100000,4\n001100,4\n001000,16\n",
        "cohort,ringed,1,2,3,total\n1,10,3,2,1,6\n2,20,,4,0,4\n",
        "banded,y1,y2,y3,never\n10,3,2,1,4\n20,0,4,0,16\n",
        "cohort,ringed,0,1,2\n1,10,3,2,1\n2,20,4,0,\n",
        "cohort,ringed,recovery year,count\n1,10,1,3\n1,10,2,2\n1,,3,1\n2,20,2,4\n",
        "cohort,recovery year,count\n1,1,3\n1,2,2\n1,3,1\n1,,4\n2,2,4\n2,NA,16\n",
    ],
)
def test_layouts_of_the_same_recoveries(text):
    assert read(text) == ADULTS


def test_one_row_an_animal():
    ducks = read("ring,year ringed,year recovered\na,2001,2002\nb,2001,\nc,2002,2002\n")
    assert (ducks.adult.tolist(), ducks.adult_ringed.tolist()) == ([[0, 1], [0, 1]], [2, 1])
    assert (ducks.labels, ducks.time_unit) == ((2001, 2002), "year")


def test_numbers_ringed_in_a_second_table():
    recovered = "cohort,recovery_year,count\n1,1,3\n1,2,2\n1,3,1\n2,2,4\n"
    assert read(recovered, releases=b"year;ringed\n2;20\n1;10\n") == ADULTS
    with pytest.raises(el.DataError, match="releases="):
        read(recovered)


def test_seasons_as_headings():
    ducks = read("year,ringed,1963-64,1964-65\n1963,10,3,2\n1964,20,,4\n")
    assert (ducks.labels, ducks.adult.tolist()) == ((1963, 1964), [[3, 2], [0, 4]])


def test_groups_that_are_ages():
    assert read("/* glabel(1)=Adults glabel(2)=Young */\n" + TWO_GROUPS) == BOTH
    assert read(TWO_GROUPS, groups=["adult", "juvenile"]) == BOTH
    assert read(TWO_GROUPS, adult=1, young=2) == BOTH
    assert read("Age,cohort,ringed,t1,t2,t3\nAHY,1,10,3,2,1\nAHY,2,20,,4,0\nHY,1,5,1,0,0\nHY,2,6,,2,1\n") == BOTH


def test_other_groups_are_pooled_or_left_in_sight():
    pooled, first = read(TWO_GROUPS), read(TWO_GROUPS, adult=1)
    assert pooled.adult_ringed.tolist() == [15, 26]
    assert "1 (30 ringed, 10 recovered) and 2 (11 ringed, 4 recovered)" in " ".join(pooled.notes)
    assert first == ADULTS
    assert "Groups left: 2 (11 ringed, 4 recovered)." in first.notes


def test_picking_a_sex_keeps_the_ages():
    text = "age,sex,cohort,ringed,t1\nyoung,f,1,10,1\nyoung,m,1,20,2\nadult,f,1,30,3\nadult,m,1,40,4\n"
    ducks = read(text, young="f", adult="f")
    assert (ducks.young_ringed.tolist(), ducks.adult_ringed.tolist()) == ([10], [30])


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        ("cohort,ringed,1,2\n1,10,3,2\n2,3,,4\n", {}, "row 3.*4 recoveries, but only 3 were ringed"),
        ("recovery matrix group=1;\n3 2;\n4;\n4 20;\n", {}, "line 2.*5 recoveries, but only 4"),
        ("cohort,ringed,1,2\n1,10,3,2\n2,20,1,4\n", {}, "row 3.*before they were ringed"),
        ("cohort,ringed,1,2\n1,10,,2\n2,20,,4\n", {}, "row 2.*Write 0"),
        ("cohort,ringed,1,2\n1,10,3,two\n", {}, "row 2.*'two'"),
        ("cohort,ringed,1,2\n1,10,3,2\n1,20,1,4\n", {}, "row 3: The same cohort is in row 2"),
        ("cohort,ringed,2005,2006\n2001,10,3,2\n", {}, "first cohort is 2001"),
        ("cohort,ringed,recovery,count\n1,10,1,3\n1,11,2,2\n", {}, "row 3.*agree"),
        ("cohort,ringed,recovery,count\n2001,10,1,3\n", {}, "row 2.*not the years since"),
        ("recovery matrix group=1;\n3 2 1\n4 0;\n10 20;\n", {}, "line 2: The semicolon"),
        ("recovery matrix group=1;\n3 2 1;\n4;\n10 20;\n", {}, "line 3.*should have 2"),
        ("1100 1;\n0110 1;\n", {}, "line 2.*before the animal was ringed.*read_captures"),
        ("1000 1;\n1110 1;\n", {}, "line 2.*after the animal was found dead"),
        ("101 1;\n", {}, "odd number"),
        ("1000 -1;\n", {}, "line 1.*negative"),
        ("age,cohort,ringed,t1\n3,1,10,1\n4,1,10,1\n", {}, "young= and adult="),
        (TWO_GROUPS, {"young": 3}, "names no group"),
        (TWO_GROUPS, {"young": 1, "adult": 1}, "both"),
    ],
)
def test_faults(text, arguments, message):
    with pytest.raises(el.DataError, match=message):
        read(text, **arguments)


def test_totals():
    assert (BOTH.n_animals, BOTH.n_recovered, BOTH.n_cohorts, BOTH.n_occasions) == (41, 14, 2, 3)
    assert ADULTS.young is None and ADULTS.young_ringed is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "Give young="),
        ({"adult": TABLE}, "together"),
        ({"adult": TABLE, "adult_ringed": [10]}, "2 cohorts"),
        ({"adult": TABLE, "adult_ringed": [5, 20]}, "cohort 1 has 6 recoveries, but only 5"),
        ({"adult": [[1, 0], [1, 0]], "adult_ringed": RINGED}, "before it was ringed"),
        ({"adult": [[1, None]], "adult_ringed": [9]}, "no count"),
        ({"adult": [[1], [0]], "adult_ringed": RINGED}, "cohorts in rows"),
        ({"adult": TABLE, "adult_ringed": RINGED, "young": [[1]], "young_ringed": [2]}, "same cohorts"),
    ],
)
def test_the_constructor_refuses(arguments, message):
    with pytest.raises(el.DataError, match=message):
        el.Recoveries(**arguments)
