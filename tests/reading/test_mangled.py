"""A damaged file is read or raises DataError. Nothing else may happen."""

import io
import os
import random

import pandas as pd
import pytest

import ecolab as el

ROUNDS = int(os.environ.get("ECOLAB_MANGLED_ROUNDS", "120"))
READERS = [el.read_captures, el.read_counts, el.read_recoveries, el.read_batch_marks]
SAMPLES = {
    "mark": (0, "/* groups=2 */\n0110 3 0 1.5;\n10.1 0 -2 2.5; /* b */\n0011 2 0 3.5;\n"),
    "mark plain": (0, "0110 3 1;\n1001 0 2;\n0111 2 5;\n"),
    "mark own": (0, '/* ecolab {"covariates": {"id": "comment"}} */\n/* animal ["a"] */ 01 1;\n'),
    "headed": (0, "H:a H:b S: RC: $COV:sex\n0 1 3 0 male\n1 1 2 -1 female\n"),
    "secr": (0, "# Session ID Occasion Detector\nw 1 1 A1\nw 2 1 A2\nw 1 -3 A2\nx 3 2 B1\n"),
    "ch": (0, "id,ch,freq,sex\na,0110,3,m\nb,1001,1,f\nc,0011,2,m\n"),
    "wide": (0, "id;t1;t2;t3;total;mass\na;1;0;1;2;1,5\nb;0;1;;1;2,5\n"),
    "declared": (0, "# times,0,1.5\n# labels,a,b\n# time unit,week\nt1,t2,freq\n1,0,2\n1,1,1\n"),
    "long": (0, "ring,date,sex\na,14/03/2020,m\nb,15/03/2020 10:30,f\na,1 Apr 2020,m\n"),
    "nested": (0, "id,year,visit,caught\na,2001,1,1\nb,2001,2,0\na,2002,1,1\nb,2002,2,1\n"),
    "surveys": (1, "site,year,date,count\nN,2020,2020-03-04,12\nN,2021,2021-03-14,\nS,2020,2020-03-14,0\n"),
    "date parts": (1, "year,month,day,count\n2020,3,4,12\n2020,4,1,3\n2021,3,4,0\n"),
    "series": (1, "site,2001,2002,2003\nN,12,15,3\nS,4,,9\n"),
    "species": (1, "week\trobin\twren\n1\t12\t15\n2\t4\t7\n"),
    "matrix": (2, "recovery matrix group=1;\n10 5 2;\n12 4;\n100 200;\nrecovery matrix group=2;\n1 2 3;\n4 5;\n9 9;\n"),
    "pairs": (2, "1100 3 1;\n1001 2 0;\n0010 9 9;\n"),
    "pair table": (2, "ch,freq,age\n1100,3,young\n1001,2,adult\n"),
    "cohorts": (2, "age,cohort,ringed,2001,2002\nyoung,2001,120,10,5\nyoung,2002,30,,12\nadult,2001,50,8,3\n"),
    "recovered": (2, "cohort,ringed,recovery_year,count\n2001,120,2001,10\n2001,120,2002,5\n2002,30,2002,12\n"),
    "occasions": (
        3,
        "date,unmarked,removed,batch 1,batch 2\n2020-03-04,90,9,,\n2020-03-14,80,5,12,\n2020-04-21,6,0,7,9\n",
    ),
    "robust": (3, "primary,occasion,unmarked,batch 1,batch 2\n1,1,90,0,0\n1,2,80,12,0\n2,1,60,7,0\n"),
    "batches": (3, "batch,marked,t1,t2,t3\nunmarked,,90,80,60\n1,50,,12,7\n2,40,,,9\n"),
    "marks": (3, "occasion,mark,count\n1,unmarked,90\n2,unmarked,80\n2,1,12\n2,removed,3\n"),
}
SCRAPS = [*b"0129,;\t\n \"'.-#/*:e\0\xe9\xff"]
WORDS = [b"", b"NA", b"1e400", b"inf", b"-1", b"0", b"0.5", b"9" * 30, b"999999999", b"2020-02-30", b"Total", b"44000"]
WORDS += [b"t1", b"date", b"count", b"year", b"unmarked", b"2020-01-01", "²".encode(), "٣".encode(), b"x"]


def mangle(content, rng):
    for _ in range(rng.randint(1, 3)):
        at, lines = rng.randrange(len(content) + 1), content.split(b"\n")
        separator = next((mark for mark in (b",", b"\t", b" ", b";") if mark in content), b",")
        cells = lines[line := rng.randrange(len(lines))].split(separator)
        cells[rng.randrange(len(cells))] = rng.choice(WORDS)
        retyped = b"\n".join([*lines[:line], separator.join(cells), *lines[line + 1 :]])
        content = rng.choice(
            [
                content[:at],
                content[:at] + content[at + rng.randint(1, 4) :],
                content[:at] + bytes([rng.choice(SCRAPS)]) + content[at + rng.randint(0, 1) :],
                b"\n".join(rng.choices(lines, k=len(lines))),
                b"\n".join(lines[:line] + lines[line + 1 :]),
                retyped,
                retyped,
            ]
        )
    return content


def is_refused(read, content):
    try:
        repr(read(content))
    except el.DataError as error:
        assert str(error).startswith("The file")
        return True
    except Exception as error:
        error.add_note(f"{read.__name__}({content!r})")
        raise
    return False


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("layout", SAMPLES)
def test_mangled_text(layout):
    reader, text = SAMPLES[layout]
    rng = random.Random(layout)
    assert not is_refused(READERS[reader], text.encode())
    readers = [READERS[reader] if turn % 4 else rng.choice(READERS) for turn in range(ROUNDS)]
    assert 0 < sum(is_refused(read, mangle(text.encode(), rng)) for read in readers) < ROUNDS


def test_mangled_workbook():
    book = io.BytesIO()
    pd.DataFrame({"site": ["a", "b"], "t1": [1, 2], "t2": [3, 4]}).to_excel(book, index=False)
    rng = random.Random(1)
    assert sum(is_refused(el.read_counts, mangle(book.getvalue(), rng)) for _ in range(ROUNDS)) > ROUNDS / 2


@pytest.mark.parametrize("read", READERS)
def test_random_bytes(read):
    rng = random.Random(2)
    assert all(is_refused(read, rng.randbytes(rng.randrange(20, 300))) for _ in range(30))
