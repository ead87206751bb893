"""The reader of batch marks."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..batch_marks import BatchMarks
from .batch_tables import batches_in_columns, batches_in_rows, listed_marks, recaptures_in_rows
from .catches import make_batch_marks
from .moments import TIME_ROLES
from .source import Options, opened
from .table import read_table, second_table
from .timing import Timing

ROLES = (
    *("unmarked", "marked", "removed", "batches", "occasions", "batch", "recapture", "recaptures", "primary"),
    *TIME_ROLES,
)


def read_batch_marks(
    source: Any,
    *,
    releases: Any = None,
    secondary: Any = None,
    columns: Mapping[str, Any] | None = None,
    times: Any = None,
    intervals: Any = None,
    time_unit: str | None = None,
    date_format: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> BatchMarks:
    """Read batch marks from a table with one row an occasion, one row a batch, or one row a count.

    Parameters
    ----------
    releases
        A second table with one row an occasion (unmarked, and any marked and removed), if ``source`` has only
        the recaptures.
    secondary
        As for ``BatchMarks``. A column ``primary`` does the same.
    columns
        The roles are "unmarked", "marked" (newly, and released), "removed", "batches" (a list), "occasions"
        (a list), "batch", "recapture" (its occasion), "recaptures" (how many), "primary", "date", "time",
        "occasion", "month" and "year".

    The other arguments are those of ``read_captures``.
    """
    timing = Timing(times, intervals, time_unit)
    with opened(source, Options(columns, date_format, decimal, encoding, sheet)) as file:
        table = read_table(file, ROLES)
        with second_table(file, releases) as second:
            if second:
                catches = recaptures_in_rows(table, second, secondary, timing)
            elif table.find("unmarked") or not (table.find("batch") or table.find("recapture")):
                catches = batches_in_rows(table, secondary) or batches_in_columns(table, secondary, timing)
            else:
                catches = batches_in_rows(table, secondary) or listed_marks(table, secondary, timing)
        return file.described(make_batch_marks(table, catches, timing))
