"""Tables with one row a capture, and secr's capture files."""

from collections import Counter

import numpy as np
import pandas as pd

from ..._types import Floats, Ints
from .. import limits
from ..errors import counted, some
from .column import Column
from .history_tables import Records, detections, is_binary
from .moments import make_axis, nested, read_moments
from .numbers import is_missing
from .secr import Detections
from .table import Table
from .timing import Timing
from .units import constant_within, first_rows


def long_records(table: Table, animal: Column, when: tuple[str, Column], timing: Timing) -> Records:
    table.use([animal], "animal")
    animal.require("animal")
    _note_doubtful_names(animal)
    axis = make_axis(table, nested(table, read_moments(table, *when, timing)), timing)
    limits.check_size(len(animal.words), len(axis.unlisted), "animals", "occasions")
    matrix = np.zeros((len(animal.words), len(axis.unlisted)), dtype=np.float32)
    caught = np.ones(len(table), dtype=bool)
    if outcome := _find_outcome(table):
        values = detections(table.use([outcome], "caught")[0], most=np.inf)
        unknown, caught = np.isnan(values), values == 1
        matrix[animal.codes[unknown], axis.places[unknown]] = np.nan
    _record_captures(table, matrix, np.flatnonzero(caught), animal.codes, axis.places)
    matrix[:, axis.unlisted] = np.nan
    first = first_rows(animal.codes)
    constant = constant_within(table, table.descriptive(), animal.codes, "an animal's captures")
    covariates = table.by_name({animal: animal.names()[first]} | constant)
    return Records(table, "one row a capture", matrix, first, None, covariates, axis.arguments)


def secr_records(found: Detections, timing: Timing) -> Records:
    """Histories without places. As in secr, each session has its own animals and counts its own occasions."""
    table, session, real = found.table, found.session, np.flatnonzero(found.real)
    if not real.size:
        raise table.fault("No animal was caught.")
    animals = np.full(len(table), -1)
    animals[real] = pd.factorize((session.codes * len(found.animal.words) + found.animal.codes)[real])[0]
    first = real[first_rows(animals[real])]
    lengths = pd.Series(found.occasion).groupby(session.codes).max().to_numpy()
    size = max(lengths.max(), len(timing.listed()) if timing.times is not None else 0)
    limits.check_size(len(first), size, "animals", "occasions")
    matrix = np.zeros((len(first), size), dtype=np.float32)
    _record_captures(table, matrix, real, animals, found.occasion - 1)
    covariates = {found.animal: found.animal.names()[first]}
    if len(session.words) > 1:
        matrix[np.arange(size) >= lengths[session.codes[first], None]] = np.nan
        covariates[session] = session.names()[first]
        table.source.note(
            f"The {len(session.words)} sessions are separate surveys, each with its own animals and its occasions "
            "counted from 1; .select(session=...) picks one."
        )
    freq = np.ones(len(first))
    freq[animals[found.real & ~found.released]] = -1
    extras = [column for column in table.free() if column.name not in ("detector", "x", "y")]
    covariates |= constant_within(table, extras, animals, "an animal's captures")
    return Records(table, "one row a capture", matrix, first, freq, table.by_name(covariates), timing.settle(size))


def _find_outcome(table: Table) -> Column | None:
    """The column that says whether a row is a capture, in a table that lists the misses too."""
    column = table.find("caught")
    if column is None or table.chosen("caught"):
        return column
    is_coordinate = column.key == "y" and any(other.key == "x" for other in table.columns)
    return column if not is_coordinate and (is_binary(column) or "0" in column.words) else None


def _record_captures(table: Table, matrix: Floats, rows: Ints, animals: Ints, occasions: Ints) -> None:
    matrix[animals[rows], occasions[rows]] = 1
    again = rows[pd.Series(animals[rows] * matrix.shape[1] + occasions[rows]).duplicated().to_numpy()]
    if again.size:
        table.source.note(
            f"An animal caught twice on one occasion counts once: {counted(again.size, 'repeat')} merged "
            f"({table.source.row_word} {some(table.rows[again])})."
        )


def _note_doubtful_names(animal: Column) -> None:
    if unknown := [word for word in animal.words if len(word) < 5 and (is_missing(word) or word == "?")]:
        animal.source.note(f"{unknown[0]!r} was taken as one animal's name. If it means unknown, delete its rows.")
    plain = [word.casefold().lstrip("0") for word in animal.words]
    if len(set(plain)) < len(plain):
        common = Counter(plain).most_common(1)[0][0]
        alike = [repr(word) for word, key in zip(animal.words, plain, strict=True) if key == common]
        animal.source.note(
            f"Names that differ only in letter case or leading zeros are different animals: {some(alike)}."
        )
