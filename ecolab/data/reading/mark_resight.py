"""The reader of resightings with counts, which come as separate tables."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._types import Floats
from ..errors import DataError, some
from ..histories import CaptureHistories
from ..mark_resight import ONE_METHOD, MarkResightCounts
from ..survey import Survey
from .captures import read_captures
from .column import Column
from .counts import read_counts
from .moments import find_when
from .source import Options, opened
from .table import read_table

CHECKED = ["checked", "scanned", "examined", "flocksize", "total"]
MARKED = ["marked", "flagged", "ringed", "banded"]


def read_mark_resight(
    source: Any,
    *,
    counts: Any = None,
    unmarked: Any = None,
    counted_by: str | None = None,
    scans: Any = None,
    columns: Mapping[str, Any] | None = None,
    times: Any = None,
    intervals: Any = None,
    time_unit: str | None = None,
    date_format: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> MarkResightCounts:
    """Read the histories of marked animals, and the counts or scans that go with them.

    Parameters
    ----------
    source
        Anything that ``read_captures`` reads, or a dict of such by method. Methods are joined by animal id.
    counts, unmarked
        One series that ``read_counts`` reads, matched to the histories by occasion. See ``MarkResightCounts``.
    scans
        A table with one row a flock scan, and the columns ``checked`` and ``marked``.

    The other arguments are those of ``read_captures``; ``columns`` and ``sheet`` apply to ``source`` alone.
    """
    spelling: dict[str, Any] = {"date_format": date_format, "decimal": decimal, "encoding": encoding}
    timing = {"times": times, "intervals": intervals, "time_unit": time_unit}
    sources = source if isinstance(source, Mapping) and "content" not in source else {ONE_METHOD: source}
    methods = {
        name: read_captures(one, columns=columns, sheet=sheet, **timing, **spelling) for name, one in sources.items()
    }
    if not methods:
        raise DataError("Give at least one file of resightings.")
    first = next(iter(methods.values()))
    notes = [note for name, data in methods.items() for note in _notes_of(data, name)]
    arguments = _joined(methods)
    for name, one in (("counts", counts), ("unmarked", unmarked)):
        if one is not None:
            series = read_counts(one, **spelling)
            arguments[name] = _on_occasions(series, first, series.name or name)
            notes += _notes_of(series, name)
    if scans is not None:
        arguments["scans"], scan_notes = _read_scans(scans, Options(**spelling), first)
        notes += scan_notes
    data = MarkResightCounts(**arguments, counted_by=counted_by, **first._occasions.arguments())
    return data._described(name=first.name, notes=notes)


def _notes_of(data: Survey, role: str) -> list[str]:
    return [f"{data.name or role}: {note}" for note in data.notes]


def _joined(methods: dict[str, CaptureHistories]) -> dict[str, Any]:
    """A matrix for each method, with a row for every animal that any of them saw."""
    first = next(iter(methods.values()))
    if len(methods) == 1:
        return {"resightings": dict.fromkeys(methods, first.matrix), "freq": first.freq}
    for name, data in methods.items():
        if data.labels != first.labels:
            raise DataError(
                f"The resightings by {name} have the occasions {some(data.labels)}, and the first method's "
                f"{some(first.labels)}. List every occasion with times=[...]."
            )
        if (data.freq != 1).any():
            raise DataError(f"The resightings by {name} have frequencies, so their animals cannot be matched.")
    tables = [data.covariates for data in methods.values()]
    names = [
        name for name in tables[0] if all(name in t and t[name].is_unique and t[name].notna().all() for t in tables)
    ]
    if not names:
        raise DataError("To join the methods, every file needs a column of animal ids, under the same heading.")
    ids = [table[names[0]].astype(str) for table in tables]
    animals = pd.Index(pd.concat(ids).unique())
    matrices = {}
    for (name, data), own in zip(methods.items(), ids, strict=True):
        matrices[name] = np.tile(np.where(data._missed_occasions(), np.nan, 0), (len(animals), 1))
        matrices[name][animals.get_indexer(own)] = data.matrix
    return {"resightings": matrices}


def _on_occasions(series: Any, histories: CaptureHistories, place: str) -> Floats:
    if series.n_series > 1:
        raise DataError(f"{place} holds {series.n_series} series ({some(series.series_names)}); give one.")
    at = pd.Index(histories.labels).get_indexer(series.labels)
    if series.labels == tuple(range(1, histories.n_occasions + 1)) and (at < 0).all():
        return series._table[0]  # numbered in order, where the histories have dates or years
    if (at < 0).any():
        raise DataError(
            f"{place} has a count on occasion {series.labels[np.argmin(at)]}, which the histories lack: they have "
            f"{some(histories.labels)}. Give the histories' times with times=[...]."
        )
    counts = np.full(histories.n_occasions, np.nan)
    counts[at] = series._table[0]
    return counts


def _read_scans(source: Any, options: Options, histories: CaptureHistories) -> tuple[dict[str, Any], list[str]]:
    with opened(source, options) as file:
        table = read_table(file, ())
        checked, marked = table.take("checked", CHECKED), table.take("marked", MARKED)
        if checked is None or marked is None:
            raise table.fault("A table of scans needs a column headed 'checked' and one headed 'marked'.")
        scans = {"checked": checked.counts(), "marked": marked.counts()}
        if (excess := scans["marked"] > scans["checked"]).any():
            raise marked.fault(excess.argmax(), "is more than were checked. The checked include the marked.")
        whole = ~np.isnan(scans["checked"] + scans["marked"])
        if not whole.all():
            file.note(f"Left out, because a count is missing: row {some(table.rows[~whole])}.")
        when = find_when(table)
        candidates = [table.find("occasion"), table.find("time"), when and when[1]]
        for column in filter(None, candidates):
            if set(occasions := _labels_in(column, histories)[whole]) <= set(histories.labels):
                scans["occasion"] = np.empty(len(whole), dtype=object)
                scans["occasion"][whole] = occasions
                table.use([column], "occasion")
                break
        table.report("one row a scan")
    notes = [f"{file.name or 'scans'}: {note}" for note in file.notes]
    return {name: values[whole] for name, values in scans.items()}, notes


def _labels_in(column: Column, histories: CaptureHistories) -> Any:
    """The column as the histories name their occasions, if it can be read that way."""
    if not isinstance(histories.labels[0], str):
        return column.values()
    try:
        return np.datetime_as_string(column.dates(), "D").astype(object)
    except DataError:
        return column.names()
