"""Counts of unmarked animals."""

from __future__ import annotations

import os
from collections import Counter
from typing import Any, Self

import numpy as np
import pandas as pd

from .._types import Floats
from .arrays import as_counts, frozen
from .covariates import Columns, checked_columns, chosen_rows
from .errors import DataError, counted, some
from .labelled import TIME_NAMES, has_occasions_in_rows, is_default, labelled_occasions
from .occasions import are_dates, make_occasions
from .reading.vocabulary import key_of
from .survey import Survey


class Counts(Survey):
    """How many animals were counted on each occasion, in one series or in several.

    Parameters
    ----------
    counts
        (occasion,) or (series, occasion); NaN where there was no survey. Series that were visited on
        different days share all their times, and are NaN on each other's. A pandas object's labels give the
        times and name the series; a DataFrame that is indexed by time has a column for each series.
    times, labels, time_unit
        As for ``CaptureHistories``.
    series
        A name for each series, or a table or dict with a row for each: site, species, year and numeric
        covariates. ``select`` picks series by them.
    """

    def __init__(
        self,
        counts: Any,
        *,
        times: Any = None,
        labels: Any = None,
        time_unit: str | None = None,
        series: Any = None,
    ) -> None:
        given = counts
        if isinstance(counts, pd.DataFrame):
            given, counts = _oriented(counts, times)
            if series is None and not is_default(counts.index):
                series = _series_in(counts.index)
        axes = ("series", "occasion") if _is_table(counts) else ("occasion",)
        self._counts = frozen(as_counts("counts", counts, axes))
        self._table: Floats = np.atleast_2d(self._counts)
        if not len(self._table):
            raise DataError("There is no series of counts.")
        self._occasions, self.notes = labelled_occasions(given, self._table.shape[1], times, labels, time_unit)
        if given is not counts:
            self.notes += ("The rows are labelled by time, so each column is a series.",)
        self._series = _checked_series(series, len(self._table))
        self._names = _names(self._series, len(self._table))
        if (empty := np.flatnonzero(np.isnan(self._table).all(axis=1))).size:
            which = f" in series {some(self._names[at] for at in empty)}" if self.n_series > 1 else ""
            raise DataError(f"No occasion was surveyed{which}: every count is missing.")

    @property
    def counts(self) -> Floats:
        """(occasion,) or (series, occasion), as they were given; NaN where there was no survey."""
        return self._counts

    @property
    def n_series(self) -> int:
        return len(self._table)

    @property
    def n_occasions(self) -> int:
        return self._table.shape[1]

    @property
    def series(self) -> pd.DataFrame:
        """One row a series. A plain list of names is its column ``series``."""
        return pd.DataFrame(self._series, index=pd.RangeIndex(self.n_series))

    @property
    def series_names(self) -> list[str]:
        """A different name for each series, made from the first columns of ``series`` that tell them apart."""
        return list(self._names)

    def select(self, /, **values: Any) -> Self:
        """The series that have these values, on the occasions when any was surveyed: ``select(year=2004)``."""
        keep = chosen_rows(self._series, self.n_series, values, "series")
        surveyed = ~np.isnan(self._table[keep]).all(axis=0)
        table = self._table[keep][:, surveyed]
        part = type(self)(
            table[0] if len(table) == 1 else table,
            times=self.times[surveyed],
            labels=np.array(self.labels)[surveyed],
            time_unit=self.time_unit,
            series={name: [column[at] for at in np.flatnonzero(keep)] for name, column in self._series.items()},
        )
        return part._selected_from(self, values)

    def to_frame(self) -> pd.DataFrame:
        """One row a survey: the columns of ``series``, then ``occasion`` (its label), ``time`` and ``count``.

        Dated surveys have a ``date`` too. An occasion that every series missed has rows with a missing count.
        """
        missed = np.isnan(self._table)
        series, occasion = np.nonzero(~missed | missed.all(axis=0))
        surveys = {
            "occasion": np.array(self.labels)[occasion],
            "time": self.times[occasion],
            "count": pd.array(self._table[series, occasion], dtype="Int64"),
        }
        if "date" not in self._series and self._is_dated():
            surveys = {"date": pd.to_datetime(list(self.labels))[occasion]} | surveys
        described = self.series if self._series or self.n_series == 1 else pd.DataFrame({"series": self._names})
        frame = pd.concat([described.iloc[series].reset_index(drop=True), pd.DataFrame(surveys)], axis=1)
        frame.attrs["time_unit"] = self.time_unit
        return frame

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write one row a series and one column an occasion. ``read_counts`` gives the same data back."""
        from .writing import counts_csv

        counts_csv(self, path)

    @property
    def _ARRAY_DIMS(self) -> dict[str, tuple[str, ...]]:
        return {"counts": ("series", "occasion")[-self._counts.ndim :]}

    def _each_series(self) -> list[Self]:
        """On all the occasions, unlike ``select``."""
        return [type(self)(counts, **self._occasions.arguments())._part_of(self) for counts in self._table]

    def _is_dated(self) -> bool:
        """Whether the labels are dates, as far apart as the times are."""
        try:
            dated = make_occasions(self.n_occasions, self.labels, None, self.time_unit)
        except DataError:
            return False
        return are_dates(self.labels) and np.allclose(np.diff(dated.times), np.diff(self.times))

    def _arguments(self) -> dict[str, Any]:
        return {"counts": self._counts, **self._occasions.arguments(), "series": self._series}

    def _headline(self) -> str:
        series = f"{self.n_series:,} series, " if self.n_series > 1 else ""
        return (
            f"{np.nansum(self._table):,.0f} counted, {series}"
            f"{counted(self.n_occasions, 'occasion')} ({self._occasions.describe()})"
        )

    def _details(self) -> list[str]:
        missed = np.isnan(self._table)
        lines = [f"{counted((~missed).sum(), 'survey')}; the largest count is {np.nanmax(self._table):,.0f}"]
        if (never := missed.all(axis=0)).any():
            lines.append(f"Not surveyed: occasion {some(np.array(self.labels)[never])}")
        if partly := (missed.any(axis=0) & ~never).sum():
            lines.append(f"Not surveyed in some series: {counted(partly, 'occasion')}")
        lines.extend(f"{name}: {some(dict.fromkeys(column))}" for name, column in self._series.items())
        return lines


def _oriented(frame: pd.DataFrame, times: Any) -> tuple[Any, pd.DataFrame]:
    """Something whose labels are the occasions', and the counts with a row for each series."""
    if timed := [name for name in frame.columns if key_of(str(name)) in TIME_NAMES]:
        raise DataError(f"Column {timed[0]!r} holds times, not counts. Make it the index, or use read_counts.")
    if frame.size and (times is None or np.size(times) == len(frame)) and has_occasions_in_rows(frame):
        return frame.iloc[:, 0], frame.T
    return frame, frame


