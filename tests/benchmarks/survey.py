"""The processor time of the survey on the measured standards and the field scans.

python -m tests.benchmarks.survey [FOLDER]

FOLDER holds the package `viper_qt` of another release. The two then take turns, each in a process
of its own.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from tests.benchmarks import brief, times
from tests.simulate import SHARED

# It uses only what every release since 0.3.0 has.
TIMER = """
import json, sys, time
from dataclasses import replace
from pathlib import Path
import numpy as np
from viper_qt import Settings, Spectrum, read
from viper_qt.engine.diagnostics.review import review
from viper_qt.engine.survey.scan import survey

data, most = Path(sys.argv[1]), json.loads(sys.argv[2])
scans = [read(path)[0] for path in sorted(data.glob("library/*.gz"))[:most]]
scans += [Spectrum(*np.loadtxt(path).T) for path in sorted(data.glob("field/*.gz"))[:most]]
jobs = {"survey": survey, "with the glitches judged and listed": lambda s: review(s, Settings())}

def ms(job, scan):
    copy, start = replace(scan), time.process_time()  # so that nothing is remembered of it
    job(copy)
    return 1e3 * (time.process_time() - start)

print(json.dumps({name: [ms(job, scan) for scan in scans] for name, job in jobs.items()}))
"""


def timed(folder):
    """The ms of each job for each scan, with the package in that folder."""
    command = [sys.executable, "-c", TIMER, str(SHARED), json.dumps(2 if brief() else None)]
    environment = os.environ | {"PYTHONPATH": str(folder), "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
    return json.loads(done.stdout)


def main():
    folders = [Path(__file__).resolve().parents[2], *(Path(one).resolve() for one in sys.argv[1:2])]
    rounds = [[timed(folder) for folder in folders] for _ in range(times(4))]
    for job in rounds[0][0]:
        # The least of the rounds for each scan, which a busy moment does not reach.
        ours, *other = np.min([[one[job] for one in turn] for turn in rounds], axis=0).mean(-1)
        ratio = f", {ours / other[0]:.2f} of the other's {other[0]:.2f} ms" if other else ""
        print(f"{job}: {ours:.2f} ms a scan{ratio}")


if __name__ == "__main__":
    main()
