"""Numbers as people write them: 1234.5, 1,234.5, 1234,5, 1.234,5 and 1 234,5."""

import math
import re
import unicodedata

FLOAT_DIGITS = 15  # as many as a spreadsheet keeps
MISSING = frozenset({"", "na", "n/a", "#n/a", "<na>", "nan", "null", ".", "-", "--", "\u2013", "\u2014"})

_GROUPING = {".": ", '\u2019", ",": ". '\u2019"}
_NUMBER = {
    decimal: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}([{marks}])\d{{3}}(?:\1\d{{3}})*)(?:[{decimal}]\d*)?|[{decimal}]\d+)"
        r"(?:[eE][+-]?\d+)?|[+-]?[iI]nf",
        re.ASCII,
    )
    for decimal, marks in _GROUPING.items()
}


def is_missing(word: str) -> bool:
    return word.lower() in MISSING


def to_number(word: str, decimal: str = ".") -> float | None:
    """The number, NaN for a word that means "missing", or None for any other text."""
    if is_missing(word):
        return math.nan
    if not word.isascii():  # full-width digits, no-break spaces and the minus sign, but not fractions or powers
        if any(unicodedata.category(character) == "No" for character in word):
            return None
        word = unicodedata.normalize("NFKC", word).replace("\u2212", "-")
    if (match := _NUMBER[decimal].fullmatch(word)) is None:
        return None
    return float((word.replace(match[1], "") if match[1] else word).replace(decimal, "."))


def is_number(word: str) -> bool:
    """Whether the word is a number with either decimal mark."""
    return not is_missing(word) and (to_number(word, ".") is not None or to_number(word, ",") is not None)


def decimal_in(words: list[str]) -> str | None:
    """The decimal mark that these words show, if they show just one."""
    shown = set()
    for word in words:
        if "." in word or "," in word:
            possible = [decimal for decimal in ".," if to_number(word, decimal) is not None]
            if len(possible) == 1:
                shown.add(possible[0])
    return shown.pop() if len(shown) == 1 else None
