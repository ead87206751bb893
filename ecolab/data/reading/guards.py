"""The apostrophe with which spreadsheets mark a cell as text: put on when writing, taken off when reading."""

from .numbers import to_number
from .vocabulary import is_summary, may_be_summary

FORMULA_STARTS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")
TRUTHS = {"true": True, "false": False}


def guarded(text: str) -> str:
    """Text that neither a spreadsheet nor a reader will take for a formula, a number or a row of totals."""
    text = text.strip()
    return f"'{text}" if _needs_guard(text) else text


def unguarded(word: str) -> str:
    """The text of a cell. An apostrophe that guards nothing, as in 't Zand, is part of it."""
    return word[1:] if word.startswith("'") and _needs_guard(word[1:]) else word


def _needs_guard(text: str) -> bool:
    bare = text.lstrip("'")
    return (
        bare.startswith((*FORMULA_STARTS, "#"))
        or any(to_number(bare, decimal) is not None for decimal in ".,")
        or bare.lower() in TRUTHS
        or is_summary(bare)
        or may_be_summary(bare)
    )
