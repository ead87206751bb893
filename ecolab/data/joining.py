"""Lining up surveys of one population: methods by animal, and counts by occasion."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from .._types import Floats, Ints
from .counts import Counts
from .errors import DataError, some
from .histories import CaptureHistories


def joined(methods: Mapping[str, CaptureHistories]) -> tuple[dict[str, Floats], Ints | None]:
    """A matrix for each method, with a row for every animal that any of them saw, and the frequencies."""
    first = next(iter(methods.values()))
    if len(methods) == 1:
        return dict.fromkeys(methods, first.matrix), first.freq
    for name, data in methods.items():
        if data.labels != first.labels:
            raise DataError(
                f"The resightings by {name} have the occasions {some(data.labels)}, and the first method's "
                f"{some(first.labels)}. List every occasion with times=[...]."
            )
        if (data.freq != 1).any():
            raise DataError(f"The resightings by {name} have frequencies, so their animals cannot be matched.")
    tables = [data.covariates for data in methods.values()]
    names = [
        name for name in tables[0] if all(name in t and t[name].is_unique and t[name].notna().all() for t in tables)
    ]
    if not names:
        raise DataError("To join the methods, each needs a column of animal ids, under the same heading.")
    ids = [table[names[0]].astype(str) for table in tables]
    animals = pd.Index(pd.concat(ids).unique())
    matrices = {}
    for (name, data), own in zip(methods.items(), ids, strict=True):
        matrices[name] = np.tile(np.where(data._missed_occasions(), np.nan, 0), (len(animals), 1))
        matrices[name][animals.get_indexer(own)] = data.matrix
    return matrices, None


def on_occasions(series: Counts, histories: CaptureHistories, place: str) -> Floats:
    """The counts on the histories' occasions, with NaN on those that they lack."""
    if series.n_series > 1:
        raise DataError(f"{place} holds {series.n_series} series ({some(series.series_names)}); give one.")
    at = pd.Index(histories.labels).get_indexer(series.labels)
    if series.labels == tuple(range(1, histories.n_occasions + 1)) and (at < 0).all():
        return series._table[0]  # numbered in order, where the histories have dates or years
    if (at < 0).any():
        raise DataError(
            f"{place} has a count on occasion {series.labels[np.argmin(at)]}, which the histories lack: they have "
            f"{some(histories.labels)}. Give the histories' times with times=[...]."
        )
    counts = np.full(histories.n_occasions, np.nan)
    counts[at] = series._table[0]
    return counts
