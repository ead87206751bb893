"""What every type of survey data shares."""

from __future__ import annotations

import copy
import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from .._types import Floats
from .arrays import StaysFrozen
from .covariates import spelled_values
from .occasions import Occasions

if TYPE_CHECKING:
    import altair as alt
    import pandas as pd


class Survey(StaysFrozen):
    """Checked, read-only survey data.

    Attributes
    ----------
    name, credit
        The data set or file, and the people to cite.
    notes
        How the data were read, and anything else that their user should know.
    truth
        For simulated data, the values that made them, under the names that a fit uses. It is empty for a
        selection from such data, and None for real data.
    """

    name: str | None = None
    credit: str | None = None
    notes: tuple[str, ...] = ()
    truth: Mapping[str, Any] | None = None

    _occasions: Occasions

    @property
    def _ARRAY_DIMS(self) -> dict[str, tuple[str, ...]]:
        """The arguments that are stored as arrays, with their dimensions. Most types make it a class variable."""
        raise NotImplementedError

    @property
    def times(self) -> Floats:
        return self._occasions.times

    @property
    def labels(self) -> tuple[Any, ...]:
        """The name of each time: the time itself, or its date."""
        return self._occasions.labels

    @property
    def time_unit(self) -> str | None:
        return self._occasions.unit

    def to_frame(self) -> pd.DataFrame:
        raise NotImplementedError

    def plot(self) -> alt.TopLevelMixin:
        """The data as a picture."""
        from ..plots import surveys

        return surveys.plot(self)

    def _arguments(self) -> dict[str, Any]:
        """Arguments for the constructor that make these data again: arrays, or values that JSON can hold."""
        raise NotImplementedError

    def _headline(self) -> str:
        raise NotImplementedError

    def _details(self) -> list[str]:
        return []

    def _about(self) -> dict[str, Any]:
        return {"name": self.name, "credit": self.credit, "notes": self.notes, "truth": self.truth}

    def _described(self, **about: Any) -> Self:
        """A copy with a new ``name``, ``credit``, ``notes`` or ``truth``."""
        described = copy.copy(self)
        vars(described).update(about)
        described.notes = tuple(described.notes)
        return described

    def _part_of(self, whole: Survey) -> Self:
        """Named and credited as the whole is. Its true values are not this part's, though the part is simulated too."""
        return self._described(name=whole.name, credit=whole.credit, truth=None if whole.truth is None else {})

    def _selected_from(self, whole: Survey, values: Mapping[str, Any]) -> Self:
        return self._part_of(whole)._described(notes=(*whole.notes, f"Selected: {spelled_values(values)}"))

    def _title(self, unnamed: str) -> str:
        """The name, for a heading that must say if the data are simulated."""
        name = self.name or unnamed
        return f"{name} (simulated)" if self.truth is not None and "simulated" not in name else name

    def __eq__(self, other: object) -> bool:
        """Whether two surveys hold the same data, whatever their names and notes."""
        if not isinstance(other, Survey) or type(other) is not type(self):
            return NotImplemented
        theirs = other._arguments()
        return all(same_argument(value, theirs[key]) for key, value in self._arguments().items())

    def __repr__(self) -> str:
        title = type(self).__name__ + (f" {self.name!r}" if self.name else "")
        lines = [*self._details(), *self.notes]
        if self.truth is not None:
            lines.insert(0, "Simulated data" + ("; .truth holds the values that made them." if self.truth else "."))
        if self.credit:
            lines.append(f"Credit: {self.credit}")
        wrapped = (textwrap.fill(line, 100, initial_indent="  ", subsequent_indent="    ") for line in lines)
        return "\n".join([f"{title}: {self._headline()}", *wrapped])


def same_argument(left: Any, right: Any) -> bool:
    if isinstance(left, np.ndarray) or isinstance(right, np.ndarray):
        if left is None or right is None:
            return False
        return np.array_equal(np.atleast_2d(left), np.atleast_2d(right), equal_nan=True)  # one series is one series
    return left == right
