"""The syntax of program MARK's .inp files: comments, statements that end in semicolons, and group labels."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from numbers import Integral
from typing import Any, NamedTuple

import pandas as pd

from .source import Source

_COMMENT = re.compile(r"/\*.*?(?:\*/|\Z)|//[^\n]*", re.DOTALL)
_RECORD = re.compile(r"^[ \t]*[\w.]+(?:[ \t]+[-+.,\deE]+)+[ \t]*;(?=[ \t]*(?:$|[\w.]+[ \t]+-?\d))", re.MULTILINE)
_BARE_RECORDS = re.compile(r"\s*(?:[01.]{2,}[ \t]*;\s*)+")
_MATRIX = re.compile(r"^[ \t]*recovery\s+matrix\b", re.IGNORECASE | re.MULTILINE)
_SETTING = re.compile(r"proc\b|glabel\b", re.IGNORECASE)
_GROUP_COUNT = re.compile(r"\bgroups\s*=\s*([1-9]\d{0,3})\b", re.IGNORECASE)
_GROUP_LABEL = re.compile(r"\bglabel\s*\((\d{1,4})\)\s*=[ \t]*(.{1,80}?)\s*(?=glabel|[;,\n]|\*/|\w+=)", re.IGNORECASE)


class Statement(NamedTuple):
    line: int
    text: str


def is_mark(source: Source) -> bool:
    """Whether this is a .inp file, by its name or by its first statements."""
    if not source.is_text:
        return False
    if (source.name or "").lower().endswith(".inp"):
        return True
    start = _COMMENT.sub("", source.text[:200_000]).lstrip()[:5000]
    lines = start.split("\n")[:20]
    records = sum(bool(_RECORD.match(line)) for line in lines if line.count(";") == 1 or line is lines[0])
    whole = 2 * records >= sum(bool(line.strip()) for line in lines) > 0
    return whole or bool(_MATRIX.search(start) or _BARE_RECORDS.fullmatch(start[: start.rfind(";") + 1]))


def has_matrices(text: str) -> bool:
    return bool(_MATRIX.search(text[:200_000]))


def without_comments(source: Source) -> str:
    """The text with each comment blanked out, and every line where it was."""

    def blank(match: re.Match[str]) -> str:
        comment = match[0]
        swallows = "/*" in comment[2:] and ";" in comment[: comment.index("/*", 2)] and "\n" in comment
        if comment.startswith("/*") and (len(comment) < 4 or not comment.endswith("*/") or swallows):
            line = source.text.count("\n", 0, match.start()) + 1
            raise source.fault("The comment that opens here with /* is not closed with */.", line)
        return " " + "\n" * comment.count("\n")

    source.row_word = "line"
    return _COMMENT.sub(blank, source.text)


def statements(source: Source, text: str) -> Iterator[Statement]:
    """What lies between the semicolons, without MARK's own settings."""
    line = 1
    pieces = text.split(";")
    for piece in pieces:
        body = piece.lstrip()
        if body and not _SETTING.match(body):
            yield Statement(line + piece.count("\n", 0, len(piece) - len(body)), body.rstrip())
        line += piece.count("\n")
    if pieces[-1].strip():
        source.note("The last record has no semicolon, and was read as it stands. Check that the file is whole.")


def missing_semicolon(source: Source, line: int) -> Exception:
    return source.fault("The semicolon at the end of this line is missing, so it runs into the next record.", line)


def group_names(source: Source, groups: Any) -> list[Any] | None:
    """The groups' names from ``groups=``, or else from the file's comments; None if neither tells."""
    labels = {int(number): label.strip() for number, label in _GROUP_LABEL.findall(source.text[:200_000])}
    if groups is None:
        stated = _GROUP_COUNT.search(source.text[:200_000])
        if stated is None and not labels:
            return None
        groups = int(stated[1]) if stated else max(labels)
    if isinstance(groups, Integral) and 0 < int(groups) <= 10_000:
        names = [labels.get(number, number) for number in range(1, int(groups) + 1)]
        return names if len(set(names)) == len(names) else list(range(1, len(names) + 1))
    names = list(groups) if pd.api.types.is_list_like(groups) else []
    if not names or max(Counter(map(str, names)).values()) > 1:
        raise source.fault(f"groups must be the number of groups, or a different name for each; got {groups!r}.")
    return names


def tagged_comments(source: Source, tag: str) -> list[Any]:
    """The JSON in each comment that ``to_inp`` wrote with this tag."""
    found = re.findall(rf"/\* {tag} ([\[{{][^*]*)\*/", source.text)
    try:
        return json.loads(f"[{','.join(found)}]")
    except (ValueError, RecursionError):
        raise altered(source) from None


def altered(source: Source) -> Exception:
    return source.fault(
        "The comments that ecolab wrote no longer fit the records. Undo the change, or delete the comment that "
        "begins with 'ecolab' to read it as a plain MARK file."
    )
