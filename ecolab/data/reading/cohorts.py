"""Ringed cohorts and their recoveries as any file gives them, and the choice of ages among its groups."""

from typing import Any, NamedTuple

import numpy as np

from ..._types import Bools, Floats, Ints
from .. import limits
from ..errors import counted, some
from ..recoveries import AGES, Recoveries
from .source import Source
from .timing import Timing
from .vocabulary import AGE_WORDS, key_of


class Entries(NamedTuple):
    """Numbers of animals, each with the place in the file that gave it."""

    group: Ints  # index into Cohorts.groups
    cohort: Ints
    year: Ints  # of recovery; unused for the ringed
    animals: Floats
    row: Ints


class Cohorts(NamedTuple):
    groups: list[dict[str, Any]]  # each group's value in each column that tells groups apart
    ringed: Entries
    recovered: Entries
    n_years: int
    occasions: dict[str, Any]  # as Timing.settle takes them


def make_recoveries(source: Source, found: Cohorts, timing: Timing, wanted: dict[str, Any]) -> Recoveries:
    """Add the entries up by age. ``wanted`` has the arguments ``young`` and ``adult``."""
    ringed, recovered = found.ringed, found.recovered
    n_cohorts = int(max(ringed.cohort.max(initial=0), recovered.cohort.max(initial=0))) + 1
    limits.check_occasions(found.n_years)
    limits.check_size(len(found.groups) * n_cohorts, found.n_years, "cohorts", "years")
    sizes = np.zeros((len(found.groups), n_cohorts))
    np.add.at(sizes, (ringed.group, ringed.cohort), ringed.animals)
    tables = np.zeros((*sizes.shape, found.n_years))
    np.add.at(tables, (recovered.group, recovered.cohort, recovered.year), recovered.animals)
    if (early := (recovered.year < recovered.cohort) & (recovered.animals > 0)).any():
        raise source.fault(
            "Animals are recovered before they were ringed. Cohorts belong in rows, with each recovery under the "
            "year in which it was made. Are the years swapped?",
            recovered.row[early.argmax()],
        )
    if (excess := (tables.sum(axis=2) > sizes)[recovered.group, recovered.cohort] & (recovered.animals > 0)).any():
        at = (recovered.group[excess.argmax()], recovered.cohort[excess.argmax()])
        raise source.fault(
            f"This cohort has {counted(tables[at].sum(), 'recovery', 'recoveries')}, but only {sizes[at]:,.0f} were "
            "ringed. Is a number mistyped or missing, or is a total among the years?",
            recovered.row[excess.argmax()],
        )
    members = _members(source, found.groups, wanted)
    _note_groups(source, found.groups, members, sizes.sum(axis=1), tables.sum(axis=(1, 2)))
    arrays: dict[str, Any] = {}
    for age, chosen in members.items():
        arrays |= {age: tables[chosen].sum(axis=0), f"{age}_ringed": sizes[chosen].sum(axis=0)}
    return Recoveries(**arrays, **timing.settle(found.n_years, found.occasions))


def _age_of(group: dict[str, Any]) -> str | None:
    """The age that a group's name gives. Single letters count only in a column of ages."""
    for column, value in group.items():
        word = key_of(str(value))
        if word in AGE_WORDS and (len(word) > 1 or "age" in key_of(column)):
            return AGE_WORDS[word]
    return None


def _members(source: Source, groups: list[dict[str, Any]], wanted: dict[str, Any]) -> dict[str, Bools]:
    """For each age that the result will have, the groups that make it up."""
    ages = [_age_of(group) for group in groups]
    if all(value is None for value in wanted.values()):
        aged = any("age" in key_of(column) for column in groups[0])
        if None in ages and (any(ages) or aged):
            raise source.fault(
                f"It is not clear whether {_name(groups[ages.index(None)])!r} means young or adult. Say which groups "
                f"are which with young= and adult=; the groups are {some((repr(_name(g)) for g in groups), 10)}."
            )
        members = {age: np.array([(found or "adult") == age for found in ages]) for age in AGES}
        return {age: chosen for age, chosen in members.items() if chosen.any()}
    members = {}
    for age, names in wanted.items():
        if names is not None:
            listed = list(names) if isinstance(names, list | tuple | set) else [names]
            members[age] = np.any([_matching(source, groups, ages, age, name) for name in listed], axis=0)
    if any(chosen.ndim == 0 for chosen in members.values()):
        raise source.fault("young= and adult= must each name at least one group, or be left out.")
    if len(members) == 2 and (both := members["young"] & members["adult"]).any():
        raise source.fault(f"Group {_name(groups[both.argmax()])!r} cannot be both young= and adult=.")
    return members


def _matching(source: Source, groups: list[dict[str, Any]], ages: list[str | None], age: str, name: Any) -> Bools:
    """The groups with this name. Picking by sex or season does not change the age that the file gives a group."""
    wanted = str(name).casefold()
    named = [[str(value).casefold() for value in (*group.values(), _name(group))] for group in groups]
    chosen = np.array([wanted in names for names in named])
    if not chosen.any():
        listed = some((repr(_name(group)) for group in groups), 10)
        raise source.fault(f"{age}={name!r} names no group. The groups are {listed}.")
    of_age = chosen & np.array([found in (age, None) for found in ages])
    return of_age if of_age.any() else chosen


def _name(group: dict[str, Any]) -> Any:
    values = list(group.values()) or [1]
    return values[0] if len(values) == 1 else " ".join(map(str, values))


def _note_groups(
    source: Source, groups: list[dict[str, Any]], members: dict[str, Bools], ringed: Floats, recovered: Floats
) -> None:
    def listed(chosen: Bools) -> str:
        return some(
            (
                f"{_name(groups[at])} ({ringed[at]:,.0f} ringed, {recovered[at]:,.0f} recovered)"
                for at in np.flatnonzero(chosen)
            ),
            12,
        )

    if not groups[0]:
        if "adult" in members:
            source.note("The file gives no ages, so all count as adults; young=1 says that they were ringed young.")
        return
    for age, chosen in members.items():
        if chosen.sum() > 1:
            source.note(f"Groups pooled as {age}: {listed(chosen)}. young= and adult= pick groups by name.")
        elif key_of(str(_name(groups[chosen.argmax()]))) != age:
            source.note(f"Group taken as {age}: {listed(chosen)}.")
    if (left := ~np.any(list(members.values()), axis=0)).any():
        source.note(f"Groups left: {listed(left)}.")
