"""Check that an installed viper-qt is whole, and leave its example in example.dat.

The argument is the checkout, which the installation must not depend on.
"""

import importlib
import pkgutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import viper_qt
from viper_qt.formats.reading.example import example
from viper_qt.gui.launch import application, main_window
from viper_qt.resources import shipped

checkout, installed = Path(sys.argv[1]), Path(viper_qt.__file__).parent
assert not installed.is_relative_to(checkout), f"viper_qt comes from {installed}"

tracked = subprocess.check_output(["git", "ls-files"], cwd=checkout / "viper_qt", text=True)
missing = [name for name in tracked.splitlines() if not (installed / name).is_file()]
for folder in "resources", "docs", "screenshots":
    assert shipped(folder).is_relative_to(installed), f"{folder} comes from {shipped(folder)}"
    tracked = subprocess.check_output(["git", "ls-files"], cwd=checkout / folder, text=True)
    missing += [name for name in tracked.splitlines() if not (shipped(folder) / name).is_file()]
assert not missing, f"not installed: {missing}"

for module in pkgutil.walk_packages(viper_qt.__path__, "viper_qt."):
    importlib.import_module(module.name)

spectrum = example()
assert np.isfinite(viper_qt.extract(spectrum).chi).all()
np.savetxt("example.dat", np.column_stack((spectrum.energy, spectrum.mu)), header="energy mu")
app = application()
window = main_window()
window.show()
window.opener.open_example()
deadline = time.monotonic() + 60
while window.results.frame is None and time.monotonic() < deadline:
    app.processEvents()
assert window.results.frame.result is not None, "the window drew no χ(k)"
assert not app.windowIcon().pixmap(32).isNull(), "the window has no icon"
window.results.stop()
print(f"viper-qt {viper_qt.__version__} runs from {installed}")
