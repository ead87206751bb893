"""Tables with one row an animal or history: a ``ch`` column, or one column an occasion."""

import re
from typing import Any, NamedTuple

import numpy as np

from ..._types import Floats, Ints
from ..errors import some
from .column import Column
from .encounters import Encounters, spread_groups
from .guards import TRUTHS
from .headings import as_occasions, numbered_columns, unnumbered_columns
from .numbers import is_missing, to_number
from .table import Table
from .units import first_repeat
from .vocabulary import KNOWN, TOTALS

ANSWERS = {**TRUTHS, "yes": True, "no": False, "y": True, "n": False}
MAYBE_FREQUENCIES = ("n", "count", "counts", "animals", "number")  # or else an animal's number of captures


class Records(NamedTuple):
    """What every layout of captures comes to."""

    table: Table
    layout: str
    matrix: Floats
    rows: Ints  # each record's first row of the table
    freq: Floats | None
    covariates: dict[str, Any]
    occasions: dict[str, Any]  # as Timing.settle takes or gives them


def find_history(table: Table) -> Column | None:
    """The column of histories, by its heading, or else the one column that holds nothing else."""
    if table.chosen("history") is not None or (not table.chosen("occasions") and table.find("history")):
        return table.take("history")
    if any(table.chosen(role) for role in ("occasions", "date", "time", "occasion")):
        return None
    shaped = [
        column
        for column in table.free()
        if not column.heading.startswith("'")
        and column.share(re.compile(r"'?[01.]{2,}").fullmatch) > 0.9
        and (len(table.columns) == 1 or not table.has_header or column.share(re.compile(r"'?0[01.]{2}").match) > 0)
        and not column.share(lambda word: re.fullmatch(r"[01]\.0+", word)) > 0.5
    ]
    if len(shaped) == 1 and not (table.has_header and numbered_columns(table, is_binary)):
        return table.use(shaped, "history")[0]
    return None


def table_encounters(table: Table, history: Column) -> Encounters:
    captures = np.array([word.count("1") for word in history.words])[history.codes]
    return Encounters(table, history, *_described(table, captures))


def find_occasions(table: Table, *, by_content: bool) -> list[Column]:
    if (chosen := table.chosen("occasions")) is not None:
        return chosen
    if not by_content:
        family = numbered_columns(table, is_binary)
        return family[1] if family else []
    columns = unnumbered_columns(table, is_binary)
    return columns if len(columns) > 1 else []


def wide_records(table: Table, columns: list[Column]) -> Records:
    wide = as_occasions(table, columns)
    matrix = np.empty((len(table), len(columns)), dtype=np.float32)
    for at, column in enumerate(wide.columns):
        matrix[:, at] = detections(column)
    blank = next((column for column in wide.columns if "" in column.words), None)
    if blank and not (matrix == 0).any():
        raise table.fault(
            f"column {blank.name!r} is blank, which means 'not surveyed', but the table has no 0 anywhere. If blanks "
            "mean 'not caught', fill them with 0; if they do mean 'not surveyed', write NA.",
            blank.where("".__eq__).argmax(),
        )
    rows, freq, covariates = _described(table, (matrix == 1).sum(axis=1))
    return Records(table, "one column an occasion", matrix[rows], rows, freq, covariates, table.declared or wide.found)


def detections(column: Column, most: float = 1) -> Floats:
    """Each row's 1, 0 or NaN. With ``most``, larger numbers of detections are a 1 too."""
    column.require_reached()
    values = [_detection(word) for word in column.words]
    for at, value in enumerate(values):
        if value is None or value < 0 or value > most or value % 1 > 0:
            raise column.word_fault(
                at,
                "is not 1 (caught), 0 (not caught) or blank (not surveyed). Multi-state codes and repeat captures "
                "are not supported: recode them as 1. If the column is no occasion, list those that are in columns=.",
            )
    return np.minimum(np.array(values, dtype=np.float32), 1)[column.codes]


