"""When the window cannot start, the user gets a sentence and no traceback."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="displays and libraries of Linux")


def refusal(*arguments, **variables):
    display = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM", "XDG_SESSION_TYPE")
    environment = {key: value for key, value in os.environ.items() if key not in display}
    done = subprocess.run(
        [sys.executable, *(arguments or ("-m", "viper_qt"))],
        env=environment | variables,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.returncode == 1
    (line,) = done.stderr.splitlines()
    assert "`viper-qt extract` works without the window" in line
    return line


def test_the_first_picture_needs_no_slow_import():
    program = """
import sys
from tests.gui.driving import rest
from viper_qt.gui.launch import application, main_window
app, window = application(), main_window()
window.show()
window.opener.open_example()
rest(window)
assert window.results.frame.result is not None
window.results.stop()
print(*sys.modules)
"""
    root = Path(__file__).parents[2]
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True, cwd=root).split()
    slow = ("ndimage", "special", "optimize", "interpolate", "signal", "stats")
    assert not {"xraydb", "h5py", "openpyxl", *(f"scipy.{name}" for name in slow)} & set(loaded)


def test_no_display():
    assert "There is no display" in refusal()


def test_a_display_that_does_not_answer():
    line = refusal(DISPLAY="no display")
    assert "cannot be reached" in line or "sudo apt install" in line  # if X libraries lack too


def test_an_unknown_platform():
    assert "QT_QPA_PLATFORM" in refusal(QT_QPA_PLATFORM="nonsense")


def test_a_missing_system_library():
    program = """
import sys
class Missing:
    def find_spec(name, *rest):
        if name == "PySide6.QtGui":
            raise ImportError("libEGL.so.1: cannot open shared object file: No such file")
sys.meta_path.insert(0, Missing)
from viper_qt.cli import main
sys.exit(main([]))
"""
    line = refusal("-c", program, QT_QPA_PLATFORM="offscreen")
    assert "libEGL.so.1 is missing" in line
    assert "sudo apt install libegl1" in line
