"""The reader of batch marks."""

import io

import numpy as np
import pytest

import ecolab as el

FISH = el.BatchMarks([30, 20, 10], [[0, 5, 2], [0, 0, 4]], removed=[3, 0, 1])
BY_OCCASION = "occasion,unmarked,removed,batch 1,batch 2\n1,30,3,,\n2,20,0,5,\n3,10,1,2,4\n"
RECAPTURES = "mark_occasion,recapture_occasion,count\n1,2,5\n1,3,2\n2,3,4\n"


def read(text, **arguments):
    return el.read_batch_marks(io.StringIO(text), **arguments)


@pytest.mark.parametrize(
    "text",
    [
        BY_OCCASION,
        "occasion,m2,m1,removed,unmarked\n3,4,2,1,10\n1,0,0,3,30\n2,0,5,0,20\n",
        "total caught,removed,mark 1,mark 2\n30,3,0,0\n25,0,5,0\n16,1,2,4\n",
        "batch,1,2,3\nUnmarked,30,20,10\nRemoved,3,0,1\n1,,5,2\n2,,,4\n",
        ",t1,t2,t3\nred,,5,2\nblue,,,4\nunmarked,30,20,10\nremoved,3,0,1\n",
        "occasion,mark,count\n1,unmarked,30\n1,removed,3\n2,unmarked,20\n2,1,5\n3,none,10\n3,removed,1\n3,1,2\n3,2,4\n",
    ],
)
def test_layouts_of_the_same_catches(text):
    assert read(text) == FISH


def test_the_unmarked_in_a_second_table():
    assert read(RECAPTURES, releases=b"occasion,unmarked,removed\n1,30,3\n2,20,0\n3,10,1\n") == FISH


def test_batches_named_by_date():
    releases = b"date,unmarked\n1 May 2020,30\n4 May 2020,20\n"
    fish = read("batch,date,count\n2020-05-01,2020-05-04,5\n", releases=releases)
    assert fish == el.BatchMarks([30, 20], [[0, 5]], times=["2020-05-01", "2020-05-04"])


def test_batches_named_by_colour():
    text = BY_OCCASION.replace("batch 1,batch 2", "red,blue")
    assert read(text, columns={"batches": ["red", "blue"]}) == FISH


def test_a_robust_design():
    frogs = el.BatchMarks([30, 20, 10], [[0, 5, 2], [0, 0, 0]], secondary=[2, 1])
    assert read("primary,occasion,unmarked,batch 1,batch 2\n1,1,30,,\n1,2,20,5,\n2,1,10,2,\n") == frogs
    assert read("unmarked,batch 1\n30,0\n20,5\n10,2\n", secondary=[2, 1]) == frogs


def test_a_blank_occasion_was_not_surveyed():
    fish = read("occasion,unmarked,batch 1\n1,30,\n2,,\n3,10,2\n")
    assert np.isnan(fish.unmarked[1]) and np.isnan(fish.recaptures[:, 1]).all()


def test_a_removal_survey_needs_no_batches():
    assert read("unmarked,removed\n30,30\n12,12\n") == el.BatchMarks([30, 12], None, removed=[30, 12])


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        (BY_OCCASION.replace("2,4\n", "2,21\n"), {}, "row 4: Batch 2 on occasion 3 has 21 recaptures, but only 20"),
        (RECAPTURES, {"releases": b"unmarked\n4\n20\n10\n"}, "row 2.*5 recaptures, but only 4"),
        (BY_OCCASION.replace("1,2,4", "1,,4"), {}, "row 4.*Write 0"),
        (BY_OCCASION.replace("20,0", "20,25"), {}, "row 3.*More animals were marked or removed"),
        (BY_OCCASION.replace("20,0", "20,"), {}, "row 3.*A blank means no survey"),
        (BY_OCCASION.replace("20,0", "lots,0"), {}, "row 3.*'lots'"),
        (BY_OCCASION.replace("\n3,", "\n2,"), {}, "row 4.*in row 3 too"),
        (BY_OCCASION, {"intervals": [1]}, "intervals= lists 1"),
        ("occasion,unmarked\n1,30\n2,20\n", {}, "Cannot find the recaptures"),
        (RECAPTURES, {}, "releases="),
        (RECAPTURES + "1,7,1\n", {"releases": b"unmarked\n30\n20\n10\n"}, "row 5.*names no occasion"),
        (RECAPTURES + "1,2,1\n", {"releases": b"unmarked\n30\n20\n10\n"}, "row 5.*in row 2"),
    ],
)
def test_faults(text, arguments, message):
    with pytest.raises(el.DataError, match=message):
        read(text, **arguments)
