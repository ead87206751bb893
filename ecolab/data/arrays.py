"""Turning what users pass into checked, read-only arrays."""

from typing import Any

import numpy as np

from .._types import Floats
from .errors import DataError

MAX_COUNT = 10**9  # far above any survey, and every sum of such counts is still exact


def as_numbers(name: str, values: Any, ndim: int) -> Floats:
    """A new float array, with NaN for None, masked and missing values."""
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


def frozen(array: Floats) -> Floats:
    array.flags.writeable = False
    return array
