"""The centres of the logistic trees, and the covariates that shift them from series to series."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..._types import Bools, Floats
from ...data.errors import DataError, some
from ...priors.centring import FIXED, edges_of, family_of, hyperprior_table, masses_between
from ...priors.distributions import Gamma, Laplace, LocationScale, Normal
from .background import Background
from .logits import EXIT_LOCATION, LOG_MASS, N_PLANES, Centres
from .shapes import Shape

if TYPE_CHECKING:
    from .model import LogisticModel

MARGINS = ("entry", "exit")
PAPER_SD = 1.0  # of each logit
SD_PRIOR = Gamma(0.5, 1)  # of a tree's sd, if it is estimated. Smooth populations need much of it near 0


def logit_sd(model: LogisticModel) -> float | Gamma:
    """About the sd of the logit of an even Beta split with the centre's concentration. With no centre, its prior."""
    if model.centre is None:
        return PAPER_SD if model._follows_0_1 else SD_PRIOR
    return 2 / model.centre.concentration**0.5


def backgrounds_of(model: LogisticModel) -> Bools:
    """Whether the centres of entry and of exit have a steady background: only the defaults do."""
    given = {} if model.centre is None else model.centre._centres
    return np.array([margin not in given and not model._follows_0_1 for margin in MARGINS])


def centres_of(model: LogisticModel, times: Floats) -> list[Any]:
    """The distributions of entry and exit. One not given is a wave that may lie anywhere in the season.

    A Laplace wave of exit ends in a constant hazard, so the counts could not tell it from the background's.
    """
    span = times[-1] - times[0]
    wave, scale = (Laplace, Gamma(2, 20 / span)) if model._follows_0_1 else (Normal, Gamma(4, 28 / span))
    defaults = [wave(Normal(times[0] + span * part, span / 4), scale) for part in (1 / 3, 2 / 3)]
    given = {} if model.centre is None else model.centre._centres
    return [given.get(margin, default) for margin, default in zip(MARGINS, defaults, strict=True)]


def covariate_design(series: pd.DataFrame, names: tuple[str, ...], alike: bool) -> tuple[list[str], Floats, Floats]:
    """Labels, the centred columns as (series, effect), and a square root of the effects' prior covariance.

    An effect has an sd of 1 for a usual change in its column: 1, or two sds. If the categories are ``alike``, so has
    the difference between any two, and it does not matter which comes first.
    """
    columns: dict[str, Floats] = {}
    owners: list[str] = []
    for name in names:
        if name not in series:
            raise DataError(f"The series have no covariate {name!r}; they have {some(series.columns) or 'none'}.")
        values = series[name]
        if values.isna().any() or values.isin([np.inf, -np.inf]).any() or values.nunique() < 2:
            raise DataError(f"The covariate {name!r} must be known for every series, and differ between them.")
        if pd.api.types.is_numeric_dtype(values):
            columns[name] = values.to_numpy(dtype=float)
        else:
            columns |= {f"{name}[{level}]": (values == level).to_numpy(dtype=float) for level in values.unique()[1:]}
        owners += [name] * (len(columns) - len(owners))
    table = np.array(list(columns.values())).reshape(-1, len(series)).T
    usual = np.where(np.isin(table, (0, 1)).all(axis=0), 1.0, 2 * table.std(axis=0))
    correlation = np.eye(len(owners))
    if alike and owners:
        correlation = (correlation + (np.array(owners)[:, None] == np.array(owners))) / 2
    return list(columns), table - table.mean(axis=0), np.linalg.cholesky(correlation) / usual[:, None]


def new_centres(
    margins: list[Any], shape: Shape, times: Floats, design: Floats, background: Bools, season: Floats
) -> Centres:
    """``design`` is (series, standardised effect). ``season`` has the times of the surveys, which ``times`` include."""
    design = design if design.size else np.zeros((1, 0))
    table = np.zeros((N_PLANES, len(design), 2, len(shape.first)))
    edges = edges_of("entry", times)
    for margin, centre in enumerate(margins):
        if not isinstance(centre, LocationScale):
            if design.size:
                raise ValueError("timing_by shifts the centre's location, so it must be an el.Laplace or el.Normal.")
            masses = masses_between(centre, edges, {})[0, :, 0]
            under = [masses[first:stop].sum() for first, stop in zip(shape.first, shape.stop, strict=True)]
            table[LOG_MASS, 0, margin] = np.log(under)
    values, uncertain, hyperprior = hyperprior_table(margins)
    families = np.array([family_of(centre) if isinstance(centre, LocationScale) else FIXED for centre in margins])
    ordered = {0, EXIT_LOCATION} <= set(uncertain)
    elapsed = np.maximum(np.pad(times, 1, "edge") - season[0], 0) / (season[-1] - season[0])
    residents = Background(background, elapsed, np.zeros((3, len(elapsed))), np.zeros(2))
    design = np.ascontiguousarray(design)
    return Centres(families, edges[0], values, np.zeros(4), uncertain, hyperprior, ordered, design, residents, table)
