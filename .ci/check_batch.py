"""Check that the installed command `viper-qt` gives the same numbers in two processes as in one."""

import shutil
import subprocess
import sysconfig
import tempfile
from pathlib import Path

import numpy as np

from viper_qt.formats.reading.example import example

SCANS = 6

command = shutil.which("viper-qt", path=sysconfig.get_path("scripts"))
assert command, "the command viper-qt is not installed"
spectrum, random = example(), np.random.default_rng(0)
with tempfile.TemporaryDirectory() as folder:
    (scans := Path(folder) / "scans of µ").mkdir()
    for number in range(SCANS):
        mu = spectrum.mu + random.normal(0, 1e-3, spectrum.mu.size)
        table = np.column_stack((spectrum.energy, mu))
        np.savetxt(scans / f"scan {number}.dat", table, header="energy mu")
    results = []
    for jobs in "1", "2":
        (output := Path(folder) / jobs).mkdir()
        subprocess.run([command, "extract", scans, "-q", "-j", jobs, "-o", output], check=True)
        files = sorted(output.glob("*.chi"))
        results.append({path.name: np.loadtxt(path, encoding="utf-8") for path in files})

one, two = results
assert len(one) == SCANS and one.keys() == two.keys(), f"written: {list(one)} and {list(two)}"
for name, table in one.items():
    assert np.isfinite(table).all() and table[:, 1].any(), f"{name} holds no χ(k)"
    np.testing.assert_array_equal(two[name], table, err_msg=name)
print(f"{SCANS} scans give the same numbers in two processes as in one")
