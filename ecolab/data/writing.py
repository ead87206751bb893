"""Surveys as CSV and MARK files that the readers turn back into the same data."""

from __future__ import annotations

import csv
import io
import itertools
import json
import math
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._files import replacing
from .._types import Floats
from .covariates import Columns
from .occasions import DAYS_IN, Occasions, make_occasions
from .reading.dates import looks_like_date
from .reading.framing import DECLARATIONS
from .reading.guards import guarded
from .reading.vocabulary import CATEGORIES, KNOWN, ROLES, TRAITS, folded, key_of

if TYPE_CHECKING:
    from .batch_marks import BatchMarks
    from .counts import Counts
    from .histories import CaptureHistories
    from .recoveries import Recoveries

FilePath = str | os.PathLike[str]

MOST_GROUPS = 12  # a covariate with more values than this goes in comments, not in MARK's groups
HARMLESS = TRAITS | CATEGORIES | set(ROLES["year"])  # headings that a reader takes for covariates

_OTHER_SEPARATOR = re.compile(r"[;\t|\r]")


def histories_csv(data: CaptureHistories, path: FilePath) -> None:
    headings, declared = _occasion_headings(data._occasions)
    animal = next((name for name in data._covariates if key_of(name) in ROLES["animal"]), None)
    if animal and not _are_names(data._covariates[animal]):
        animal = None
    names = [name if name == animal else _covariate_heading(name, data._covariates[name]) for name in data._covariates]
    cells = history_codes(data).astype(object)
    cells[cells == "."] = "NA"
    rows = zip(_described(data._covariates, len(cells)), cells.tolist(), data.freq.tolist(), strict=True)
    write_csv(path, declared, [*names, *headings, "freq"], ([*about, *row, freq] for about, row, freq in rows))


def counts_csv(data: Counts, path: FilePath) -> None:
    headings, declared = _occasion_headings(data._occasions)
    names = [_covariate_heading(name, data._series[name]) for name in data._series]
    rows = zip(_described(data._series, data.n_series), np.atleast_2d(data.counts), strict=True)
    write_csv(path, declared, [*names, *headings], ([*about, *_counts(row)] for about, row in rows))


def recoveries_csv(data: Recoveries, path: FilePath) -> None:
    headings, declared = _occasion_headings(data._occasions)
    dated = declared or isinstance(data.labels[0], str)
    cohorts = range(1, data.n_occasions + 1) if dated else data.labels
    rows = (
        [age, cohorts[at], int(data._ringed[age][at]), *[""] * at, *_counts(row[at:])]
        for age, table in data._recovered.items()
        for at, row in enumerate(table)
    )
    write_csv(path, declared, ["age", "cohort", "ringed", *headings], rows)


def batch_marks_csv(data: BatchMarks, path: FilePath) -> None:
    declared = _occasion_headings(data._occasions)[1]
    if data.secondary:
        declared = [] if _is_default(data._occasions) else _declarations(data._occasions)
        when = {"primary": (data._primary + 1).tolist(), "occasion": range(1, data.n_occasions + 1)}
    elif declared:
        when = {"occasion": range(1, data.n_occasions + 1)}
    else:
        when = {"date" if isinstance(data.labels[0], str) else data.time_unit or "occasion": data.labels}
    counts = {"unmarked": data.unmarked, "marked": data.marked, "removed": data.removed}
    names = data.labels if not declared and not isinstance(data.labels[0], str) else range(1, len(data.labels) + 1)
    counts |= {f"batch {name}": row for name, row in zip(names, data.recaptures, strict=True)}
    write_csv(path, declared, [*when, *counts], zip(*when.values(), *map(_counts, counts.values()), strict=True))


def histories_inp(data: CaptureHistories, path: FilePath) -> None:
    """MARK takes groups and complete numbers. Other covariates, and the times, go in comments, which it skips."""
    places = _places_in_mark(data)
    columns = {place: [data._covariates[name] for name in places if places[name] == place] for place in places.values()}
    grouping = columns.get("group", [[None] * len(data.freq)])[0]
    levels = list(dict.fromkeys(grouping))
    about: dict[str, Any] = {"covariates": places, "groups": levels} if "group" in columns else {"covariates": places}
    about |= {"time_unit": None} if _is_default(data._occasions) else data._occasions.arguments()
    labels = [
        f"glabel({at})={re.sub(r'[^A-Za-z0-9 ]', '_', level)[:40]};" for at, level in enumerate(levels, 1) if level
    ]
    lines = [
        f"/* {' '.join([f'occasions={data.n_occasions} groups={len(levels)}', *labels])} */",
        f"/* ecolab {_json(about)} */",
    ]
    for at, (codes, freq) in enumerate(zip(history_codes(data).tolist(), data.freq.tolist(), strict=True)):
        frequencies = [freq if level == grouping[at] else 0 for level in levels]
        numbers = [*frequencies, *(column[at] for column in columns.get("column", []))]
        comment = (
            f"/* animal {_json([column[at] for column in columns['comment']])} */ " if "comment" in columns else ""
        )
        lines.append(f"{comment}{''.join(codes)} {' '.join(map(_number, numbers))};")
    with replacing(Path(path).expanduser()) as scratch:
        scratch.write_text("\n".join(lines) + "\n", encoding="ascii")


