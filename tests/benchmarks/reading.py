"""Time and peak memory of reading a simulated scan, up to a million points, and of a stream."""

import gzip
import tempfile
import time
import tracemalloc
from pathlib import Path

import h5py
import numpy as np

from tests.benchmarks import brief, times
from tests.simulate import simulate
from viper_qt import read

SIZES = (10_000, 100_000, 1_000_000)
BRIEF_SIZES = (500, 1000)
LABELS = ("energy", "i0", "it", "iref")


def columns(points):
    energy = np.linspace(8800, 9900, points)
    mu = simulate(energy=energy).spectrum.mu
    i0 = 1e6 + np.random.default_rng(0).normal(0, 1e3, points)
    return np.array([energy, i0, i0 * np.exp(-mu), i0 * np.exp(-2.3 * mu)]).round(5)


def text(path, table):
    np.savetxt(path, table.T, "%.5f", header=" ".join(LABELS))


def spreadsheet(path, table):
    np.savetxt(path, table.T, "%.5f", ";", header=";".join(LABELS), comments="")
    path.write_text(path.read_text().replace(".", ","), "utf-16", newline="\r\n")


def athena(path, table):
    arrays = {"x": table[0], "y": np.log(table[1] / table[2]).round(7), "i0": table[1]}
    lines = [f"@{name} = {tuple(map(str, values.tolist()))};" for name, values in arrays.items()]
    path.write_bytes(gzip.compress("\n".join(["$old_group = 'abcde';", *lines]).encode(), 1))


def hdf5(path, table):
    with h5py.File(path, "w") as file:
        file.update(zip(LABELS, table, strict=True))


def cost(path, points):
    """The least processor time of three readings in s, and the peak of allocated memory in MB."""
    seconds = []
    for _ in range(times(3)):
        start = time.process_time()
        (spectrum,) = read(path)
        seconds.append(time.process_time() - start)
    assert len(spectrum.mu) == points
    tracemalloc.start()
    read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(seconds), peak / 1e6


def stream(path, rows):
    """Processor seconds to read a quick-EXAFS stream whose sweeps have 5,000 points."""
    text(path, np.hstack((up := columns(5000), up[:, ::-1])))
    head, there_and_back = path.read_text().split("\n", 1)
    path.write_text(head + "\n" + there_and_back * (rows // 10_000))
    start = time.process_time()
    assert len(read(path)) == rows // 5000
    return time.process_time() - start


def main():
    print(f"{'format':12} {'points':>9} {'s':>7} {'MB':>7}  time and memory over the size before")
    with tempfile.TemporaryDirectory() as folder:
        for write in (text, spreadsheet, athena, hdf5):
            before = None
            for points in BRIEF_SIZES if brief() else SIZES:
                write(path := Path(folder) / "scan", columns(points))
                now = cost(path, points)
                growth = "{:5.1f} {:5.1f}".format(*np.divide(now, before)) if before else ""
                print(f"{write.__name__:12} {points:9,} {now[0]:7.3f} {now[1]:7.1f}  {growth}")
                before = now
        short, long = times(500_000, 10_000), times(5_000_000, 20_000)
        small, large = stream(path, short), stream(path, long)
        print(f"stream of {short:,} rows {small:.1f} s, of {long:,} rows {large:.1f} s")


if __name__ == "__main__":
    main()
