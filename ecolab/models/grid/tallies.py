"""Survey data reduced to what the likelihood needs. Nothing here grows with the number of animals."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._types import Bools, Floats, Ints
from ...data.batch_marks import BatchMarks
from ...data.counts import Counts
from ...data.errors import DataError, some
from ...data.histories import CaptureHistories
from ...data.occasions import Occasions
from ...sampling.factorials import log_factorials
from .batches import Batches
from .repeats import Repeats
from .spans import LOST, RELEASED


@dataclass(frozen=True)
class Tallies:
    """The arrays of ``Spans`` and ``Visits``, by visit whether or not it was made."""

    occasions: Occasions
    visit_labels: list[object]
    occasion: Ints  # (visit,)
    surveyed: Bools  # (visit,)
    caught: Floats  # (visit,)
    missed: Floats  # (visit,)
    animals: Floats  # (stratum, first, last)
    watched: Bools  # (stratum, occasion)
    n_recaptures: int
    is_robust: bool = False
    last_cohort: float = 0.0  # first caught on the last occasion, where ``animals`` leaves them out
    batches: Batches | None = None
    repeats: Repeats | None = None

    @property
    def visits_by_occasion(self) -> Ints:
        return np.bincount(self.occasion[self.surveyed], minlength=len(self.occasions))


def tally_histories(data: CaptureHistories, *, from_entry: bool) -> Tallies:
    """Without ``from_entry``, first captures are taken as given, and animals may differ in when they were sought."""
    size, counted = data.n_occasions, data.freq != 0
    if size < 2:
        raise DataError("An open population needs at least two occasions; these histories have one.")
    first, last = (ends[counted] for ends in data._first_and_last())
    caught, surveyed, freq = data._caught[counted], data._surveyed[counted], data.freq[counted]
    weight, lost, visited = np.abs(freq), freq < 0, surveyed.any(axis=0)
    after = np.arange(size) > last[:, None]
    inside = (np.arange(size) >= first[:, None]) & ~after

    overlooked = ~surveyed & visited & ~(after & lost[:, None])
    if from_entry and overlooked.any():
        raise DataError(
            f"Occasion {some(np.array(data.labels)[overlooked.any(axis=0)])} was surveyed for some animals and "
            f"not for others (see row {np.flatnonzero(counted)[overlooked.any(axis=1)][0] + 1}), so the chance "
            "of never being caught is undefined. Fit each site or group by itself, or use el.CJS, which allows it."
        )
    stratum = np.where(lost, LOST, RELEASED)
    special = (overlooked & after).any(axis=1)
    patterns, pattern = np.unique((overlooked & after)[special], axis=0, return_inverse=True)
    stratum[special] = 2 + pattern.ravel()
    animals = np.zeros((stratum.max() + 1, size, size))
    np.add.at(animals, (stratum, first, last), weight)
    watched = np.vstack([np.ones(size, dtype=bool), np.zeros(size, dtype=bool), ~patterns])[: len(animals)]

    captures = np.einsum("r,ro->o", weight, caught).astype(float)
    last_cohort = animals[:, -1, -1].sum()
    if not from_entry:
        captures -= np.bincount(first, weight, size)
        animals[:, -1, -1] = 0  # first caught on the last occasion: nothing more could happen to them
    return Tallies(
        occasions=data._occasions,
        visit_labels=list(data.labels),
        occasion=np.arange(size),
        surveyed=visited,
        caught=captures,
        missed=np.einsum("r,ro->o", weight, inside & surveyed & ~caught).astype(float),
        animals=animals,
        watched=watched,
        n_recaptures=data.n_captures - data.n_animals,
        last_cohort=last_cohort,
    )


def tally_counts(data: Counts) -> Tallies:
    """One series, in which no animal is marked."""
    size, counts = data.n_occasions, data._table[0]
    return Tallies(
        occasions=data._occasions,
        visit_labels=list(data.labels),
        occasion=np.arange(size),
        surveyed=~np.isnan(counts),
        caught=np.nan_to_num(counts),
        missed=np.zeros(size),
        animals=np.zeros((0, size, size)),
        watched=np.zeros((0, size), dtype=bool),
        n_recaptures=0,
    )


def tally_batches(data: BatchMarks) -> Tallies:
    size, surveyed = len(data.times), data._surveyed
    if not data.n_captures:
        raise DataError("No animal was caught on any occasion, so there is nothing to estimate.")
    occasion = data._primary[surveyed]
    unmarked, marked, removed, released = (
        counts[surveyed].astype(np.int64)
        for counts in (data.unmarked, data.marked, data.removed, data.released_unmarked)
    )
    recaptures = data.recaptures[:, surveyed].astype(np.int64)

    unmarked_spans = np.zeros((2 if removed.any() else 1, size, size))
    for stratum, counts in zip(unmarked_spans, (released, removed), strict=False):
        np.fill_diagonal(stratum, np.bincount(occasion, counts, size))
    classes = [_classes(k, int(marked[occasion == k].sum()), recaptures[k], occasion) for k in range(size)]
    class_occasion, caught, last, later = np.concatenate(classes).T.copy()
    removed_before = np.cumsum(removed) - removed
    batches = Batches(
        start=np.cumsum([0, *map(len, classes)]),
        occasion=class_occasion,
        caught=caught,
        last=last,
        later=later,
        unmarked_spans=unmarked_spans,
        absent=(removed_before - removed_before[np.searchsorted(occasion, occasion)]).astype(float),
        log_span=np.zeros((size, size)),
        log_factorials=log_factorials(unmarked.sum()),
    )
    repeats = _repeats(np.column_stack([unmarked, released]).ravel(), unmarked_spans)
    return Tallies(
        occasions=data._occasions,
        visit_labels=data._occasion_labels,
        occasion=data._primary,
        surveyed=surveyed,
        caught=np.nan_to_num(data.unmarked + data.recaptures.sum(axis=0)),
        missed=np.zeros(data.n_occasions),
        animals=unmarked_spans,
        watched=np.array([[True] * size, [False] * size])[: len(unmarked_spans)],
        n_recaptures=int(recaptures.sum()),
        is_robust=data.secondary is not None,
        batches=batches,
        repeats=repeats if released[:-1].any() else None,
    )


def _repeats(limit: Ints, spans: Floats) -> Repeats:
    return Repeats(
        limit=limit,
        active=np.flatnonzero(limit),
        repeated=np.zeros_like(limit),
        waiting=np.zeros_like(limit),
        join_price=np.zeros(len(limit)),
        wait_price=np.zeros(len(limit)),
        ends=np.zeros((len(spans) + 1, spans.shape[1])),
    )


def no_repeats(tallies: Tallies) -> Repeats:
    """For a group that released none unmarked, beside one that did."""
    return _repeats(np.zeros(2 * tallies.surveyed.sum(), dtype=np.int64), tallies.animals)


def _classes(batch: int, marked: int, recaptures: Ints, occasion: Ints) -> Ints:
    """A batch's classes as rows of (occasion, caught, last, later), started as if each catch were a random draw."""
    rows, later = [], 0
    for visit in np.flatnonzero((recaptures > 0) & (occasion > batch))[::-1]:
        caught = int(recaptures[visit])
        last = caught * (marked - later) // marked
        rows.append((occasion[visit], caught, max(last, caught - later), later))
        later += rows[-1][2]
    return np.array([(batch, -1, marked - later, later), *rows[::-1]], dtype=np.int64)
