"""What a series may run along, as its headers and names tell."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from ...units import Floats

_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s]{0,8})")
_IN_NAME = re.compile(r"\d+(?:\.\d+)?")
_ROOM = re.compile(r"room|ambient|rt\b", re.IGNORECASE)
_ROOM_TEMPERATURE = 295.0  # K
_OURS = ("Source.", "Column.", "Merge.")  # fields that say nothing of the experiment


class Position(NamedTuple):
    """A value for each spectrum, or NaN."""

    values: Floats
    unit: str = ""


def positions(names: Sequence[str], headers: Sequence[Mapping[str, str]]) -> dict[str, Position]:
    """By title, all that at least half of the spectra have, and in which they differ."""
    found = {}
    for key in sorted({key for header in headers for key in header}):
        texts = [header.get(key, "").strip() for header in headers]
        if not key.startswith(_OURS) and len(set(texts)) > 1:
            times = _times(texts)
            title = "Time" if key.lower() == "scan.start_time" else key
            found[title] = times if _varies(times.values) else _quantities(key, texts)
    found["Number in the name"] = _numbers_in(names)
    varying = [title for title, position in found.items() if _varies(position.values)]
    return {title: found[title] for title in sorted(varying, key=lambda title: title != "Time")}


def _varies(values: Floats) -> bool:
    known = values[np.isfinite(values)]
    return 2 * len(known) >= len(values) and len(set(known.tolist())) > 1


def _times(texts: Sequence[str]) -> Position:
    """Since the earliest, in a unit that suits their span."""
    seconds = np.array([_seconds(text) for text in texts])
    if not np.isfinite(seconds).any():
        return Position(seconds)
    seconds -= np.nanmin(seconds)
    span = np.nanmax(seconds)
    size, unit = (1, "s") if span < 300 else (60, "min") if span < 18_000 else (3600, "h")
    return Position(seconds / size, unit)


def _seconds(text: str) -> float:
    try:
        time = datetime.fromisoformat(text if ":" in text else "")
    except ValueError:
        return np.nan
    return time.replace(tzinfo=time.tzinfo or UTC).timestamp()


def _quantities(key: str, texts: Sequence[str]) -> Position:
    """Numbers in the commonest unit. Temperatures in several units all become kelvin."""
    pairs = [_quantity(text, "temp" in key.lower()) for text in texts]
    units = Counter(unit for value, unit in pairs if np.isfinite(value))
    if {"K", "°C"} <= set(units):
        pairs = [(value + 273.15, "K") if unit == "°C" else (value, unit) for value, unit in pairs]
        units = Counter("K")
    usual = units.most_common(1)[0][0] if units else ""
    return Position(np.array([value if unit == usual else np.nan for value, unit in pairs]), usual)


def _quantity(text: str, temperature: bool) -> tuple[float, str]:
    if temperature and _ROOM.match(text):
        return _ROOM_TEMPERATURE, "K"
    if not (match := _QUANTITY.fullmatch(text)):
        return np.nan, ""
    celsius = temperature and match[2].lower() in ("c", "°c", "degc", "celsius")
    return float(match[1]), "°C" if celsius else match[2]


def _numbers_in(names: Sequence[str]) -> Position:
    """The first number that differs, among the names that are alike but for their numbers."""
    patterns = [_IN_NAME.sub("0", name) for name in names]
    usual = Counter(patterns).most_common(1)[0][0] if names else ""
    rows = np.full((len(names), len(_IN_NAME.findall(usual))), np.nan)
    for row, name, pattern in zip(rows, names, patterns, strict=True):
        if pattern == usual and len(numbers := _IN_NAME.findall(name)) == len(row):
            row[:] = [float(number) for number in numbers]
    return Position(next(filter(_varies, rows.T), np.full(len(names), np.nan)))
