"""What ``benchmarks/defaults.py`` needs to know of a model on a population."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

# The times of a weekly survey are its week numbers times these.
UNITS = {"day": 7.0, "week": 1.0, "year": 7 / 365.25}

Truth = Mapping[str, Any]
DERIVED: dict[str, Callable[[xr.Dataset], xr.DataArray]] = {
    "first abundance": lambda posterior: posterior["abundance"].isel({posterior["abundance"].dims[-1]: 0}),
    "last abundance": lambda posterior: posterior["abundance"].isel({posterior["abundance"].dims[-1]: -1}),
}


class Case(NamedTuple):
    """``survey`` returns the data and the true value of each result to judge: one number, or one for each entry.

    A result is a variable of the fit, a name in ``DERIVED``, or a name in ``derived``.
    """

    model: Any
    population: str  # as the table shows it
    survey: Callable[[np.random.Generator], tuple[Any, Truth]]
    surveys: int = 40
    derived: Mapping[str, Callable[[xr.Dataset], xr.DataArray]] = {}
