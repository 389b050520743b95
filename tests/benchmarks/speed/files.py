"""1,000 measured scans from files to exports, against a Larch loop that does the same."""

import io
import os
import shutil
import subprocess
import sys
import tempfile
import time
import timeit
from contextlib import redirect_stdout
from itertools import cycle
from pathlib import Path

import numpy as np
from larch.io import read_ascii, write_ascii

from tests.benchmarks import times
from tests.benchmarks.accuracy.measured import references
from tests.benchmarks.speed.common import report
from tests.benchmarks.speed.engine import by_larch
from tests.simulate import SHARED
from viper_qt import read
from viper_qt.engine.numerics.threads import one_thread

SCANS = 1000
READ = 100  # of them, whose reading alone is timed


@one_thread
def larch_loop(paths, folder):
    for path in paths:
        data = read_ascii(str(path))
        mu = getattr(data, "mutrans", None)
        group = by_larch(data.energy, np.log(data.i0 / data.itrans) if mu is None else mu)
        write_ascii(str(folder / path.name), group.k, group.chi, group.delta_chi)


def usable(path):
    labels = set(read_ascii(str(path)).array_labels)
    return "energy" in labels and ("mutrans" in labels or {"i0", "itrans"} <= labels)


def reading_ratio(paths):
    """The median of our time to read a file over Larch's, each the least of three."""

    def least(reader, path):
        return min(
            timeit.repeat(lambda: reader(str(path)), timer=time.process_time, repeat=3, number=1)
        )

    return np.median([least(read, path) / (least(read_ascii, path) or np.nan) for path in paths])


def main():
    if not SHARED.is_dir():
        sys.exit("Name the folder of sample data with --data.")
    count = times(SCANS, 2)
    sources = filter(usable, (SHARED / "xdi" / f"{scan.name}.xdi" for scan, _ in references()))
    with tempfile.TemporaryDirectory() as name:
        scans, ours, theirs = (Path(name, folder) for folder in ("scans", "ours", "theirs"))
        scans.mkdir(), theirs.mkdir()
        for number, source in zip(range(count), cycle(sources), strict=False):
            shutil.copyfile(source, scans / f"scan{number:04}.xdi")
        start, before = time.perf_counter(), os.times()
        command = [sys.executable, "-m", "viper_qt", "extract", scans, "-o", ours]
        subprocess.run(command, capture_output=True, check=True)
        middle, between = time.perf_counter(), os.times()
        with redirect_stdout(io.StringIO()):  # Larch announces each file
            larch_loop(sorted(scans.iterdir()), theirs)
        own, peer = middle - start, time.perf_counter() - middle
        # A busy machine hardly changes the processor's time. Ours is that of child processes.
        own_work = sum(between[2:4]) - sum(before[2:4])
        peer_work = sum(os.times()[:2]) - sum(between[:2])
        reading = reading_ratio(sorted(scans.iterdir())[:READ])
    what = f"{count:,} files: Larch's time over ours"
    report(what, f"{own:.1f} s", peer / own, more=f"Larch {peer:.1f} s")
    each = (f"{1e3 * work / count:.1f} ms" for work in (own_work, peer_work))
    print("processor time for a file: ours {}, Larch's {}".format(*each))
    print(f"reading alone: {reading:.2f} times as long as Larch's read_ascii")
