"""MARK's two ways of writing ring recoveries: live-dead histories, and recovery matrices."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import MAX_COUNT
from ..errors import counted
from . import mark
from .cohorts import Cohorts, Entries
from .encounters import Encounters, history_matrix, pair_faults
from .source import Source
from .vocabulary import ROLES, key_of

_HEADER = re.compile(r"recovery\s+matrix(?:\s+group\s*=\s*([1-9]\d{0,3}))?", re.IGNORECASE)


def from_pairs(found: Encounters) -> Cohorts:
    """Histories with a live and a dead digit for each year. The first live digit is the ringing."""
    column, table = found.history, found.table
    matrix = history_matrix(column)
    advice = "Recoveries are live-dead pairs (LDLD); read live captures with read_captures."
    if matrix.shape[1] % 2:
        raise column.fault(0, f"has an odd number of digits. {advice}")
    for problem, wrong in (pair_faults(matrix) | {"has a dot": np.isnan(matrix).any(axis=1)}).items():
        if wrong.any():
            raise column.word_fault(int(wrong.argmax()), f"{problem}. {advice}")
    if (lost := found.freq < 0).any():
        raise table.fault(
            "A negative frequency marks animals that were not released, and so could not be recovered. Delete the "
            "record, or make it positive.",
            found.rows[lost.argmax()],
        )
    words, rows = column.codes[found.rows], table.rows[found.rows]
    live, dead = (matrix[:, ::2] == 1)[words], (matrix[:, 1::2] == 1)[words]
    ringed, recovered = live.any(axis=1), dead.any(axis=1)
    if not ringed.any():
        raise table.fault("No animal was ringed: every history is all zeros, or has a frequency of 0.")
    if never := found.freq[~ringed].sum():
        table.source.note(f"Left out, with all-zero histories: {counted(never, 'animal')} (from {rows[~ringed][0]}).")
    if again := found.freq[live.sum(axis=1) > 1].sum():
        table.source.note(
            f"Live recaptures of {counted(again, 'animal')} are not used: only the ringing and any recovery count."
        )
    group, groups = _groups(found)
    every = Entries(group, live.argmax(axis=1), dead.argmax(axis=1), found.freq, rows)
    parts = (Entries(*(values[keep] for values in every)) for keep in (ringed, recovered))
    return Cohorts(groups, next(parts), next(parts), live.shape[1], {})


def from_matrices(source: Source, text: str, groups: Any) -> Cohorts:
    """For each group: a heading, a row of recoveries for each cohort, and last a row of the numbers ringed."""
    blocks: dict[int, list[mark.Statement]] = {}
    for statement in mark.statements(source, text):
        if header := _HEADER.match(statement.text):
            if statement.text[header.end() :].strip():
                raise mark.missing_semicolon(source, statement.line)
            if (number := int(header[1] or len(blocks) + 1)) in blocks:
                raise source.fault(f"Group {number} has a recovery matrix already.", statement.line)
            blocks[number] = [statement]
        elif not blocks:
            raise source.fault("The data must begin with 'recovery matrix group=1;'.", statement.line)
        else:
            blocks[number].append(statement)
    if not blocks:
        raise source.fault("It has no recovery matrix.")
    names = mark.group_names(source, groups) or list(range(1, max(blocks) + 1))
    if len(names) < max(blocks):
        raise source.fault(f"There is a matrix for group {max(blocks)}, but only {len(names)} named. Pass groups=.")
    ringed, recovered, widths = [], [], set()
    for group, (heading, *lines) in enumerate(blocks.values()):
        rows = _matrix_rows(source, heading, lines)
        widths.add(len(rows[0]))
        if len(widths) > 1:
            raise source.fault("This group has a different number of years from the one before.", lines[0].line)
        for cohort, (row, line) in enumerate(zip(rows[:-1], lines, strict=False)):
            ringed.append((group, cohort, cohort, rows[-1][cohort], lines[-1].line))
            recovered += [(group, cohort, year, n, line.line) for year, n in enumerate(row, len(rows[0]) - len(row))]
    source.notes.insert(0, f"Read from a MARK file: {counted(len(blocks), 'recovery matrix', 'recovery matrices')}.")
    described = [{"group": names[number - 1]} for number in blocks]
    if described == [{"group": 1}]:
        described = [{}]
    return Cohorts(described, Entries(*np.array(ringed).T), Entries(*np.array(recovered).T), widths.pop(), {})


def _matrix_rows(source: Source, heading: mark.Statement, lines: list[mark.Statement]) -> list[list[int]]:
    rows = []
    for line, text in lines:
        if odd := [cell for cell in text.split() if not re.fullmatch(r"[0-9]{1,10}", cell) or int(cell) > MAX_COUNT]:
            if odd[0].lower() == "recovery":
                raise mark.missing_semicolon(source, line)
            raise source.fault(f"{odd[0][:40]!r} is not a count.", line)
        rows.append([int(cell) for cell in text.split()])
    if len(rows) < 2:
        raise source.fault("A recovery matrix needs rows of recoveries, then the numbers ringed.", heading.line)
    if len(rows[-1]) != len(rows) - 1:
        if broken := [line for line, text in lines if "\n" in text]:
            raise mark.missing_semicolon(source, broken[0])
        raise source.fault(
            f"The last row must give the number ringed in each of the {len(rows) - 1} cohorts above it, but it has "
            f"{counted(len(rows[-1]), 'number')}. Is a row or a semicolon missing?",
            lines[-1].line,
        )
    years = len(rows[0])
    square = all(len(row) == years for row in rows[:-1])
    for cohort, row in enumerate(rows[:-1]):
        if not square and len(row) != years - cohort:
            raise source.fault(
                f"Cohort {cohort + 1} has {counted(len(row), 'year')} of recoveries, but after {years} for the first "
                f"it should have {years - cohort}. Is a number or a semicolon missing?",
                lines[cohort].line,
            )
    return rows


def _groups(found: Encounters) -> tuple[Any, list[dict[str, Any]]]:
    """Each record's group, by the covariates that are ages or groups. The others are noted as unused."""
    named = [column.name for role in ("age", "group") for column in found.table.chosen(role) or []]
    keys = named or [name for name in found.covariates if key_of(name) in (*ROLES["age"], *ROLES["group"])]
    values = found.covariates | {
        column.name: column.names()[found.rows] for column in found.table.columns if column.name in named
    }
    if unused := [name for name in found.covariates if name not in keys]:
        found.table.source.note(f"Recoveries keep no covariates, so these are not used: {', '.join(unused[:10])}.")
    if not keys:
        return np.zeros(len(found.rows), dtype=int), [{}]
    frame = pd.DataFrame({key: values[key] for key in keys}, dtype=object)
    frame[frame.isna()] = "unknown"
    group = frame.groupby(keys, sort=False).ngroup().to_numpy()
    return group, frame.drop_duplicates().to_dict("records")
