"""Real data sets in the formats that their owners publish, turned into ecolab's types."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .batch_marks import BatchMarks
from .histories import CaptureHistories


def read_r_object(path: Path, name: str) -> Any:
    import rdata

    with warnings.catch_warnings():
        # rdata remarks on R classes and tags that it passes over. The files are pinned, and none matters.
        warnings.simplefilter("ignore", UserWarning)
        return rdata.read_rda(path)[name]


def prinia(path: Path) -> CaptureHistories:
    table = pd.read_csv(path, dtype={"ch": str})
    return CaptureHistories(table.pop("ch"), covariates=table, time_unit="week")


def dipper(path: Path) -> CaptureHistories:
    table = read_r_object(path, "dipper")
    sex = table["sex"].astype(str).str.lower()
    return CaptureHistories(table["ch"], times=range(1981, 1988), time_unit="year", covariates={"sex": sex})


def gonodontis_moth(path: Path) -> CaptureHistories:
    return CaptureHistories(np.asarray(read_r_object(path, "gonodontisCH"))[:, :, 0], time_unit="day")


def weather_loach(path: Path) -> BatchMarks:
    """The first row is the whole catch, marked fish included. Below it, the first column is each batch's size."""
    table = np.asarray(read_r_object(path, "WeatherLoach"))
    marked = np.append(table[1:, 0], 0)
    recaptures = np.column_stack([np.zeros(len(table) - 1), table[1:, 1:]])
    unmarked = table[0] - recaptures.sum(axis=0)
    return BatchMarks(unmarked, recaptures, marked=marked, removed=unmarked - marked)