def _places_in_mark(data: CaptureHistories) -> dict[str, str]:
    """Where each covariate goes: "group", "column" or "comment"."""
    places: dict[str, str] = {}
    for name, values in data._covariates.items():
        is_name = key_of(name) in ROLES["animal"]
        if not is_name and all(type(value) in (int, float) and abs(value) < 1e15 for value in values):
            places[name] = "column"
            continue
        few = all(isinstance(value, str) and value for value in values) and 1 < len(set(values)) <= MOST_GROUPS
        places[name] = (
            "group" if few and not is_name and data.freq.all() and "group" not in places.values() else "comment"
        )
    return places


def _json(value: Any) -> str:
    """JSON with none of the characters that could end a comment or a record, or pass for one of MARK's settings."""
    return re.sub(r"[*/;=]", lambda match: f"\\u{ord(match[0]):04x}", json.dumps(value))


def history_codes(data: CaptureHistories) -> Floats:
    return np.where(data._surveyed, np.where(data._caught, "1", "0"), ".")


def _is_default(occasions: Occasions) -> bool:
    return occasions.arguments() == make_occasions(len(occasions)).arguments()


def _occasion_headings(occasions: Occasions) -> tuple[list[str], list[list[Any]]]:
    """Headings that give the times, if any can. Otherwise t1, t2, ..., and rows to go above the header."""
    labels, unit = occasions.labels, occasions.unit
    if all(type(label) is int and 0 <= label < 10_000 for label in labels) and unit in (None, *DAYS_IN):
        if list(labels) == occasions.times.tolist():
            return [f"{unit} {label}" if unit else f"t{label}" for label in labels], []
    elif (
        unit == "day"
        and len(labels) > 1
        and all(re.fullmatch(r"(1[89]|2[01])\d\d-\d\d-\d\d", str(label)) for label in labels)
    ):
        try:
            if make_occasions(len(labels), labels).arguments() == occasions.arguments():
                return list(labels), []
        except ValueError:  # labels that only look like dates in order
            pass
    return [f"t{number}" for number in range(1, len(labels) + 1)], _declarations(occasions)


def _declarations(occasions: Occasions) -> list[list[Any]]:
    values = occasions.arguments() | {"time_unit": [occasions.unit]}
    return [[start, *map(_cell, values[name])] for start, name in DECLARATIONS.items()]


def _covariate_heading(name: str, values: Sequence[Any]) -> str:
    """An apostrophe keeps a covariate called "date" or "t3" from being read as a date or an occasion."""
    key = key_of(name)
    mistakable = not key or (key in KNOWN and key not in HARMLESS) or any(map(str.isdigit, name))
    mistakable |= key in ROLES["series"] and not _are_names(values)
    texts = {value for value in values if isinstance(value, str)}
    mistakable |= key in CATEGORIES and len(set(map(folded, texts))) < len(texts)
    mistakable |= any(map(looks_like_date, texts))
    return f"'{name}" if mistakable or guarded(name) != name or name.startswith("'") or ":" in name else name


def _are_names(values: Sequence[Any]) -> bool:
    return all(value is None or type(value) in (str, int) for value in values)


def _described(columns: Columns, size: int) -> Iterator[tuple[str, ...]]:
    cells = [list(map(_cell, values)) for values in columns.values()]
    return zip(*cells, strict=True) if cells else iter([()] * size)


def _cell(value: Any) -> str:
    if value is None:
        return ""
    return guarded(value) if isinstance(value, str) else _number(value)


def _number(value: float) -> str:
    text = str(value)
    return f"{text}0" if re.search(r"\.\d{3}$", text) else text  # 1.234 could be thousands


def _counts(values: Floats) -> list[Any]:
    return ["NA" if math.isnan(value) else int(value) for value in values.tolist()]


def write_csv(path: FilePath, declared: list[list[Any]], header: list[str], rows: Iterable[Sequence[Any]]) -> None:
    content = csv_bytes(declared, header, rows)
    with replacing(Path(path).expanduser()) as scratch:
        scratch.write_bytes(content)


def csv_bytes(declared: list[list[Any]], header: list[str], rows: Iterable[Sequence[Any]]) -> bytes:
    """In UTF-8 with a byte-order mark only if the text needs one for Excel to show it."""
    text = io.StringIO()
    plain, quoting = (csv.writer(text, lineterminator="\n", quoting=how) for how in (csv.QUOTE_MINIMAL, csv.QUOTE_ALL))
    for row in itertools.chain(declared, [header], rows):
        # A spreadsheet that splits at semicolons would find a formula in the unquoted text a;=1.
        splits = any(isinstance(cell, str) and len(cell) > 1 and _OTHER_SEPARATOR.search(cell) for cell in row)
        (quoting if splits else plain).writerow(row)
    content = text.getvalue()
    return content.encode("ascii" if content.isascii() else "utf-8-sig")
