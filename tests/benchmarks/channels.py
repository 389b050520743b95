"""Departures on measured detectors: false finds, and what is left of a simulated Bragg peak."""

import numpy as np

from tests.benchmarks import few, times
from tests.simulate import SHARED
from viper_qt import Settings, ViperError, read
from viper_qt.engine.channels.departures import fill_departures
from viper_qt.engine.channels.summing import channel_sum

HEIGHTS = (0.05, 0.2, 1.0, 10.0)  # of the channel's range
TRIALS = 20


def measured():
    """The name, energies and live channels of each scan that has several."""
    for path in sorted(
        path for folder in ("beamlines", "nexus") for path in (SHARED / folder).rglob("*")
    ):
        try:
            spectra = read(path)
        except ViperError:
            continue
        for spectrum in (one for one in spectra if one.detector is not None):
            summed = channel_sum(spectrum, Settings())
            if summed.used.sum() > 1:
                yield spectrum.name, spectrum.energy, summed.curves[summed.used]


def trial(energy, curves, height, rng):
    """The share of a peak's area that is left, and whether an intact channel was filled."""
    row, span = rng.integers(len(curves)), np.ptp(energy)
    at, width = energy[0] + rng.uniform(0.3, 0.8) * span, rng.uniform(0.003, 0.02) * span
    size = np.subtract(*np.percentile(curves[row], [80, 2]))
    peak = height * size * np.exp(-0.5 * ((energy - at) / width) ** 2)
    hit = curves.copy()
    hit[row] += peak
    filled, found = fill_departures(energy, hit)
    return abs((filled - curves).sum()) / peak.sum(), any(
        one.sure and one.row != row for one in found
    )


def main():
    rng = np.random.default_rng(0)
    print("scan, channels, false finds; for each height the median share left (wrong fills)")
    for name, energy, curves in few(measured()):
        cells = []
        for height in few(HEIGHTS):
            trials = [trial(energy, curves, height, rng) for _ in range(times(TRIALS))]
            left, wrong = np.transpose(trials)
            cells.append(f"{height:g}: {np.median(left):.0%} ({wrong.sum():.0f})")
        print(name, len(curves), len(fill_departures(energy, curves)[1]), *cells, sep="  ")


if __name__ == "__main__":
    main()
