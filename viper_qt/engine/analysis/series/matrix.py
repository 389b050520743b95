"""One curve of every spectrum, on a common mesh."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...numerics.interpolation import resample
from ...units import Floats
from .digest import Line


@dataclass(frozen=True, eq=False)
class Matrix:
    """A row for each spectrum and a column for each of `x`; NaN where a spectrum has no data."""

    x: Floats
    values: Floats
    errors: Floats

    def minus(self, row: int) -> "Matrix":
        """The differences from one row. The errors of two spectra are taken as independent."""
        errors = np.hypot(self.errors, self.errors[row])
        errors[row] = 0
        return Matrix(self.x, self.values - self.values[row], errors)

    def in_errors(self) -> Floats:
        """Each value over its error; 0 where both are 0."""
        return np.divide(self.values, self.errors, out=0 * self.values, where=self.errors > 0)

    def rms_in_errors(self) -> Floats:
        """Of each row. For differences that are mere noise it is about 1."""
        counted = self.errors > 0
        points = np.where(counted.any(1), counted.sum(1), np.nan)
        return np.sqrt(np.sum(self.in_errors() ** 2, axis=1, where=counted) / points)


def matrix_of(lines: Sequence[Line | None]) -> Matrix | None:
    """On the mesh of the first line, continued by those that reach further. None without any."""
    known = [line.x for line in lines if line is not None]
    if not known:
        return None
    first, lowest, highest = known[0], min(known, key=np.min), max(known, key=np.max)
    before = lowest[lowest < first[0] - (first[1] - first[0]) / 2]
    beyond = highest[highest > first[-1] + (first[-1] - first[-2]) / 2]
    x = np.concatenate((before, first, beyond))
    values, errors = np.full((2, len(lines), len(x)), np.nan, np.float32)
    for row, line in enumerate(lines):
        if line is not None:
            part = slice(x.searchsorted(line.x[0]), x.searchsorted(line.x[-1], "right"))
            if part.stop - part.start > 1:
                values[row, part] = resample(line.x, line.y, x[part])
                errors[row, part] = np.interp(x[part], line.x, line.error)
    return Matrix(x, values, errors)
