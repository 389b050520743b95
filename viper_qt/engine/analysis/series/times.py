"""Dates and times as beamlines and loggers write them, and when a scan began."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...units import Floats

DAY = 86_400.0  # s
# The seconds in each unit of time, by its spellings.
SECONDS_IN = {
    "ms": 1e-3,
    **dict.fromkeys(("s", "sec", "secs", "seconds"), 1.0),
    **dict.fromkeys(("min", "mins", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0),
    **dict.fromkeys(("day", "days"), DAY),
}
CUT = "§"  # stands where `cut_stamp` has taken something out
YEAR_FIRST, DAY_FIRST, MONTH_FIRST = "year, month, day", "day, month, year", "month, day, year"

_ORIGIN = datetime(1970, 1, 1)  # of all times here, on the clock of whoever wrote them
_FIRST_YEAR, _LAST_YEAR = 1970, 2069  # the century of a year in two digits, and all that is likely
_NEARBY = 3  # lines after a date, within which its time of day may stand alone
# The beginnings of the months' names in English, French and German.
_MONTHS = (
    "jan",
    "f[eé][bv]",
    "m[aä]r",
    "a[pv]r",
    "ma[yi]",
    "jun|juin",
    "jul|juil",
    "aug|ao[uû]",
    "sep",
    "o[ck]t",
    "nov",
    "d[eé][cz]",
)
_MONTH = rf"(?<![a-z])(?P<month>(?:{'|'.join(_MONTHS)})[a-zéû]{{0,6}})\.?"
_CLOCK = re.compile(
    r"(?<![\d:.])(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?(?![\d:])"
    r"(?:\s*(?P<half>[AP])M\b)?"
    # A dash that is followed by another time with seconds gives a span, and no zone.
    r"(?:(?P<utc>Z\b| ?UTC\b(?![+-]))|(?P<zone>[+-](?:0\d|1[0-4]):?(?:00|30|45))(?![\d:]))?",
    re.IGNORECASE,
)
# In the name of a file, which cannot hold colons: 2024-05-01T10-11-12 or 20240501_101112.
_IN_NAME = re.compile(
    r"(?<!\d)(\d{4})-?(\d\d)-?(\d\d)[T_ -]?(\d\d)[-_.h]?(\d\d)[-_.m]?(\d\d)(?!\d)"
)
_ISO_DATE = re.compile(r"(?<![\d.])(\d{4})([-/. ])(\d\d?)\2(\d\d?)(?!\.?\d)")
_SHORT_DATE = re.compile(r"(?<![\d.])(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?!\.?\d)")
_WORDED_DATES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?<!\d)(?P<day>\d\d?)\.?[-\s]+{_MONTH}[-,\s]+(?P<year>\d{{4}}|\d\d)(?!\d)",
        rf"{_MONTH}\s+(?P<day>\d\d?)(?:st|nd|rd|th)?,?\s+"
        rf"(?:{CUT}\s+(?:[A-Z]{{3,4}}\s+)?)?(?P<year>\d{{4}})\b",  # the time may stand within it
    )
]
_DIGITS = re.compile(r"\d[-/.: \t]\d|\d[- ][^\W\d]{3}")  # without which a line holds no date
_BEGINNING = re.compile(r"start|beg[aiu]n|this scan", re.IGNORECASE)
_OTHER_EVENT = re.compile(
    r"(?<![a-z])(?:end(?:ed)?(?![a-z])|stop|finish|download|update|modif|version|refill)",
    re.IGNORECASE,
)


class Stamp(NamedTuple):
    """A moment as it is written.

    days: the date for each order of its numbers that gives one, with the likeliest order first.
    clock: the seconds since midnight, if it has a time of day.
    zone: the seconds by which its clock is ahead of UTC, if it says so.
    """

    days: Mapping[str, date]
    clock: float | None = None
    zone: float | None = None


class Times(NamedTuple):
    """Seconds since 1970 on one clock, or NaN. `order` is how the dates were taken.

    zone: the seconds by which that clock is ahead of UTC, if that is known.
    """

    seconds: Floats
    order: str
    zone: float | None = None


def cut_stamp(text: str) -> tuple[Stamp | None, str]:
    """The first date and time of day in a text, of which one may be missing, and what is left."""
    clock = zone = None
    if (found := _CLOCK.search(text)) and (clock := _seconds_of(found)) is not None:
        zone, text = _zone_of(found), _without(found)
    days, found = _days_in(text)
    stamp = Stamp(days, clock, zone) if days or clock is not None else None
    return stamp, _without(found) if found and days else text


def readings(stamps: Sequence[Stamp | None], zone: float | None = None) -> list[Times]:
    """The ways to read all of these dates in one order, of which 03/04/05 allows three.

    The likeliest comes first: that in which they span the shortest time. Stamps that give their
    zone are put on the clock of `zone`, or else on that of the first.
    """
    dated = [stamp for stamp in stamps if stamp is not None and stamp.days]
    unclear = [stamp for stamp in dated if YEAR_FIRST not in stamp.days or len(stamp.days) > 1]
    orders = (
        [o for o in unclear[0].days if all(o in one.days for one in unclear)] if unclear else []
    )
    if zone is None:
        zone = next((stamp.zone for stamp in dated if stamp.zone is not None), None)
    found: list[Times] = []
    for order in orders or [YEAR_FIRST]:
        seconds = np.array([_since_1970(stamp, order, zone or 0.0) for stamp in stamps])
        if not any(np.array_equal(seconds, one.seconds, equal_nan=True) for one in found):
            found.append(Times(seconds, order, zone))
    return sorted(found, key=lambda one: span_of(one.seconds))


def start_times(names: Sequence[str], headers: Sequence[Mapping[str, str]]) -> list[Times]:
    """The `readings` of when these scans began, from their headers or else their names.

    A time that all headers share, such as the start of the experiment, gives way to their next.
    """
    candidates = [_candidates(name, header) for name, header in zip(names, headers, strict=True)]
    ranks = range(max([1, *map(len, candidates)]))
    tried = []
    for rank in ranks:
        tried.append(readings([own[rank] if rank < len(own) else None for own in candidates]))
        if span_of(tried[-1][0].seconds) > 0:
            return tried[-1]
    return tried[0]


def span_of(seconds: Floats) -> float:
    known = seconds[np.isfinite(seconds)]
    return float(np.ptp(known)) if len(known) else 0.0


def as_text(seconds: float) -> str:
    """The date and the time, or "" for NaN."""
    with suppress(ValueError, OverflowError):
        return (_ORIGIN + timedelta(seconds=round(seconds))).isoformat(" ")
    return ""


def _candidates(name: str, header: Mapping[str, str]) -> list[Stamp]:
    fields = (f"{key}: {text}" for key, text in header.items() if "." in key)
    own = [line for line in fields if not line.startswith(("Source.", "Merge."))]
    found = list(_stamps_of_header("\n".join([*own, header.get("Comments", "")])))
    if named := _IN_NAME.search(name):
        found += filter(None, cut_stamp("{}-{}-{} {}:{}:{}".format(*named.groups()))[:1])
    return found


@lru_cache(maxsize=8192)  # a series asks again whenever it has grown
def _stamps_of_header(header: str) -> tuple[Stamp, ...]:
    """Those that are called a beginning come first, and a date without a time comes last."""
    found = list(_dated_lines(header.splitlines()))
    found.sort(key=lambda one: (one[1].clock is None, not _BEGINNING.search(one[0])))
    return tuple(stamp for _, stamp in found)


def _dated_lines(lines: Sequence[str]) -> Iterator[tuple[str, Stamp]]:
    stamps = [cut_stamp(line)[0] if _may_tell_the_start(line) else None for line in lines]
    for number, (line, stamp) in enumerate(zip(lines, stamps, strict=True)):
        if stamp is None or not stamp.days:
            continue
        if stamp.clock is None:
            later = stamps[number + 1 : number + 1 + _NEARBY]
            clocks = (one.clock for one in later if one is not None and not one.days)
            stamp = stamp._replace(clock=next(clocks, None))
        yield line, stamp


def _may_tell_the_start(line: str) -> bool:
    """The paths of files that went into a merge hold dates too, in the names of folders."""
    digits = _DIGITS.search(line)
    if digits is None or line.startswith("**"):
        return False
    label = re.sub(r'"[^"]*"?', "", line[: digits.start()])  # without a file's name in quotes
    return not _OTHER_EVENT.search(label)


def _seconds_of(clock: re.Match[str]) -> float | None:
    hour, minute = int(clock["hour"]), int(clock["minute"])
    second = float(clock["second"] or 0)
    if clock["half"] and hour <= 12:
        hour = hour % 12 + (12 if clock["half"].upper() == "P" else 0)
    return 3600 * hour + 60 * minute + second if hour < 24 and minute < 60 and second < 61 else None


def _zone_of(clock: re.Match[str]) -> float | None:
    if not (zone := clock["zone"]):
        return 0.0 if clock["utc"] else None
    return (-1 if zone[0] == "-" else 1) * (3600.0 * int(zone[1:3]) + 60 * int(zone[-2:]))


def _without(found: re.Match[str]) -> str:
    return found.string[: found.start()] + CUT + found.string[found.end() :]


def _days_in(text: str) -> tuple[dict[str, date], re.Match[str] | None]:
    """The dates that the text allows, and where they stand."""
    numbers: dict[str, tuple[str, str | int, str]] = {}  # the year, the month and the day
    worded = (pattern.search(text) for pattern in _WORDED_DATES)
    if found := _ISO_DATE.search(text):
        numbers[YEAR_FIRST] = found[1], found[3], found[4]
    elif found := next(filter(None, worded), None):
        named = [bool(re.match(name, found["month"], re.IGNORECASE)) for name in _MONTHS]
        numbers[YEAR_FIRST] = found["year"], named.index(True) + 1, found["day"]
    elif found := _SHORT_DATE.search(text):
        first, mark, second, last = found.groups()
        both = {DAY_FIRST: (last, second, first), MONTH_FIRST: (last, first, second)}
        # Slashes are mostly American, and dots and dashes mostly European.
        numbers |= reversed(both.items()) if mark == "/" else both.items()
        if len(first) == len(last) == 2:
            numbers[YEAR_FIRST] = first, second, last
    days = {order: _date(*map(int, parts)) for order, parts in numbers.items()}
    return {order: day for order, day in days.items() if day is not None}, found


def _date(year: int, month: int, day: int) -> date | None:
    if year < 100:
        year = _FIRST_YEAR + (year - _FIRST_YEAR) % 100
    with suppress(ValueError):
        return date(year, month, day) if _FIRST_YEAR <= year <= _LAST_YEAR else None
    return None


def _since_1970(stamp: Stamp | None, order: str, zone: float) -> float:
    """On the clock of this `zone`, so that a change to summer time makes no jump."""
    if stamp is None or not stamp.days:
        return np.nan
    day = stamp.days.get(order) or next(iter(stamp.days.values()))
    ahead = 0.0 if stamp.zone is None else stamp.zone - zone
    return (day - _ORIGIN.date()).days * DAY + (stamp.clock or 0.0) - ahead
