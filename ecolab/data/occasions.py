"""When a survey's occasions were, and what they and the intervals between them are called."""

import datetime
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from .._types import Floats
from .arrays import StaysFrozen, as_numbers, frozen
from .errors import DataError
from .limits import check_occasions

DAYS_IN = {"hour": 1 / 24, "day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25}
MIXED_TIMES = "times must be all numbers or all dates, with text dates written as 2020-03-31."


@dataclass(frozen=True, eq=False)
class Occasions(StaysFrozen):
    times: Floats
    labels: tuple[Any, ...]
    unit: str | None

    def __len__(self) -> int:
        return len(self.times)

    @property
    def between(self) -> list[str]:
        """The K - 1 intervals between occasions."""
        return [f"{start} to {end}" for start, end in pairwise(self.labels)]

    @property
    def intervals(self) -> list[str]:
        """The K + 1 intervals of the entry-and-exit grid."""
        return [f"before {self.labels[0]}", *self.between, f"after {self.labels[-1]}"]

    def describe(self) -> str:
        gaps = np.diff(self.times)
        text = f"{self.labels[0]} to {self.labels[-1]}"
        if len(gaps) and not np.allclose(gaps, gaps[0]):
            text += f", {gaps.min():.3g} to {gaps.max():.3g} {self.unit or 'time unit'}s apart"
        elif len(gaps) and (self.unit or gaps[0] != 1):
            text += f", {gaps[0]:.3g} {self.unit or 'time unit'}{'' if gaps[0] == 1 else 's'} apart"
        return text

    def arguments(self) -> dict[str, Any]:
        return {"times": self.times.tolist(), "labels": list(self.labels), "time_unit": self.unit}


def make_occasions(count: int, times: Any = None, labels: Any = None, unit: str | None = None) -> Occasions:
    """Occasions at ``times``: numbers, or else dates or durations, counted in ``unit`` (days unless named)."""
    check_occasions(count)
    if unit is not None and not isinstance(unit, str):
        raise DataError(f"time_unit must be a word such as 'week'; got {unit!r}.")
    if are_durations(times):
        unit = unit or "day"
        times = from_durations("times", times, unit)
    if times is not None and are_dates(times):
        unit = unit or "day"
        values, natural = _from_dates(times, unit)
    else:
        values = np.arange(1.0, count + 1) if times is None else as_numbers("times", times, 1)
        whole = np.all((values == np.round(values)) & (np.abs(values) < 2**53))
        natural = (values.astype(np.int64) if whole else values).tolist()
    _check_times(values, natural, count)
    return Occasions(frozen(values), tuple(natural) if labels is None else _checked_labels(labels, count), unit)


def are_dates(times: Any) -> bool:
    first = next(iter(times), None) if np.iterable(times) else None
    is_iso = isinstance(first, str) and first[4:5] == "-"
    return is_iso or isinstance(first, datetime.date | np.datetime64)


def are_durations(times: Any) -> bool:
    return np.iterable(times) and isinstance(next(iter(times), None), datetime.timedelta | np.timedelta64)


def are_years(values: Any) -> bool:
    return bool(((values >= 1800) & (values <= 2200) & (values == np.round(values))).all())


def from_durations(name: str, durations: Any, unit: str) -> Floats:
    length = _length(unit)
    try:
        if all(are_durations([value]) or value is pd.NaT for value in durations):
            return (pd.to_timedelta(list(durations)) / length).to_numpy(dtype=float)
    except (ValueError, TypeError, OverflowError):
        pass
    raise DataError(f"{name} must be all numbers, or all durations in weeks or a shorter unit.")


def as_dates(times: Any) -> pd.DatetimeIndex:
    try:
        return pd.DatetimeIndex(pd.to_datetime(list(times), format="ISO8601"))
    except (ValueError, TypeError, OverflowError):
        raise DataError(MIXED_TIMES) from None


def _length(unit: str) -> pd.Timedelta:
    if unit not in DAYS_IN:
        raise DataError(
            f"With dates or durations, time_unit must be one of {', '.join(map(repr, DAYS_IN))}; got {unit!r}."
        )
    return pd.Timedelta(seconds=round(86_400 * DAYS_IN[unit]))


def _from_dates(times: Any, unit: str) -> tuple[Floats, list[Any]]:
    length, dates = _length(unit), as_dates(times)
    elapsed = ((dates - dates[0]) / length).to_numpy(dtype=float)
    if unit == "month" and ((dates.day == 1) & (dates == dates.normalize())).all():
        elapsed = np.round(elapsed)  # the dates stand for whole months
    spelling = "%Y-%m-%d" if (dates == dates.normalize()).all() else "%Y-%m-%d %H:%M:%S"
    return elapsed, list(dates.strftime(spelling))


def _check_times(values: Floats, labels: list[Any], count: int) -> None:
    if len(values) != count:
        hint = " Give each occasion's time, not the intervals between them." if len(values) == count - 1 else ""
        raise DataError(f"There are {count} occasions but {len(values)} times.{hint}")
    if not np.isfinite(values).all():
        raise DataError(f"The time of occasion {np.flatnonzero(~np.isfinite(values))[0] + 1} is missing.")
    if (backwards := np.flatnonzero(np.diff(values) <= 0)).size:
        at = backwards[0]
        raise DataError(f"times must increase, but occasion {at + 2} ({labels[at + 1]}) is not after {labels[at]}.")


def _checked_labels(labels: Any, count: int) -> tuple[Any, ...]:
    array = np.asarray(labels)
    values = (array if array.dtype.kind in "iuf" else array.astype(str)).tolist()
    if array.shape != (count,) or len(set(values)) != count:
        raise DataError(f"labels must give a different name to each of the {count} occasions; got {labels!r}.")
    return tuple(values)
