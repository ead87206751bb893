"""Whether counts jump about more than sampling can explain, if the population itself changes smoothly.

The log of a count y is about normal, with variance 1 / y + c², where c is the coefficient of variation of
detection from survey to survey. Its mean is a Gaussian process in time, which may also step up once, as when a
flock arrives. Averaging over the process's height and length scale gives a likelihood for c that needs no fit.
"""

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..._types import Floats, Ints
from ...sampling.contract import Caveat
from ...sampling.fit import Fit
from ..base import Model

REMEDY = 'detection="~ (1 | time)"'
CVS = np.array([0, 0.07, 0.1, 0.15, 0.2, 0.3, 0.45, 0.7])
LENGTHS = np.array([4.0, 8, 16, 40])  # of the process, in typical gaps between surveys
HEIGHTS = 4.0 ** np.arange(-4, 4)  # its variance
SHORTEST, LONGEST = 6, 30  # a stretch of surveys; a longer series is cut into several
FEW, SMALL_SHARE = 3, 0.05  # a stretch is trimmed of end counts below this number, or this share of its largest
MOST_STRETCHES = 60
LEAST_BAYES_FACTOR = 2  # clean counts seldom reach it: the same animals are counted again, which smooths them


class Stretch(NamedTuple):
    """Consecutive surveys of one series."""

    times: Floats  # in typical gaps
    counts: Floats
    detection: Floats  # as the model has it; only its changes matter

    def level(self) -> Floats:
        """A smooth version of the counts."""
        near = np.exp(-0.5 * np.subtract.outer(self.times, self.times) ** 2)
        return self.detection * (near @ self.counts) / (near @ self.detection)


def roughness_caveats(fit: Fit) -> list[Caveat]:
    parts = [part for plain in fit._plain_fits().values() for part in stretches_of(plain, fit.model)]
    if not (cv := observed_variation(parts)):
        return []
    about = f"{cv:.0%} or more" if cv == CVS[-1] else f"about {cv:.0%}"
    return [
        Caveat(
            f"From one survey to the next, the counts vary by {about} beyond what chance explains, as when "
            "detection changes with the weather. This model reads that as animals coming and going, which inflates "
            f"the population and shortens the stay. Unless they really come and go in bursts, refit with {REMEDY}."
        )
    ]


def stretches_of(plain: Fit, model: Model) -> list[Stretch]:
    """The fullest ones in a fit without formulas; none if the user's ``model`` gives each survey its own detection."""
    if re.search(r"\btime\b", model._arguments()["detection"]):
        return []
    data: Any = plain.data
    detection, dims = plain._variables["detection"]
    by_occasion = detection.mean(axis=(0, 1)) if "occasion" in dims else np.ones(data.n_occasions)
    found = [part for counts in data._table for part in stretches(data.times, counts, by_occasion)]
    return sorted(found, key=lambda part: -part.counts.sum())[:MOST_STRETCHES]


def observed_variation(parts: list[Stretch]) -> float:
    return float(extra_variation((part, part.counts[None]) for part in parts)[0]) if parts else 0.0


def stretches(times: Floats, counts: Floats, detection: Floats) -> Iterator[Stretch]:
    """Those of one series that hold enough animals to say anything."""
    made = _trimmed(np.flatnonzero(~np.isnan(counts) & (detection > 0)), counts)
    for part in np.array_split(made, max(-(-len(made) // LONGEST), 1)):
        if len(kept := _trimmed(part, counts)) >= SHORTEST:
            yield Stretch(
                (times[kept] - times[kept[0]]) / np.median(np.diff(times[kept])), counts[kept], detection[kept]
            )


def _trimmed(surveys: Ints, counts: Floats) -> Ints:
    large = np.flatnonzero(counts[surveys] >= max(FEW, SMALL_SHARE * counts[surveys].max(initial=0)))
    return surveys[large[0] : large[-1] + 1] if len(large) else surveys[:0]


def extra_variation(parts: Iterable[tuple[Stretch, Floats]]) -> Floats:
    """The likeliest c, or 0 without good evidence of any, for each row of the counts that go with each stretch."""
    logs = np.sum([_log_likelihood(stretch, counts) for stretch, counts in parts], axis=0)
    evidence = np.logaddexp.reduce(logs[1:]) - np.log(len(CVS) - 1) - logs[0]
    return np.where(evidence > np.log(LEAST_BAYES_FACTOR), CVS[logs.argmax(axis=0)], 0.0)


def _log_likelihood(stretch: Stretch, counts: Floats) -> Floats:
    """(c, row), from counts as (row, survey)."""
    values = np.log((counts + 0.5) / stretch.detection)
    sampling = 1 / (np.minimum(stretch.counts, stretch.level()) + 0.5)
    rises = np.diff(np.log((stretch.counts + 0.5) / stretch.detection)) / np.sqrt(sampling[1:] + sampling[:-1] + 0.01)
    later = np.arange(len(sampling)) > rises.argmax()
    distance = np.sqrt(5) * np.abs(np.subtract.outer(stretch.times, stretch.times)) / LENGTHS[:, None, None]
    matern = (1 + distance + distance**2 / 3) * np.exp(-distance)
    fixed = np.array([0, 1])[:, None, None] * np.outer(later, later) + 1  # a level, without and with the step
    covariance = HEIGHTS[:, None, None, None, None] * matern[:, None] + fixed
    log_prior = np.array([0, -np.log(len(rises))])[:, None]  # the step could have been anywhere
    values, logs = values - values.mean(axis=1, keepdims=True), []
    for cv in CVS:
        root = np.linalg.cholesky(covariance + np.diag(sampling + cv**2))
        squares = ((np.linalg.inv(root) @ values.T) ** 2).sum(axis=-2)
        terms = log_prior - 0.5 * squares - np.log(root.diagonal(axis1=-2, axis2=-1)).sum(axis=-1)[..., None]
        logs.append(np.logaddexp.reduce(terms.reshape(-1, len(values))))
    return np.array(logs)
