"""Hand over a fluorescence detector's channels, each with its record of dead time."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ....engine.detector import Detector
from ....engine.units import Floats
from ..tables.roles import Role, is_corrected
from ..tables.table import Table
from .probe import Readings
from .signals import Signal
from .survey import Survey

# The first pattern that a label matches tells what the column records.
_RECORDS = {
    "icr": re.compile(r"(?<![a-z])icr|input|incoming count|fast|trigger|all ?event"),
    "ocr": re.compile(r"(?<![a-z])ocr|output|slow|all ?good|events"),
    "factor": re.compile(
        r"(?:dtc?|dead ?time|corr\w*) ?(?:corr\w* )?fac|dtf|dead|^dt ?\d+$|\bdt\b"
    ),
    "live": re.compile(r"live ?time"),
    "real": re.compile(r"real ?time(?! clock)"),
}
_NO_COUNTER = re.compile(
    r"[tpa]ey|(?<![a-z])(?:ey|ie)(?![a-z])|drain|current|yield|lytle|pips|diode"
)
_HEADER_SAYS_CORRECTED = re.compile(
    r"(?<!not )(?<!no )(?:dead[-_ ]?time[-_ ]corrected|corrected for dead[-_ ]?time)"
    r"(?!\W*(?:no|false|0|off)\b)|dead[-_ ]?time[-_ ]correction\W*(?:applied|yes|true|on)\b"
)


@dataclass(frozen=True)
class Wiring:
    """Which columns hold a detector's channels, and which their dead time.

    records: for each kind of record, a column for each channel, or one for all.
    is_unpaired: the file records dead time, but not so that it can be matched with the channels.
    """

    channels: list[int]
    dead: tuple[int, ...]
    records: dict[str, list[int]] = field(default_factory=dict)
    corrected: bool = False
    is_unpaired: bool = False

    @property
    def is_needed(self) -> bool:
        """Whether there is more to keep than one column of counts."""
        return len(self.channels) > 1 or bool(self.records.keys() - {"seconds"})

    def detector(self, table: Table) -> Detector:
        readings = Readings(table.values)
        found = {kind: table.values[columns] for kind, columns in self.records.items()}
        seconds = found.get("seconds")
        rates = {kind: found[kind] for kind in ("icr", "ocr") if kind in found}
        for kind, values in rates.items():
            is_rate = re.search("[io]cr|rate", table.words(self.records[kind][0]))
            rates[kind] = values if is_rate or seconds is None else values / seconds
        return Detector(
            tuple(map(table.title, self.channels)),
            np.array([readings.intensity(index) for index in self.channels]),
            icr=rates.get("icr"),
            ocr=rates.get("ocr"),
            factor=_factor(found),
            seconds=seconds,
            corrected=self.corrected,
            dead=self.dead,
        )


def wiring_of(signal: Signal, table: Table, roles: list[Role]) -> Wiring:
    channels = sorted(signal.columns + signal.dead)
    dead = tuple(channels.index(index) for index in signal.dead)
    words = [table.words(index) for index in range(len(table.labels))]
    if _NO_COUNTER.search(words[signal.first]):
        return Wiring(channels, dead)  # a current has no dead time
    found: dict[str, list[int]] = {}
    for index, role in enumerate(roles):
        if role in (Role.COUNT_RATE, Role.OTHER):
            kind = next((k for k, pattern in _RECORDS.items() if pattern.search(words[index])), "")
            if kind in ("live", "real") or (kind and role is Role.COUNT_RATE):
                found.setdefault(kind, []).append(index)
    records = {kind: paired for kind in found if (paired := _paired(channels, found[kind], words))}
    # A channel's real time is a record of its own, and serves only if there is no common one.
    timers = table.counting_times()
    if timers := sorted(timers, key=lambda index: index in found.get("real", ())):
        time = table.values[timers[0]]
        if np.all(time > 0) and time[-1] < 200 and time[-1] < 100 * time[0]:  # unlike a clock
            records["seconds"] = timers[:1]
    is_raw = not np.any(table.values[signal.first, :500] % 1 > 0)
    # A dead share is a reading for display, unless each channel of raw counts has its own.
    is_share = "factor" in records and not _is_factor(table.values[records["factor"]])
    if is_share and not (is_raw and len(records["factor"]) > 1):
        del records["factor"]
    factor = _total_factor(Wiring(channels, dead, records).detector(table))
    corrected = (
        is_corrected(words[signal.first])
        or _header_says_corrected(table, words[signal.first])
        or (factor is not None and _has_been_applied(factor, signal, channels, table))
    )
    is_recorded = any(table.values[found[kind]].any() for kind in found.keys() & {"icr", "factor"})
    return Wiring(
        channels,
        dead,
        records,
        corrected,
        is_recorded and is_raw and factor is None and not corrected,
    )


def _paired(channels: list[int], records: list[int], words: list[str]) -> list[int]:
    """The record of each channel: by the number in their labels, or else in order."""
    own, theirs = _numbers(channels, words), _numbers(records, words)
    if len(set(theirs)) == len(theirs) and set(own) <= set(theirs):
        return [records[theirs.index(number)] for number in own]
    return records if len(records) in (1, len(channels)) else []


def _numbers(columns: list[int], words: list[str]) -> list[int]:
    """The channel number in each label: of several, the one that varies most, or the first."""
    numbers = [[int(one) for one in re.findall(r"\d{1,6}", words[index])] for index in columns]
    places = list(zip(*numbers, strict=False))
    return list(max(places, key=lambda place: len(set(place)), default=[-1] * len(columns)))


def _factor(found: dict[str, Floats]) -> Floats | None:
    """What undoes the dead time, from a factor, a dead share, or the live time."""
    if "factor" in found and _is_factor(found["factor"]):
        return found["factor"]
    if found.keys() >= {"icr", "ocr"}:
        return None
    if "factor" in found:
        return 1 / (1 - found["factor"] / (100 if np.nanmax(found["factor"]) > 1 else 1))
    return found["real"] / found["live"] if found.keys() >= {"live", "real"} else None


def _is_factor(values: Floats) -> bool:
    """A factor is never below 1 and starts close to it; percentages and shares are neither."""
    counting = values[values > 0]
    low, high = np.percentile(counting, [2, 98]) if len(counting) else (0, 0)
    return bool(0.99 < low < 1.6 and high < 4)


def _total_factor(detector: Detector) -> Floats | None:
    if detector.factor is None and detector.icr is not None and detector.ocr is not None:
        return detector.icr / detector.ocr
    return detector.factor


def _header_says_corrected(table: Table, words: str) -> bool:
    header = " ".join(f"{key}: {value}" for key, value in table.metadata.items()).lower()
    return "raw" not in words and _HEADER_SAYS_CORRECTED.search(header) is not None


def _has_been_applied(factor: Floats, signal: Signal, channels: list[int], table: Table) -> bool:
    """Whether undoing the factor gives whole counts, or another column: the raw one."""
    counts = table.values[signal.first, :500]
    raw = counts / factor[channels.index(signal.first) % len(factor), :500]
    moved = np.abs(raw - counts) > 1
    if np.count_nonzero(moved) < 10:
        return False

    def is_whole(values: Floats) -> bool:
        return bool(np.mean(np.abs(values - np.round(values))[moved] < 0.15) > 0.8)

    misses = np.abs(table.values[:, :500] - raw) < 0.02 * np.abs(counts - raw) + 0.6
    return (is_whole(raw) and not is_whole(counts)) or bool(
        misses[:, moved].mean(axis=1).max() > 0.9
    )


def is_uncorrected(signal: Signal, raw: Signal, table: Table, roles: list[Role]) -> bool:
    """Whether µ holds counts as they were counted, although the file records their dead time.

    `raw` is the signal itself, or the fluorescence that a ready µ seems to come from.
    """
    wiring = wiring_of(raw, table, roles)
    if signal is raw:
        return wiring.is_unpaired
    factor = None if wiring.corrected else _total_factor(wiring.detector(table))
    readings = Readings(table.values)
    ratio = signal.curve(readings) / raw.curve(readings)
    is_plain = np.ptp(np.nanpercentile(ratio, [10, 90])) < 1e-4 * np.nanmedian(ratio)
    return bool(is_plain and (wiring.is_unpaired or (factor is not None and np.nanmax(factor) > 1)))


def same_from_channels(signal: Signal, others: Sequence[Signal], survey: Survey) -> Signal | None:
    """The channels that add up to a file's own sum, corrected or not. They can be looked into."""
    if len(signal.columns) > 1 or signal.mode == "transmission" or not signal.step.is_edge:
        return None
    others = [one for one in others if one.mode == "fluorescence" and one.columns != signal.columns]
    if not others:
        return None
    table = survey.table.rows(slice(None, None, survey.table.values.shape[1] // 500 + 1))
    readings = Readings(table.values)
    stated = signal.curve(readings)
    for one in others:
        if one.i0 is not None:
            wiring = wiring_of(one, table, survey.roles)
            if not wiring.is_needed:
                continue
            detector = wiring.detector(table)
            factor = None if wiring.corrected else _total_factor(detector)
            for counts in [detector.counts] + (
                [] if factor is None else [detector.counts * factor]
            ):
                total = np.nansum(counts, axis=0) / readings.intensity(one.i0)
                if np.mean(np.abs(total - stated) < 1e-3 * signal.step.size) > 0.9:
                    return one
    return None
