"""Dates as people write them. The order of day and month is settled for a whole column, never cell by cell."""

import datetime
import re
from collections.abc import Callable

import numpy as np

from ..._types import Floats
from ..errors import DataError

MONTHS = "january february march april may june july august september october november december"
SERIAL_ORIGIN = datetime.date(1899, 12, 30)  # day 0 in a spreadsheet
SERIALS = (10_000, 80_000)  # 1927 to 2119; smaller numbers are not taken for dates
YEARS = (1700, 2200)

_MONTH_NUMBER = {name[:size]: at for at, name in enumerate(MONTHS.split(), 1) for size in (3, 4, len(name))}
_CLOCK = re.compile(
    r"[T ,]{1,3}(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?(?:([ap])\.?m\.?)? ?(?:Z|UTC|GMT|[+-]\d\d:?\d\d)?$", re.I
)
_FILLER = re.compile(r"^x(?=\d)|^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th)\b|\bof\b")
_THREE_NUMBERS = re.compile(r"(\d{1,2})([./ -]) ?(\d{1,2})\2 ?(\d{4}|\d\d)\.?")
_YEAR_FIRST = re.compile(r"(\d{4})[./_ 年-] ?(\d{1,2})[./_ 月-] ?(\d{1,2})[.日]?|([12]\d{3})(\d\d)(\d\d)")
_YEAR_MONTH = re.compile(r"(\d{4})-(0[1-9]|1[0-2])")
_SERIAL = re.compile(r"(\d{5})(?:[.,](\d+))?")

Fault = Callable[[int, str], DataError]  # given the index of a word, and what is wrong with it


def month_number(word: str) -> int | None:
    return _MONTH_NUMBER.get(word.lower().rstrip("."))


def day_of_year(word: str) -> int | None:
    """The day, in a common year, of a date without a year: 4 Mar, or March 4th."""
    if len(word) > 30 or len(re.findall(r"\d+", word)) != 1:
        return None
    parts = _named(f"{_bare(word)} 2001")
    date = _date(*parts) if parts else None
    return date.timetuple().tm_yday if date else None


def looks_like_date(word: str) -> bool:
    """Whether the word has the shape of a date, and could not be a plain number."""
    if not 6 <= len(word) <= 50 or word.isdigit():
        return False
    day = _bare(_split_clock(word)[0])
    return any(shape.fullmatch(day) for shape in (_THREE_NUMBERS, _YEAR_FIRST, _YEAR_MONTH)) or bool(_named(day))


def is_packed_date(word: str) -> bool:
    """Whether a number could be a date: a spreadsheet's serial number, or 20200331."""
    return word[:1].isdigit() and len(word) in (5, 8) and _plain(word) is not None


def to_dates(words: list[str], date_format: str | None, fault: Fault) -> tuple[Floats, str | None]:
    """Each word as a ``datetime64[s]``, and a note if their spelling had to be inferred."""
    days, seconds = _split_clocks(words)
    first = dict(zip(reversed(days), range(len(days) - 1, -1, -1), strict=True))  # each day's first word
    dates: dict[str, datetime.date] = {}
    unordered = {}
    note = None
    for day, at in sorted(first.items(), key=lambda item: item[1]):
        if date_format and (date := _formatted((day, words[at]), date_format)):
            dates[day] = date
        elif match := _THREE_NUMBERS.fullmatch(_bare(day)):
            if date_format:
                raise fault(at, f"is not a date of the form date_format={date_format!r}.")
            unordered[day] = match
        elif date := _plain(_bare(day)):
            dates[day] = date
            if _SERIAL.fullmatch(day):
                note = f"Numbers were read as a spreadsheet's dates: {day} is {date}."
        else:
            raise fault(at, "is not a date. Write it as 2020-03-31, or give its form, as in date_format='%d/%m/%Y'.")
    if unordered:
        ordered, note = _ordered(unordered, lambda day, message: fault(first[day], message))
        converted = [date for day, date in dates.items() if _YEAR_FIRST.fullmatch(day)]
        if converted and all(date.day <= 12 for date in converted) and all(d.day > 12 for d in ordered.values()):
            raise fault(
                first[next(iter(unordered))],
                "is spelled unlike other dates, all of which fall on days 1 to 12. A spreadsheet may have swapped "
                "their days and months. Check them; date_format= then gives the form of this one.",
            )
        dates |= ordered
    numbers = {day: (date - datetime.date(1970, 1, 1)).days * 86_400 for day, date in dates.items()}
    return (np.array([numbers[day] for day in days]) + np.array(seconds)).astype("datetime64[s]"), note


