"""Cutting text into cells at commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator

from .grid import Grid, make_grid
from .source import Source

SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}  # the first wins a tie
SAMPLE_LINES = 200

_DECLARED = re.compile(r'\s*"?sep=([\t;|,])"?[\t;|,]*$', re.IGNORECASE | re.MULTILINE)


def text_grid(source: Source) -> Grid:
    text = source.text
    if declared := _DECLARED.match(text):
        separator: str | None = declared[1]
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    elif text.startswith("# times,"):  # ecolab's own, which may have a single column
        separator = ","
    else:
        separator = find_separator(text)
    kind = f"{SEPARATORS[separator]}-separated text" if separator else "text in one column"
    if separator == " ":
        text = "\n".join(line.strip() for line in text.replace("\t", " ").split("\n"))
    elif '" ' in text:  # spaces after a closing quote
        text = re.sub(rf'(?<=[^"\s{separator or ""}]") +(?=[{separator or ""}\n]|\Z)', "", text)
    return make_grid(_rows(source, text, separator), kind, separator)


def find_separator(text: str) -> str | None:
    """The character that cuts most lines into the same number of cells, or None for a single column."""
    start = re.sub(r'"[^"]*"', "text", text[:500_000])
    lines = [line for line in start.split("\n") if line.strip()]
    lines = ([line for line in lines if not line.startswith("#")] or lines)[:SAMPLE_LINES]
    scores: dict[str, int] = {}
    for separator in SEPARATORS:
        if separator == " " and scores:
            break
        cuts = [len(line.split()) - 1 if separator == " " else line.count(separator) for line in lines]
        body = cuts[len(cuts) // 2 :]
        if 2 * sum(map(bool, body)) >= len(body) and any(body):
            scores[separator] = sum(map(bool, cuts)) + max(Counter(filter(None, cuts)).values())
    return max(scores, key=scores.__getitem__, default=None)


def _rows(source: Source, text: str, separator: str | None) -> Iterator[tuple[int, list[str]]]:
    """Each row with the number of the line on which it starts."""
    reader = csv.reader(io.StringIO(text), delimiter=separator or "\x1f", skipinitialspace=True, strict=True)
    start = 1
    try:
        for cells in reader:
            if reader.line_num > start:
                _check_line_breaks(source, cells, separator, start)
            yield start, cells
            start = reader.line_num + 1
    except csv.Error:
        raise source.fault(
            'A quotation mark (") is not closed at the end of its cell, or the cell is too long to be data. Remove '
            "the mark, or double it inside a quoted cell.",
            start,
        ) from None


def _check_line_breaks(source: Source, cells: list[str], separator: str | None, line: int) -> None:
    """Two stray quotation marks, such as dittos, turn all the rows between them into one cell."""
    edges = ("\n", separator or "\n")
    if any("\n" in cell and cell.startswith(edges) and cell.endswith(edges) for cell in cells):
        raise source.fault(
            'A stray quotation mark (") joins this row to those below. Write out what it stands for.', line
        )
    if not any(note.startswith("A quoted cell") for note in source.notes):
        source.note(f"A quoted cell runs over several lines, first in row {line}; those lines are one row.")
