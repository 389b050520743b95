"""Open a file of any supported kind."""

from os import PathLike
from pathlib import Path

import numpy as np

from ..engine.spectrum import Spectrum, from_intensities


def read(path: str | PathLike[str]) -> list[Spectrum]:
    """The spectra in a file, one for each scan."""
    lines = Path(path).read_text(errors="replace").splitlines()
    labels = [line for line in lines if line.startswith("#")][-1][1:].lower().split()
    table = np.loadtxt([line for line in lines if line[:1] != "#" and len(line.split()) > 1]).T
    columns, name = dict(zip(labels, table, strict=False)), Path(path).stem
    if "mutrans" in columns:
        return [Spectrum(table[0], columns["mutrans"], columns.get("i0"), name=name)]
    if "ifluor" in columns:
        return [
            from_intensities(table[0], columns["i0"], columns["ifluor"], "fluorescence", name=name)
        ]
    i0, i1 = columns.get("i0", table[-2]), columns.get("itrans", table[-1])
    return [from_intensities(table[0], i0, i1, "transmission", name=name)]
