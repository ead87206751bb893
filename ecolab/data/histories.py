"""Capture histories of individually marked animals."""

from __future__ import annotations

import os
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from .._types import Bools, Floats, Ints
from .arrays import as_counts, as_numbers, frozen
from .counts import Counts
from .covariates import checked_columns, chosen_rows
from .errors import DataError, counted, some
from .labelled import labelled_occasions
from .limits import check_size
from .survey import Survey


class CaptureHistories(Survey):
    """Which marked animals were caught on which occasions.

    Parameters
    ----------
    matrix
        (record, occasion): 1 caught, 0 not caught, NaN not surveyed. Strings such as ``"01.1"`` will do.
    freq
        The number of animals with each record; 1 unless given. A negative number stands for animals that
        were not released after their last capture.
    times
        Each occasion's time, date or duration from the start. Unless given, those in a DataFrame's headings,
        or else 1, 2, 3, ... Survival is reported per unit of time.
    labels
        Each occasion's name in results, if not its time.
    time_unit
        The name of the unit of time. Dates are counted in it: "hour", "day" (default), "week", "month", "year".
    covariates
        A table or dict with a value for each record: id, sex, site. ``select`` picks animals by them.
    """

    _ARRAY_DIMS: ClassVar = {"matrix": ("record", "occasion"), "freq": ("record",)}

    def __init__(
        self,
        matrix: Any,
        *,
        freq: Any = None,
        times: Any = None,
        labels: Any = None,
        time_unit: str | None = None,
        covariates: Any = None,
    ) -> None:
        self._caught, self._surveyed = map(frozen, _checked_matrix(matrix))
        self._freq = frozen(_checked_freq(freq, len(self._caught)))
        self._occasions, self.notes = labelled_occasions(matrix, self._caught.shape[1], times, labels, time_unit)
        self._covariates = checked_columns("covariates", covariates, len(self._caught), "histories")

    @property
    def matrix(self) -> Floats:
        """(record, occasion): 1 caught, 0 not caught, NaN not surveyed."""
        return frozen(np.where(self._surveyed, self._caught, np.float32("nan")))

    @property
    def freq(self) -> Ints:
        return self._freq

    @property
    def covariates(self) -> pd.DataFrame:
        """One row a record."""
        return pd.DataFrame(self._covariates, index=pd.RangeIndex(len(self._freq)))

    @property
    def n_animals(self) -> int:
        return int(np.abs(self._freq).sum())

    @property
    def n_occasions(self) -> int:
        return self._caught.shape[1]

    @property
    def n_captures(self) -> int:
        return int(self._caught.sum(axis=1) @ np.abs(self._freq))

    def select(self, /, **values: Any) -> Self:
        """The animals whose covariates have these values: ``select(sex="female")``. A list allows several."""
        keep = chosen_rows(self._covariates, len(self._freq), values, "animal")
        part = type(self)(
            self.matrix[keep],
            freq=self._freq[keep],
            covariates=self.covariates[keep],
            **self._occasions.arguments(),
        )
        return part._selected_from(self, values)

    def to_counts(self) -> Counts:
        """The number of animals caught on each occasion, as if they had carried no marks."""
        weights = np.abs(self._freq)
        caught = np.array([weights[column].sum() for column in self._caught.T], dtype=float)
        counts = Counts(np.where(self._missed_occasions(), np.nan, caught), **self._occasions.arguments())
        return counts._described(**self._about() | {"notes": (*self.notes, "Counted from capture histories.")})

    def m_array(self) -> pd.DataFrame:
        """For the animals released on each occasion: how many were next caught when, and how many never."""
        size = self.n_occasions
        record, occasion = np.nonzero(self._caught)
        is_last = np.append(record[1:] != record[:-1], True)
        following = np.where(is_last, size, np.roll(occasion, -1))
        released = ~(is_last & (self._freq[record] < 0))
        table = np.zeros((size, size + 1), dtype=np.int64)
        np.add.at(table, (occasion[released], following[released]), np.abs(self._freq[record[released]]))
        return pd.DataFrame(
            np.column_stack([table.sum(axis=1), table[:, 1:]])[:-1],
            index=pd.Index(self.labels[:-1], name="released on"),
            columns=["released", *self.labels[1:], "never"],
        )

    def to_frame(self) -> pd.DataFrame:
        """One row a record: a column for each occasion, then ``freq`` and the covariates."""
        frame = pd.DataFrame(self.matrix, columns=list(self.labels)).astype("Int8")
        return pd.concat([frame.assign(freq=self._freq), self.covariates], axis=1)

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write one row a record and one column an occasion. ``read_captures`` gives the same data back."""
        from .writing import histories_csv

        histories_csv(self, path)

    def to_inp(self, path: str | os.PathLike[str]) -> None:
        """Write a file for program MARK. ``read_captures`` gives the same data back."""
        from .writing import histories_inp

        histories_inp(self, path)

    def _first_and_last(self) -> tuple[Ints, Ints]:
        return self._caught.argmax(axis=1), self.n_occasions - 1 - self._caught[:, ::-1].argmax(axis=1)

    def _missed_occasions(self) -> Bools:
        return ~self._surveyed[self._freq != 0].any(axis=0)

    def _arguments(self) -> dict[str, Any]:
        arrays = {"matrix": self.matrix, "freq": self._freq}
        return {**arrays, **self._occasions.arguments(), "covariates": self._covariates}

    def _headline(self) -> str:
        return (
            f"{counted(self.n_animals, 'animal')}, {counted(self.n_captures, 'capture')}, "
            f"{counted(self.n_occasions, 'occasion')} ({self._occasions.describe()})"
        )

    def _details(self) -> list[str]:
        lines = []
        if lost := -self._freq[self._freq < 0].sum():
            lines.append(f"Not released after their last capture: {counted(lost, 'animal')}")
        missed = self._missed_occasions()
        if missed.any():
            lines.append(f"Not surveyed: occasion {some(np.array(self.labels)[missed])}")
        if (partly := ~self._surveyed.all(axis=0) & ~missed).any():
            lines.append(f"Not surveyed for some animals: occasion {some(np.array(self.labels)[partly])}")
        others = []
        for name, values in self._covariates.items():
            column = pd.Series(values, dtype=object).fillna("unknown")
            sizes = pd.Series(np.abs(self._freq)).groupby(column, sort=False).sum()
            if len(sizes) <= 6 and not any(isinstance(value, float) for value in sizes.index):
                lines.append(f"Groups by {name}: " + ", ".join(f"{key} ({size:,})" for key, size in sizes.items()))
            else:
                others.append(name)
        return [*lines, f"Other covariates: {some(others, 10)}"] if others else lines


def _checked_matrix(matrix: Any) -> tuple[Bools, Bools]:
    if np.iterable(matrix) and not isinstance(matrix, pd.DataFrame | str):
        matrix = matrix if isinstance(matrix, np.ndarray) else list(matrix)
        if len(matrix) == 0:
            raise DataError("There are no animals in these capture histories.")
        if all(isinstance(row, str) for row in matrix):
            matrix = _from_strings(matrix)
    if not (isinstance(matrix, np.ndarray) and matrix.ndim == 2 and matrix.dtype == np.float32):
        matrix = as_numbers("matrix", matrix, 2)
    check_size(len(matrix), matrix.shape[1], "histories", "occasions")
    caught, surveyed = matrix == 1, ~np.isnan(matrix)
    if (wrong := surveyed & ~caught & (matrix != 0)).any():
        row, column = np.argwhere(wrong)[0]
        raise DataError(
            f"Row {row + 1}, occasion {column + 1} holds {matrix[row, column]:g}. A history holds 1 (caught), "
            "0 (not caught) or NaN (not surveyed); recode states or repeat captures as 1."
        )
    if (empty := np.flatnonzero(~caught.any(axis=1))).size:
        raise DataError(
            f"No capture in row {some(empty + 1)}. An animal that was never caught has no history: "
            "remove such rows, which are often padding for data augmentation."
        )
    return caught, surveyed


def _from_strings(histories: Any) -> Floats:
    codes = {"0": 0.0, "1": 1.0, ".": np.nan}
    for row, history in enumerate(histories, 1):
        if len(history) != len(histories[0]):
            raise DataError(
                f"Row {row} has {len(history)} occasions but row 1 has {len(histories[0])}. "
                "A spreadsheet may have dropped the leading zeros."
            )
        if strange := set(history) - set(codes):
            raise DataError(f"Row {row} holds {min(strange)!r}. A history holds 1, 0 or a dot (not surveyed).")
    return np.array([[codes[code] for code in history] for history in histories], dtype=np.float32)


def _checked_freq(freq: Any, n_records: int) -> Ints:
    values = np.ones(n_records) if freq is None else as_counts("freq", freq, ("row",), signed=True)
    if len(values) != n_records:
        raise DataError(f"There are {n_records} histories but {len(values)} frequencies.")
    if np.isnan(values).any():
        raise DataError(f"freq is missing in row {some(np.flatnonzero(np.isnan(values)) + 1)}.")
    if not values.any():
        raise DataError("There are no animals in these capture histories.")
    return values.astype(np.int64)
