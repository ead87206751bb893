"""The reader of ring recoveries."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from ..recoveries import Recoveries
from . import mark
from .cohorts import Cohorts, make_recoveries
from .history_tables import table_encounters
from .mark_histories import mark_encounters
from .mark_recoveries import from_matrices, from_pairs
from .recovery_tables import from_table
from .source import Options, Source, opened
from .table import read_table, second_table
from .timing import Timing

ROLES = ("cohort", "ringed", "occasions", "recovery", "recovered", "age", "group", "history", "freq")


def read_recoveries(
    source: Any,
    *,
    releases: Any = None,
    young: Any = None,
    adult: Any = None,
    columns: Mapping[str, Any] | None = None,
    groups: int | Sequence[Any] | None = None,
    times: Any = None,
    intervals: Any = None,
    time_unit: str | None = None,
    date_format: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> Recoveries:
    """Read ring recoveries from a MARK file (recovery matrices or live-dead pairs), or from a table.

    A table has one row a cohort, one row for each cohort and year, one row an animal, or a ``ch`` column
    of live-dead pairs. Groups whose names are ages become ``young`` and ``adult``. Other groups are pooled,
    and the result's repr lists each with its numbers.

    Parameters
    ----------
    releases
        A second table with the number ringed in each cohort, if ``source`` has only the recoveries.
    young, adult
        The group, or list of groups, that was ringed at each age: ``young=2, adult=1`` or
        ``adult="preseason"``. Once either is given, groups that neither names are left out.
    columns
        The roles are "cohort", "ringed", "occasions" (a list), "recovery" (its year), "recovered" (how
        many), "age", "group" (a list), "history" and "freq".

    The other arguments are those of ``read_captures``.
    """
    with opened(source, Options(columns, date_format, decimal, encoding, sheet)) as file:
        found = _cohorts(file, releases, groups)
        timing = Timing(times, intervals, time_unit)
        return file.described(make_recoveries(file, found, timing, {"young": young, "adult": adult}))


def _cohorts(file: Source, releases: Any, groups: Any) -> Cohorts:
    if mark.is_mark(file):
        if mark.has_matrices(text := mark.without_comments(file)):
            _refuse_releases(file, releases)
            return from_matrices(file, text, groups)
        found = mark_encounters(file, groups)
    else:
        if groups is not None:
            raise file.fault("groups= is for MARK files. In a table, name their column: columns={'group': ...}.")
        table = read_table(file, ROLES)
        if (history := table.take("history")) is None:
            with second_table(file, releases) as second:
                return from_table(table, second)
        table.use([*(table.chosen("age") or []), *(table.chosen("group") or [])], "group")
        found = table_encounters(table, history)
    _refuse_releases(file, releases)
    found.table.report("one row a live-dead history")
    return from_pairs(found)


def _refuse_releases(file: Source, releases: Any) -> None:
    if releases is not None:
        raise file.fault("It gives the numbers ringed itself, so leave out releases=.")
