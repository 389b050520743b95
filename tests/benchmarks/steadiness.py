"""How far k²χ moves when one to three end points are dropped from a measured scan.

python -m tests.benchmarks.steadiness
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from tests.benchmarks import few
from tests.simulate import SHARED
from viper_qt import ViperError, extract, read
from viper_qt.engine.spectrum import arrays_of


def distinct_scans(most=None):
    """Each measured scan once; at `most` so many of one file."""
    seen = set()
    for pattern in "xdi/*.xdi", "repeats/*/*", "beamlines/*.*", "athena/*.prj", "nexus/*":
        for path in sorted(SHARED.glob(pattern)):
            with suppress(ViperError):
                for scan in read(path)[:most]:
                    if scan.mode != "chi" and scan.mu.tobytes() not in seen:
                        seen.add(scan.mu.tobytes())
                        yield scan


def measured_scans():
    """Those that are long enough, with their extraction."""
    for scan in distinct_scans(3):
        with suppress(ViperError):
            yield scan, extract(scan)


def move(scan, whole, points):
    """The rms change over the rms of k²χ, from k = 3 to 2 Å⁻¹ short of the end."""
    cut = {name: values[:-points] for name, values in arrays_of(scan).items()}
    part = extract(replace(scan, **cut))
    k = whole.k[(whole.k >= 3) & (whole.k <= whole.k[-1] - 2)]
    before, after = (np.interp(k, one.k, one.chi) * k**2 for one in (whole, part))
    return np.linalg.norm(after - before) / np.linalg.norm(before)


def main():
    moves = {}
    for scan, whole in few(measured_scans()):
        try:
            moves[scan.name] = max(move(scan, whole, points) for points in (1, 2, 3))
        except ViperError as error:
            print(f"{scan.name}: {error}")
    print(f"{len(moves)} scans, median {np.median(list(moves.values())):.2%}; the largest:")
    for name in sorted(moves, key=moves.get, reverse=True)[:10]:
        print(f"  {name:32} {moves[name]:.1%}")


if __name__ == "__main__":
    main()
