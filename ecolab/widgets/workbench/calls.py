"""Calls that can be both made and written out, so that the code shown cannot differ from the work done."""

import keyword
import operator
from pathlib import Path
from typing import Any

import ecolab

LINE = 88


class Call:
    """A call of a public name, such as "Beta.between". Arguments are plain values, paths or other calls."""

    def __init__(self, name: str, /, *arguments: Any, **keywords: Any) -> None:
        self.name, self.arguments = name, arguments
        self.keywords = {key: value for key, value in keywords.items() if value is not None}

    def make(self, owner: Any = ecolab) -> Any:
        return operator.attrgetter(self.name)(owner)(*map(_made, self.arguments), **_made(self.keywords))

    def spelled(self, owner: str = "el") -> str:
        return f"{owner}.{self.name}({', '.join(self._parts())})"

    def assigned(self, variable: str, owner: str = "el") -> str:
        """A statement, with a line for each argument if it is long."""
        line = f"{variable} = {self.spelled(owner)}"
        if len(line) <= LINE:
            return line
        return "\n".join([f"{variable} = {owner}.{self.name}(", *(f"    {part}," for part in self._parts()), ")"])

    def _parts(self) -> list[str]:
        parts = list(map(spelled, self.arguments))
        if all(map(_is_plain_name, self.keywords)):
            return parts + [f"{key}={spelled(value)}" for key, value in self.keywords.items()]
        return [*parts, f"**{spelled(self.keywords)}"]


def _is_plain_name(name: str) -> bool:
    """Whether Python takes it before the = of an argument."""
    return name.isascii() and name.isidentifier() and not keyword.iskeyword(name) and name != "__debug__"


def spelled(value: Any) -> str:
    """Python for a value. Text goes through ``repr``, so that nothing in it can end its quotes."""
    match value:
        case Call():
            return value.spelled()
        case Path():
            return spelled(as_seen_from_here(value))
        case str():
            return repr(value) if '"' in value else f'"{repr(value)[1:-1]}"'
        case list():
            return f"[{', '.join(map(spelled, value))}]"
        case dict():
            return "{" + ", ".join(f"{spelled(key)}: {spelled(each)}" for key, each in value.items()) + "}"
    return repr(value)


def as_seen_from_here(path: Path) -> str:
    return (path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path).as_posix()


def _made(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _made(each) for key, each in value.items()}
    return value.make() if isinstance(value, Call) else value
