"""Recoveries of dead animals that had been ringed."""

from __future__ import annotations

import os
from typing import Any

import numpy as np
import pandas as pd

from .._types import Floats
from .arrays import as_counts, frozen
from .errors import DataError, counted
from .labelled import labelled_occasions
from .survey import Survey

AGES = ("young", "adult")


class Recoveries(Survey):
    """How many animals were ringed each year, and in which years they were found dead.

    Parameters
    ----------
    young, adult
        (cohort, year): recoveries of animals ringed at that age; give either or both, with the same shape.
        Cohort k is ringed at the start of year k, so recoveries in the first year after ringing lie on the
        diagonal, and below it are zeros or NaN. There may be more years than cohorts.
    young_ringed, adult_ringed
        (cohort,): the number ringed; 0 for a year without ringing.
    times, labels, time_unit
        As for ``CaptureHistories``, with one for each year of recovery.
    """

    def __init__(
        self,
        *,
        young: Any = None,
        young_ringed: Any = None,
        adult: Any = None,
        adult_ringed: Any = None,
        times: Any = None,
        labels: Any = None,
        time_unit: str | None = None,
    ) -> None:
        given = {"young": (young, young_ringed), "adult": (adult, adult_ringed)}
        arrays = {age: _checked_pair(age, *pair) for age, pair in given.items() if any(x is not None for x in pair)}
        if not arrays:
            raise DataError("Give young= with young_ringed=, adult= with adult_ringed=, or all four.")
        shapes = [table.shape for table, _ in arrays.values()]
        if len(set(shapes)) > 1:
            raise DataError(
                "young and adult must cover the same cohorts and years, but they are {} by {} and {} by {}. "
                "Write zeros for a year in which one age was not ringed.".format(*shapes[0], *shapes[1])
            )
        frames = [table for table in (young, adult) if isinstance(table, pd.DataFrame)]
        if times is None and len(frames) == 2 and not frames[0].columns.equals(frames[1].columns):
            raise DataError("young and adult have different headings. If they cover the same years, pass times=.")
        self._occasions, self.notes = labelled_occasions(
            next(iter(frames), None), shapes[0][1], times, labels, time_unit
        )
        self._ringed = {age: frozen(ringed) for age, (_, ringed) in arrays.items()}
        self._recovered = {age: frozen(self._checked_table(age, table)) for age, (table, _) in arrays.items()}
        if not self.n_animals:
            raise DataError("No animal was ringed.")

    @property
    def young(self) -> Floats | None:
        return self._recovered.get("young")

    @property
    def young_ringed(self) -> Floats | None:
        return self._ringed.get("young")

    @property
    def adult(self) -> Floats | None:
        return self._recovered.get("adult")

    @property
    def adult_ringed(self) -> Floats | None:
        return self._ringed.get("adult")

    @property
    def n_animals(self) -> int:
        """The number ringed."""
        return int(sum(ringed.sum() for ringed in self._ringed.values()))

    @property
    def n_recovered(self) -> int:
        return int(sum(table.sum() for table in self._recovered.values()))

    @property
    def n_cohorts(self) -> int:
        """The number of years of ringing."""
        return len(next(iter(self._ringed.values())))

    @property
    def n_occasions(self) -> int:
        """The number of years of recovery."""
        return len(self._occasions)

    def to_frame(self) -> pd.DataFrame:
        """One row a cohort: ``age``, ``cohort``, ``ringed``, then its recoveries in each year."""
        parts = []
        for age, table in self._recovered.items():
            cohorts = {"age": age, "cohort": self.labels[: len(table)], "ringed": self._ringed[age].astype(np.int64)}
            years = pd.DataFrame(table, columns=list(self.labels)).astype("Int64").mask(_before_ringing(table))
            parts.append(pd.concat([pd.DataFrame(cohorts), years], axis=1))
        return pd.concat(parts, ignore_index=True)

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write one row a cohort and one column a year. ``read_recoveries`` gives the same data back."""
        from .writing import recoveries_csv

        recoveries_csv(self, path)

    def _checked_table(self, age: str, table: Floats) -> Floats:
        early, ringed = _before_ringing(table), self._ringed[age]
        faults = {
            "has recoveries in {year}, before it was ringed. Are the cohorts in rows and the years in columns?": (
                early & (table > 0)
            ),
            "has no count of recoveries in {year}. Write 0 for none, and put the first year after ringing on the "
            "diagonal.": ~early & np.isnan(table) & (ringed > 0)[:, None],
        }
        for message, wrong in faults.items():
            if wrong.any():
                cohort, year = np.argwhere(wrong)[0]
                raise DataError(f"The {age} cohort {self.labels[cohort]} {message.format(year=self.labels[year])}")
        table = np.nan_to_num(table)
        if (excess := np.flatnonzero(table.sum(axis=1) > ringed)).size:
            at = excess[0]
            raise DataError(
                f"The {age} cohort {self.labels[at]} has {table[at].sum():,.0f} recoveries, but only "
                f"{ringed[at]:,.0f} were ringed. Is a column of totals or of the never recovered among the years?"
            )
        return table

    @property
    def _ARRAY_DIMS(self) -> dict[str, tuple[str, ...]]:
        tables: dict[str, tuple[str, ...]] = dict.fromkeys(self._recovered, ("cohort", "occasion"))
        return tables | {f"{age}_ringed": ("cohort",) for age in self._ringed}

    def _arguments(self) -> dict[str, Any]:
        arrays = {name: getattr(self, name) for age in AGES for name in (age, f"{age}_ringed")}
        return {**arrays, **self._occasions.arguments()}

    def _headline(self) -> str:
        return (
            f"{counted(self.n_animals, 'animal')} ringed, {self.n_recovered:,} recovered, "
            f"{counted(self.n_occasions, 'occasion')} ({self._occasions.describe()})"
        )

    def _details(self) -> list[str]:
        return [
            f"{age.capitalize()}: {self._ringed[age].sum():,.0f} ringed in {counted(len(table), 'cohort')}, "
            f"{table.sum():,.0f} recovered"
            for age, table in self._recovered.items()
        ]


def _before_ringing(table: Floats) -> Floats:
    return np.tri(len(table), table.shape[1], k=-1, dtype=bool)


def _checked_pair(age: str, table: Any, ringed: Any) -> tuple[Floats, Floats]:
    if table is None or ringed is None:
        raise DataError(f"{age}= (the recoveries) and {age}_ringed= (the numbers ringed) must be given together.")
    table = as_counts(age, table, ("cohort", "year"))
    ringed = as_counts(f"{age}_ringed", ringed, ("cohort",))
    if len(ringed) != len(table):
        raise DataError(f"{age} has {counted(len(table), 'cohort')}, but {age}_ringed has {len(ringed)}.")
    if table.shape[0] > table.shape[1]:
        raise DataError(
            f"{age} has {table.shape[0]} cohorts but only {counted(table.shape[1], 'year')} of recovery. "
            "Are the cohorts in rows and the years in columns?"
        )
    if np.isnan(ringed).any():
        raise DataError(f"{age}_ringed is missing for cohort {np.isnan(ringed).argmax() + 1}. Write 0 for none.")
    return table, ringed
