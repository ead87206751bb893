"""Captures of marked animals at many sites, over many years."""

from __future__ import annotations

from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from .._types import Floats
from .covariates import checked_columns, chosen_rows
from .errors import DataError, counted, some
from .survey import Survey

VISIT = ["site", "year", "time"]
INFERRED_VISITS = (
    "With no list of visits, they are taken to be the times with a capture. Leaving out visits that caught nothing "
    "makes detection look higher than it is."
)


class MultiSiteCaptures(Survey):
    """Which animals were caught on which visits, for each site and year.

    Animals are followed within one site and year. One that turns up in another counts there as a new animal.

    Parameters
    ----------
    captures
        A table or dict with one row a capture: ``site``, ``year``, ``time`` (a number, counted from the same
        point of every year) and ``animal``. Other columns, such as species or age, are kept for ``select``.
    visits
        One row a visit, those that caught nothing too: ``site``, ``year``, ``time`` and perhaps ``effort``.
        Unless given, they are the visits in ``captures``, whose ``effort`` column is then used.
    covariates
        One row a year: ``year``, and a column of numbers for each covariate.
    time_unit
        The name of the unit of ``time``, such as "day".
    """

    _ARRAY_DIMS: ClassVar = {}

    def __init__(
        self, captures: Any, *, visits: Any = None, covariates: Any = None, time_unit: str | None = None
    ) -> None:
        if time_unit is not None and not isinstance(time_unit, str):
            raise DataError(f"time_unit must be a word such as 'day'; got {time_unit!r}.")
        table = _checked_table("captures", captures, [*VISIT, "animal"])
        if visits is None:
            self.notes = (INFERRED_VISITS,)
            visits = table[[*VISIT, "effort"] if "effort" in table else VISIT].drop_duplicates()
            table = table.drop(columns="effort", errors="ignore")
        self._visits = checked_visits(visits)
        if "effort" in table and "effort" not in self._visits:
            raise DataError("effort belongs in visits, since a visit that caught nothing has an effort too.")
        _check_visited(table, self._visits)
        if (again := table.duplicated([*VISIT, "animal"])).any():
            self.notes += (
                f"An animal caught twice on one visit counts once: {counted(again.sum(), 'repeat')} merged.",
            )
        self._captures = table[~again].reset_index(drop=True)
        self._covariates = checked_covariates(covariates, self.years)
        self._time_unit = time_unit

    @property
    def sites(self) -> tuple[Any, ...]:
        return tuple(self._visits["site"].unique().tolist())

    @property
    def years(self) -> tuple[Any, ...]:
        """Those with a visit to any site."""
        return tuple(sorted(self._visits["year"].unique().tolist()))

    @property
    def visits(self) -> pd.DataFrame:
        """One row a visit, in order of site, year and time."""
        return self._visits.copy()

    @property
    def covariates(self) -> pd.DataFrame:
        """One row a year."""
        return self._covariates.copy()

    @property
    def times(self) -> Floats:
        """Every time of year at which some visit was made."""
        return np.unique(self._visits["time"].to_numpy(dtype=float))

    @property
    def labels(self) -> tuple[Any, ...]:
        return tuple(np.unique(self._visits["time"]).tolist())

    @property
    def time_unit(self) -> str | None:
        return self._time_unit

    @property
    def n_animals(self) -> int:
        """An animal counts once for each site and year in which it was caught."""
        return len(self._captures.drop_duplicates(["site", "year", "animal"]))

    @property
    def n_captures(self) -> int:
        return len(self._captures)

    def select(self, /, **values: Any) -> Self:
        """The captures with these values: ``select(species="robin", age="adult")``. A list allows several.

        Every visit is kept, except at the sites and in the years that ``site=`` and ``year=`` leave out.
        """
        keep = chosen_rows(_columns(self._captures), self.n_captures, values, "capture")
        places = {name: wanted for name, wanted in values.items() if name in VISIT}
        visits = self._visits[chosen_rows(_columns(self._visits), len(self._visits), places, "visit")]
        part = type(self)(**self._arguments() | {"captures": self._captures[keep], "visits": visits})
        return part._selected_from(self, values)

    def to_frame(self) -> pd.DataFrame:
        """One row a capture."""
        return self._captures.copy()

    def _arguments(self) -> dict[str, Any]:
        return {
            "captures": _columns(self._captures),
            "visits": _columns(self._visits),
            "covariates": _columns(self._covariates.reset_index()),
            "time_unit": self._time_unit,
        }

    def _headline(self) -> str:
        return (
            f"{counted(self.n_animals, 'animal')}, {counted(self.n_captures, 'capture')}, "
            f"{counted(len(self.sites), 'site')}, {counted(len(self.years), 'year')}"
        )

    def _details(self) -> list[str]:
        visited, first, last = len(self._visits.drop_duplicates(["site", "year"])), *self.times[[0, -1]]
        lines = [
            f"{counted(len(self._visits), 'visit')}{' with their effort' if 'effort' in self._visits else ''}, from "
            f"{self._time_unit or 'time'} {first:g} to {last:g}, in {visited:,} of the "
            f"{len(self.sites) * len(self.years):,} pairs of site and year"
        ]
        if len(self._covariates.columns):
            lines.append(f"Yearly covariates: {some(self._covariates.columns)}")
        if others := [name for name in self._captures if name not in (*VISIT, "animal")]:
            lines.append(f"Other columns, for .select(): {some(others, 10)}")
        return lines


