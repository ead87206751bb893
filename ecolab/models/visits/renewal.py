"""The exact likelihood of a capture history, summed over every pattern of visits.

An animal arrives on each day with one chance, and at least once. Its visit lasts a geometric time, cut to end
before its next arrival. So the day of that next arrival is all that a recursion over days has to remember.
Days run from 0 to T - 1, and a "next arrival" on day T stands for none. ``season`` adds the visits that began
before day 0, and those whose next arrival falls after day T - 1.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import helper
from ..._types import Bools, Floats, Ints
from .season import END, LEAVES, OUTLASTS, START, Season, new_season, open_ends

ARRIVAL, DEPARTURE, DETECTION = range(3)  # the paper's q1, q0 and p
LARGEST_LOGIT = 20.0  # a chance is kept this far from 0 and 1
TINY = 1e-280
IMPOSSIBLE = -1e6  # the log of a likelihood too small to compute
BLOCK = 8  # the inner loop runs over whole blocks of days, which the processor takes several at a time


class Histories(NamedTuple):
    """The distinct histories in dictionary order, so that neighbours begin alike. Row 0 has no captures."""

    caught: Bools  # (history, day)
    animals: Ints  # (history,)
    last: Ints  # (history,): the day of the last capture
    resume: Ints  # (history,): a day of capture, before which the history above has done the same work


class Lattice(NamedTuple):
    """The recursion's tables. Weights are probabilities, rescaled at each capture so as not to underflow."""

    surveyed: Bools  # (day,)
    chances: Floats  # arrival, departure and detection
    opening: Floats  # (day,): the chance of being away at the start, and first arriving on this day
    gap: Floats  # (BLOCK + days): the chance of so long between arrivals, over that of leaving in time
    arriving: Floats  # (day,): arrives on this day, with the record before it
    present: Floats  # (day, next arrival): is present, with the record up to and including this day
    away: Floats  # (next arrival,): has left, and has not been caught since
    record: Floats  # (day,): the weight of this day's record, for an animal that is present
    log_scale: Floats  # (day + 1,): the log of the factor taken out of the weights before this day
    ahead: Floats  # (day, next arrival): the record after this day, given presence on it
    returning: Floats  # (day,): the record from this day on, given an arrival on it
    season: Season


def distinct_histories(caught: Bools, animals: Ints) -> tuple[Histories, Ints]:
    """The histories of (record, day), and the row that each record went to."""
    packed = np.packbits(np.vstack([np.zeros_like(caught[:1]), caught]), axis=1)
    packed, row = np.unique(packed, axis=0, return_inverse=True)
    distinct, row = np.unpackbits(packed, axis=1, count=caught.shape[1]).astype(bool), row.ravel()[1:]
    last = caught.shape[1] - 1 - distinct[:, ::-1].argmax(axis=1)
    parting = (distinct[1:] != distinct[:-1]).argmax(axis=1)
    totals = np.bincount(row, animals, len(distinct)).astype(np.int64)
    return Histories(distinct, totals, last, np.append(0, np.minimum(parting, last[:-1]))), row


