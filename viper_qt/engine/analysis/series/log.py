"""A log of the sample's conditions against time, such as its temperature or its potential."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...units import Floats, Mask
from .times import Times


@dataclass(frozen=True, eq=False)
class Log:
    """name: that of the file that it came from.

    seconds: the time of each row, ascending, counted as in `Times`.
    columns: a value for each row, or NaN, by the column's title.
    offset: the seconds to add to its times, if its clock is not that of the scans.
    """

    name: str
    seconds: Floats
    columns: Mapping[str, Floats]
    offset: float = 0.0

    def covers(self, seconds: Floats) -> Mask:
        """Whether each of these times of scans lies within the log."""
        own = seconds - self.offset
        return np.asarray((own >= self.seconds[0]) & (own <= self.seconds[-1]))

    def at(self, seconds: Floats) -> dict[str, Floats]:
        """Each column, interpolated linearly to these times. Beyond the log it is NaN."""
        found = {}
        for title, values in self.columns.items():
            known = np.isfinite(values)
            found[title] = np.interp(
                seconds - self.offset, self.seconds[known], values[known], np.nan, np.nan
            )
        return found


def likeliest(readings: Sequence[Times], log: Log | None) -> Times:
    """Of the ways to read the scans' dates, the first that puts most scans within the log."""
    return max(readings, key=lambda times: 0 if log is None else log.covers(times.seconds).sum())