def _split_clocks(words: list[str]) -> tuple[list[str], list[int]]:
    """A million time stamps share far fewer endings, so each ending such as " 06:30:00" is worked out once."""
    endings: dict[str, int | None] = {}
    days, seconds = [], []
    for word in words:
        ending = word[-9:]
        if ending not in endings:
            rest, clock = _split_clock(ending)
            endings[ending] = None if rest else clock
        known = endings[ending]
        day, second = _split_clock(word) if known is None else (word[:-9].rstrip(", "), known)
        days.append(day)
        seconds.append(second)
    return days, seconds


def _split_clock(word: str) -> tuple[str, int]:
    """The day, and the seconds since midnight by the clock as it was written."""
    if ":" in word and (clock := _CLOCK.search(word)):
        hour, minute, second = int(clock[1]), int(clock[2]), int(clock[3] or 0)
        if clock[4]:
            hour = hour % 12 + 12 * (clock[4].lower() == "p")
        if hour < 24 and minute < 60:
            return word[: clock.start()], 3600 * hour + 60 * minute + second
    elif len(word) > 6 and (serial := _SERIAL.fullmatch(word)) and serial[2]:
        return serial[1], min(round(float(f"0.{serial[2]}") * 86_400), 86_399)
    return word, 0


def _bare(day: str) -> str:
    return _FILLER.sub("", day.lower()).strip(" ,")


def _date(year: int | str, month: int | str, day: int | str) -> datetime.date | None:
    if isinstance(year, str) and len(year) == 2:  # surveys lie in the past
        year = 2000 + int(year) - 100 * (2000 + int(year) > datetime.date.today().year + 1)
    try:
        return datetime.date(int(year), int(month), int(day)) if YEARS[0] <= int(year) <= YEARS[1] else None
    except ValueError:
        return None


def _formatted(spellings: tuple[str, str], date_format: str) -> datetime.date | None:
    for spelling in spellings:
        try:
            date = datetime.datetime.strptime(spelling, date_format)
        except (ValueError, re.error):
            continue
        return _date(date.year, date.month, date.day)
    return None


def _plain(day: str) -> datetime.date | None:
    """A date that can be read in only one way."""
    if match := _YEAR_FIRST.fullmatch(day):
        return _date(*filter(None, match.groups()))
    if match := _YEAR_MONTH.fullmatch(day):
        return _date(match[1], match[2], 1)
    if re.fullmatch(r"\d{5}", day):
        return SERIAL_ORIGIN + datetime.timedelta(int(day)) if SERIALS[0] <= int(day) <= SERIALS[1] else None
    return _date(*parts) if (parts := _named(day)) else None


def _named(day: str) -> tuple[str, int, str] | None:
    """The year, month and day of 31 Mar 2020, March 31, 2020, 2020-Mar-31, 31-Mar-20 or March 2020."""
    names, numbers = re.findall(r"[^\W\d_]+", day), re.findall(r"\d+", day)
    if len(names) != 1 or (month := month_number(names[0])) is None:
        return None
    match [len(number) for number in numbers]:
        case [4]:
            return numbers[0], month, "1"
        case [4, 1 | 2]:
            return numbers[0], month, numbers[1]
        case [1 | 2, 2 | 4]:
            return numbers[1], month, numbers[0]
    return None


def _ordered(
    matches: dict[str, re.Match[str]], fault: Callable[[str, str], DataError]
) -> tuple[dict[str, datetime.date], str]:
    """Read dates such as 03/04/2020 in the one order that fits them all."""
    example, match = next(iter(matches.items()))
    mark, year = match[2], "%Y" if len(match[4]) == 4 else "%y"
    orders = {f"%d{mark}%m{mark}{year}": (4, 3, 1), f"%m{mark}%d{mark}{year}": (4, 1, 3)}
    if mark == "-" and all(len(found[1]) == len(found[4]) == 2 for found in matches.values()):
        orders["%y-%m-%d"] = (1, 3, 4)
    readings = {
        form: {day: date for day, found in matches.items() if (date := _date(*found.group(*order)))}
        for form, order in orders.items()
    }
    whole = {form: dates for form, dates in readings.items() if len(dates) == len(matches)}
    if not whole:
        form = max(readings, key=lambda form: len(readings[form]))
        odd = next(day for day in matches if day not in readings[form])
        raise fault(odd, f"is not a date of the form {form!r}. Is it mistyped, or are day and month in both orders?")
    form, dates = next(iter(whole.items()))
    if differing := [day for day in matches if any(other[day] != dates[day] for other in whole.values())]:
        choices = " or ".join(f"date_format={form!r} for {other[differing[0]]}" for form, other in whole.items())
        raise fault(differing[0], f"is ambiguous, and no other date shows the order of day and month. Pass {choices}.")
    return dates, f"Dates were read as {form}: {example} is {dates[example]}."
