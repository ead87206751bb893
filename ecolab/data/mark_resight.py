"""Marked animals and counts from one survey."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._types import Floats, Ints
from .arrays import as_counts, as_numbers, frozen
from .counts import Counts
from .errors import DataError, counted, some
from .histories import CaptureHistories
from .joining import joined, on_occasions
from .labelled import axis_times, labelled_occasions
from .survey import Survey

ONE_METHOD = "resighting"
COUNT_METHOD = "count"


class MarkResightCounts(Survey):
    """Histories of marked animals, with counts. The argument that holds the counts says which design it is.

    Parameters
    ----------
    resightings
        ``CaptureHistories``, or their matrix. For several methods, a dict: ``{"camera": ..., "nest": ...}``.
        Matrices must have the same animal in each row; ``CaptureHistories`` are joined by their covariate of ids.
    counts
        (occasion,): animals counted, marked or not, in a population whose animals are marked when first caught.
        ``Counts``, here or as ``unmarked``, are matched to the histories by occasion.
    unmarked
        (occasion,): unmarked animals counted, where the marked got their marks before the survey.
    counted_by
        The method by which the ``unmarked`` were seen. They share its chance of detection.
    scans
        Flock scans, where the marked got their marks before the survey: a table or dict with ``checked``,
        ``marked`` and, if you have it, ``occasion``. They may come with ``unmarked``.
    methods
        The methods' names, if ``resightings`` is an array of (method, record, occasion).
    freq, times, labels, time_unit
        As for ``CaptureHistories``, which bring their own.
    """

    def __init__(
        self,
        resightings: Any,
        *,
        counts: Any = None,
        unmarked: Any = None,
        counted_by: str | None = None,
        scans: Any = None,
        methods: Any = None,
        freq: Any = None,
        times: Any = None,
        labels: Any = None,
        time_unit: str | None = None,
    ) -> None:
        given = {"freq": freq, "times": times, "labels": labels, "time_unit": time_unit}
        if isinstance(resightings, CaptureHistories):
            resightings = {ONE_METHOD: resightings}
        surveys = list(resightings.values()) if isinstance(resightings, Mapping) else []
        if any(kinds := [isinstance(survey, CaptureHistories) for survey in surveys]):
            if not all(kinds):
                raise DataError("Give every method's resightings as CaptureHistories, or every one as a matrix.")
            resightings, own_freq = joined(resightings)
            own = {"freq": own_freq, **surveys[0]._occasions.arguments()}
            own |= {"labels": None} if times is not None else {}
            given = {name: own[name] if value is None else value for name, value in given.items()}
        self._methods, self._seen = _by_method(resightings, methods)
        if isinstance(table := surveys[0] if surveys else resightings, pd.DataFrame):
            occasions, self.notes = labelled_occasions(table, table.shape[1], times, labels, time_unit)
            given |= occasions.arguments()
        either = np.where(np.isnan(self._seen).all(axis=0), np.nan, (self._seen == 1).any(axis=0))
        self._histories = CaptureHistories(either, **given)
        self._occasions = self._histories._occasions
        if (counts is None) == (unmarked is None and scans is None):
            raise DataError(
                "Give either counts= (of all animals, where marking goes on during the survey), or unmarked= "
                "or scans= (where the marked animals got their marks before it)."
            )
        if counts is not None and COUNT_METHOD in self._methods:
            raise DataError(f"No method may be called {COUNT_METHOD!r}: the counts have that name in the results.")
        self._counts, self._unmarked = (
            self._checked_counts("counts", counts),
            self._checked_counts("unmarked", unmarked),
        )
        self._counted_by = self._checked_method(counted_by)
        self._scans = None if scans is None else self._checked_scans(scans)

    @property
    def histories(self) -> CaptureHistories:
        """The marked animals, seen by any method."""
        return self._histories

    @property
    def resightings(self) -> dict[str, Floats]:
        """Each method's matrix of (record, occasion)."""
        return dict(zip(self._methods, self._seen, strict=True))

    @property
    def counts(self) -> Floats | None:
        return self._counts

    @property
    def unmarked(self) -> Floats | None:
        return self._unmarked

    @property
    def counted_by(self) -> str | None:
        return self._counted_by

    @property
    def scans(self) -> pd.DataFrame | None:
        return None if self._scans is None else pd.DataFrame(self._scans)

    @property
    def n_animals(self) -> int:
        """The number of marked animals seen."""
        return self._histories.n_animals

    @property
    def n_occasions(self) -> int:
        return len(self._occasions)

    def to_frame(self) -> pd.DataFrame:
        """One row an occasion: the marked animals seen by each method, and the counts."""
        frame = pd.DataFrame(self._totals().T, pd.Index(self.labels, name="occasion"), list(self._methods))
        for name, counts in (("all counted", self._counts), ("unmarked counted", self._unmarked)):
            if counts is not None:
                frame[name] = counts
        if self._scans is not None and "occasion" in self._scans:
            frame = frame.join(pd.DataFrame(self._scans).groupby("occasion").sum().add_prefix("scans: "))
        return frame.astype("Int64")

    def _totals(self) -> Floats:
        """(method, occasion): marked animals seen; NaN where the method was not used."""
        weights: Ints = np.abs(self._histories.freq)
        return np.where(np.isnan(self._seen).all(axis=1), np.nan, weights @ np.nan_to_num(self._seen))

    def _checked_counts(self, name: str, values: Any) -> Floats | None:
        if values is None:
            return None
        if isinstance(values, pd.Series) and axis_times(values.index, in_rows=True):
            values = Counts(values)
        if isinstance(values, Counts):
            values = on_occasions(values, self._histories, values.name or name)
        counts = as_counts(name, values, ("occasion",))
        if len(counts) != self.n_occasions:
            raise DataError(
                f"The histories have {self.n_occasions} occasions, but {name} has {len(counts)}. "
                "Write NaN where there was no count."
            )
        if np.isnan(counts).all():
            raise DataError(f"Every entry of {name} is missing.")
        return frozen(counts)

    def _checked_method(self, method: str | None) -> str | None:
        if self._unmarked is None:
            if method is not None:
                raise DataError("counted_by names the method of the unmarked= counts, and there are none.")
            return None
        if method is None and len(self._methods) == 1:
            return self._methods[0]
        if method not in self._methods:
            options = " or ".join(map(repr, self._methods))
            raise DataError(f"counted_by must say how the unmarked were seen: {options}; got {method!r}.")
        return method

    def _checked_scans(self, scans: Any) -> dict[str, list[Any]]:
        names = set(scans.keys()) if hasattr(scans, "keys") else set()
        if not {"checked", "marked"} <= names:
            raise DataError("scans must be a table or dict with the columns 'checked' and 'marked'.")
        checked, marked = (as_counts(f"scans[{name!r}]", scans[name], ("row",)) for name in ("checked", "marked"))
        if len(checked) != len(marked) or not np.nansum(checked):
            raise DataError("scans must have a number checked and a number marked in each row, and some animals.")
        if (wrong := np.flatnonzero(~(marked <= checked))).size:
            raise DataError(
                f"Scan {wrong[0] + 1} has {marked[wrong[0]]:.0f} marked among {checked[wrong[0]]:.0f} checked. "
                "Both must be given, and the checked include the marked."
            )
        columns: dict[str, list[Any]] = {"checked": checked.astype(int).tolist(), "marked": marked.astype(int).tolist()}
        if "occasion" in names:
            known = {str(label): label for label in self.labels} | {label: label for label in self.labels}
            if unknown := [occasion for occasion in scans["occasion"] if occasion not in known]:
                raise DataError(f"scans has the occasion {unknown[0]!r}; the histories have {some(self.labels)}.")
            if len(scans["occasion"]) != len(checked):
                raise DataError("scans must have an occasion in each row, or none.")
            columns = {"occasion": [known[occasion] for occasion in scans["occasion"]]} | columns
        return columns

    @property
    def _ARRAY_DIMS(self) -> dict[str, tuple[str, ...]]:
        present = [name for name in ("counts", "unmarked") if getattr(self, name) is not None]
        dims: dict[str, tuple[str, ...]] = {"resightings": ("method", "record", "occasion"), "freq": ("record",)}
        return dims | dict.fromkeys(present, ("occasion",))

    def _arguments(self) -> dict[str, Any]:
        return {
            "resightings": self._seen,
            "methods": list(self._methods),
            "freq": self._histories.freq,
            "counts": self._counts,
            "unmarked": self._unmarked,
            "counted_by": self._counted_by,
            "scans": self._scans,
            **self._occasions.arguments(),
        }

    def _headline(self) -> str:
        return (
            f"{counted(self.n_animals, 'marked animal')} seen, "
            f"{counted(self.n_occasions, 'occasion')} ({self._occasions.describe()})"
        )

    def _details(self) -> list[str]:
        totals = zip(self._methods, np.nansum(self._totals(), axis=1), strict=True)
        lines = ["Sightings: " + ", ".join(f"{total:,.0f} by {method}" for method, total in totals)]
        if self._counts is not None:
            lines.append(f"Counted, marked or not: {np.nansum(self._counts):,.0f}")
        if self._unmarked is not None:
            lines.append(f"Unmarked, counted by {self._counted_by}: {np.nansum(self._unmarked):,.0f}")
        if self._scans is not None:
            checked, marked = self._scans["checked"], self._scans["marked"]
            lines.append(f"{counted(len(checked), 'scan')}: {sum(marked):,} marked among {sum(checked):,} checked")
        return lines + self._histories._details()


