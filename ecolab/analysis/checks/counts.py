"""Summaries of series of counts, and replicates for the models of several series."""

from __future__ import annotations

import numpy as np

from ..._types import Floats
from ...models.counts.roughness import REMEDY, extra_variation, observed_variation, stretches_of
from ...models.logistic.simulation import prior_shares, scattered, staying_chances
from .flow import Flow, Visits, total_catches
from .summary import Source, Summary, pooled

UNEVEN = "Animals may be counted in groups, or detection may change from survey to survey."


def series_summaries(counts: Floats, replicated: Floats, advice: str, *, brief: bool = False) -> list[Summary]:
    """The shape of one series, from its counts as (survey,) and (replicate, survey)."""
    table = np.vstack([counts, replicated])
    # The root of a Poisson count has a variance of 1/4, so a smooth curve with such noise scores about 1.
    bends = np.diff(np.sqrt(table + 3 / 8), 2) ** 2 / 1.5
    jagged = bends.mean(axis=1) if bends.size else np.full(len(table), np.nan)
    smooth = "The counts are smoother than counts of animals can be. Were they rounded, averaged or filled in?"
    summaries = [_single("Jaggedness of the counts", jagged, advice)._replace(advice_if_low=smooth, is_count=False)]
    if not brief:
        zeros = "A survey that was not made may have been entered as 0: write NaN for it."
        summaries.append(_single("Counts of zero", (table == 0).sum(axis=1), zeros)._replace(advice_if_low=advice))
        summaries.append(_single("Largest count", table.max(axis=1), advice))
    return summaries


def roughness_summaries(source: Source) -> list[Summary]:
    """Only for counts that look rough. The fit's own replicates would be as rough, so these follow a smooth curve."""
    parts = [] if source.is_prior else stretches_of(source.fit, source.model)
    if not (observed := observed_variation(parts)):
        return []
    smooth = extra_variation(
        (part, source.rng.poisson(part.level(), (source.size, len(part.counts)))) for part in parts
    )
    advice = (
        "The counts jump about more than those of a smoothly changing population would. The model explains that by "
        f"animals coming and going, which inflates the population. Try {REMEDY}."
    )
    return [_single("Extra variation between surveys", np.append(observed, smooth), advice)._replace(is_count=False)]


def many_series(source: Source) -> list[Summary]:
    data, sampler, by_series = source.fit.data, source.fit._sampler, {}
    table, labels = sampler.counts, [data.labels[o] for o in sampler.used]
    entry, staying = _prior_trees(source) if source.is_prior else _trees(source)
    detection = np.broadcast_to(source.draws["detection"].reshape(source.size, -1), entry.shape[:2])
    plans = []
    for series, counts in enumerate(table):
        made, lasting = np.flatnonzero(~np.isnan(counts)), staying[:, series]
        flow = Flow(lambda o, lasting=lasting: lasting[:, [o]], entry[:, series] * lasting)  # type: ignore[misc]
        chances = np.repeat(detection[:, [series]], len(made), axis=1)
        if "detection_sd" in source.draws:  # each replicate has its own weather
            chances = scattered(chances, source.draws["detection_sd"][:, None] * np.ones(len(made)), source.rng)
        plans.append((flow, Visits(made, chances, 0.0 * made)))
    yields = np.column_stack([total_catches(*plan, 1.0, None).sum(axis=1) for plan in plans])
    intensity = source.intensity(yields, np.nansum(table, axis=1))

    by_occasion = np.zeros((source.size, len(labels)))
    remedy = "Pooling neighbouring surveys may help" if "detection_sd" in source.draws else f"Try {REMEDY}"
    advice = f"{UNEVEN} The intervals are then too narrow. {remedy}."
    for series, (flow, visits) in enumerate(plans):
        counts = table[series, visits.occasion]
        replicated = total_catches(flow, visits, intensity[:, series], source.rng)
        by_occasion[:, visits.occasion] += replicated
        summaries = series_summaries(counts, replicated, advice)
        if source.is_prior:
            summaries.append(_single("Counts in all", np.append(counts.sum(), replicated.sum(axis=1)), ""))
        by_series[data.series_names[series]] = [summary._replace(axis="Series") for summary in summaries]
    shape = "The season's shape is too stiff: try a centre with a lower concentration, or shorter periods."
    totals = Summary("Counts of all series", "Occasion", labels, np.nansum(table, axis=0), by_occasion, shape)
    return [*pooled(by_series), totals, *roughness_summaries(source)]


def _single(name: str, values: Floats, advice: str) -> Summary:
    return Summary(name, "Group", [""], values[:1], values[1:, None], advice)


def _trees(source: Source) -> tuple[Floats, Floats]:
    """The shares that enter, and the chances of lasting through each interval, as (replicate, series, occasion)."""
    first = np.append(0, source.fit._sampler.used + 1)  # the trees split only where there was a survey
    entry, leaving = (np.add.reduceat(source.draws[name], first, axis=2) for name in ("entry", "exit"))
    present = np.maximum(np.cumsum(entry - leaving, axis=2), 0)
    return entry[:, :, :-1], (present / np.maximum(present + leaving, 1e-300))[:, :, :-1].clip(0, 1)


def _prior_trees(source: Source) -> tuple[Floats, Floats]:
    entry, leaving = np.stack([prior_shares(source.fit._sampler, source.rng) for _ in range(source.size)], axis=1)
    return entry[:, :, :-1], staying_chances(leaving)
