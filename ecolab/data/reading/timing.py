"""The occasions' times: what the user says of them, over what the file says."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._types import Floats
from ..arrays import as_numbers
from ..errors import DataError, counted
from ..occasions import are_durations, from_durations


class Timing(NamedTuple):
    """The arguments about time that every reader takes; ``read_captures`` describes them."""

    times: Any = None
    intervals: Any = None
    time_unit: str | None = None

    @property
    def is_given(self) -> bool:
        return self.times is not None or self.intervals is not None

    def listed(self) -> list[Any]:
        if not pd.api.types.is_list_like(self.times):
            raise DataError(f"times must be a list of numbers or dates, one an occasion; got {self.times!r}.")
        if are_durations(self.times):
            return from_durations("times", self.times, self.time_unit or "day").tolist()
        return list(self.times)

    def with_unit(self, unit: str | None = None) -> "Timing":
        """With a unit for any durations: ``time_unit``, or else this one, or else days."""
        if self.time_unit is None and (are_durations(self.times) or are_durations(self.intervals)):
            return self._replace(time_unit=unit or "day")
        return self

    def settle(self, count: int, found: dict[str, Any] | None = None) -> dict[str, Any]:
        """A survey's ``times``, ``labels`` and ``time_unit``, given those that were ``found`` in the file."""
        settled = {"times": None, "labels": None, "time_unit": None} | (found or {})
        if self.times is not None and self.intervals is not None:
            raise DataError("Give times= or intervals=, not both.")
        if self.times is not None:
            settled |= {"times": self.listed(), "time_unit": None}
        elif self.intervals is not None:
            names = settled["labels"] or settled["times"] or list(range(1, count + 1))
            names = [int(name) if isinstance(name, float) and name.is_integer() else name for name in names]
            settled = {"times": 1 + np.append(0, np.cumsum(self._gaps(count))), "labels": names, "time_unit": None}
        unit = self.with_unit().time_unit
        return settled | ({} if unit is None else {"time_unit": unit})

    def _gaps(self, count: int) -> Floats:
        if are_durations(self.intervals):
            gaps = from_durations("intervals", self.intervals, self.time_unit or "day")
        else:
            gaps = as_numbers("intervals", self.intervals, 1)
        if len(gaps) != count - 1:
            raise DataError(
                f"{counted(count, 'occasion')} have {counted(count - 1, 'interval')} between them, but intervals= "
                f"lists {len(gaps)}. Give one for each gap, or give each occasion's time with times=."
            )
        if (wrong := np.flatnonzero(~(gaps > 0))).size:
            raise DataError(
                f"Interval {wrong[0] + 1} is {gaps[wrong[0]]:g}, but each must be above zero. For the secondary "
                "occasions of a robust design, give their real, short intervals."
            )
        return gaps


def date_texts(dates: Floats) -> list[str]:
    """Dates as a survey's ``times`` takes them."""
    days = dates.astype("datetime64[D]")
    return np.datetime_as_string(days if (days == dates).all() else dates.astype("datetime64[s]")).tolist()
