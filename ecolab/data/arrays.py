"""Turning what users pass into checked, read-only arrays."""

import datetime
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._types import Floats
from .errors import DataError

MAX_COUNT = 10**9  # far above any survey, and every sum of such counts is still exact


def as_numbers(name: str, values: Any, ndim: int) -> Floats:
    """A new float array, with NaN for None, masked and missing values."""
    if _holds_times(values):
        raise DataError(f"{name} must be plain numbers, but holds dates or durations. Those belong in times=.")
    try:
        if hasattr(values, "isna"):
            values = values.astype("Float64").to_numpy(dtype=float, na_value=np.nan)
        elif np.ma.isMaskedArray(values):
            values = np.ma.filled(values.astype(float), np.nan)
        array = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        shape = "a list of numbers" if ndim == 1 else "a table of numbers, with rows of equal length"
        raise DataError(f"{name} must be {shape} ({error}).") from None
    if array.ndim != ndim:
        wanted = "a list of numbers" if ndim == 1 else "a table, with rows and columns"
        raise DataError(f"{name} must be {wanted}; got an array of shape {array.shape}.")
    return array


def as_counts(name: str, values: Any, axes: tuple[str, ...], *, signed: bool = False) -> Floats:
    """Whole numbers or NaN. ``axes`` names the dimensions for the message."""
    array = as_numbers(name, values, len(axes))
    wrong = ~np.isnan(array) & ((array != np.round(array)) | (np.abs(array) > MAX_COUNT))
    if not signed:
        wrong |= array < 0
    if wrong.any():
        index = np.argwhere(wrong)[0]
        place = ", ".join(f"{axis} {position + 1}" for axis, position in zip(axes, index, strict=True))
        least = -MAX_COUNT if signed else 0
        raise DataError(
            f"{name}, {place}: {array[tuple(index)]:g} is not a count (a whole number, {least:,} to {MAX_COUNT:,})."
        )
    return array


def _holds_times(values: Any) -> bool:
    """Whether there are dates or durations, which NumPy would turn into counts of their ticks."""
    if hasattr(values, "columns"):
        return any(_holds_times(column) for _, column in values.items())
    try:
        array = np.asarray(values)
    except (TypeError, ValueError):
        return False
    kinds = (datetime.date, datetime.timedelta, np.datetime64, np.timedelta64)
    return array.dtype.kind in "mM" or (array.dtype == object and any(isinstance(cell, kinds) for cell in array.flat))


def frozen(array: Floats) -> Floats:
    array.flags.writeable = False
    return array


class StaysFrozen:
    """An object whose read-only arrays are read-only in its copies and pickles too. NumPy would make them writable."""

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_frozen_arrays": list(_frozen_in(vars(self)))}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for array in vars(self).pop("_frozen_arrays", ()):  # the same objects as in the rest of the state
            frozen(array)


def _frozen_in(value: Any) -> Iterator[Floats]:
    if isinstance(value, np.ndarray) and not value.flags.writeable:
        yield value
    elif isinstance(value, dict):
        for item in value.values():
            yield from _frozen_in(item)
