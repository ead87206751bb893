"""Which animal was caught at which trap, and when."""

from __future__ import annotations

import warnings
from typing import Any, Self

import numpy as np
import pandas as pd

from .._checks import one_of, positive_number, whole_number
from .._types import Bools, Floats, Ints
from . import limits
from .arrays import frozen
from .errors import DataError, counted, some
from .habitat import Habitat
from .occasions import make_occasions
from .survey import Survey
from .traps import (
    MAX_GROUPS,
    as_names,
    as_table,
    checked_traps,
    checked_usage,
    chosen_among,
    levels_of,
    occasions_of,
    places_in,
    trap_spacing,
)

DETECTORS = ("proximity", "multi")
UNNAMED_SPECIES = "all"
# In units of the spread of an animal's captures, which tends to fall short of sigma.
USUAL_BUFFER, LEAST_BUFFER = 5, 3


class SpatialCaptures(Survey):
    """Captures of known individuals at traps in known places, in metres.

    Parameters
    ----------
    captures
        A table with one row a capture: "animal", "occasion" (from 1 in each session) and "trap", and
        "species" and "session" if there are several.
    traps
        A table with "x", "y" and "trap", the name. Without names, the traps are numbered from 1.
    usage
        1 where a trap was working and 0 where it was off, as (trap, occasion), or a dict of these by session.
    occasions
        Without ``usage``, the number of occasions in a session. Left out, each ends at its last capture.
    habitat, buffer
        Where activity centres may lie: an ``el.Habitat``, or everywhere within ``buffer`` metres of a trap.
        With neither, a buffer is chosen from how far the animals moved.
    detector
        "proximity" if an animal can be recorded at several traps on one occasion, as by cameras or hair
        snares. "multi" if a trap holds it until the occasion ends, as pitfalls and nets do.
    species, sessions
        All their names, in order. They are needed only if one had no captures.
    """

    def __init__(
        self,
        captures: Any,
        traps: Any,
        *,
        usage: Any = None,
        occasions: int | None = None,
        habitat: Habitat | None = None,
        buffer: float | None = None,
        detector: str = "proximity",
        species: Any = None,
        sessions: Any = None,
    ) -> None:
        self._detector = one_of("detector", detector, DETECTORS)
        self._trap_names, positions = checked_traps(traps)
        self._positions = frozen(positions)
        table = as_table("captures", captures, ("animal", "occasion", "trap"))
        self._species, kind = levels_of(table, "species", species, UNNAMED_SPECIES)
        self._sessions, session = levels_of(table, "session", sessions, 1)
        if len(self._species) * len(self._sessions) > MAX_GROUPS:
            raise DataError(f"Species times sessions must be at most {MAX_GROUPS}. Split the data.")
        names, trap = as_names("captures: animal", table["animal"]), self._traps_of(table)
        occasion = occasions_of(table)
        self._usage = frozen(self._working(usage, occasions, session, occasion))
        self._occasions = make_occasions(self._usage.shape[2])
        # An animal in two sessions has an activity centre in each, so the models see two.
        animal = pd.DataFrame({"session": session, "kind": kind, "name": names}).groupby(["session", "kind", "name"])
        rows = np.column_stack([animal.ngroup().to_numpy(dtype=np.int64), occasion, trap])
        self._check_captures(rows, session, names)
        first = np.unique(rows[:, 0], return_index=True)[1]
        self._animal_names = [names[at] for at in first]
        self._animal_species, self._animal_session = kind[first], session[first]
        self._animal, self._occasion, self._trap = np.unique(rows, axis=0).T
        if repeats := len(rows) - len(self._animal):
            self.notes += (f"{counted(repeats, 'repeat')} of an animal at one trap on one occasion counted once.",)
        self._settle_habitat(habitat, buffer)

    @property
    def n_animals(self) -> int:
        """The different animals that were caught, of all species and in any session."""
        return len(set(zip(self._animal_species.tolist(), self._animal_names, strict=True)))

    @property
    def n_captures(self) -> int:
        return len(self._animal)

    @property
    def n_traps(self) -> int:
        return len(self._positions)

    @property
    def n_occasions(self) -> int:
        """In the longest session."""
        return self._usage.shape[2]

    @property
    def species(self) -> tuple[Any, ...]:
        return self._species

    @property
    def sessions(self) -> tuple[Any, ...]:
        return self._sessions

    @property
    def detector(self) -> str:
        return self._detector

    @property
    def traps(self) -> pd.DataFrame:
        return pd.DataFrame({"trap": self._trap_names, "x": self._positions[:, 0], "y": self._positions[:, 1]})

    @property
    def usage(self) -> Bools:
        """Whether each trap was working, as (session, trap, occasion)."""
        return self._usage

    @property
    def habitat(self) -> Habitat:
        return self._habitat

    @property
    def buffer(self) -> float | None:
        """In metres; None if a habitat was given."""
        return self._buffer

    def to_frame(self) -> pd.DataFrame:
        """One row a capture, with its trap's position."""
        x, y = self._positions[self._trap].T
        return pd.DataFrame(self._columns()).assign(x=x, y=y)

    def select(self, /, **values: Any) -> Self:
        """The survey of some ``species``, or of some ``session``: ``select(session=7)``. A list allows several."""
        if others := [name for name in values if name not in ("species", "session")]:
            raise DataError(f"Spatial captures are selected by species and session, not by {some(map(repr, others))}.")
        kinds = chosen_among("species", values.get("species"), self._species)
        sessions = chosen_among("session", values.get("session"), self._sessions)
        keep = (np.isin(self._animal_species, kinds) & np.isin(self._animal_session, sessions))[self._animal]
        arguments: dict[str, Any] = self._arguments() | {
            "captures": pd.DataFrame(self._columns())[keep],
            "usage": self._usage[sessions],
            "occasions": None,
            "species": [self._species[at] for at in kinds],
            "sessions": [self._sessions[at] for at in sessions],
        }
        return type(self)(**arguments)._selected_from(self, values)

    def with_buffer(self, buffer: float) -> Self:
        """The same captures, in a habitat that reaches ``buffer`` metres from the traps."""
        arguments: dict[str, Any] = self._arguments() | {"habitat": None, "buffer": positive_number("buffer", buffer)}
        return type(self)(**arguments)._part_of(self)

    def _traps_of(self, table: pd.DataFrame) -> Ints:
        names = as_names("captures: trap", table["trap"])
        trap = places_in(names, self._trap_names)
        if (trap < 0).any():
            at = (trap < 0).argmax()
            raise DataError(f"captures, row {at + 1}: trap {names[at]!r} is not among {some(self._trap_names)}.")
        return trap

    def _working(self, usage: Any, occasions: int | None, session: Ints, occasion: Ints) -> Bools:
        if usage is not None:
            working = checked_usage(usage, self._sessions, self.n_traps)
            if occasions not in (None, working.shape[2]):
                raise DataError(f"occasions is {occasions!r}, but usage has {working.shape[2]}. Leave occasions out.")
            return working
        lengths = np.full(len(self._sessions), 0 if occasions is None else whole_number("occasions", occasions))
        if occasions is None:
            np.maximum.at(lengths, session, occasion + 1)
            if not lengths.all():
                raise DataError("A session has no captures to show how long it was. Give occasions= or usage=.")
            self.notes += ("Every trap is taken as working until the last capture; occasions= or usage= can differ.",)
        limits.check_occasions(lengths.max())
        limits.check_size(len(lengths) * self.n_traps, lengths.max(), "traps", "occasions")
        return np.repeat((np.arange(lengths.max()) < lengths[:, None])[:, None], self.n_traps, axis=1)

    def _check_captures(self, rows: Ints, session: Ints, names: list[Any]) -> None:
        _, occasion, trap = rows.T

        def refuse(wrong: Bools, problem: str) -> None:
            if wrong.any():
                at = wrong.argmax()
                raise DataError(
                    f"Animal {names[at]!r} was caught at trap {self._trap_names[trap[at]]!r} on occasion "
                    f"{occasion[at] + 1} (capture {at + 1}), but {problem}"
                )

        refuse(occasion >= self.n_occasions, f"there are only {counted(self.n_occasions, 'occasion')}.")
        refuse(~self._usage[session, trap, occasion], "that trap was off then. Mend the capture or the trap's usage.")
        if self._detector == "multi":
            frame = pd.DataFrame(rows)
            refuse(
                (frame.duplicated([0, 1]) & ~frame.duplicated()).to_numpy(),
                "it was at another trap then too. A 'multi' trap holds the animal; cameras are detector='proximity'.",
            )

    def _settle_habitat(self, habitat: Any, buffer: float | None) -> None:
        spread = max(self._spread(self._animal_species == kind) for kind in range(len(self._species)))
        if habitat is not None:
            if buffer is not None:
                raise DataError("Give habitat= or buffer=, not both.")
            habitat = Habitat(**habitat) if isinstance(habitat, dict) and "spacing" in habitat else habitat
            if not isinstance(habitat, Habitat):
                raise DataError(f"habitat must be an el.Habitat, as in el.Habitat(x, y); got {type(habitat).__name__}.")
            self._habitat, self._buffer = habitat, None
            used = np.unique(self._trap)
            gaps = habitat._distance(self._positions[used])
            if (gaps > 2 * USUAL_BUFFER * spread).any():
                raise DataError(
                    f"Trap {self._trap_names[used[gaps.argmax()]]!r} caught animals but is {gaps.max():,.0f} m from "
                    "the habitat. Are the two in the same coordinates, with x and y the same way round?"
                )
            return
        self._buffer = float(f"{USUAL_BUFFER * spread:.2g}") if buffer is None else positive_number("buffer", buffer)
        self._habitat = Habitat._around(self._positions, self._buffer)
        if buffer is None:
            self.notes += ("The buffer was chosen from how far the animals moved; buffer= or habitat= sets another.",)
        elif self._buffer < LEAST_BUFFER * spread and self.n_captures >= len(self._animal_names) + 5:
            message = (
                f"A buffer of {self._buffer:,g} m is too small for animals whose captures spread over {spread:,.0f} m"
                f", and will overstate density. Use about {USUAL_BUFFER * spread:,.0f} m."
            )
            self.notes += (message,)
            warnings.warn(message, stacklevel=3)

    def _mean_places(self) -> Floats:
        """The middle of each animal's captures, as (animal, 2)."""
        totals = np.zeros((len(self._animal_names), 2))
        np.add.at(totals, self._animal, self._positions[self._trap])
        return totals / np.bincount(self._animal)[:, None]

    def _spread(self, animals: Bools, guess: float | None = None) -> float:
        """The pooled sd of these animals' captures along an axis, with a guess that counts as one recapture."""
        guess = guess or trap_spacing(self._positions) / 2
        squares = ((self._positions[self._trap] - self._mean_places()[self._animal])[animals[self._animal]] ** 2).sum()
        return float(np.sqrt((squares / 2 + guess**2) / (animals[self._animal].sum() - animals.sum() + 1)))

    def _columns(self) -> dict[str, list[Any]]:
        return {
            "species": [self._species[at] for at in self._animal_species[self._animal]],
            "session": [self._sessions[at] for at in self._animal_session[self._animal]],
            "animal": [self._animal_names[at] for at in self._animal],
            "occasion": (self._occasion + 1).tolist(),
            "trap": [self._trap_names[at] for at in self._trap],
        }

    @property
    def _ARRAY_DIMS(self) -> dict[str, tuple[str, ...]]:
        return {} if self._usage.all() else {"usage": ("session", "trap", "occasion")}

    def _arguments(self) -> dict[str, Any]:
        return {
            "captures": self._columns(),
            "traps": self.traps.to_dict("list"),
            "usage": None if self._usage.all() else self._usage.astype(np.int8),
            "occasions": self.n_occasions,
            "habitat": None if self._buffer else self._habitat._arguments(),
            "buffer": self._buffer,
            "detector": self._detector,
            "species": list(self._species),
            "sessions": list(self._sessions),
        }

    def _headline(self) -> str:
        sessions = f"{len(self._sessions)} sessions of " if len(self._sessions) > 1 else ""
        return (
            f"{counted(self.n_animals, 'animal')}, {counted(self.n_captures, 'capture')}, "
            f"{counted(self.n_traps, 'trap')}, {sessions}{counted(self.n_occasions, 'occasion')}"
        )

    def _details(self) -> list[str]:
        seen = pd.Series(self._animal_names, dtype=object).groupby(self._animal_species).nunique()
        by_species = some((f"{seen.get(at, 0):,} {name}" for at, name in enumerate(self._species)), 10)
        ground = f"within {self._buffer:,g} m of a trap" if self._buffer else "of habitat"
        return [
            *([f"Species: {by_species}"] if self._species != (UNNAMED_SPECIES,) else []),
            f"{self._detector.capitalize()} detectors {trap_spacing(self._positions):,.4g} m apart, working for "
            f"{counted(self._usage.sum(), 'trap-occasion')}; {self._habitat.area:,.4g} km² {ground}",
        ]
