"""The sample of the British Trust for Ornithology's Constant Effort Sites scheme in the R package cesr."""

from pathlib import Path

import pandas as pd

from .multi_site import MultiSiteCaptures
from .upstream import read_r_object

SPECIES = {"10990": "robin", "12000": "song_thrush"}  # EURING's codes
AGES = {3: "juvenile", 4: "adult"}
SEXES = {"F": "female", "M": "male"}


def robin_thrush(path: Path) -> MultiSiteCaptures:
    """The day of the year comes from the date, since the source's own count starts at 0."""
    table = read_r_object(path, "ukdata")
    captures = {
        "site": table["sitename"].astype(str).astype(int),
        "year": table["year"].astype(int),
        "time": pd.to_datetime(table[["year", "month", "day"]].astype(int)).dt.day_of_year,
        "animal": table["ring"].astype(str),
        "effort": table["netlength"].astype(int),
        "species": table["species"].astype(str).map(SPECIES),
        "age": table["age"].astype(int).map(AGES),
        "sex": table["sex"].astype(object).map(SEXES),
    }
    data = MultiSiteCaptures(captures, time_unit="day")
    advice = "Effort is metres of net. Fit one group at a time, as with .select(species='robin', age='adult')."
    return data._described(notes=(*data.notes, advice))