def is_binary(column: Column) -> bool:
    """Whether a column is mostly of captures and misses, or of single-character states among zeros."""
    if column.share(lambda word: _detection(word) in (0, 1)) > 0.5 and column.share(lambda word: word in "yYnN") < 1:
        return True
    return "0" in column.words and column.share(lambda word: len(word) == 1) == 1 and column.share("0".__eq__) > 0.3


def _detection(word: str) -> float | None:
    if word.lower() in ANSWERS:
        return float(ANSWERS[word.lower()])
    value = to_number(word.replace(",", "."))
    return None if value in (np.inf, -np.inf) else value


def _described(table: Table, captures: Ints) -> tuple[Ints, Floats, dict[str, Any]]:
    """Each record's row, its frequency and its covariates."""
    animal = table.take("animal")
    rows, freq = np.arange(len(table)), np.ones(len(table))
    grouped: dict[str, Any] = {}
    if frequencies := table.use(_frequencies(table, animal, captures), "frequency"):
        rows, freq, grouped = spread_groups(frequencies, [column.name for column in frequencies])
    values = {column: column.values()[rows] for column in table.use(table.descriptive(), "covariates")}
    if animal:
        values[animal] = animal.names()[rows]
        named = np.flatnonzero(animal.where(lambda word: not is_missing(word)))
        if repeat := first_repeat(animal.codes[named]):
            first, second = named[list(repeat)]
            table.source.note(
                f"{animal.words[animal.codes[first]]!r} is in rows {table.rows[first]} and {table.rows[second]}. Each "
                "row counts as a different animal, whatever its name."
            )
    return rows, freq, grouped | table.by_name(values)


def _frequencies(table: Table, animal: Column | None, captures: Ints) -> list[Column]:
    if (chosen := table.chosen("freq")) is not None:
        return chosen
    if column := table.find("freq"):
        return [column]
    free = [column for column in table.free() if column.share(lambda word: word.lstrip("-").isdigit()) > 0.5]
    if not table.has_header:
        if free and free[-1].position > min(column.position for column in table.columns if column not in table.free()):
            return _unnamed_frequency(table, free)
        return []
    unlike = [
        column
        for column in free
        if column.key in (*MAYBE_FREQUENCIES, *TOTALS)
        and (np.array([to_number(word) for word in column.words], dtype=float)[column.codes] != captures).any()
    ]
    if animal:
        if maybe := [column.name for column in unlike if column.key not in TOTALS]:
            _suggest_frequency(table, maybe[0])
        if totals := [repr(column.name) for column in unlike if column.key in TOTALS]:
            table.source.note(f"{some(totals)} is not always the number of captures in its row. Is an occasion left?")
        return []
    sexes = [column for column in free if column.key in ("males", "females")]
    if len(sexes) == 2:
        return sexes
    if doubtful := [column for column in unlike if column.key in (*TOTALS, "number") or len(unlike) > 1]:
        raise table.fault(
            f"Column {doubtful[0].name!r} is not each row's number of captures. If it is the number of animals, pass "
            f"columns={{'freq': {doubtful[0].name!r}}}; if it is not, pass columns={{'freq': None}}."
        )
    unknown = [column for column in free if column.key and column.key not in KNOWN and "0" not in column.words]
    if unknown and not unlike:
        _suggest_frequency(table, unknown[0].name)
    return unlike


def _suggest_frequency(table: Table, name: str) -> None:
    table.source.note(f"Each row is one animal. If {name!r} counts animals, pass columns={{'freq': {name!r}}}.")


def _unnamed_frequency(table: Table, columns: list[Column]) -> list[Column]:
    if len(columns) == 1 and len(table.columns) - len(table.free()) == 1:  # a history and a number, as in MARK
        return columns
    raise table.fault(
        f"There is no header to say whether {columns[-1].name} is the number of animals. Add a header, or pass "
        f"columns={{'freq': {columns[-1].name!r}}} if it is and columns={{'freq': None}} if it is not."
    )