def _by_method(resightings: Any, methods: Any) -> tuple[tuple[str, ...], Floats]:
    if isinstance(resightings, Mapping):
        methods, resightings = list(resightings), list(resightings.values())
    elif methods is None:
        methods, resightings = [ONE_METHOD], [CaptureHistories(resightings).matrix]
    names = tuple(map(str, methods))
    if not names or len(set(names)) != len(resightings):
        raise DataError("Each method of resighting must have one matrix and a name of its own.")
    matrices = [
        as_numbers(f"The resightings by {name}", matrix, 2) for name, matrix in zip(names, resightings, strict=True)
    ]
    for name, matrix in zip(names, matrices, strict=True):
        if matrix.shape != matrices[0].shape:
            raise DataError(
                f"The resightings by {name} have the shape {matrix.shape}, and those by {names[0]} "
                f"{matrices[0].shape}. Every method needs a row for each animal, of zeros if it never saw it."
            )
        if (wrong := ~np.isnan(matrix) & (matrix != 0) & (matrix != 1)).any():
            row, column = np.argwhere(wrong)[0]
            raise DataError(
                f"The resightings by {name}, row {row + 1}, occasion {column + 1}: {matrix[row, column]:g} is not "
                "1 (seen), 0 (not seen) or NaN (not surveyed)."
            )
    return names, frozen(np.array(matrices, dtype=np.float32))
