"""The matrix of one logistic regression, and its priors."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._types import Bools, Floats
from ...data.errors import DataError
from ...priors.distributions import Beta, Normal
from .parsing import Formula
from .random_effects import RandomEffect
from .rows import Rows
from .timescale import Timescale, compound_logits

# For the default prior: on the logit, across two sd of a term (Gelman 2008), or across the step of a two-valued one.
EFFECT_SD = 2.0


class Design(NamedTuple):
    """The sampler's coefficients belong to centred and scaled columns; ``effects`` turns them into the user's.

    A baseline is the logit of a probability with a Beta prior. A formula has one: its value at the terms' means.
    """

    role: str
    matrix: Floats  # (group, row, coefficient); one group stands for all when they do not differ
    is_effect: Bools  # (coefficient,): and not a baseline
    prior: Floats  # (coefficient, 2): an effect's mean and sd, or a baseline's a and b
    terms: Sequence[str] = ()  # a formula's columns
    mean: Floats = np.zeros(0)
    scale: Floats = np.zeros(0)
    timescale: Timescale = Timescale()
    random: RandomEffect | None = None

    @property
    def size(self) -> int:
        return len(self.is_effect)

    @property
    def cells(self) -> Floats:
        """(cell, coefficient): the distinct rows of the matrix."""
        return np.unique(self.matrix.reshape(-1, self.size), axis=0)

    @property
    def is_saturated(self) -> bool:
        """Whether each cell has a probability of its own. The likelihood is then the same on any link."""
        return not self.terms or len(self.cells) == self.size

    def timed(self, timescale: Timescale, *, scales_effects: bool) -> Design:
        """The same for survival, with the priors restated on the link.

        Only a uniform prior is ever for another time than the link's. If φ^r is uniform, then φ is Beta(r, 1).
        """
        prior = self.prior.copy()
        prior[~self.is_effect, 0] *= timescale.prior / timescale.link
        prior[self.is_effect, 1] *= timescale.stretch() if scales_effects else 1
        return self._replace(prior=prior, timescale=timescale)

    def prior_draws(self, draws: int, rng: np.random.Generator) -> Floats:
        """(draw, coefficient)."""
        (a, b), ratio = self.prior.T, self.timescale.link / self.timescale.prior
        chances = rng.beta(np.where(self.is_effect, 1, a * ratio), b, (draws, self.size)).clip(1e-12, 1 - 1e-12)
        logits = compound_logits(np.log(chances / (1 - chances)), ratio)
        return np.where(self.is_effect, rng.normal(a, b, (draws, self.size)), logits)

    def logits(self, coefficients: Floats) -> Floats:
        """From (draw, coefficient) to (draw, group, row): for a gap, and without any random effect."""
        return compound_logits(_times(self.matrix, coefficients), self.timescale.gap / self.timescale.link)

    def chances(self, logits: Floats) -> Floats:
        """From logits for a gap to probabilities for a unit of time."""
        return np.exp(-np.logaddexp(0, -logits) / self.timescale.gap)

    def effects(self, coefficients: Floats) -> Floats:
        """(draw, term): per unit of time and of each term, after the intercept where all the terms are zero."""
        effects = self._compound(coefficients, 1 / self.timescale.link) / self.scale
        effects[:, 0] -= sum(effects[:, i] * self.mean[i] for i in range(1, self.size))
        return effects

    def coefficients(self, effects: Floats) -> Floats:
        """The inverse of ``effects``."""
        coefficients = effects * self.scale
        coefficients[:, 0] += effects @ self.mean
        return self._compound(coefficients, self.timescale.link)

    def _compound(self, coefficients: Floats, ratio: float) -> Floats:
        """A saturated design's coefficients for surviving ``ratio`` times as long."""
        if ratio == 1:
            return coefficients
        cells = self.cells
        return _times(np.linalg.inv(cells), compound_logits(_times(cells, coefficients), ratio))


def _times(matrix: Floats, vectors: Floats) -> Any:
    """(..., column) by (draw, column). Not a matrix product, whose rounding would depend on the size of the batch."""
    return sum(np.multiply.outer(vectors[:, i], matrix[..., i]) for i in range(matrix.shape[-1]))


