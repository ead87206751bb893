"""What the tables that fits give beyond their summaries have in common."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from .._types import Floats
from ..sampling.fit import Fit

Method = TypeVar("Method", bound=Callable[..., Any])


def intervals(draws: Floats) -> dict[str, Floats]:
    """The mean and central 95% interval along the first axis, under a summary's headings."""
    low, high = np.quantile(draws, [0.025, 0.975], axis=0)
    return {"mean": draws.mean(axis=0), "2.5%": low, "97.5%": high}


def by_group(method: Method) -> Method:
    """For a fit to several groups, the method's tables under an index of the groups, or its answers in a dict."""

    @wraps(method)
    def wrapper(fit: Fit, *arguments: Any, **options: Any) -> Any:
        if not fit._is_split:
            return method(fit, *arguments, **options)
        answers = {name: method(part, *arguments, **options) for name, part in fit._plain_fits().items()}
        is_table = isinstance(next(iter(answers.values())), pd.DataFrame)
        return pd.concat(answers, names=["group"]) if is_table else answers

    return cast(Method, wrapper)
