"""The two ends of a study, which may lie inside a longer season.

In the paper, the site is empty before the first day and every visit is over by the last. In a *steady* season the
same comings and goings began long before, and go on long after. Each end of the study has a level that says which.

- The start level is 0 for an empty site, 1 for a steady season, and 2 if every animal is there already.
- The end level is 0 if every visit ends in time, and 1 for a steady season.

A level in between gives each animal one of the two neighbouring laws at random. Whatever the levels, an animal
counts only if it is present on some day of the study.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import helper
from ..._types import Floats

START, END = range(2)
# In a steady season, an animal's last visit of the study either ends within it or outlasts it.
LEAVES, OUTLASTS = range(2)
# The sums over times between arrivals stop at this many days more than the study: a longer wait is cut short.
MARGIN = 1000
NEGLIGIBLE = 30.0  # they stop sooner if the cut changes a chance by less than exp(-30)


class Season(NamedTuple):
    """The recursion's tables for a last visit whose next arrival falls after the study."""

    levels: Floats  # at the START and the END
    gap: Floats  # (days + MARGIN + 1): as in the lattice, but for longer times
    carried: Floats  # (next arrival,): scratch
    fresh: Floats  # (first arrival,): scratch
    entry: Floats  # (day, 2): takes the place of ``gap`` for a visit that begins on this day
    present: Floats  # (day + 1, 2): the spare row serves as day -1
    ahead: Floats  # (day + 1, 2)
    away: Floats  # (1,): has left for the last time, and has not been caught since
    steady: Floats  # the arrivals, and the animals present, on any day of a steady season, for each one in the study


def new_season(days: int) -> Season:
    entry, present, ahead = np.zeros((3, days + 1, 2))
    carried, fresh = np.zeros((2, days + 1))
    return Season(
        np.zeros(2), np.zeros(days + MARGIN + 1), carried, fresh, entry, present, ahead, np.zeros(1), np.zeros(2)
    )


@helper
def open_ends(season: Season, arrival: float, departure: float, opening: Floats, before: Floats) -> None:
    """Fill ``entry``, and turn an empty start into one at the season's level.

    ``opening`` comes as the law of the first arrival at an empty site, and keeps those who are away at the start.
    The others go to ``before`` and the spare row of ``present``, as present on day -1, by their next arrival.
    """
    days, stays, end = len(opening) - 1, 1 - departure, season.levels[END]
    longest, cut = _fill_gaps(season.gap, days, arrival, departure)
    # Sums over the times between arrivals from g up, with r = stays: of gap[g + j] times 1, r^j and 1 - r^j.
    total, lasting, ended = 0.0, 0.0, 0.0
    # And for a visit under way at the start, with no other in the study: if the season ends, and if it goes on.
    closing, leaves, outlasts = 0.0, 0.0, 0.0
    for g in range(longest, -1, -1):
        if g >= days:
            outlasts = departure * leaves + stays * outlasts
            leaves += lasting
        if g > days:
            closing = season.gap[g] + stays * closing
        ended = departure * total + stays * ended
        if g < days:
            season.carried[g], season.fresh[g] = lasting, ended
        gap = cut if g == longest else season.gap[g]
        total, lasting = total + gap, gap + stays * lasting
        if 0 < g <= days:
            season.entry[days - g, LEAVES], season.entry[days - g, OUTLASTS] = end * total, end * stays * ended

    # The chances of being in a visit at the start, and of being away but arriving later, each over ``arrival``.
    there, later, left = 0.0, 0.0, 0.0
    for day in range(days):
        there, later = there + stays * season.carried[day] * left, later + season.fresh[day]
        left += departure * (1 - left)
    there += stays * (left * ((1 - end) * closing / arrival + end * leaves) + end * outlasts * stays**days)
    season.steady[0], season.steady[1] = 1 / (there + later), (1 + there) / (there + later)

    start = season.levels[START]
    empty, full = max(1 - start, 0.0), max(start - 1, 0.0)
    steady = (1 - empty - full) / (there + later)
    share = steady + full / there
    for day in range(days):
        opening[day] = empty * opening[day] + steady * season.fresh[day]
        before[day] = share * season.carried[day]
    before[days] = share * closing
    season.present[days, LEAVES] = share * end * leaves
    season.present[days, OUTLASTS] = share * end * stays * outlasts


@helper
def _fill_gaps(gap: Floats, days: int, arrival: float, departure: float) -> tuple[int, float]:
    """Returns the longest time between arrivals, and its ``gap`` when it also stands for all that are longer."""
    decay = -math.log1p(-arrival) - math.log1p(-departure)
    longest = days + int(min(NEGLIGIBLE / decay + 2, MARGIN))
    waiting, left = arrival, 0.0
    for g in range(1, longest + 1):
        left += departure * (1 - left)
        gap[g] = waiting / left
        waiting = waiting * (1 - arrival) if waiting > 1e-280 else 0.0
    return longest, gap[longest] / arrival
