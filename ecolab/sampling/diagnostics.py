"""Whether a fit can be trusted: R-hat and effective sample size, and what they mean in plain words."""

from __future__ import annotations

import copy
import sys
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from types import FrameType
from typing import TYPE_CHECKING, Any

import numpy as np

from .._files import PACKAGE
from .._types import Floats
from ..data.errors import some
from .contract import Caveat

if TYPE_CHECKING:
    import pandas as pd

# The thresholds of Vehtari et al. (2021).
MAX_R_HAT = 1.01
MIN_ESS = 400
MIN_DRAWS = 8
MAX_DIVERGENT = 0.01


class FitWarning(UserWarning):
    """A fit has not converged, or some of its results come from the priors and not the data."""


def outside_ecolab() -> int:
    """The ``stacklevel`` at which the caller's warning points to the user's own line."""
    level, frame = 1, sys._getframe(1)
    above: FrameType | None = frame
    while above is not None and Path(above.f_code.co_filename).is_relative_to(PACKAGE):
        level, above = level + 1, above.f_back
    return level


@cache
def safe_stats() -> Any:
    """ArviZ's statistics, made safe for the threads of monitors and studies.

    Its autocovariance turns all warnings off and then restores them. When two threads overlap in that, they stay
    off for the rest of the session, and no later fit could warn.
    """
    from arviz_stats.base import array_stats

    safe = copy.copy(array_stats)
    safe.autocov = _autocovariance
    return safe


def _autocovariance(values: Floats, axis: int = -1) -> Floats:
    from scipy.fft import next_fast_len

    length = values.shape[axis]
    padded = next_fast_len(2 * length, real=True)
    spectrum = np.fft.rfft(values - values.mean(axis, keepdims=True), padded, axis)
    return np.fft.irfft(spectrum * spectrum.conj(), padded, axis).take(np.arange(length), axis) / length


def diagnose(draws: Floats) -> tuple[float, float, float]:
    """Bulk ESS, tail ESS and rank-normalised split R-hat of draws given as (chain, draw)."""
    array_stats = safe_stats()
    if draws.shape[1] < MIN_DRAWS:
        return np.nan, np.nan, np.nan
    if np.ptp(draws) == 0:
        return draws.size, draws.size, 1.0
    halves = draws if len(draws) > 1 else draws[:, : draws.size // 2 * 2].reshape(2, -1)
    with np.errstate(divide="ignore", invalid="ignore"):
        bulk, r_hat = array_stats.ess(draws, method="bulk"), array_stats.rhat(halves)
        tail = array_stats.ess(draws, method="tail", prob=(0.05, 0.95))
    return float(bulk), float(tail), float(r_hat)


def clearly_converged(draws: Floats) -> bool:
    """A cheap screen of (chain, draw, entry), passed only well inside the thresholds.

    The full diagnostics can cost more than the sampling did, so a fit that passes leaves them until asked.
    It looks at the draws and at their distance from the mean: batch means stand in for the effective sample
    size, and the means of half chains for R-hat.
    """
    draws = draws[:, :: max(draws.shape[1] // 2000, 1)]  # if these have converged, so have they all
    chains, length, _ = draws.shape
    batches = 2 * -(-20 // chains)
    if length < 25 * batches:
        return False
    centred = draws[:, : length // batches * batches] - np.einsum("cde->e", draws) / (chains * length)
    centred = centred.reshape(chains * batches, length // batches, -1)
    square = np.einsum("bde,bde->e", centred, centred) / (chains * batches * (length // batches))
    for values in (centred, np.abs(centred)):
        means = np.einsum("bde->be", values) / values.shape[1]
        variance = square - means.mean(axis=0) ** 2
        halves = means.reshape(2 * chains, batches // 2, -1).mean(axis=1)
        enough = means.var(axis=0) * 2.5 * MIN_ESS <= len(means) * variance
        agreed = halves.var(axis=0, ddof=1) <= (MAX_R_HAT**2 - 1) / 3 * variance
        if not np.all(enough & agreed):
            return False
    return True


def convergence_warnings(table: pd.DataFrame) -> list[str]:
    """From a table with the columns ``r_hat``, ``ess_bulk`` and ``ess_tail``."""
    ess = table[["ess_bulk", "ess_tail"]].min(axis=1)
    if ess.isna().all():
        return ["There are too few draws to judge convergence, so do not trust these estimates. Run longer."]
    messages = []
    if len(apart := table["r_hat"][table["r_hat"] > MAX_R_HAT].sort_values(ascending=False)):
        messages.append(
            f"The chains have not converged: they disagree about {some(apart.index, 3)} (R-hat up to "
            f"{apart.iloc[0]:.3f}; it should be at most {MAX_R_HAT}). Run longer, with more draws or fit.extend()."
        )
    if len(few := ess[ess < MIN_ESS].sort_values()):
        messages.append(
            f"There are too few effective draws of {some(few.index, 3)} (ESS down to {few.iloc[0]:.0f}; it "
            f"should be at least {MIN_ESS}), so their intervals are rough. Run longer."
        )
    return messages


def divergence_warnings(diverging: Floats | None) -> list[str]:
    if diverging is None or diverging.mean() <= MAX_DIVERGENT:
        return []
    return [
        f"The sampler failed to follow the posterior on {diverging.mean():.1%} of its moves (divergences), so it "
        "may have missed part of it. Try a model with fewer parameters, firmer priors or a longer warmup."
    ]


def barely_informed(posterior: Mapping[str, Floats], prior: Mapping[str, Floats]) -> list[Caveat]:
    """Find the entries whose posterior has nearly the width and the place of their prior."""
    entries = tuple(name for name, before in prior.items() if _is_close(name, posterior[name], before))
    if not entries:
        return []
    return [Caveat(f"The data say little about {some(entries, 4)}: the posterior is close to the prior.", entries)]


def _is_close(entry: str, posterior: Floats, prior: Floats) -> bool:
    if entry.partition("[")[0].endswith("survival"):  # its scale depends on the unit of time, and its ranks do not
        posterior, prior = np.searchsorted(np.sort(prior), posterior), np.arange(len(prior), dtype=float)
    return bool(posterior.std() > 0.8 * prior.std() and abs(posterior.mean() - prior.mean()) < prior.std())
