"""Rows of a long table that belong together, as an animal's captures or a site's surveys do."""

from typing import Any

import numpy as np
import pandas as pd

from ..._types import Ints
from ..errors import some
from .column import Column
from .numbers import is_missing, to_number
from .table import Table


def first_repeat(keys: Ints) -> tuple[int, int] | None:
    """The indices of the first two rows with the same key."""
    repeated = pd.Series(keys).duplicated().to_numpy()
    if not repeated.any():
        return None
    second = int(repeated.argmax())
    return int((keys == keys[second]).argmax()), second


def first_rows(units: Ints) -> Ints:
    """The first row of each unit, for units that are numbered in the order in which they appear."""
    return np.flatnonzero(~pd.Series(units).duplicated().to_numpy())


def constant_within(table: Table, columns: list[Column], units: Ints, rows_of_unit: str) -> dict[Column, Any]:
    """Each unit's value in the columns that give it only one. Missing cells, and units below 0, do not count."""
    constant, varying = {}, []
    for column in columns:
        filled = np.flatnonzero(column.where(lambda word: not is_missing(word)) & (units >= 0))
        row_of = np.zeros(units.max() + 1, dtype=np.int64)
        row_of[units[units >= 0]] = np.flatnonzero(units >= 0)
        row_of[units[filled[::-1]]] = filled[::-1]
        differs = column.codes[row_of[units[filled]]] != column.codes[filled]
        if differs.any() and _same_number(column, filled[differs.argmax()], row_of[units[filled[differs.argmax()]]]):
            values = column.values()
            differs = values[row_of[units[filled]]] != values[filled]
        if differs.any():
            varying.append(f"{column.name} (row {table.rows[filled[differs.argmax()]]})")
            if table.chosen("covariates"):
                raise column.fault(filled[differs.argmax()], f"differs from the value in another of {rows_of_unit}.")
        else:
            constant[column] = column.values()[row_of]
    if varying:
        table.source.note(f"Left because they change between {rows_of_unit}: {some(varying, 10)}.")
    table.use(list(constant), "covariates")
    return constant


def _same_number(column: Column, row: int, other: int) -> bool:
    first, second = (to_number(column.words[column.codes[at]].replace(",", ".")) for at in (row, other))
    return first is not None and first == second
