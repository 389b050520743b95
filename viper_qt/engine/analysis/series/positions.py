"""What a series may run along, as its headers, its names and a log tell."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...units import Floats
from .log import Log, likeliest
from .times import SECONDS_IN, as_text, span_of, start_times

TIME, IN_NAME = "Time", "Number in the name"
FROM_LOG = "Log: "  # before the title of each of its columns

_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s]{0,8})")
_UNITS = "|".join([*SECONDS_IN, "K", "°?C", "m?V", "m?bar", "[GMk]Pa", "mM"])
# A dash is a sign only at the start or after another separator, and 0p5 stands for 0.5.
_IN_NAME = re.compile(rf"((?:(?<![^_ ])-)?\d+(?:[.p]\d+)?)(?:[ _]?({_UNITS})(?![A-Za-z]))?")
_ROOM = re.compile(r"room|ambient|rt\b", re.IGNORECASE)
_ROOM_TEMPERATURE = 295.0  # K
_OURS = ("Source.", "Column.", "Merge.")  # fields that say nothing of the experiment
_MOST_SECONDS, _MOST_MINUTES = 300.0, 18_000.0  # s: spans up to which that unit reads well


class Position(NamedTuple):
    """A value for each spectrum, or NaN. `note` says what the user should know of them."""

    values: Floats
    unit: str = ""
    note: str = ""


def varies(values: Floats) -> bool:
    """Whether at least half of the spectra have a value, and these are not all the same."""
    known = values[np.isfinite(values)]
    return 2 * len(known) >= len(values) and len(set(known.tolist())) > 1


def from_times(
    names: Sequence[str], headers: Sequence[Mapping[str, str]], log: Log | None = None
) -> dict[str, Position]:
    """The time since the first scan began, and each column of the log at the start of each scan."""
    readings = start_times(names, headers)
    seconds, order, _ = likeliest(readings, log)
    if not np.isfinite(seconds).any():
        return {}
    span = span_of(seconds)
    unit = "s" if span < _MOST_SECONDS else "min" if span < _MOST_MINUTES else "h"
    first = float(np.nanmin(seconds))
    note = ""
    if any(span_of(other.seconds) != span for other in readings):
        note = f"The dates are ambiguous. They are read as {order}, from {as_text(first)}."
    found = {TIME: Position((seconds - first) / SECONDS_IN[unit], unit, note)}
    for title, values in ({} if log is None else log.at(seconds)).items():
        found[FROM_LOG + title] = Position(values)
    return found


def from_fields(headers: Sequence[Mapping[str, str]]) -> dict[str, Position]:
    """The header fields that differ among the spectra, as numbers, by their keys."""
    found = {}
    for key in sorted({key for header in headers for key in header}):
        texts = [header.get(key, "").strip() for header in headers]
        if not key.startswith(_OURS) and len(set(texts)) > 1:
            found[key] = _in_one_unit([_quantity(text, "temp" in key.lower()) for text in texts])
    return found


def from_names(names: Sequence[str]) -> dict[str, Position]:
    """Each number that differs, among the names that are alike but for their numbers."""
    patterns = [_IN_NAME.sub("0", name) for name in names]
    usual = Counter(patterns).most_common(1)[0][0] if names else ""
    rows = [
        _IN_NAME.findall(name) if pattern == usual else []
        for name, pattern in zip(names, patterns, strict=True)
    ]
    found: dict[str, Position] = {}
    for place in range(max(map(len, rows), default=0)):
        pairs = [_named_quantity(*row[place]) if place < len(row) else (np.nan, "") for row in rows]
        if varies((position := _in_one_unit(pairs)).values):
            found[f"Number {len(found) + 1} in the name" if found else IN_NAME] = position
    return found


def _in_one_unit(pairs: Sequence[tuple[float, str]]) -> Position:
    """Numbers in their commonest unit. Temperatures in several units all become kelvin."""
    if {"K", "°C"} <= {unit for _, unit in pairs}:
        pairs = [(value + 273.15, "K") if unit == "°C" else (value, unit) for value, unit in pairs]
    units = Counter(unit for value, unit in pairs if np.isfinite(value))
    usual = units.most_common(1)[0][0] if units else ""

    def converted(value: float, unit: str) -> float:
        if unit in SECONDS_IN and usual in SECONDS_IN:
            return value * SECONDS_IN[unit] / SECONDS_IN[usual]
        return value if unit == usual else np.nan

    return Position(np.array([converted(*pair) for pair in pairs]), usual)


def _quantity(text: str, temperature: bool) -> tuple[float, str]:
    if temperature and _ROOM.match(text):
        return _ROOM_TEMPERATURE, "K"
    if not (match := _QUANTITY.fullmatch(text)):
        return np.nan, ""
    celsius = temperature and match[2].lower() in ("c", "°c", "degc", "celsius")
    return float(match[1]), "°C" if celsius else match[2]


def _named_quantity(number: str, unit: str) -> tuple[float, str]:
    return float(number.replace("p", ".")), "°C" if unit == "C" else unit
