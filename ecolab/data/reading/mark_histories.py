"""Encounter histories in a MARK .inp file: a history, a frequency for each group, then any covariates."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..errors import counted, some
from . import mark
from .column import Column
from .encounters import Encounters, spread_groups
from .grid import make_grid
from .source import Source
from .table import Table

_WHOLE = re.compile(r"[+-]?[0-9]{1,12}")


def mark_encounters(source: Source, groups: Any) -> Encounters:
    text = mark.without_comments(source)
    if mark.has_matrices(text):
        raise source.fault("It holds recovery matrices, not capture histories. Read it with read_recoveries.")
    grid = make_grid(_records(source, text), "a MARK file", " ")
    if not len(grid.rows):
        raise source.fault("It has no records, only comments.")
    usual = np.bincount(grid.widths).argmax()
    if (odd := grid.widths != usual).any():
        raise source.fault(
            f"The record has {counted(grid.widths[odd.argmax()] - 1, 'number')} after its history, where others have "
            f"{usual - 1}. Is a frequency, a covariate or a semicolon missing?",
            grid.rows[odd.argmax()],
        )
    numbers = [Column(source, grid, position, "") for position in range(1, usual)]
    own = next(iter(mark.tagged_comments(source, "ecolab")), None)
    names = mark.group_names(source, groups) or list(range(1, _count_groups(source, grid.codes[:, 0], numbers) + 1))
    if len(names) > max(len(numbers), 1):
        raise source.fault(
            f"There are said to be {len(names)} groups, but each record has {counted(len(numbers), 'number')} after "
            "its history. groups= gives the right number."
        )
    frequencies = ["freq"] if len(names) == 1 else [f"group {name}" for name in names]
    headings = ["history", *frequencies, *_covariate_names(source, max(len(numbers) - len(names), 0), own)]
    source.options = source.options._replace(columns=None)
    table = Table(source, headings[:usual], grid)
    history, *rest = table.columns
    table.use([history], "history")
    if not rest:
        return Encounters(table, history, np.arange(len(table)), np.ones(len(table)), {})
    rows, freq, covariates = spread_groups(table.use(rest[: len(names)], "frequency"), names)
    for column in table.use(rest[len(names) :], "covariates"):
        column.numbers()
        covariates[column.name] = column.values()[rows]
    if own is not None:
        covariates = _restored(table, own, rows, covariates)
    return Encounters(table, history, rows, freq, covariates)


def _records(source: Source, text: str) -> Iterator[tuple[int, list[str]]]:
    """Each record's cells. One may run over several lines, but no later line may start with a history."""
    for line, statement in mark.statements(source, text):
        cells = statement.split()
        if "\n" in statement:
            later = [words[0] for part in statement.split("\n")[1:] if (words := part.split())]
            if any(len(word) == len(cells[0]) and not word.strip("01.") for word in later):
                raise mark.missing_semicolon(source, line)
            if not re.fullmatch(r"[\dA-Z.]+", cells[0]):
                raise source.fault(f"{statement.splitlines()[0][:40]!r} is not a record. Put /* */ round notes.", line)
        yield line, cells


def _count_groups(source: Source, histories: Any, numbers: list[Column]) -> int:
    """How many of the numbers are frequencies. The file does not say: MARK asks its user."""
    whole = next((at for at, column in enumerate(numbers) if column.share(_WHOLE.fullmatch) < 0.9), len(numbers))
    if len(numbers) <= 1:
        return 1
    counts = np.zeros((len(histories), 0))
    if whole:
        counts = np.column_stack([np.nan_to_num(column.numbers("a frequency")) for column in numbers[:whole]])
    one_animal = (np.cumsum(np.abs(counts), axis=1) == 1).mean(axis=0)
    one_group = (np.cumsum(counts != 0, axis=1) == 1).all(axis=0)
    summarised = not pd.DataFrame({"history": histories, "lost": (counts < 0).any(axis=1)}).duplicated().any()
    like_measurement = whole > 1 and len(counts) >= 5 and one_animal[:-1].max() >= 0.7 and counts[:, -1].all()
    if whole <= 1:
        size = 1
    elif (one_animal == 1).any():
        size = int(one_animal.argmax()) + 1
    elif one_group[1:].any():
        size = int(one_group[1:].argmax()) + 2
    elif summarised and whole == len(numbers) and not like_measurement:
        size = whole
    else:
        raise source.fault(
            f"Each record has {len(numbers)} numbers, and it is ambiguous which are the frequencies of groups and "
            f"which are covariates. Pass groups= with the number of groups (1 to {whole}), or with their names."
        )
    source.note(
        f"The {len(numbers)} numbers in each record were taken as {counted(size, 'group')} and "
        f"{counted(len(numbers) - size, 'covariate')}; groups= says otherwise."
    )
    return size


def _covariate_names(source: Source, count: int, own: Any) -> list[str]:
    given = dict(source.options.columns or {})
    names = given.pop("covariates", None)
    if given:
        raise source.fault(f"A MARK file has no {some(map(repr, given))} column. columns= can name its 'covariates'.")
    if names is None or own is not None:
        return [f"covariate {number + 1}" for number in range(count)]
    names = [str(name) for name in names] if pd.api.types.is_list_like(names) else [str(names)]
    if len(set(names) - {"group", ""}) != count or len(names) != count:
        raise source.fault(f"There are {counted(count, 'covariate')}, each needing its own name; got {names!r}.")
    return names


def _restored(table: Table, own: Any, rows: Any, found: dict[str, Any]) -> dict[str, Any]:
    """The covariates, and the occasions, from the comments in a file that ``to_inp`` wrote."""
    try:
        table.declared = {key: own[key] for key in ("times", "labels", "time_unit") if key in own}
        places = own["covariates"]
        columns = {}
        if "group" in places.values():
            levels = dict(zip(mark.group_names(table.source, len(own["groups"])) or [], own["groups"], strict=True))
            groups = [levels.get(name, name) for name in found.pop("group")]
            columns[next(name for name, place in places.items() if place == "group")] = groups
        in_columns = [name for name, place in places.items() if place == "column"]
        columns |= dict(zip(in_columns, found.values(), strict=True))
        if in_comments := [name for name, place in places.items() if place == "comment"]:
            comments = mark.tagged_comments(table.source, "animal")
            values = [dict(zip(in_comments, comment, strict=True)) for comment in comments]
            if len(values) != len(table):
                raise mark.altered(table.source)
            columns |= {name: [values[row][name] for row in rows] for name in in_comments}
        return {name: columns[name] for name in places}
    except (KeyError, TypeError, ValueError, AttributeError):
        raise mark.altered(table.source) from None