def _series_in(index: pd.Index) -> Any:
    """The series' names. Unnamed integers are only row numbers."""
    if all(index.names):
        return index.to_frame(index=False)
    return None if pd.api.types.is_integer_dtype(index) else [str(name) for name in index]


def _is_table(counts: Any) -> bool:
    if hasattr(counts, "ndim"):
        return counts.ndim > 1
    return isinstance(counts, list | tuple) and any(map(pd.api.types.is_list_like, counts))


def _checked_series(series: Any, n_series: int) -> Columns:
    if isinstance(series, str):
        series = [series]
    if series is not None and not isinstance(series, pd.DataFrame) and not hasattr(series, "keys"):
        if not pd.api.types.is_list_like(series):
            raise DataError(f"series must be a list of names, or a table with a row for each series; got {series!r}.")
        series = {"series": list(series)}
    elif isinstance(series, pd.Series):
        series = {series.name or "series": series}
    return checked_columns("series", series, n_series, "series")


def _names(series: Columns, n_series: int) -> list[str]:
    """Join as few of the columns as tell the series apart, leaving out measurements."""
    keys = [column for column in series.values() if not any(isinstance(value, float) for value in column)]
    if not keys:
        return [str(number + 1) for number in range(n_series)]
    names = [""] * n_series
    for column in [column for column in keys if len(set(column)) > 1] or keys[:1]:
        longer = [
            f"{name} {'unknown' if key is None else key}".strip() for name, key in zip(names, column, strict=True)
        ]
        if len(set(longer)) > len(set(names)) or n_series == 1:
            names = longer
    names = [name or str(next(iter(keys))[at]) for at, name in enumerate(names)]
    if max(Counter(names).values()) > 1:
        return [f"{name} ({number})" for number, name in enumerate(names, 1)]
    return names
