"""Rows of a table of counts that sum up the others."""

import numpy as np

from ..._types import Bools
from ..errors import some
from .column import Column
from .numbers import is_number
from .table import Table
from .vocabulary import ROLES, is_summary, may_be_summary


def without_summaries(table: Table) -> Table:
    """The table without rows called "All sites" or "Mean". A name such as "Max" must have the numbers to match."""
    naming = table.chosen("series") or [
        column for column in table.columns if column.key in ROLES["series"] or column is table.columns[0]
    ]
    skip = np.zeros(len(table), dtype=bool)
    for column in naming:
        named = column.where(lambda word: is_summary(word) and not word.startswith("'"))
        if not named.all():
            skip |= named
    for column in naming:
        doubtful = column.where(lambda word: may_be_summary(word) and not word.startswith("'")) & ~skip
        if doubtful.any() and (others := ~skip & ~doubtful).sum() > 1:
            skip |= doubtful & _sum_up(table, naming, others)
            if (kept := np.unique(column.codes[doubtful & ~skip])).size:
                names = some(repr(column.words[code]) for code in kept)
                table.source.note(f"Kept as data: {names}. Delete any row that only sums up others.")
    if not skip.any() or skip.all():
        return table
    table.source.note(
        f"Skipped as summaries of other rows: row {some(table.rows[skip])}. An apostrophe before a name keeps its row."
    )
    return table.only(~skip)


def _sum_up(table: Table, naming: list[Column], others: Bools) -> Bools:
    """The rows that are the sum, mean, least or greatest of the others in every column of numbers."""
    columns = [column for column in table.columns if column not in naming and column.share(is_number) == 1]
    if len(columns) < 2:
        return np.zeros(len(table), dtype=bool)
    values = np.nan_to_num(np.column_stack([column.numbers() for column in columns]))
    rest = values[others]
    summaries = (rest.sum(axis=0), rest.mean(axis=0), rest.min(axis=0), rest.max(axis=0))
    return np.any([np.isclose(values, summary, atol=0.05).all(axis=1) for summary in summaries], axis=0)
