"""The probabilities that a formula governs in one group, and what is known of each."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._types import Bools, Floats, Ints
from ...data.errors import DataError
from ...data.occasions import Occasions

# As in RMark, the small letter is a factor and the capital a straight line.
OF_TIME, OF_AGE = ("time", "Time"), ("age", "Age")


class Schedule(NamedTuple):
    """When a survey looked. In a robust design, several visits share one occasion."""

    occasions: Occasions
    occasion: Ints  # (visit,)
    labels: list[Any]  # (visit,)
    surveyed: Bools  # (visit,)

    @property
    def surveys(self) -> Ints:
        """The occasions on which at least one visit was made."""
        return np.unique(self.occasion[self.surveyed])


class Rows(NamedTuple):
    """Each array has an entry for each probability, in the order in which a fit reports them."""

    time: list[str]  # its interval or occasion
    elapsed: Floats  # since the first occasion
    age: Ints
    places: Mapping[int, Ints]  # for each length that a covariate may have, where its value lies
    number: Ints  # of its visit or year, or of the occasion that opens its interval
    are_intervals: bool = False

    def periods(self, schedule: Schedule) -> Ints:
        """The level of a random effect of time, from 0.

        For survival, a level lasts from one survey to the next, so that listing a missed occasion changes nothing.
        """
        if not self.are_intervals:
            return np.unique(self.number, return_inverse=True)[1]
        return np.searchsorted(schedule.surveys[1:-1], self.number, side="right")

    def watched(self, schedule: Schedule, tie: str) -> Bools:
        """Which would still be there if the missed occasions were left out."""
        surveys, by_time = schedule.surveys, tie in ("time", "free")
        if not self.are_intervals:
            return schedule.surveyed[self.number] | (not by_time)
        if not by_time:
            return self.age < len(surveys)
        is_reached = self.age <= np.searchsorted(surveys, self.number, side="right")
        return np.isin(self.number, surveys[:-1]) & (is_reached | (tie == "time"))

    def column(self, name: str, covariates: Mapping[str, Sequence[Any]], role: str) -> Any:
        """The values of an occasion covariate, or of one of the terms that are always there."""
        if name not in covariates:
            built_in = {"time": in_order(self.time), "age": in_order(self.age), "Time": self.elapsed, "Age": self.age}
            return built_in[name]
        if len(values := covariates[name]) not in self.places:
            wanted = " or ".join(map(str, self.places))
            raise DataError(f"The covariate {name!r} has {len(values)} values, but {role} needs {wanted}.")
        places = self.places[len(values)]
        if gaps := [at + 1 for at in places if values[at] is None]:
            raise DataError(f"The covariate {name!r} has no value for occasion {gaps[0]}, where {role} needs one.")
        return [values[at] for at in places]


def in_order(values: Any) -> pd.Categorical:
    """A factor whose first value is the one that the others are compared with."""
    labels = list(map(str, values))
    return pd.Categorical(labels, categories=list(dict.fromkeys(labels)))


def survival_rows(occasions: Occasions, opening: Ints, age: Ints) -> Rows:
    """For the intervals that follow the ``opening`` occasions, whose covariates they take."""
    size, between = len(occasions), occasions.between
    elapsed = occasions.times[opening] - occasions.times[0]
    return Rows([between[o] for o in opening], elapsed, age, {size: opening, size - 1: opening}, opening, True)


def detection_rows(schedule: Schedule, visits: Ints) -> Rows:
    times, occasion = schedule.occasions.times, schedule.occasion[visits]
    places = {len(schedule.occasion): visits, len(times): occasion}
    labels = [str(schedule.labels[v]) for v in visits]
    return Rows(labels, times[occasion] - times[0], np.ones_like(visits), places, visits)
