"""The data sets that ecolab knows: what each is, whom to credit and where it lives."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from . import upstream
from .download import Source
from .records import survey_from_record
from .survey import Survey


class DataSet(NamedTuple):
    kind: str
    description: str
    credit: str
    licence: str
    read: Callable[..., Survey]  # given the path of each source, or of the embedded file
    sources: tuple[Source, ...] = ()
    embedded: str | None = None


def _on_github(repository: str, commit: str, path: str, sha256: str) -> Source:
    url = f"https://raw.githubusercontent.com/{repository}/{commit}/{quote(path)}"
    return Source(path.rpartition("/")[2], url, sha256)


def _read_record(path: Path) -> Survey:
    return survey_from_record(json.loads(path.read_text(encoding="utf-8")))


def _replica(name: str, kind: str, description: str, paper: str) -> dict[str, DataSet]:
    credit = f"Simulated by ecolab, after the design and estimates in {paper}. These are not the paper's data."
    embedded = f"simulated/{name}.json"
    return {f"{name}_simulated": DataSet(kind, description, credit, "BSD-3-Clause", _read_record, (), embedded)}


DATA_SETS: dict[str, DataSet] = {
    "prinia": DataSet(
        "CaptureHistories",
        "Yellow-bellied prinias netted weekly at Mai Po, Hong Kong, in 1991",
        "Made available by Paul Yip; Hwang and Huggins (2007). From the R package VGAM by Thomas Yee.",
        "GPL-3",
        upstream.prinia,
        embedded="prinia/histories.csv",
    ),
    "dipper": DataSet(
        "CaptureHistories",
        "European dippers ringed in France, 1981 to 1987",
        "Collected by Gilbert Marzolin; Lebreton, Burnham, Clobert and Anderson (1992). From the R package RMark.",
        "GPL (>= 2)",
        upstream.dipper,
        (
            _on_github(
                "cran/RMark",
                "7424ab4ec5872e6761079e36a4ba604f6acab0f9",
                "data/dipper.rda",
                "5deb5dacce6049c3d3b1115a16b53056c38e694fd4551338c7a599999b35c78b",
            ),
        ),
    ),
    "gonodontis_moth": DataSet(
        "CaptureHistories",
        "Male Gonodontis bidentata moths trapped on 17 days of 1970 in north-west England",
        "Bishop, Cook and Muggleton (1978), as used by Link and Barker (2005). From the R package openCR.",
        "GPL (>= 2)",
        upstream.gonodontis_moth,
        (
            _on_github(
                "cran/openCR",
                "0fefa235deddfd3bdde9e8c7b1c3fbd5f018090d",
                "data/gonodontis.RData",
                "ea16c4451f3a784efe27bbbc074a768a171a0a36f4eff6c2c8e675e77752051b",
            ),
        ),
    ),
    "weather_loach": DataSet(
        "BatchMarks",
        "Weather loach batch-marked on 11 occasions in south-eastern Australia, with removals",
        "Huggins, Wang and Kearns (2010); Cowen, Besbeas, Morgan and Schwarz (2017). "
        "From the R package extBatchMarking.",
        "AGPL (>= 3)",
        upstream.weather_loach,
        (
            _on_github(
                "cran/extBatchMarking",
                "fd8b6f22f80006ed9628a23838c2b5cc203e0dc7",
                "data/WeatherLoach.rda",
                "05562f9c03b906febaa908b0bbc6bee15ba33ba56f6165f35ad44f9db9ca63fc",
            ),
        ),
    ),
    **_replica(
        "weather_loach",
        "BatchMarks",
        "Simulated replica of the weather loach survey",
        "Rotous, Diana and Matechou (2025)",
    ),
    **_replica(
        "golden_mantella",
        "BatchMarks",
        "Simulated replica of the golden mantella survey, a robust design",
        "Rotous, Diana and Matechou (2025)",
    ),
}
