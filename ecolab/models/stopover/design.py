"""Design matrices for survival and detection, and the results that their coefficients stand for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..._types import Bools, Floats
from ...data.errors import DataError, some
from ...data.occasions import Occasions
from ...priors.distributions import Beta, Normal

if TYPE_CHECKING:
    from .model import Stopover


def terms(role: str, option: Any, covariates: Mapping[str, Sequence[float]]) -> list[str]:
    """The covariates that an option such as ``"~ week + traps"`` names."""
    if option in ("constant", "time"):
        return []
    if not isinstance(option, str) or not option.lstrip().startswith("~"):
        raise ValueError(f"{role} must be 'constant', 'time' or a sum of covariates such as '~ traps'; got {option!r}.")
    names = list(dict.fromkeys(name.strip() for name in option.lstrip()[1:].split("+") if name.strip() != "1"))
    if unknown := [name for name in names if name not in covariates]:
        raise ValueError(
            f"{role}={option!r} names {unknown[0]!r}, but covariates has {some(map(repr, covariates)) or 'nothing'}. "
            "Give it a value for each occasion, as in covariates={'traps': [6, 6, 8]}, and join names with +."
        )
    return names


class Design(NamedTuple):
    """One logistic regression. Its first columns are baselines, and the rest are standardised covariates."""

    role: str
    matrix: Floats  # (interval or occasion, coefficient)
    effects: list[str]
    baseline_prior: Beta
    effect_prior: Normal
    reported: list[int]  # the rows that a fit shows
    dim: str | None
    labels: list[Any]

    @property
    def size(self) -> int:
        return self.matrix.shape[1]

    @property
    def is_effect(self) -> Bools:
        return np.arange(self.size) >= self.size - len(self.effects)

    @property
    def prior(self) -> Floats:
        baseline, effect = self.baseline_prior, self.effect_prior
        return np.where(self.is_effect[:, None], np.array([effect.location, effect.scale]), [baseline.a, baseline.b])

    def prior_draws(self, draws: int, rng: np.random.Generator) -> Floats:
        """(draw, coefficient)."""
        a, b = self.prior.T
        chances = rng.beta(self.baseline_prior.a, self.baseline_prior.b, (draws, self.size)).clip(1e-12, 1 - 1e-12)
        return np.where(self.is_effect, rng.normal(a, b, (draws, self.size)), np.log(chances / (1 - chances)))

    def chances(self, coefficients: Floats) -> Floats:
        """From (..., coefficient) to a probability for each row of the matrix."""
        # Not a matrix product, whose rounding would depend on the size of the batch.
        logits = sum(coefficients[..., [i]] * self.matrix[:, i] for i in range(self.size))
        return np.exp(-np.logaddexp(0, -logits))

    def results(self, coefficients: Floats) -> dict[str, Floats]:
        """From (draw, coefficient) to the results under their names, each (draw, ...)."""
        chances = self.chances(coefficients)[:, self.reported]
        results = {self.role: chances if self.dim else chances[:, 0]}
        return results | ({f"{self.role}_effect": coefficients[:, self.is_effect]} if self.effects else {})


def designs(model: Stopover, occasions: Occasions, surveyed: Bools) -> tuple[Design, Design]:
    """Survival over the K + 1 intervals, and detection on the K occasions."""
    size = len(occasions)
    # An interval takes the covariates of the occasion that opens it. The first has none, and borrows the next's.
    opening = np.append(0, np.arange(size))
    by_interval = np.eye(size - 1)[opening.clip(max=size - 2)]
    return (
        _design(model, "survival", size, opening, by_interval, list(range(1, size)), "interval", occasions.between),
        _design(
            model,
            "detection",
            size,
            np.arange(size),
            np.eye(size)[:, surveyed],
            np.flatnonzero(surveyed).tolist(),
            "occasion" if surveyed.all() else "surveyed_occasion",
            [label for label, made in zip(occasions.labels, surveyed, strict=True) if made],
        ),
    )


def _design(
    model: Stopover, role: str, size: int, rows: Any, by_time: Floats, reported: list[int], dim: str, labels: list[Any]
) -> Design:
    option, covariates = getattr(model, role), model.covariates or {}
    names = terms(role, option, covariates)
    columns = [np.ones(len(rows))]
    for name in names:
        values = np.array(covariates[name])
        if len(values) != size:
            raise DataError(f"The covariate {name!r} has {len(values)} values, but there are {size} occasions.")
        columns.append(((values - values.mean()) / values.std())[rows])
    matrix = np.ascontiguousarray(by_time if option == "time" else np.column_stack(columns))
    priors = model._prior(role), model._prior(f"{role}_effect")
    if option == "time" or names:
        return Design(role, matrix, names, *priors, reported, dim, labels)
    return Design(role, matrix, names, *priors, reported[:1], None, [])
