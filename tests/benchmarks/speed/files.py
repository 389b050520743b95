"""1,000 measured scans from files to exports, against a Larch loop that does the same."""

import io
import shutil
import subprocess
import sys
import tempfile
import time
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
from viper_qt.engine.numerics.threads import one_thread

SCANS = 1000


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
        start = time.perf_counter()
        command = [sys.executable, "-m", "viper_qt", "extract", scans, "-o", ours]
        subprocess.run(command, capture_output=True, check=True)
        middle = time.perf_counter()
        with redirect_stdout(io.StringIO()):  # Larch announces each file
            larch_loop(sorted(scans.iterdir()), theirs)
        own, peer = middle - start, time.perf_counter() - middle
    what = f"{count:,} files: Larch's time over ours"
    report(what, f"{own:.1f} s", peer / own, more=f"Larch {peer:.1f} s")
