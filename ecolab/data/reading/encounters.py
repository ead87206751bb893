"""Histories written as strings, such as 0101, with the numbers of animals that have them."""

import re
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from ..._types import Bools, Floats, Ints
from .. import limits
from ..errors import counted, some
from .column import Column
from .table import Table

CONVINCING_PAIRS = 6  # different histories that, if all fit the live-dead pattern, do not fit it by chance

_EXPONENT = re.compile(r"\d(?:[.,]\d*)?[eE]\+?\d+")


class Encounters(NamedTuple):
    """The records of a file. A row with several groups makes a record for each."""

    table: Table
    history: Column
    rows: Ints  # each record's row of the table
    freq: Floats
    covariates: dict[str, Any]


def spread_groups(frequencies: list[Column], names: list[Any]) -> tuple[Ints, Floats, dict[str, Any]]:
    """Each record's row, its frequency and its ``group``, from a column of frequencies for each group."""
    counts = np.column_stack([column.counts(signed=True, required=True) for column in frequencies])
    if len(frequencies) == 1:
        return np.arange(len(counts)), counts[:, 0], {}
    rows, groups = np.nonzero(counts)
    if empty := [name for name, column in zip(names, counts.T, strict=True) if not column.any()]:
        frequencies[0].source.note(f"No animal is in group {some(empty)}.")
    return rows, counts[rows, groups], {"group": np.array(names, dtype=object)[groups]}


def history_matrix(column: Column) -> Floats:
    """(word, occasion): 1, 0 or NaN for each of the column's different histories."""
    column.require("history")
    words = [word.removeprefix("'").removeprefix("=").strip('"') for word in column.words]
    if any(" " in word for word in words[:100]):
        words = [word.replace(" ", "") for word in words]
    _check_codes(column, words)
    _check_lengths(column, words)
    limits.check_occasions(len(words[0]))
    limits.check_size(len(column.rows), len(words[0]), "histories", "occasions")
    codes = np.frombuffer("".join(words).encode(), dtype=np.uint8).reshape(len(words), -1)
    return np.where(codes == ord("."), np.float32("nan"), codes == ord("1")).astype(np.float32, copy=False)


def pair_faults(matrix: Floats) -> dict[str, Bools]:
    """For each way of breaking the live-dead (LDLD) pattern, the histories that do."""
    live, dead = matrix[:, ::2] == 1, matrix[:, 1::2] == 1
    died_before = np.cumsum(dead, axis=1, dtype=np.int16) - dead > 0
    return {
        "has a recovery before the animal was ringed": (dead & ~np.logical_or.accumulate(live, axis=1)).any(axis=1),
        "has an encounter after the animal was found dead": (died_before & (live | dead)).any(axis=1),
    }


def check_live(column: Column, matrix: Floats) -> None:
    """Refuse what is plainly something other than live captures. Whoever gives the times has settled that."""
    length = matrix.shape[1]
    settle = f"If they really are {length} occasions of live captures, say so with times=range(1, {length + 1})."
    if all(re.fullmatch(r"\d+\.0", word) for word in column.words):
        raise column.fault(0, f"looks like a history that was saved as a decimal number. Save it as text. {settle}")
    if length % 2 or length < 4 or not (dead := (matrix[:, 1::2] == 1).any(axis=1)).any():
        return
    if any(wrong.any() for wrong in pair_faults(matrix[:1000]).values()):
        return
    if len(matrix) >= CONVINCING_PAIRS and not any(wrong.any() for wrong in pair_faults(matrix).values()):
        raise column.word_fault(
            int(dead.argmax()),
            f"like every other history has the pattern of {length // 2} live-dead pairs (LDLD). Read ring recoveries "
            f"with read_recoveries. {settle}",
        )
    if len(matrix) < CONVINCING_PAIRS:
        column.source.note(
            f"These {counted(len(matrix), 'history', 'histories')} would also fit live-dead pairs (LDLD). "
            "If they are ring recoveries, use read_recoveries."
        )


def _check_codes(column: Column, words: list[str]) -> None:
    for at, word in enumerate(words):
        if strange := word.strip("01.")[:1]:
            if _EXPONENT.fullmatch(word):
                cause = "a spreadsheet has rounded as a number. Format the column as text, and enter it again."
            elif len(word) == Counter(map(len, words)).most_common(1)[0][0] and strange.isalnum():
                cause = (
                    f"has the code {strange!r}. Multi-state histories are not supported: recode every live state "
                    "as 1. A history holds 1, 0 or a dot (not surveyed)."
                )
            else:
                cause = "is not a history. A history holds 1, 0 or a dot (not surveyed), and no multi-state codes."
            raise column.word_fault(at, cause)


def _check_lengths(column: Column, words: list[str]) -> None:
    lengths = np.fromiter(map(len, words), dtype=int, count=len(words))
    if lengths.min() == lengths.max():
        return
    stripped = not any(word.startswith("0") and len(word) > 1 for word in words)
    usual = lengths.max() if stripped else np.bincount(lengths[column.codes]).argmax()
    odd = int((lengths != usual).argmax())
    cause = (
        "A spreadsheet or pandas has probably dropped the leading zeros: keep the column as text (dtype=str)."
        if stripped
        else "Has it lost its leading zeros in a spreadsheet, or been mistyped?"
    )
    raise column.word_fault(odd, f"has {counted(lengths[odd], 'occasion')} where others have {usual}. {cause}")
