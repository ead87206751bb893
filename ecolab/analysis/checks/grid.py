"""Replicates for the models on the entry-and-exit grid."""

from __future__ import annotations

from itertools import compress

import numpy as np

from ..._types import Floats
from ...data.counts import Counts
from ...models.counts.roughness import REMEDY
from ...models.grid.layout import Layout
from . import histories
from .counts import UNEVEN, roughness_summaries, series_summaries
from .flow import Flow, Marked, Visits, entry_rows, find_intensity, shares, total_catches
from .ledger import Ledger, by_survey
from .summary import Source, Summary, banded


def capture_histories(source: Source) -> list[Summary]:
    data = source.fit.data
    visits = histories.first_visits(data, _detection(source)[:, ~data._missed_occasions()])
    return histories.summarise(source, data, _flow(source), visits)


def open_counts(source: Source) -> list[Summary]:
    counts = source.fit.data._table[0]
    summaries = _counted(source, _flow(source), "Counts", counts, _detection(source), "intensity")
    return summaries + roughness_summaries(source)


def batch_marks(source: Source) -> list[Summary]:
    """The batches are those that were really marked. The unmarked meet each fate as often as in the data."""
    data, flow, rng = source.fit.data, _flow(source), source.rng
    made = data._surveyed
    unmarked, released, recaptures = data.unmarked[made], data.marked[made].astype(int), data.recaptures[:, made]
    taken = shares(unmarked - data.released_unmarked[made], unmarked)
    visits = Visits(data._primary[made], _detection(source)[:, made], taken)
    new = total_catches(flow, visits, find_intensity(source, flow, visits, unmarked.sum()), rng)

    size, marked, rows = len(data.times), Marked(1), entry_rows(flow, visits)
    by_visit, (by_batch, by_age) = np.zeros(new.shape), np.zeros((2, source.size, size))
    for occasion in range(size):
        marked.survive(flow.staying(occasion), rng)
        for visit in visits.on(occasion):
            animals, replicate, _, batch = marked.table
            caught = rng.binomial(animals, visits.detection[replicate, visit])
            found = np.bincount(replicate * size + batch, caught, by_batch.size).reshape(by_batch.shape)
            by_visit[:, visit] = found.sum(axis=1)
            by_batch += found
            by_age[:, : occasion + 1] += found[:, occasion::-1]
            marked.release(released[visit], next(rows), rng, occasion)

    labels = list(compress(data._occasion_labels, made))
    ages = np.maximum(visits.occasion - np.arange(size)[:, None], 0)
    since = np.bincount(ages.ravel(), recaptures.ravel(), size)
    on_age = "Marks may be lost, or some animals may be passing through."
    on_age += "" if source.fit.model.survival in ("age", "free") else " Try survival='age'."
    periods = "Primary periods" if data.secondary else "Occasions"
    return [
        by_survey("Recaptures", labels, recaptures.sum(axis=0), by_visit, source.over_time("detection")),
        banded("Recaptures by age of mark", f"{periods} since marking", since, by_age, on_age, first=0),
        Summary(
            "Recaptures by batch", "Batch", data.labels, recaptures.sum(axis=1), by_batch, source.over_time("survival")
        ),
        *histories.unmarked_summaries(source, "Unmarked animals caught", labels, unmarked, new),
    ]


def mark_resight(source: Source) -> list[Summary]:
    data, flow = source.fit.data, _flow(source)
    methods, surveyed = source.fit._sampler.methods, ~data.histories._missed_occasions()
    detection = _detection(source).reshape(source.size, data.n_occasions, len(methods))
    by_method = detection[:, surveyed, : len(data.resightings)]
    visits = histories.first_visits(data.histories, 1 - (1 - by_method).prod(axis=2))
    summaries = histories.summarise(source, data.histories, flow, visits)
    if len(data.resightings) > 1:
        summaries.append(_methods(source, by_method, visits))
    if data.counts is not None:
        return summaries + _counted_with_losses(source, flow, visits, detection[:, :, -1])
    if data.unmarked is not None:
        chances = detection[:, :, methods.index(data.counted_by)]
        summaries += _counted(source, flow, "Unmarked animals counted", data.unmarked, chances, "unmarked_intensity")
    return summaries if data.scans is None else [*summaries, _scans(source)]


def prior_entry(layout: Layout, draws: int, rng: np.random.Generator, survival: Floats | None = None) -> Floats:
    """(draw, interval): the shares that enter under the prior, perhaps given ``survival`` by exit parameter."""
    values = layout.prior_draws(draws, rng)
    if survival is not None:
        values[:, layout.exits] = survival
    return layout.prior_entry(values, rng)


