"""The groups that ArviZ needs for leave-one-out cross-validation and for posterior predictive checks."""

from __future__ import annotations

import dataclasses
import math
import re

import numpy as np
import xarray as xr

from .._types import Floats, Ints
from ..data.groups import rows_by_level
from ..data.histories import CaptureHistories
from ..models.scoring import Unavailable, grouping
from ..sampling.fit import Draws, Fit
from ..sampling.resources import size_in_words, usable_memory
from . import loo
from .checks.running import MOST_REPLICATES, replicated_counts

MOST_VALUES = 50_000_000  # draws times animals, which is 400 MB, unless that would leave under loo.ENOUGH_DRAWS
AT_ONCE = 1000  # draws; the most that every model's likelihood will take


def log_likelihood(fit: Fit) -> dict[str, xr.Dataset]:
    """Of each animal's record, as ``el.compare`` scores it. ArviZ has no weights, so every animal has a column."""
    try:
        meaning, likelihood = loo.likelihood_of(fit)
    except Unavailable as error:
        raise ValueError(f"This fit has no pointwise log likelihood. {error} Leave out log_likelihood=True.") from None
    parts = list(fit._plain_fits().values())
    layouts = [likelihood(part, 1) for part in parts]
    columns = [np.repeat(layout.column, layout.animals) for layout in layouts]
    animals = sum(map(len, columns))
    kept = _thinned(fit, max(MOST_VALUES // animals, loo.ENOUGH_DRAWS))
    needed, memory = 8 * fit.chains * len(kept) * animals, usable_memory()
    if needed > memory.size / 3:
        raise ValueError(
            f"The log likelihood of {animals:,} animals would take {size_in_words(needed)}, over a third of "
            f"{memory.name}. Leave out log_likelihood=True; el.compare works out LOO without that table."
        )
    table = np.empty((fit.chains, len(kept), animals))
    places = np.split(_places(fit, animals), np.cumsum([len(column) for column in columns])[:-1])
    for part, column, place in zip(parts, columns, places, strict=True):
        for chain in range(fit.chains):
            for start in range(0, len(kept), AT_ONCE):
                rows = slice(start, start + AT_ONCE)
                distinct = likelihood(_some_draws(part, np.array([chain]), kept[rows]), AT_ONCE).log_likelihood
                table[chain, rows][:, place] = distinct[:, column]
    array = xr.DataArray(table, _coords(fit, kept) | {"animal": np.arange(animals)}, attrs={"predicts": meaning})
    return {"log_likelihood": xr.Dataset({"record": array})}


def _places(fit: Fit, animals: int) -> Ints:
    """Where the groups' animals stand in the data, so that fits with and without groups can be compared."""
    if not (fit._is_split and isinstance(fit.data, CaptureHistories)):
        return np.arange(animals)
    records = np.concatenate(list(rows_by_level(fit.data, grouping(fit)).values()))
    return np.repeat(records, np.abs(fit.data.freq[records])).argsort(kind="stable").argsort()


def posterior_predictive(fit: Fit) -> dict[str, xr.Dataset]:
    """The counts that ``fit.check`` compares: those of the data, and those of a survey simulated from each draw."""
    kept, notes = _thinned(fit, MOST_REPLICATES), list[str]()
    source = fit if len(kept) == fit.draws else _some_draws(fit, np.arange(fit.chains), kept)
    observed, replicated = {}, {}
    for summary in replicated_counts(source, fit.chains * len(kept), notes):
        name, made = re.sub(r"\W+", "_", summary.name.lower()), ~np.isnan(summary.observed)
        labels = {f"{name}_label": np.array(summary.labels, dtype=str)[made]}
        about = {"long_name": summary.name, "labels": summary.axis}
        values = summary.replicated[:, made].reshape(fit.chains, len(kept), -1)
        observed[name] = xr.DataArray(_whole(summary.observed[made]), labels, attrs=about)
        replicated[name] = xr.DataArray(_whole(values), _coords(fit, kept) | labels, attrs=about)
    attributes = {"notes": " ".join(dict.fromkeys(notes))} if notes else {}
    return {
        "observed_data": xr.Dataset(observed, attrs=attributes),
        "posterior_predictive": xr.Dataset(replicated, attrs=attributes),
    }


def _whole(counts: Floats) -> Ints:
    """ArviZ tells counts by their type. Where one simulated animal stands for several, they need rounding."""
    return np.rint(counts).astype(np.int64)


def _thinned(fit: Fit, most: int) -> Ints:
    """Evenly spaced draws of a chain, so that all the chains together have about ``most`` at most."""
    return np.arange(0, fit.draws, math.ceil(fit.chains * fit.draws / most))


def _coords(fit: Fit, draws: Ints) -> dict[str, Ints]:
    return {"chain": np.arange(fit.chains), "draw": draws}


def _some_draws(fit: Fit, chains: Ints, draws: Ints) -> Fit:
    variables = {name: Draws(values[np.ix_(chains, draws)], dims) for name, (values, dims) in fit._variables.items()}
    settings = dataclasses.replace(fit._settings, chains=len(chains), draws=len(draws))
    part = type(fit)(fit.model, fit.data, settings, variables, {}, fit._coords)
    vars(part)["_sampler"] = fit._sampler
    return part
