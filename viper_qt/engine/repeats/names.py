"""What names and headers say on which scans may be repeats, and on their order."""

import re
from collections.abc import Hashable, Sequence
from itertools import pairwise
from statistics import median_low

from ..spectrum import Spectrum

_DATE = re.compile(r"\d{4}-?\d\d-?\d\d[T_ -]?\d\d\D?\d\d\D?\d\d")
# A counter ends a word, and a number with a unit does not: the 10 of "10K" is none.
_COUNTER = re.compile(
    r"(?P<word>(?<![a-z])(?:scan|rep|run|no)[_ -]?|#)?(?P<digits>\d+)(?![^\W_])", re.IGNORECASE
)
_DECIMAL_POINT = re.compile(r"(?<![^\W_])\d+[.,]$")  # as before the 5 of "pH_7.5"
_NUMBER = re.compile(r"[-+]?\d+(?:\.\d*)?")
_SMALL_STEP = 3  # of a counter; scans that failed leave gaps
_RUNNING_NUMBER = 1000  # from here on, a number counts the scans of a whole beamtime
_ROUND = 5  # settings such as temperatures and times come in multiples of this
_SAME_TEMPERATURE = 5.0  # K or °C
_RECENT = 100  # temperatures that a scan's is compared with


def stem_of(name: str) -> str:
    """A scan's name without what tells its repeats apart: a date and time, the last counter."""
    name, dates = _DATE.subn("", name)
    counter = _last_counter(name)
    # Beside a date, a plain number is more likely a part of the sample's name.
    if counter and (not dates or _is_marked(counter)):
        name = name[: counter.start()].rstrip("._- ") + name[counter.end() :]
    return name.strip("._- ")


def namesakes(names: Sequence[str], spectra: Sequence[Spectrum]) -> list[list[int]]:
    """The scans that names and headers allow to be repeats. Each scan is in one list."""
    found: dict[Hashable, list[list[int]]] = {}
    for number, (name, spectrum) in enumerate(zip(names, spectra, strict=True)):
        said = (spectrum.metadata.get(f"Sample.{key}", "") for key in ("name", "formula"))
        key = stem_of(name), *(stem_of(name) if text in name else text for text in said)
        groups = found.setdefault(number if "Merge.scans" in spectrum.metadata else key, [])
        alike = (one for one in groups[-_RECENT:] if _as_warm(spectra[one[0]], spectrum))
        if (group := next(alike, None)) is None:
            groups.append([number])
        else:
            group.append(number)
    return [in_order(names, group) for groups in found.values() for group in groups]


def in_order(names: Sequence[str], places: Sequence[int]) -> list[int]:
    """Namesakes by their dates and counters. Other scans stay in the order that they have."""
    if len({stem_of(names[at]) for at in places}) > 1:
        return list(places)
    return sorted(places, key=lambda at: [int(one) for one in re.findall(r"\d+", names[at])])


def are_counted(names: Sequence[str]) -> bool:
    """Whether namesakes differ in a counter or a date, and not in a value such as a time.

    A counter runs in small steps, unless zeros in front or a word such as "scan" mark it.
    """
    counters = [_last_counter(name) for name in names if not _DATE.search(name)]
    found = [one for one in counters if one is not None]
    numbers = sorted({int(one["digits"]) for one in found})
    if len(numbers) < 2 or any(one["word"] for one in found):
        return True
    if any(map(_is_decimal, found)):
        return False
    if median_low(later - one for one, later in pairwise(numbers)) <= _SMALL_STEP:
        return True
    is_marked = any(map(_is_marked, found)) or numbers[0] >= _RUNNING_NUMBER
    return is_marked and any(number % _ROUND for number in numbers)


def unused(name: str, taken: set[str]) -> str:
    """`name`, or else `name` (2) and so on. It is added to those that are `taken`."""
    free, number = name, 1
    while free in taken:
        number += 1
        free = f"{name} ({number})"
    taken.add(free)
    return free


def _last_counter(name: str) -> re.Match[str] | None:
    return next(reversed(list(_COUNTER.finditer(name))), None)


def _is_marked(counter: re.Match[str]) -> bool:
    return bool(counter["word"]) or (counter["digits"][0] == "0" and len(counter["digits"]) > 1)


def _is_decimal(counter: re.Match[str]) -> bool:
    """The 001 of "cell_2.001" is a file's suffix, and no fraction."""
    after_a_point = _DECIMAL_POINT.search(counter.string[: counter.start()])
    return after_a_point is not None and len(counter["digits"]) < 3


def _as_warm(one: Spectrum, other: Spectrum) -> bool:
    texts = [spectrum.metadata.get("Sample.temperature", "") for spectrum in (one, other)]
    first, second = (_NUMBER.search(text) for text in texts)
    if first is None or second is None:
        return texts[0] == texts[1]
    return abs(float(first[0]) - float(second[0])) <= _SAME_TEMPERATURE
