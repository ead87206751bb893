"""Related series of counts, such as sites or species, that borrow strength from one another."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._types import Floats
from .logistic.design import logit_sd
from .logistic.model import LogisticModel, Plan
from .logistic.shapes import forward_shape


@dataclass(frozen=True, kw_only=True, repr=False)
class HierarchicalCounts(LogisticModel):
    """The hierarchical logistic Polya tree over several series of counts (Diana et al. 2023, §6.1).

    Each series has its own entry, exit, detection and intensity. Its splits scatter about one centre, whose
    place and width are learnt from all the series.

    Parameters
    ----------
    centre
        A ``PolyaTree`` centred on ``entry`` and ``exit`` distributions, usually with hyperpriors. Each logit has
        the sd 2 / sqrt(concentration). The default is a wave that may lie anywhere in the season, with resident
        animals beside it, and the sd is estimated as ``series_sd``.
    detection
        "constant", or "~ (1 | time)" for a normal random effect on its logit at each count, with sd ``detection_sd``.
    timing_by
        Columns of the data's ``series`` that make a series come and go earlier or later. The results
        ``entry_effect`` and ``exit_effect`` are in units of time.
    priors
        A Beta prior on "detection" and a Gamma prior on "intensity", for each series; a Gamma on "detection_sd".
    """

    timing_by: Sequence[str] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        names = () if self.timing_by is None else tuple(np.ravel(self.timing_by).tolist())
        if not all(isinstance(name, str) for name in names) or hasattr(self.timing_by, "columns"):
            raise TypeError("timing_by must name columns of the data's series, as in timing_by=['sex'].")
        object.__setattr__(self, "timing_by", names or None)

    def _plan(self, times: Floats) -> Plan:
        return Plan(forward_shape(times), logit_sd(self), "series_sd", covariates=tuple(self.timing_by or ()))
