"""The error for data that cannot be used as they are."""

from collections.abc import Iterable


class DataError(ValueError):
    """The data cannot be used. The message names the place and the likely cause."""


def some(items: Iterable[object], most: int = 5) -> str:
    """The first few items, for a message: "1, 2, 3 and 9 more"."""
    words = [str(item) for item in items]
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most:,} more"
    return " and ".join([", ".join(words[:-1]), words[-1]]) if len(words) > 1 else "".join(words)


def counted(number: float, noun: str, plural: str | None = None) -> str:
    """A number with its noun: "1 animal", "1,200 animals"."""
    return f"{number:,.0f} {noun if number == 1 else plural or noun + 's'}"
