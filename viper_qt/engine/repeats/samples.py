"""Which scans are repeats of one sample: by their names and headers, checked against the data."""

import re
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from ..spectrum import Spectrum
from .likeness import distances, kinds, repeats_among

MOST_REPEATS = 100  # scans; a longer run is a series
_DATE = re.compile(r"\d{4}-?\d\d-?\d\d[T_ -]?\d\d\D?\d\d\D?\d\d")
# A counter ends a word, and a number with a unit does not: the 10 of "10K" is none.
_COUNTER = re.compile(r"(?:(?<![a-z])(?:scan|rep|run|no)[_ -]?|#)?\d+(?![^\W_])", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?\d+(?:\.\d*)?")
_SAME_TEMPERATURE = 5.0  # K or °C


class Repeats(NamedTuple):
    """A sample: its scans by their places, and the `strays` among them that are unlike the rest."""

    name: str
    places: list[int]
    strays: list[int]


def stem_of(name: str) -> str:
    """A scan's name without what tells its repeats apart: a date and time, or the last counter."""
    name, dates = _DATE.subn("", name)
    if not dates and (counters := list(_COUNTER.finditer(name))):
        name = name[: counters[-1].start()].rstrip("._- ") + name[counters[-1].end() :]
    return name.strip("._- ")


def namesakes(names: Sequence[str], spectra: Sequence[Spectrum]) -> list[list[int]]:
    """The scans that names and headers allow to be repeats. Each scan is in one list."""
    found: dict[Hashable, list[list[int]]] = {}
    for number, (name, spectrum) in enumerate(zip(names, spectra, strict=True)):
        said = (spectrum.metadata.get(f"Sample.{key}", "") for key in ("name", "formula"))
        key = stem_of(name), *(stem_of(name) if text in name else text for text in said)
        groups = found.setdefault(number if "Merge.scans" in spectrum.metadata else key, [])
        alike = (one for one in groups[-MOST_REPEATS:] if _as_warm(spectra[one[0]], spectrum))
        if (group := next(alike, None)) is None:
            groups.append([number])
        else:
            group.append(number)
    return [group for groups in found.values() for group in groups]


def samples_among(names: Sequence[str], spectra: Sequence[Spectrum]) -> Iterator[list[Repeats]]:
    """For each set of namesakes in turn: the samples of two or more scans."""
    for group in namesakes(names, spectra):
        if 1 < len(group) <= MOST_REPEATS:
            apart, stem = distances([spectra[one] for one in group]), stem_of(names[group[0]])
            alone = {own[0] for own in kinds(apart) if len(own) == 1}
            yield [
                Repeats(
                    stem or names[group[own[0]]],
                    [group[at] for at in own],
                    [group[at] for at in own if at in alone],
                )
                for own in repeats_among(apart)
            ]


def unused(name: str, taken: set[str]) -> str:
    """`name`, or else `name` (2) and so on. It is added to those that are `taken`."""
    free, number = name, 1
    while free in taken:
        number += 1
        free = f"{name} ({number})"
    taken.add(free)
    return free


def _as_warm(one: Spectrum, other: Spectrum) -> bool:
    texts = [spectrum.metadata.get("Sample.temperature", "") for spectrum in (one, other)]
    first, second = (_NUMBER.search(text) for text in texts)
    if first is None or second is None:
        return texts[0] == texts[1]
    return abs(float(first[0]) - float(second[0])) <= _SAME_TEMPERATURE
