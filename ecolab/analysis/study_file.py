"""The file from which a study resumes: one JSON object a line. docs/studies.md describes the format."""

from __future__ import annotations

import dataclasses
import datetime
import hashlib
import json
import math
import os
import sys
import types
import warnings
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._files import lack_of_room_explained, replacing
from .._version import __version__
from ..data.errors import DataError, some
from ..data.records import public_class
from ..models.base import Model
from ..priors.distributions import Distribution
from ..priors.polya_tree import PolyaTree
from ..sampling.diagnostics import outside_ecolab
from ..storage import _encode
from .scenario import Estimate, Replicate, Scenario

FORMAT_VERSION = 2
PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"
ELSEWHERE = "Give another path, or delete the file to start again."


class StudyFile:
    """What a file holds, if it exists. Nothing is written before ``begin`` has accepted it."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = Path(path).expanduser()
        self.seed: int | None = None
        self._format = FORMAT_VERSION
        self.replicates: list[Replicate] = []
        self._definitions: dict[str, dict[str, Any]] = {}
        content = self._path.read_bytes() if self._path.is_file() else b""
        self._whole_bytes = content.rfind(b"\n") + 1  # what follows was cut off as it was being written
        if content:
            header, *lines = content[: self._whole_bytes].split(b"\n")
            self._read_header(header)
            for number, line in enumerate(lines[:-1], 2):
                try:
                    self._read(json.loads(line))
                except (ValueError, KeyError, TypeError, AttributeError) as error:
                    raise DataError(
                        f"Line {number} of {self._path} is damaged. Delete that line, and its work will be done again."
                    ) from error

    def _read_header(self, line: bytes) -> None:
        try:
            header = json.loads(line)
            self._format = header["ecolab_study"]
            newer = self._format > FORMAT_VERSION
            self.seed = None if newer else int(header["seed"])
        except (ValueError, KeyError, TypeError) as error:
            raise DataError(f"{self._path} is not a study that ecolab saved. Give another path.") from error
        if newer:
            raise DataError(
                f"{self._path} was saved in format {header['ecolab_study']} by a newer ecolab; ecolab {__version__} "
                f"reads formats up to {FORMAT_VERSION}. Upgrade ecolab to open it."
            )
        if header.get("version") != __version__:
            message = f"{self._path} was begun by ecolab {header.get('version')}, whose draws may differ from these."
            if self._format == 1:
                message += " The study goes on with that release's default priors. To use today's, give another path."
            warnings.warn(message, stacklevel=outside_ecolab())

    def _read(self, record: dict[str, Any]) -> None:
        if "definition" in record:
            self._definitions[record["scenario"]] = definition = dict(record["definition"])
            for role in {"model", "fit_with"} & set(definition):
                _complete(definition[role])
            return
        estimates = tuple(map(_estimate, record["estimates"]))
        self.replicates.append(Replicate(record["scenario"], int(record["replicate"]), estimates, record["error"]))

    def adopt(self, scenarios: Mapping[str, Scenario]) -> dict[str, Scenario]:
        """The scenarios with the defaults under which the file was begun, so that one study never mixes two sets."""
        if self._format > 1:
            return dict(scenarios)
        adopted = {name: scenario._as_in_format_1() for name, scenario in scenarios.items()}
        for name, scenario in adopted.items():
            if not (scenario._model._follows_0_1 and scenario._fitted._follows_0_1):
                raise DataError(
                    f"{self._path} holds a study under the default priors of release 0.1, and the scenario {name!r} "
                    "names later ones. Give another path."
                )
        return adopted

    def begin(self, scenarios: Mapping[str, Scenario], seed: int) -> None:
        """Refuse a file from a different study. Otherwise make it ready for more replicates."""
        definitions = {name: described(scenario)["arguments"] for name, scenario in scenarios.items()}
        if self.seed is None:
            with replacing(self._path) as scratch:
                scratch.write_bytes(_line({"ecolab_study": FORMAT_VERSION, "seed": seed, "version": __version__}))
        else:
            self._check(definitions, seed)
            if self._path.stat().st_size > self._whole_bytes:
                os.truncate(self._path, self._whole_bytes)
        for name, definition in definitions.items():
            if name not in self._definitions:
                self._append({"scenario": name, "definition": definition})

    def _check(self, definitions: Mapping[str, dict[str, Any]], seed: int) -> None:
        if seed != self.seed:
            raise DataError(f"{self._path} holds a study with seed {self.seed}, not {seed}. {ELSEWHERE}")
        if undefined := {replicate.scenario for replicate in self.replicates} - set(self._definitions):
            raise DataError(f"{self._path} has lost the definition of {some(map(repr, undefined))}. {ELSEWHERE}")
        if others := [name for name in self._definitions if name not in definitions]:
            raise DataError(
                f"{self._path} holds scenarios that this study lacks: {some(map(repr, others))}. {ELSEWHERE}"
            )
        for name, saved in self._definitions.items():
            now = definitions[name]
            if changed := [key for key in saved | now if not _alike(saved.get(key), now.get(key))]:
                raise DataError(f"{self._path} holds a scenario {name!r} that differs in {some(changed)}. {ELSEWHERE}")

    def add(self, replicate: Replicate) -> None:
        estimates = [
            {name: None if isinstance(value, float) and math.isnan(value) else value for name, value in fields.items()}
            for fields in map(Estimate._asdict, replicate.estimates)
        ]
        name, number, _, error = replicate
        self._append({"scenario": name, "replicate": number, "error": error, "estimates": estimates})

    def _append(self, record: dict[str, Any]) -> None:
        advice = "It holds the replicates so far. Make room or move it, and the same call will resume the study."
        with lack_of_room_explained(self._path, advice), self._path.open("ab") as file:
            file.write(_line(record))


def _complete(model: dict[str, Any]) -> None:
    """Give a saved model the arguments that its class has gained since. Their defaults do what it did."""
    model["arguments"].setdefault("defaults", "0.1")
    with suppress(KeyError):  # a class of the user's own
        for field in dataclasses.fields(public_class(model["class"], Model)):
            if field.default not in (None, dataclasses.MISSING):
                model["arguments"].setdefault(field.name, described(field.default))


def _alike(saved: Any, now: Any) -> bool:
    """Equal, but for the instructions of functions that different versions of Python compiled."""
    if isinstance(saved, list) and isinstance(now, list):
        return len(saved) == len(now) and all(map(_alike, saved, now))
    if isinstance(saved, dict) and isinstance(now, dict) and saved.keys() == now.keys():
        recompiled = "function" in saved and saved.get("python") != now.get("python")
        return all(_alike(saved[key], now[key]) for key in saved if not (recompiled and key in ("code", "python")))
    return bool(saved == now)


def _estimate(fields: dict[str, Any]) -> Estimate:
    numbers = [math.nan if fields[name] is None else float(fields[name]) for name in Estimate._fields[1:-1]]
    return Estimate._make([str(fields["result"]), *numbers, bool(fields["converged"])])


def _line(record: dict[str, Any]) -> bytes:
    return json.dumps(record).encode() + b"\n"


def described(value: Any) -> Any:
    """A plain form that is equal for equal values, in any session. It is compared, and never rebuilt."""
    if isinstance(value, np.ndarray | np.generic | pd.Index):
        value = value.tolist()
    if isinstance(value, str):
        return str(value)
    if value is None or isinstance(value, int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    if isinstance(value, float | bytes | datetime.date | datetime.timedelta | os.PathLike | types.EllipsisType):
        return str(value)
    if isinstance(value, pd.DataFrame | pd.Series):
        return value.to_csv(lineterminator="\n")
    if isinstance(value, Mapping):
        return {str(key): described(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [described(item) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(map(described, value), key=repr)
    if callable(value) or isinstance(value, types.CodeType | types.ModuleType):
        return _described_code(value)
    if isinstance(value, Distribution | PolyaTree) or hasattr(value, "dist"):
        return _encode(value)
    return _described_object(value)


def _described_object(value: Any) -> dict[str, Any]:
    if not hasattr(value, "__dict__"):
        raise TypeError(f"A study cannot be saved with {value!r} in a scenario: it could not be recognised again.")
    arguments = value._arguments() if hasattr(value, "_arguments") else vars(value)
    given = {name: item for name, item in arguments.items() if item is not None}
    return {"class": type(value).__name__, "arguments": described(given)}


def _described_code(value: Any) -> Any:
    """A function by its instructions and the values bound into it. The globals that it reads are not followed."""
    if isinstance(value, partial):
        return described([value.func, value.args, value.keywords])
    if isinstance(value, types.MethodType):
        return described([value.__func__, value.__self__])
    if isinstance(value, types.CodeType):
        parts = described([value.co_code, value.co_names, value.co_consts])
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:16]
    if isinstance(value, types.FunctionType):
        if str(value.__module__).partition(".")[0] == "ecolab":  # its instructions change from release to release
            return {"function": value.__name__}
        enclosed = [cell.cell_contents for cell in value.__closure__ or () if cell.cell_contents is not value]
        bound = described([value.__defaults__, value.__kwdefaults__, enclosed])
        return {"function": value.__name__, "code": described(value.__code__), "python": PYTHON, "bound": bound}
    return getattr(value, "__name__", None) or _described_object(value)
