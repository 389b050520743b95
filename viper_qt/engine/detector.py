"""The channels of a fluorescence detector, as they were counted."""

import re
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from .errors import ViperError
from .units import Floats

TABLES = ("counts", "icr", "ocr", "factor", "seconds")


@dataclass(frozen=True, eq=False, repr=False)
class Detector:
    """`counts` has a row for each of `labels`, and a column for each point of the scan.

    The other arrays have that shape too, or one row that holds for all channels. They are
    copied and made read-only.

    icr, ocr: input and output count rates (of the fast and the slow filter), per second.
    factor: what the counts must be multiplied by to undo the dead time.
    seconds: the counting time.
    corrected: the counts are corrected for dead time already.
    dead: the rows, from 0, that do not show the edge and never enter the sum.
    """

    labels: tuple[str, ...]
    counts: Floats
    _: KW_ONLY
    icr: Floats | None = None
    ocr: Floats | None = None
    factor: Floats | None = None
    seconds: Floats | None = None
    corrected: bool = False
    dead: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "labels", tuple(map(str, self.labels)))
        object.__setattr__(self, "dead", tuple(sorted(map(int, self.dead))))
        channels, points = len(self.labels), np.shape(self.counts)[-1]
        for name, given in tables_of(self).items():
            table = np.array(given, dtype=float, ndmin=2)
            if table.shape != (channels, points) and (name, table.shape) not in (
                (shared, (1, points)) for shared in TABLES[1:]
            ):
                raise ViperError(f"The detector's {name} must have a row for each channel.")
            table.flags.writeable = False
            object.__setattr__(self, name, table)
        if not set(self.dead) < set(range(channels)):
            raise ViperError("The detector has no live channel.")

    def __repr__(self) -> str:
        return f"<Detector: {len(self.labels)} channels, {self.points} points>"

    @property
    def points(self) -> int:
        return self.counts.shape[1]

    @property
    def numbers(self) -> tuple[int, ...]:
        """What the user calls each channel: the number in its label, or else its place from 1."""
        found = [map(int, re.findall(r"\d{1,6}", label)) for label in self.labels]
        for numbers in reversed(list(zip(*found, strict=False))):
            if len(set(numbers)) == len(numbers):
                return numbers
        return tuple(range(1, len(self.labels) + 1))


def tables_of(detector: Detector) -> dict[str, Any]:
    """The arrays that are present, by field name."""
    return {name: table for name in TABLES if (table := getattr(detector, name)) is not None}