def _columns(table: pd.DataFrame) -> dict[str, list[Any]]:
    return checked_columns("table", table, len(table), "rows")


def _checked_table(argument: str, table: Any, needed: list[str]) -> pd.DataFrame:
    if not hasattr(table, "items"):
        raise DataError(f"{argument} must be a DataFrame or a dict of columns. For a file, use el.read_multi_site.")
    if lacking := [name for name in needed if name not in table]:
        raise DataError(
            f"{argument} needs the columns {some(needed)}, and has no {some(lacking)}. "
            "el.read_multi_site recognises other headings, and dates."
        )
    size = np.size(table[needed[0]])
    if not size:
        raise DataError(f"{argument} has no rows.")
    frame = pd.DataFrame(checked_columns(argument, table, size, f"rows of {argument}"))
    for name in needed:
        if (blank := frame[name].isna()).any():
            raise DataError(f"{argument}, row {some(np.flatnonzero(blank) + 1)}: the {name} is missing.")
    if "time" in needed:
        _check_numbers(argument, frame, "time", " For dates, use el.read_multi_site.")
    return frame


def _check_numbers(argument: str, table: pd.DataFrame, name: str, advice: str = "") -> None:
    numbers = pd.to_numeric(table[name], errors="coerce")
    if (wrong := ~np.isfinite(numbers.to_numpy(dtype=float))).any():
        row = table.iloc[[wrong.argmax()]].to_dict("records")[0]
        place = ", ".join(f"{key} {row[key]}" for key in ("site", "year") if key in row)
        raise DataError(f"{argument}, {place}: {name} must be a number; got {row[name]!r}.{advice}")
    table[name] = numbers


def checked_visits(visits: Any) -> pd.DataFrame:
    table = _checked_table("visits", visits, VISIT)
    if others := [name for name in table if name not in (*VISIT, "effort")]:
        raise DataError(f"visits takes the columns site, year, time and effort, but not {some(map(repr, others))}.")
    if "effort" in table:
        _check_numbers("visits", table, "effort", " Leave out a visit that was not made.")
        if (idle := table["effort"] <= 0).any():
            raise DataError(f"The effort must be above zero, but is not at {_spelled(table[idle])}. Was it a visit?")
    if (again := table.duplicated(VISIT)).any():
        raise DataError(f"The visit to {_spelled(table[again])} is listed twice, or with two different efforts.")
    return table[[name for name in (*VISIT, "effort") if name in table]].sort_values(VISIT, ignore_index=True)


def _check_visited(captures: pd.DataFrame, visits: pd.DataFrame) -> None:
    known = set(visits[VISIT].itertuples(index=False, name=None))
    stray = [visit not in known for visit in captures[VISIT].itertuples(index=False, name=None)]
    if any(stray):
        raise DataError(
            f"captures, row {some(np.flatnonzero(stray) + 1)}: visits lists no visit to {_spelled(captures[stray])}. "
            "Is one mistyped, or written as text in one table and as a number in the other?"
        )


def _spelled(rows: pd.DataFrame) -> str:
    return "site {site!r} in {year} at time {time}".format(**rows[VISIT].head(1).to_dict("records")[0])


def checked_covariates(covariates: Any, years: tuple[Any, ...]) -> pd.DataFrame:
    if covariates is None:
        return pd.DataFrame(index=pd.Index(years, name="year"))
    if isinstance(covariates, pd.DataFrame | pd.Series) and covariates.index.name == "year":
        covariates = covariates.reset_index()
    table = _checked_table("covariates", covariates, ["year"])
    if table["year"].duplicated().any():
        raise DataError(f"covariates has more than one row for {some(table['year'][table['year'].duplicated()])}.")
    if lacking := [year for year in years if year not in set(table["year"])]:
        raise DataError(f"covariates has no row for {some(lacking)}. Every year with a visit needs one.")
    table = table[table["year"].isin(years)].copy()
    for name in table.columns.drop("year"):
        _check_numbers("covariates", table, name)
    return table.sort_values("year").set_index("year").astype(float).set_axis(pd.Index(years, name="year"))
