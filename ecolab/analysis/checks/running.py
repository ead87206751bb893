"""From a fit, or from a model and its data, to a check."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import whole_number
from ...data.histories import CaptureHistories
from ...data.survey import Survey
from ...models.base import Model
from ...sampling.fit import Draws, Fit
from ...sampling.settings import Settings, chosen_seed
from ...sampling.thinning import evenly
from . import counts, emigration, grid, multi_site, recoveries, spatial, stopover
from .ledger import Ledger
from .result import Check
from .summary import Source, Summary, pooled

FEWEST_REPLICATES = 300  # with fewer, a dozen summaries could not reach an adjusted p-value of 0.05
MOST_REPLICATES = 20_000
# Each model's replicates, and how many it makes unless told.
REPLICATORS: dict[str, tuple[Callable[[Source], list[Summary]], int]] = {
    "CJS": (grid.capture_histories, 1000),
    "JollySeber": (grid.capture_histories, 1000),
    "BatchMark": (grid.batch_marks, 1000),
    "OpenCounts": (grid.open_counts, 1000),
    "MarkResight": (grid.mark_resight, 1000),
    "RingRecovery": (recoveries.ring_recoveries, 1000),
    "Stopover": (stopover.stopover, 1000),
    "TemporaryEmigration": (emigration.temporary_emigration, 400),
    "MultiSiteStopover": (multi_site.multi_site, 400),
    "SpatialCapture": (spatial.spatial_capture, 400),
    "HierarchicalCounts": (counts.many_series, 400),
    "SeasonalCounts": (counts.many_series, 400),
}
UNCONVERGED = "The fit has warnings about its chains, so this check may mislead. Run it for longer first."


def check_fit(fit: Fit, replicates: int | None, seed: int | None) -> Check:
    seed = fit.seed if seed is None else whole_number("seed", seed, 0)
    return _check(fit, _how_many(fit.model, replicates), seed, is_prior=False)


def check_prior(model: Model, data: Survey, replicates: int | None, seed: int | None) -> Check:
    """Draws from the prior take the place of a fit's, as one chain."""
    sampler, size, seed = model._bind(data), _how_many(model, replicates), chosen_seed(seed)
    drawn = sampler.prior_draws(size, np.random.default_rng(seed))
    variables = {name: Draws(values[None], sampler.variables[name].dims) for name, values in drawn.items()}
    prior = model._FIT(model, data, Settings(size, 1, seed, 0), variables, {}, sampler.coords)
    vars(prior)["_sampler"] = sampler
    return _check(prior, size, seed, is_prior=True)


def replicated_counts(fit: Fit, size: int, notes: list[str]) -> list[Summary]:
    """The summaries that are tables of counts, and not single statistics of them."""
    by_group = _summaries(fit, size, fit.seed, False, notes)
    for summaries in by_group.values():
        summaries[:] = [each for each in summaries if each.is_count and np.isfinite(each.observed).sum() > 1]
    return pooled(by_group)


def _summaries(fit: Fit, size: int, seed: int, is_prior: bool, notes: list[str]) -> dict[Any, list[Summary]]:
    replicate, _ = _replicator(fit.model)
    rng = np.random.default_rng([seed, 1])  # not the stream that made the draws, or data simulated with this seed
    summaries = {}
    for group, plain in fit._plain_fits().items():
        again = np.arange(size) % (plain.chains * plain.draws)
        draws = {name: evenly(values, size)[again] for name, (values, _) in plain._variables.items()}
        summaries[group] = replicate(Source(plain, fit.model, draws, is_prior, rng, notes))
    return summaries


def _check(fit: Fit, size: int, seed: int, *, is_prior: bool) -> Check:
    notes = [UNCONVERGED] if not is_prior and fit._convergence_warnings else []
    summaries, tests = _summaries(fit, size, seed, is_prior, notes), dict[tuple[str, Any], dict[str, float]]()
    for group, plain in fit._plain_fits().items():
        if not is_prior and isinstance(histories := getattr(plain.data, "histories", plain.data), CaptureHistories):
            ledger = Ledger.of(histories)
            tests |= {("3.SR", group): ledger.transience().row(), ("2.CT", group): ledger.trap_dependence().row()}
    title = f"{'Prior check' if is_prior else 'Check'} of {fit.model!r}"
    subtitle = f"{fit.data._headline()}. {size:,} replicates, seed {seed}."
    return Check(title, subtitle, pooled(summaries), is_prior=is_prior, notes=notes, tests=_test_table(tests))


def _test_table(rows: dict[tuple[str, Any], dict[str, float]]) -> pd.DataFrame | None:
    if not rows:
        return None
    keys = sorted(rows, key=lambda key: key[0], reverse=True)
    table = pd.DataFrame([rows[key] for key in keys], pd.MultiIndex.from_tuples(keys, names=["test", "group"]))
    return table.droplevel("group") if keys[0][1] is None else table


def _replicator(model: Model) -> tuple[Callable[[Source], list[Summary]], int]:
    for kind in type(model).__mro__:
        if kind.__name__ in REPLICATORS:
            return REPLICATORS[kind.__name__]
    raise NotImplementedError(f"ecolab cannot simulate replicates of {type(model).__name__}.")


def _how_many(model: Model, replicates: int | None) -> int:
    if replicates is None:
        return _replicator(model)[1]
    return whole_number("replicates", replicates, FEWEST_REPLICATES, MOST_REPLICATES)