def _flow(source: Source) -> Flow:
    sampler = source.fit._sampler
    layout, by_row = sampler.layout, source.fit.model.survival in ("age", "free")
    values = sampler.exit_survival(source.draws)
    # Where there is no parameter there are no animals, so any column will do.
    columns = np.maximum(layout.exit_parameter - layout.n_entry, 0)

    def staying(occasion: int) -> Floats:
        return values[:, columns[: occasion + 1 if by_row else 1, occasion]] ** layout.lengths[occasion]

    if not sampler.is_open:
        return Flow(staying, None, by_row)
    entry = prior_entry(layout, source.size, source.rng, values) if source.is_prior else source.draws["entry"]
    lasting = np.column_stack([staying(occasion)[:, -1] for occasion in range(len(layout.lengths))])
    return Flow(staying, np.maximum(entry[:, :-1], 0) * lasting, by_row)


def _detection(source: Source) -> Floats:
    """(replicate, visit), and 0 where there was no survey."""
    sampler = source.fit._sampler
    chances = source.draws["detection"].reshape(source.size, -1)
    return chances[:, sampler._detection_by_visit()] * sampler.tallies.surveyed


def _counted(source: Source, flow: Flow, name: str, counts: Floats, detection: Floats, intensity: str) -> list[Summary]:
    made = np.flatnonzero(~np.isnan(counts))
    visits = Visits(made, detection[:, made], np.zeros(len(made)))
    animals = find_intensity(source, flow, visits, counts[made].sum(), intensity)
    return _count_summaries(source, name, counts, total_catches(flow, visits, animals, source.rng))


def _counted_with_losses(source: Source, flow: Flow, catches: Visits, detection: Floats) -> list[Summary]:
    """Counts of the whole population, from which each occasion's catch then removes the data's share."""
    data, ledger = source.fit.data, Ledger.of(source.fit.data.histories)
    made = np.flatnonzero(~np.isnan(data.counts))
    loss = shares((ledger.lost_new + ledger.lost_old)[0], (ledger.new + ledger.recaught)[0])
    occasion = np.append(made, catches.occasion)
    visits = Visits(occasion, np.hstack([detection[:, made], catches.detection]), np.append(0.0 * made, loss))
    seen = total_catches(flow, visits, find_intensity(source, flow, catches, data.n_animals), source.rng)
    return _count_summaries(source, "Counts", data.counts, seen[:, np.argsort(occasion, kind="stable") < len(made)])


def _count_summaries(source: Source, name: str, counts: Floats, replicated: Floats) -> list[Summary]:
    made = ~np.isnan(counts)
    labels = list(compress(source.fit.data.labels, made))
    advice = source.over_time("detection")
    if isinstance(source.fit.data, Counts) and source.fit.model.detection == "constant":
        advice = f"{UNEVEN} Try {REMEDY}."
    return [
        *series_summaries(counts[made], replicated, advice, brief=not isinstance(source.fit.data, Counts)),
        *histories.unmarked_summaries(source, name, labels, counts[made], replicated),
    ]


def _methods(source: Source, detection: Floats, visits: Visits) -> Summary:
    """Of the marked animals that were seen on each occasion, those that more than one method saw."""
    data = source.fit.data
    methods, weight = (data._seen[:, :, visits.occasion] == 1).sum(axis=0), np.abs(data.histories.freq)
    others = [np.delete(1 - detection, method, axis=2).prod(axis=2) for method in range(detection.shape[2])]
    by_one = (detection * np.stack(others, axis=2)).sum(axis=2) / np.maximum(visits.detection, 1e-300)
    replicated = source.rng.binomial(weight @ (methods > 0), np.clip(1 - by_one, 0, 1))
    advice = "The methods do not seem to find animals independently. Try joining them into one."
    labels = [data.labels[occasion] for occasion in visits.occasion]
    return by_survey("Seen by several methods", labels, weight @ (methods > 1), replicated, advice)


def _scans(source: Source) -> Summary:
    checked, marked = source.fit.data.scans[["checked", "marked"]].to_numpy().T
    if source.is_prior:
        ours, others = source.drawn("intensity"), source.drawn("unmarked_intensity")
        share = np.full(source.size, marked.sum() / checked.sum())
        if ours is not None and others is not None:
            share = ours / (ours + others)
    else:
        share = source.draws["marked_share"]
    advice = (
        "The marked animals do not seem to mix evenly with the others, so the population is less certain than it looks."
    )
    replicated = source.rng.binomial(checked, share[:, None])
    return Summary("Marked animals in scans", "Scan", range(1, len(marked) + 1), marked, replicated, advice)