def new_lattice(surveyed: Bools, levels: Floats | tuple[float, float] = (0, 0)) -> Lattice:
    days = len(surveyed)
    season = new_season(days)
    season.levels[:] = levels
    width = (days // BLOCK + 1) * BLOCK
    return Lattice(
        surveyed=np.array(surveyed, dtype=bool),
        chances=np.zeros(3),
        opening=np.zeros(days + 1),
        gap=np.zeros(BLOCK + width),
        arriving=np.zeros(days + 1),
        present=np.zeros((days + 1, width)),  # the spare row serves as day -1
        away=np.zeros(width),
        record=np.zeros(days + 1),
        log_scale=np.zeros(days + 1),
        ahead=np.zeros((days + 1, width)),
        returning=np.zeros(days + 1),
        season=season,
    )


@helper
def chance_of(logit: float) -> float:
    return 1 / (1 + math.exp(-min(max(logit, -LARGEST_LOGIT), LARGEST_LOGIT)))


@helper
def set_chances(lattice: Lattice, logits: Floats) -> None:
    """Prepare for one cluster's arrival, departure and detection."""
    days = len(lattice.surveyed)
    for k in range(3):
        lattice.chances[k] = chance_of(logits[k])
    arrival, departure = lattice.chances[ARRIVAL], lattice.chances[DEPARTURE]
    ever = -math.expm1(days * math.log1p(-arrival))
    waiting, left = arrival, 0.0
    for day in range(days):
        left += departure * (1 - left)
        lattice.opening[day] = waiting / ever
        lattice.gap[BLOCK + day + 1] = waiting / left
        waiting = waiting * (1 - arrival) if waiting > TINY else 0.0
    season = lattice.season
    if season.levels[START] or season.levels[END]:
        open_ends(season, arrival, departure, lattice.opening, lattice.present[days])
    else:
        for day in range(days + 1):
            lattice.present[days, day] = season.entry[day, LEAVES] = season.entry[day, OUTLASTS] = 0.0
        season.present[days, LEAVES] = season.present[days, OUTLASTS] = 0.0
    lattice.arriving[0] = lattice.opening[0]


@helper
def forward(lattice: Lattice, caught: Bools, start: int, stop: int) -> None:
    """Fill ``present`` and ``arriving`` for these days. ``start`` is day 0 or a day of capture."""
    departure, detection = lattice.chances[DEPARTURE], lattice.chances[DETECTION]
    season = lattice.season
    leaves, outlasts, gone = season.present[start - 1, LEAVES], season.present[start - 1, OUTLASTS], 0.0
    if start == 0:
        for day in range(len(lattice.away)):
            lattice.away[day] = lattice.opening[day] if day < len(caught) else 0.0
    for day in range(start, stop):
        before, now, arriving = lattice.present[day - 1], lattice.present[day], lattice.arriving[day]
        record = 1 - detection if lattice.surveyed[day] else 1.0
        seen = caught[day]
        lattice.log_scale[day + 1] = lattice.log_scale[day]
        if seen:
            largest = max((1 - departure) * before[day + 1] + arriving * lattice.gap[BLOCK + 1], TINY)
            record = 1 / largest
            lattice.log_scale[day + 1] += math.log(detection * largest)
        lattice.record[day] = record
        # Unsigned indices spare the loop a test for negative ones. What it writes for past days is never read.
        stays, comes, lag = record * (1 - departure), record * arriving, np.uint64(BLOCK - day)
        for upcoming in range(np.uint64((day + 1) // BLOCK * BLOCK), np.uint64(len(now))):
            weight = stays * before[upcoming] + comes * lattice.gap[upcoming + lag]
            now[upcoming] = weight
            lattice.away[upcoming] = (0.0 if seen else lattice.away[upcoming]) + departure * weight
        lattice.arriving[day + 1] = lattice.away[day + 1]
        leaves = season.present[day, LEAVES] = stays * leaves + comes * season.entry[day, LEAVES]
        outlasts = season.present[day, OUTLASTS] = stays * outlasts + comes * season.entry[day, OUTLASTS]
        gone = (0.0 if seen else gone) + departure * leaves
    season.away[0] = gone


@helper
def endings(lattice: Lattice) -> tuple[float, float, float]:
    """After a whole forward pass, the history's weight if the season ends, and if the last visit LEAVES or OUTLASTS."""
    days, season = len(lattice.surveyed), lattice.season
    closed = (1 - season.levels[END]) * lattice.arriving[days]
    return closed / lattice.chances[ARRIVAL], season.away[0], season.present[days - 1, OUTLASTS]


@helper
def whole_weight(lattice: Lattice) -> float:
    closed, leaves, outlasts = endings(lattice)
    return closed + leaves + outlasts


@helper
def backward(lattice: Lattice, caught: Bools) -> None:
    """Fill ``ahead`` and ``returning``, after a forward pass over the whole of the same history."""
    days, departure = len(caught), lattice.chances[DEPARTURE]
    season = lattice.season
    lattice.returning[days] = (1 - season.levels[END]) / lattice.chances[ARRIVAL]  # ``gap`` charged for an arrival
    next_capture = days
    for day in range(days - 1, -1, -1):
        now, after = lattice.ahead[day], lattice.ahead[day + 1]
        stays, total = (1 - departure) * lattice.record[day + 1], 0.0
        for upcoming in range(np.uint64(day + 1), np.uint64(days + 1)):
            leaves = departure * lattice.returning[upcoming]
            now[upcoming] = stays * after[upcoming] + (leaves if upcoming <= np.uint64(next_capture) else 0.0)
            total += lattice.gap[upcoming + np.uint64(BLOCK - day)] * now[upcoming]
        season.ahead[day, LEAVES] = stays * season.ahead[day + 1, LEAVES] + departure * (next_capture == days)
        season.ahead[day, OUTLASTS] = stays * season.ahead[day + 1, OUTLASTS] + (day == days - 1)
        for k in range(2):
            total += season.entry[day, k] * season.ahead[day, k]
        lattice.returning[day] = lattice.record[day] * total
        if caught[day]:
            next_capture = day


@helper
def through(lattice: Lattice, day: int) -> float:
    """The weight of all the ways of being present on this day."""
    total = 0.0
    present, ahead = lattice.present[day], lattice.ahead[day]
    for upcoming in range(np.uint64(day + 1), np.uint64(len(lattice.surveyed) + 1)):
        total += present[upcoming] * ahead[upcoming]
    for k in range(2):
        total += lattice.season.present[day, k] * lattice.season.ahead[day, k]
    return total


@helper
def log_chance_caught(lattice: Lattice, histories: Histories, logits: Floats) -> float:
    """The log of the chance that an animal is ever caught."""
    days = len(lattice.surveyed)
    set_chances(lattice, logits)
    forward(lattice, histories.caught[0], 0, days)
    return math.log(max(1 - whole_weight(lattice), 1e-14))


@helper
def log_likelihoods(lattice: Lattice, histories: Histories, logits: Floats, result: Floats) -> None:
    """The log chance of being caught at all, and then of each history given that.

    A history takes its first days from its neighbour, and the days after its last capture from the empty one.
    """
    result[0] = log_chance_caught(lattice, histories, logits)
    backward(lattice, histories.caught[0])
    for h in range(1, len(result)):
        last = histories.last[h]
        forward(lattice, histories.caught[h], histories.resume[h], last + 1)
        weight = through(lattice, last)
        result[h] = math.log(weight) + lattice.log_scale[last + 1] - result[0] if weight > 0 else IMPOSSIBLE


@helper
def smooth(lattice: Lattice, caught: Bools, share: float, presence: Floats) -> float:
    """Add ``share`` of each day's chance of presence to ``presence``, and return the expected number of visits.

    The result is NaN, and nothing is added, if the history is too unlikely to compute.
    """
    days = len(caught)
    forward(lattice, caught, 0, days)
    whole = whole_weight(lattice)
    if not whole > TINY:
        return math.nan
    backward(lattice, caught)
    visits = 0.0
    for day in range(days):
        presence[day] += share * (1.0 if caught[day] else min(through(lattice, day) / whole, 1.0))
        visits += (lattice.arriving[day] * lattice.returning[day] if day else through(lattice, 0)) / whole
    return visits
