"""Real and simulated data sets, by name.

Real data are downloaded from their owners on first use, unless they are embedded. To work without a
network, set ``ECOLAB_DATA`` to a folder that holds each file as ``<data set>/<file>``.
"""

from __future__ import annotations

import difflib
from typing import Any

import pandas as pd

from ._files import bundled
from .data.catalogue import DATA_SETS
from .data.download import DownloadError, fetch
from .data.errors import DataError

__all__ = ["DownloadError", "catalogue", "load"]


def catalogue() -> pd.DataFrame:
    """One row for each data set: its type, whether it is simulated or embedded, and whom to credit."""
    rows = {
        name: {
            "type": entry.kind,
            "simulated": name.endswith("_simulated"),
            "embedded": entry.embedded is not None,
            "description": entry.description,
            "credit": entry.credit,
            "licence": entry.licence,
        }
        for name, entry in DATA_SETS.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("name")


def load(name: str) -> Any:
    """The data set, with its ``credit``. If it cannot be fetched this raises; nothing is put in its place."""
    if name not in DATA_SETS:
        close = difflib.get_close_matches(str(name).lower(), DATA_SETS, n=1, cutoff=0.4)
        hint = f"Did you mean {close[0]!r}? " if close else ""
        raise DataError(f"There is no data set called {name!r}. {hint}el.datasets.catalogue() lists them.")
    entry = DATA_SETS[name]
    paths = [bundled("datasets") / entry.embedded] if entry.embedded else [fetch(name, s) for s in entry.sources]
    return entry.read(*paths)._described(name=name, credit=entry.credit)
