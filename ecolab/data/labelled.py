"""What the labels of a pandas Series or DataFrame say about the occasions, when it is given to a constructor."""

from typing import Any

import numpy as np
import pandas as pd

from .errors import DataError, some
from .occasions import Occasions, are_dates, are_durations, are_years, make_occasions
from .reading.vocabulary import OCCASION_PREFIXES, ROLES, UNITS, key_of

TIME_NAMES = frozenset(word for role in ("date", "time", "occasion", "month", "year") for word in ROLES[role])


def labelled_occasions(
    values: Any, count: int, times: Any, labels: Any, unit: str | None
) -> tuple[Occasions, tuple[str, ...]]:
    """The occasions, and any note. Without ``times``, a Series' index or a DataFrame's headings may give them."""
    if times is not None or not isinstance(values, pd.Series | pd.DataFrame):
        return make_occasions(count, times, labels, unit), ()
    in_rows = isinstance(values, pd.Series)
    axis, place = (values.index, "index") if in_rows else (values.columns, "headings")
    found = axis_times(axis, in_rows=in_rows)
    if found is None:
        note = f"The {place} ({some(axis, 3)}) gave no times, so the occasions are evenly spaced. Pass times= if not."
        return make_occasions(count, None, labels, unit), () if labels is not None or is_default(axis) else (note,)
    try:
        occasions = make_occasions(count, found[0], labels, unit or found[1])
    except DataError as error:
        raise DataError(f"{error} The times were taken from the {place}: sort or mend them, or pass times=.") from None
    return occasions, (f"The times were taken from the {place}; times= overrules them.",)


def axis_times(axis: pd.Index, *, in_rows: bool) -> tuple[Any, str | None] | None:
    """The times that these labels give, and their unit. Rows' unnamed integers may be left from filtering."""
    if isinstance(axis, pd.MultiIndex) or not len(axis):
        return None
    if isinstance(axis, pd.PeriodIndex):
        return axis.to_timestamp(), {"M": "month", "W": "week"}.get(axis.freqstr[0])
    if are_durations(axis):
        return axis, None
    name = key_of(str(axis.name or ""))
    if pd.api.types.is_numeric_dtype(axis):
        numbers = axis.to_numpy(dtype=float, na_value=np.nan)
        positional = pd.api.types.is_integer_dtype(axis) and (in_rows or isinstance(axis, pd.RangeIndex))
        if name not in TIME_NAMES and (is_default(axis) or (positional and not are_years(numbers))):
            return None
        prefix = name
    else:
        from .reading.headings import split_number  # the readers import the types

        parts = [split_number(str(label)) for label in axis]
        prefixes = {part[0] if part else None for part in parts}
        if len(prefixes) > 1 or not prefixes <= OCCASION_PREFIXES:
            return (axis, None) if all(are_dates([label]) for label in axis) else None
        numbers, prefix = np.array([part[1] for part in parts if part]), prefixes.pop() or name
    if numbers.max() >= 10**5:
        raise DataError(
            f"The labels {some(axis, 3)} may be packed dates. Pass times=, or give the table to a reader such as "
            "read_counts."
        )
    return numbers, UNITS.get(prefix) or ("year" if are_years(numbers) else None)


def has_occasions_in_rows(frame: pd.DataFrame) -> bool:
    """Whether the index is of times, and the headings are not."""
    from .reading.dates import month_number

    if all(month_number(str(name)) for name in frame.columns) or axis_times(frame.columns, in_rows=False):
        return False
    named_otherwise = frame.index.name and key_of(str(frame.index.name)) in ROLES["series"]
    return not named_otherwise and axis_times(frame.index, in_rows=True) is not None


def is_default(axis: pd.Index) -> bool:
    """Whether the labels only count off, from 0 or from 1."""
    return any(axis.equals(pd.RangeIndex(start, start + len(axis))) for start in (0, 1))
