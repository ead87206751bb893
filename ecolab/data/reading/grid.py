"""A file's cells as text, before anything is known about what they mean."""

from __future__ import annotations

import datetime
import unicodedata
from array import array
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._types import Ints
from .. import limits
from .numbers import FLOAT_DIGITS

CHUNK_CELLS = 2**15


class Grid(NamedTuple):
    """Each different cell is kept once, so the work of understanding it is done once, however long the file."""

    words: list[str]  # trimmed; words[0] is the blank
    codes: Ints  # (row, column): indices into words
    rows: Ints  # each row's number in the file
    widths: Ints  # how many cells each row had
    kind: str  # for the notes: "comma-separated text"
    separator: str | None = None

    def cells(self, at: int) -> list[str]:
        return [self.words[code] for code in self.codes[at]]

    def take(self, keep: Any) -> Grid:
        return self._replace(codes=self.codes[keep], rows=self.rows[keep], widths=self.widths[keep])


def make_grid(rows: Iterable[tuple[int, Sequence[str]]], kind: str, separator: str | None = None) -> Grid:
    """A grid of numbered rows of text, without the empty ones."""
    cells, lengths, numbers = [""], array("i"), array("i")
    distinct: list[str] = []
    flat: list[Ints] = []

    def compress() -> None:
        """Keep the cells so far as indices, so that a long file never exists as millions of strings."""
        indices, different = pd.factorize(np.array(cells, dtype=object))
        flat.append((indices + len(distinct)).astype(np.int32))
        distinct.extend(different)
        cells.clear()

    for number, row in rows:
        cells += row
        lengths.append(len(row))
        numbers.append(number)
        if len(cells) > CHUNK_CELLS or len(lengths) > limits.MAX_ROWS:
            compress()
            limits.check_size(len(lengths), len(flat) * CHUNK_CELLS // len(lengths))
    compress()
    widths = np.asarray(lengths)
    width = widths.max(initial=0)
    limits.check_size(len(widths), int(width))
    words, trimmed = _trimmed(distinct)
    codes = np.zeros((len(widths), width), dtype=np.int32)
    codes[np.arange(width) < widths[:, None]] = trimmed[np.concatenate(flat)[1:]]
    return Grid(words, codes, np.asarray(numbers), widths, kind, separator).take(codes.any(axis=1))


def frame_grid(frame: pd.DataFrame, decimal: str | None) -> tuple[list[str] | None, Grid]:
    """A DataFrame's headings, if it has any, and its cells. An index that holds data becomes columns."""
    limits.check_size(*frame.shape)
    unnamed = isinstance(frame.columns, pd.RangeIndex) and frame.columns.start == 0
    names = [spelled(name[-1] if isinstance(name, tuple) else name, decimal) for name in frame.columns]
    columns = [column for _, column in frame.items()]
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        default = "date" if isinstance(frame.index, pd.DatetimeIndex) else ""
        names = [spelled(name, decimal) or default for name in frame.index.names] + names
        columns = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)] + columns
    cells, codes = [""], np.zeros((len(frame), len(columns)), dtype=np.int32)
    for at, column in enumerate(columns):
        try:
            inverse, values = pd.factorize(column)
        except TypeError:  # cells that hold lists
            inverse, values = pd.factorize(column.astype(str))
        codes[:, at] = np.where(inverse < 0, 0, inverse + len(cells))
        if isinstance(values, pd.DatetimeIndex):  # far quicker than one at a time
            stamps = np.datetime_as_string(values.tz_localize(None).to_numpy(), unit="s").tolist()
            cells.extend(stamp.removesuffix("T00:00:00") for stamp in stamps)
        else:
            cells.extend(spelled(value, decimal) for value in values.tolist())
    words, trimmed = _trimmed(cells)
    grid = Grid(words, trimmed[codes], np.arange(1, len(frame) + 1), np.full(len(frame), len(columns)), "a DataFrame")
    return None if unnamed else [name.strip() for name in names], grid.take(grid.codes.any(axis=1))


def spelled(value: Any, decimal: str | None) -> str:
    """A typed value of a workbook or a DataFrame, as text that can be read in only one way."""
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value).replace("\0", "")
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, float | np.floating):
        return _spelled_float(float(value)).replace(".", decimal or ".")
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return str(value)


def _spelled_float(value: float) -> str:
    if value != value:
        return ""
    if abs(value) >= 10**FLOAT_DIGITS:
        return np.format_float_scientific(value)
    if value.is_integer():
        return str(int(value))
    return repr(value) + "0" if repr(value)[-4:-3] == "." else repr(value)  # 1.234 could be thousands


def _trimmed(cells: list[str]) -> tuple[list[str], Ints]:
    """The different trimmed cells, and each cell's index into them."""
    codes, words = pd.factorize(np.array(list(map(str.strip, cells)), dtype=object))
    return words.tolist(), codes.astype(np.int32)
