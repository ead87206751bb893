"""Real data sets in the formats that their owners publish, turned into ecolab's types."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .batch_marks import BatchMarks
from .counts import Counts
from .histories import CaptureHistories
from .mark_resight import MarkResightCounts
from .reading.captures import read_captures
from .reading.counts import read_counts
from .reading.recoveries import read_recoveries
from .recoveries import Recoveries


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


def marbled_newt(path: Path) -> CaptureHistories:
    """The source's first occasion is an artificial one, on which nothing was caught."""
    newts = read_captures(path)
    return CaptureHistories(newts.matrix[:, 1:], time_unit="week", covariates=newts.covariates)


def shark_bay_dolphin(path: Path) -> CaptureHistories:
    """No dates come with the data, so each occasion is named by its year and its place in that year."""
    surveys = {2007: 5, 2008: 5, 2009: 10, 2010: 5, 2011: 3}
    labels = [f"{year} ({survey + 1})" for year, size in surveys.items() for survey in range(size)]
    note = (
        f"A robust design: the years have {list(surveys.values())} occasions. No dates come with the data, so the "
        "times only count the occasions; the gaps between years are far longer than those within them."
    )
    return CaptureHistories(read_captures(path).matrix, labels=labels)._described(notes=[note])


def mallard_san_luis(path: Path) -> Recoveries:
    return read_recoveries(read_r_object(path, "brownie"), time_unit="year")._described(notes=())


def mallard_midcontinent(path: Path) -> Recoveries:
    """The second layer is the birds ringed before the hunting season. The last column is the never recovered."""
    recovered, ringed = np.asarray(read_r_object(path, "marr")), np.asarray(read_r_object(path, "rel"))
    mallards = Recoveries(
        adult=recovered[:, :-1, 1], adult_ringed=ringed[:, 1], times=range(1974, 1995), time_unit="year"
    )
    return mallards._described(notes=["The birds ringed in July to September; those ringed in winter are left out."])


def gatekeeper_butterfly(path: Path) -> Counts:
    """The sites that were walked at least 18 times in each of the ten years."""
    walks = read_r_object(path, "gatekeeper_CM").rename(columns=lambda name: str(name).lower())
    visits = pd.crosstab(walks["site"], walks["year"]).min(axis=1)
    regular = walks[walks["site"].isin(visits.index[visits >= 18])].astype({"site": str}).sort_values(["site", "year"])
    note = "The transects with at least 18 visits in every year. Times are days of the year (1 January is 1)."
    return read_counts(regular[["site", "year", "month", "day", "count"]])._described(notes=[note])


def red_knot(histories: Path, scans: Path) -> MarkResightCounts:
    """The source marks the weeks without scans by placeholder rows. In week 6 there was no survey at all."""
    seen, table = pd.read_csv(histories).to_numpy(dtype=float), pd.read_csv(scans).dropna(subset="marked")
    seen[:, 5] = np.nan
    knots = MarkResightCounts(seen, scans=table.rename(columns={"week": "occasion"}), time_unit="week")
    return knots._described(notes=["The periods are only roughly weekly. Week 6, with no records, is taken as missed."])
