"""Numbers that are places in the calendar: 20200131, 202011, or a year with its month or week."""

import datetime
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._types import Floats
from .. import limits
from .dates import YEARS, month_number
from .source import Source

FORM_OF = {"month": "%Y%m", "week": "%G%V", "day": "%Y%j"}  # a year, then its month, ISO week or day

_UNIT_OF = {form: unit for unit, form in FORM_OF.items()}
_FORMS = {6: ("%Y%m", "%G%V", "%y%m%d", "%d%m%y", "%m%d%y"), 7: ("%Y%j",), 8: ("%Y%m%d", "%d%m%Y", "%m%d%Y")}
_MEANINGS = {"%Y%m": "years and months", "%G%V": "years and ISO weeks", "%Y%j": "years and days of the year"}


class Dated(NamedTuple):
    dates: Floats
    unit: str | None


def unpacked(source: Source, place: str, values: Floats, unit: str | None, *, refuse: bool) -> Dated | None:
    """The dates that numbers of six to eight digits stand for, or None if they are plain numbers.

    ``unit`` is what their heading calls them. If their form is unclear they are refused, or else left as numbers.
    """
    if unit == "hour" or values.min() < 10_000 or not 10**5 <= values.max() < 10**8 or (values % 1).any():
        return None
    numbers, index = np.unique(values.astype(np.int64), return_inverse=True)
    if len(numbers) > limits.MAX_OCCASIONS:
        return None
    width = len(str(numbers[-1]))
    words = [str(number).zfill(width) for number in numbers]
    plain = FORM_OF.get(unit or "") if width == 6 and unit != "day" else None
    fitting = [form for form in _FORMS[width] if all(_date(word, form) for word in words)]
    if not plain and width > 6 and _FORMS[width][0] in fitting:
        plain = _FORMS[width][0]
    form = source.options.date_format or plain
    if form and (dates := _dates(words, form)) is not None:
        meaning = _MEANINGS.get(form, "dates")
        source.note(f"The numbers in {place} were read as {meaning}: {words[0]} is {dates[0].astype('M8[D]')}.")
        return Dated(dates[index], _UNIT_OF.get(form))
    if not refuse or not (fitting or all(YEARS[0] <= int(word[:4]) <= YEARS[1] for word in words)):
        return None
    choices = " or ".join(f"date_format={form!r} ({_MEANINGS.get(form, 'dates')})" for form in fitting)
    advice = f"Pass {choices}." if choices else "No form fits them all. Is one mistyped?"
    raise source.fault(
        f"The numbers in {place} ({words[0]} to {words[-1]}) look like packed dates, whose differences are not "
        f"times. {advice} If they are plain numbers, give them as times= and name their columns in columns=."
    )


def in_years(years: Floats, values: Floats, unit: str) -> Floats | None:
    """The first day of each year's month, ISO week or day. None if the calendar lacks one of them."""
    if (years % 1).any() or (values % 1).any() or values.min() < 1 or values.max() > 366:
        return None
    keys, index = np.unique((years * 1000 + values).astype(np.int64), return_inverse=True)
    dates = _dates([f"{key // 1000}{key % 1000:0{3 if unit == 'day' else 2}}" for key in keys], FORM_OF[unit])
    return None if dates is None else dates[index]


def month_times(names: Sequence[str]) -> list[float] | None:
    """The numbers of months that are named in order within twelve months. After December comes 13."""
    numbers = np.array([month_number(name) or 0 for name in names], dtype=float)
    if not numbers.all():
        return None
    times = numbers[0] + np.append(0, np.cumsum((np.diff(numbers) - 1) % 12 + 1))
    return times.tolist() if times[-1] - times[0] < 12 else None


def _dates(words: list[str], form: str) -> Floats | None:
    dates = [_date(word, form) for word in words]
    return np.array(dates, dtype="datetime64[s]") if all(dates) else None


def _date(word: str, form: str) -> datetime.datetime | None:
    if form == FORM_OF["week"]:
        word, form = f"{word} 1", f"{form} %u"
    try:
        date = datetime.datetime.strptime(word, form)
    except (ValueError, re.error):
        return None
    return date if YEARS[0] <= date.year <= YEARS[1] and date.strftime(form) == word else None
