"""A fit as files to take away. They are made in memory, so a fit can be rescued from a server whose disk is full."""

import math
from pathlib import Path
from typing import NamedTuple

from ...data.reading.guards import guarded
from ...data.writing import csv_bytes
from ...sampling.fit import Fit
from ...storage import fit_bytes
from .uploads import safe_name


class Download(NamedTuple):
    name: str
    content: bytes


def summary_bytes(fit: Fit) -> bytes:
    table = fit.summary()
    rows = ([guarded(name), *("" if math.isnan(x) else x for x in row)] for name, *row in table.itertuples())
    return csv_bytes([], ["result", *table.columns], rows)


FILES = {"table": ("-summary.csv", summary_bytes), "fit": (".nc", fit_bytes)}


def download(fit: Fit, what: str) -> Download:
    ending, content = FILES[what]
    name = f"{Path(safe_name(fit.data.name or 'data')).stem}-{type(fit.model).__name__}{ending}"
    return Download(name, content(fit))
