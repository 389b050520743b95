"""Time and peak memory of `viper-qt extract` on a batch and on one ten times its size.

    python -m tests.benchmarks.batch [SMALL] [FLAGS...]

SMALL is 1,000 by default; FLAGS go to `extract`. Each size runs in a fresh process, on simulated
scans. The exit status is 1 unless the time grows at most 11-fold and the memory by at most a
quarter; a brief run is not judged. It needs a POSIX system.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.benchmarks import brief, times
from tests.formats.rich import write_scan
from viper_qt.batch.parallel import cores

MIB = 2**20 if sys.platform == "darwin" else 2**10  # in the units of ru_maxrss
DISTINCT = 50


def measure(scans, flags):
    """Seconds, and the peak MiB of the largest process."""
    with tempfile.TemporaryDirectory() as name:
        source, out = Path(name, "scans"), Path(name, "out")
        seeds = range(times(DISTINCT))
        texts = [write_scan(Path(name, "one.dat"), seed).read_bytes() for seed in seeds]
        source.mkdir()
        for number in range(scans):
            (source / f"scan{number:05}.dat").write_bytes(texts[number % len(texts)])
        command = [sys.executable, "-m", "viper_qt", "extract", source, "-o", out, *flags]
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        assert process.returncode == 0
        assert len(list(out.iterdir())) == scans + 1
    return seconds, usage.ru_maxrss / MIB


def main(small="1000", *flags):
    print(f"{cores()} cores\n  scans   seconds  ms/scan  peak MiB")
    figures = []
    for scans in (times(int(small)), times(10 * int(small), 2)):
        seconds, memory = measure(scans, flags)
        print(f"{scans:7,} {seconds:9.1f} {1e3 * seconds / scans:8.1f} {memory:9.1f}", flush=True)
        figures.append((seconds, memory))
    slower, larger = (big / little for little, big in zip(*figures, strict=True))
    print(f"ratio   {slower:9.1f} {'':8} {larger:9.2f}")
    return 0 if brief() or (slower <= 11 and larger <= 1.25) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