def baselines(role: str, n_rows: int, prior: Beta) -> Design:
    """No formula: each row has a probability of its own, the same in every group."""
    return Design(role, np.eye(n_rows)[None], np.zeros(n_rows, dtype=bool), np.tile([prior.a, prior.b], (n_rows, 1)))


def regression(
    role: str,
    formula: Formula,
    rows: Rows,
    covariates: Mapping[str, Sequence[Any]],
    groups: pd.DataFrame,
    baseline: Beta,
    effect: Normal | None,
    watched: Bools,
) -> Design:
    """``groups`` has a row for each. A prior on ``effect`` is per unit of a term; without one, it is scaled.

    The ``watched`` rows set the mean and the scale of each term.
    """
    where = f"{role}={formula.text!r}"
    by_group = [name for name in formula.fixed_names if name in groups]
    by_row = {name: rows.column(name, covariates, role) for name in formula.fixed_names if name not in groups}
    frame = pd.DataFrame(by_row, index=range(len(rows.time)))
    if by_group:
        frame = groups[by_group].merge(frame, how="cross")
    terms, columns = _columns(where, formula, frame)

    seen = columns if watched.all() or not watched.any() else columns[np.resize(watched, len(columns))]
    mean = np.append(0, seen[:, 1:].mean(axis=0))
    scale = np.array([1, *(_scale(seen[:, i]) or _scale(columns[:, i]) for i in range(1, len(terms)))])
    matrix = (columns - mean) / np.where(scale > 0, scale, 1)
    _check_rank(where, terms, matrix)
    prior = np.tile([0, EFFECT_SD], (len(terms), 1))
    if effect is not None:
        prior = np.outer(scale, np.array([effect.location, effect.scale]))
    prior[0] = baseline.a, baseline.b
    matrix = matrix.reshape(-1, len(rows.time), len(terms))
    return Design(role, matrix, np.arange(len(terms)) > 0, prior, terms, mean, scale)


def _scale(column: Floats) -> float:
    return float(np.ptp(column) if len(np.unique(column)) <= 2 else 2 * column.std())


def _columns(where: str, formula: Formula, frame: pd.DataFrame) -> tuple[list[str], Floats]:
    import formulaic

    for name, values in frame.items():
        if values.isna().any():
            raise DataError(f"{where} needs {name!r} for every group, and one has none.")
        if values.nunique() < 2:
            raise DataError(f"In {where}, {name!r} never changes, so it can have no effect to estimate.")
        if name in formula.in_arithmetic and not pd.api.types.is_numeric_dtype(values):
            hint = f" For a straight line, write {str(name).capitalize()}." if name in ("time", "age") else ""
            raise DataError(f"{where} does arithmetic on {name!r}, which is a set of categories.{hint}")
    try:
        with np.errstate(all="ignore"):
            table = formulaic.model_matrix(formula.fixed, frame, context={"sqrt": np.sqrt}, na_action="ignore")
        columns = table.to_numpy(dtype=float)
    except (formulaic.errors.FormulaicError, ValueError, TypeError) as error:
        raise DataError(f"{where} cannot be worked out for these data. {error}") from None
    terms = [re.sub(r"\[T\.", "[", name) for name in table.columns]
    if (wrong := np.flatnonzero(~np.isfinite(columns).all(axis=0))).size:
        raise DataError(f"In {where}, {terms[wrong[0]]} is not always a finite number. Is it the log of zero?")
    return terms, columns


def _check_rank(where: str, terms: list[str], matrix: Floats) -> None:
    new = np.zeros(len(terms))  # the length of what each column adds to those before it
    new[: len(matrix)] = np.abs(np.diag(np.linalg.qr(matrix, mode="r")))
    if (empty := np.flatnonzero(new < 1e-8)).size:
        raise DataError(
            f"In {where}, {terms[empty[0]]} adds nothing to the terms before it, so its effect cannot be told from "
            "theirs. Drop one. The factor time, for one, already holds all that a covariate of occasions could say."
        )
