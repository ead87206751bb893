"""Tables with one row a capture, and secr's capture files."""

from collections import Counter

import numpy as np
import pandas as pd

from ..._types import Bools, Floats, Ints
from .. import limits
from ..errors import DataError, counted, some
from .column import Column
from .history_tables import ANSWERS, Records, detections, is_binary
from .moments import make_axis, nested, read_moments
from .numbers import is_missing, to_number
from .secr import Detections
from .table import Table
from .timing import Timing
from .units import constant_within, first_rows

LOOSE_NAMES = ("obs", "det", "encounter")  # which may number observers, detectors or rows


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
        _check_not_first_captures(table, outcome, caught, animal.codes, axis.places)
    elif table.chosen("caught") is None:
        _check_no_misses(table, animal.codes, axis.places)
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
    if column.key in LOOSE_NAMES and not _is_yes_or_no(column):
        if "0" in column.words:
            raise _doubtful_outcome(table, column, "holds zeros among other values")
        return None
    return column if not is_coordinate and (is_binary(column) or _is_yes_or_no(column) or "0" in column.words) else None


def _is_yes_or_no(column: Column) -> bool:
    return column.share(lambda word: word.lower() in ANSWERS or to_number(word.replace(",", ".")) in (0, 1)) == 1


def _check_no_misses(table: Table, animals: Ints, occasions: Ints) -> None:
    """A row for every animal on every occasion since its first is a sign that some of the rows are misses."""
    columns = [column for column in table.free() if len(column.words) > 1 and _is_yes_or_no(column)]
    if not columns:
        return
    occasions = np.unique(occasions, return_inverse=True)[1]
    by_animal = pd.Series(occasions).groupby(animals)
    if (by_animal.nunique() != occasions.max() + 1 - by_animal.min()).any():
        return
    for column in columns:
        if (pd.Series(detections(column)).groupby(animals).nunique() > 1).any():
            raise _doubtful_outcome(table, column, "is 0 or 1, and each animal has a row on every occasion")


def _check_not_first_captures(table: Table, outcome: Column, caught: Bools, animals: Ints, occasions: Ints) -> None:
    """Under "resighted", 0 may stand for the capture at which an animal was marked."""
    if outcome.key.startswith("resight") and not table.chosen("caught"):
        first = pd.Series(occasions).groupby(animals).transform("min").to_numpy() == occasions
        if (caught != first).all():
            raise _doubtful_outcome(table, outcome, "is 0 on just each animal's first occasion")


def _doubtful_outcome(table: Table, column: Column, sign: str) -> DataError:
    return table.fault(
        f"Column {column.name!r} {sign}. If it tells captures from misses, pass columns={{'caught': "
        f"{column.name!r}}}; if every row is a capture, pass columns={{'caught': None}}."
    )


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
