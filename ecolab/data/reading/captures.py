"""The reader of capture histories."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..errors import counted, some
from ..histories import CaptureHistories
from .capture_lists import long_records, secr_records
from .encounters import Encounters, check_live, history_matrix
from .esurge import headed_encounters, is_headed
from .history_tables import Records, find_history, find_occasions, table_encounters, wide_records
from .mark import is_mark
from .mark_histories import mark_encounters
from .moments import TIME_ROLES, find_when
from .secr import is_secr, is_trap_file, read_detections
from .source import Options, Source, opened
from .table import Table, read_table
from .timing import Timing

ROLES = ("history", "occasions", "animal", *TIME_ROLES, "primary", "freq", "caught", "covariates")


def read_captures(
    source: Any,
    *,
    columns: Mapping[str, Any] | None = None,
    groups: int | Sequence[Any] | None = None,
    times: Any = None,
    intervals: Any = None,
    time_unit: str | None = None,
    date_format: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> CaptureHistories:
    """Read capture histories from a MARK, E-SURGE or secr file, or from a table.

    A table has a ``ch`` column, or one column an occasion, or one row a capture with its animal and date.
    The result's repr says how the file was read. Whatever is ambiguous raises a ``DataError`` that names
    the argument that settles it, so start with none.

    Parameters
    ----------
    source
        A path, an open file, bytes, a ``FileUpload``'s value or a DataFrame.
    columns
        For headings that are not recognised, each role's column: ``{"animal": "Ring", "date": "Day"}``. The
        roles are "history", "occasions" (a list), "animal", "date", "time", "occasion", "month", "year",
        "primary", "freq" (a list for groups), "caught" and "covariates" (a list). None rules a role out.
    groups
        For a MARK file, the number of groups, or their names. The other numbers in a record are covariates.
    times, intervals
        Each occasion's time or date, or else the gaps between occasions. With one row a capture, ``times``
        lists every survey, so that those which caught nothing are kept.
    time_unit
        As for ``CaptureHistories``.
    date_format
        The form of the dates, such as ``"%d/%m/%Y"``.
    decimal
        The decimal mark: "." or ",".
    encoding
        The encoding of the text, such as ``"cp1250"``.
    sheet
        A workbook's sheet, by name or counted from 0. The first that holds a table, unless given.
    """
    timing = Timing(times, intervals, time_unit)
    with opened(source, Options(columns, date_format, decimal, encoding, sheet)) as file:
        records = _records(file, groups, timing)
        records.table.report(records.layout)
        return file.described(_histories(records))


def _records(file: Source, groups: Any, timing: Timing) -> Records:
    if not is_headed(file) and is_mark(file):
        return _from_strings(mark_encounters(file, groups), timing)
    if groups is not None:
        raise file.fault("groups= is for MARK files. In a table, list the groups' columns: columns={'freq': [...]}.")
    if is_headed(file):
        return _from_strings(headed_encounters(file), timing)
    if is_trap_file(file):
        raise file.fault("This is a secr trap file, which holds no captures. Give the capture file that goes with it.")
    if is_secr(file):
        return secr_records(read_detections(file), timing)
    return _from_table(read_table(file, ROLES), timing)


def _from_table(table: Table, timing: Timing) -> Records:
    if history := find_history(table):
        return _from_strings(table_encounters(table, history), timing)
    asked_long = any(table.chosen(role) for role in TIME_ROLES)
    numbered = [] if asked_long else find_occasions(table, by_content=False)
    occasions = numbered or ([] if asked_long else find_occasions(table, by_content=True))
    animal = None if table.chosen("occasions") else table.find("animal")
    repeats = animal is not None and len(animal.words) < len(table)
    when = find_when(table) if animal and (repeats or not numbered) else None
    if animal and when and not (occasions and when[0] == "year" and (len(occasions) > 2 or not repeats)):
        if occasions and (not repeats or len(numbered) > 2):
            raise table.fault(
                f"It is ambiguous whether each row is one capture, at its {when[1].name!r}, or a history in the "
                f"columns {occasions[0].name!r} to {occasions[-1].name!r}. Pass columns={{{when[0]!r}: "
                f"{when[1].name!r}}} or columns={{'occasions': [...]}}."
            )
        return long_records(table, animal, when, timing)
    if occasions:
        records = wide_records(table, occasions)
        return records._replace(occasions=timing.settle(len(occasions), records.occasions))
    raise table.lacks(
        "a column of histories (ch), columns of 0 and 1 for the occasions, or columns for the animal and the date",
        "{'history': ...}, {'occasions': [...]} or {'animal': ..., 'date': ...}",
    )


def _from_strings(found: Encounters, timing: Timing) -> Records:
    table, matrix = found.table, history_matrix(found.history)
    if not timing.is_given and not table.declared:
        check_live(found.history, matrix)
    occasions = timing.settle(matrix.shape[1], table.declared)
    matrix = matrix[found.history.codes[found.rows]]
    return Records(table, "one row a history", matrix, found.rows, found.freq, found.covariates, occasions)


def _histories(records: Records) -> CaptureHistories:
    table, matrix, freq, covariates = records.table, records.matrix, records.freq, records.covariates
    if not (caught := (matrix == 1).any(axis=1)).any():
        raise table.fault("No animal was caught: every history is all zeros, or has a frequency of 0.")
    if not caught.all():
        animals = (~caught).sum() if freq is None else np.abs(freq[~caught]).sum()
        table.source.note(
            f"Left out, because an all-zero history has no capture: {counted(animals, 'animal')} "
            f"({table.source.row_word} {some(table.rows[np.unique(records.rows[~caught])])})."
        )
        matrix, freq = matrix[caught], None if freq is None else freq[caught]
        covariates = {name: np.array(values, dtype=object)[caught] for name, values in covariates.items()}
    return CaptureHistories(matrix, freq=freq, covariates=covariates, **records.occasions)
