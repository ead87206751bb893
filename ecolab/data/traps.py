"""Checks of a spatial survey's parts: its tables, its names, its traps and when they were working."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from .._types import Bools, Floats, Ints
from . import limits
from .arrays import as_counts, as_numbers
from .errors import DataError, some
from .habitat import as_positions, refuse_degrees

MAX_TRAPS = 20_000
MAX_GROUPS = 200  # species times sessions


def as_table(name: str, table: Any, needed: tuple[str, ...]) -> pd.DataFrame:
    if not isinstance(table, pd.DataFrame | Mapping):
        raise DataError(
            f"{name} must be a DataFrame or a dict with the columns {some(needed)}; got {type(table).__name__}. "
            "el.read_spatial reads files."
        )
    try:
        frame = pd.DataFrame(table)
    except ValueError as error:
        raise DataError(f"{name} must have columns of equal length ({error}).") from None
    if missing := [column for column in needed if column not in frame]:
        raise DataError(f"{name} has no column {some(map(repr, missing))}. el.read_spatial knows other headings.")
    limits.check_size(len(frame), 1)
    return frame


def as_names(owner: str, values: Any) -> list[Any]:
    """Whole numbers if all are, and otherwise text."""
    if not pd.api.types.is_list_like(values):
        raise DataError(f"{owner} must be a list of names; got {values!r}.")
    names = list(values)
    if blank := [row for row, name in enumerate(names, 1) if pd.isna(name) is True or name == ""]:
        raise DataError(f"{owner} is missing in row {some(blank)}.")
    whole = all(isinstance(name, Integral) or (isinstance(name, float) and name.is_integer()) for name in names)
    return [int(name) if whole else str(name) for name in names]


def places_in(names: list[Any], known: list[Any] | tuple[Any, ...]) -> Any:
    """Each name's index among those known, or -1. The number 7 and the text "7" are one name."""
    index = {str(name): at for at, name in enumerate(known)}
    return np.array([index.get(str(name), -1) for name in names], dtype=np.int64)


def checked_traps(traps: Any) -> tuple[list[Any], Floats]:
    """The traps' names and their positions, as (trap, 2)."""
    frame = as_table("traps", traps, ("x", "y"))
    positions = as_positions("traps", frame["x"], frame["y"])
    names = as_names("traps: trap", frame["trap"] if "trap" in frame else range(1, len(frame) + 1))
    if len(names) > MAX_TRAPS:
        raise DataError(f"There are {len(names):,} traps; ecolab takes at most {MAX_TRAPS:,}.")
    if (repeated := pd.Index(names).duplicated()).any():
        raise DataError(f"traps, row {repeated.argmax() + 1}: trap {names[repeated.argmax()]!r} is listed twice.")
    if not np.ptp(positions, axis=0).any():
        raise DataError("The traps are all in one place, which says nothing about space. It takes at least two.")
    refuse_degrees("The traps", positions, trap_spacing(positions))
    return names, positions


def trap_spacing(positions: Floats) -> float:
    """The median distance from a trap to the next. Cameras that share a station count once."""
    from scipy.spatial import KDTree

    places = np.unique(positions, axis=0)
    return float(np.median(KDTree(places).query(places, k=[2])[0]))


def checked_usage(usage: Any, sessions: tuple[Any, ...], n_traps: int) -> Bools:
    """Whether each trap was working, as (session, trap, occasion). A shorter session ends with none working."""
    if isinstance(usage, Mapping):
        tables = {str(session): table for session, table in usage.items()}
        if set(tables) != set(map(str, sessions)):
            raise DataError(f"usage has the sessions {some(tables)}, but the captures have {some(sessions)}.")
        parts = [tables[str(session)] for session in sessions]
    else:
        parts = list(usage) if getattr(usage, "ndim", 2) == 3 else [usage] * len(sessions)
    parts = [as_numbers("usage", part, 2) for part in parts]
    if len(parts) != len(sessions) or any(len(part) != n_traps for part in parts):
        raise DataError(f"usage must have a row for each of the {n_traps} traps and a column for each occasion.")
    length = max(part.shape[1] for part in parts)
    limits.check_occasions(length)
    working = np.zeros((len(sessions), n_traps, length), dtype=bool)
    for session, part in enumerate(parts):
        if (wrong := np.argwhere((part != 0) & (part != 1))).size:
            raise DataError(
                f"usage, trap {wrong[0, 0] + 1}, occasion {wrong[0, 1] + 1}: {part[*wrong[0]]:g} is not 1 (working) "
                "or 0 (off). Effort in hours or days is not modelled: split it into occasions of equal effort."
            )
        if not part.any():
            raise DataError(f"usage has no trap working on any occasion of session {sessions[session]}.")
        working[session, :, : part.shape[1]] = part
    return working


def levels_of(table: pd.DataFrame, column: str, listed: Any, default: Any) -> tuple[tuple[Any, ...], Ints]:
    """The names of the species or sessions, and each capture's index into them."""
    given = None if listed is None else as_names(f"The list of {column} names", listed)
    if given is not None and not 0 < len(set(given)) == len(given):
        raise DataError(f"The list of {column} names must name each once; got {listed!r}.")
    if column not in table:
        if given and len(given) > 1:
            raise DataError(f"captures has no column {column!r} to tell {some(given)} apart.")
        return tuple(given or [default]), np.zeros(len(table), dtype=np.int64)
    names = as_names(f"captures: {column}", table[column])
    levels = given or sorted(set(names)) or [default]
    index = places_in(names, levels)
    if (index < 0).any():
        at = (index < 0).argmax()
        raise DataError(f"captures, row {at + 1}: {column} {names[at]!r} is not among {some(levels)}.")
    return tuple(levels), index


def occasions_of(table: pd.DataFrame) -> Ints:
    numbers = as_counts("captures: occasion", table["occasion"], ("row",))
    if (wrong := ~(numbers >= 1)).any():
        raise DataError(f"captures, row {wrong.argmax() + 1}: the occasion is missing or 0. They are numbered from 1.")
    return numbers.astype(np.int64) - 1


def chosen_among(what: str, wanted: Any, known: tuple[Any, ...]) -> list[int]:
    names = known if wanted is None else wanted if pd.api.types.is_list_like(wanted) else [wanted]
    index = places_in(list(names), known)
    if not len(index) or (index < 0).any():
        raise DataError(f"{what} must be among {some(map(repr, known), 10)}; got {wanted!r}.")
    return index.tolist()
