"""A real X server without a monitor, and preferences that are not the user's."""

import atexit
import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager

from tests.benchmarks import brief


@contextmanager
def display(size="1366x768"):
    """Without Xvfb, a brief run draws offscreen."""
    with tempfile.TemporaryDirectory() as home:
        os.environ["XDG_CONFIG_HOME"] = os.environ["XDG_DATA_HOME"] = home
        if brief() and not shutil.which("Xvfb"):
            os.environ["QT_QPA_PLATFORM"] = "offscreen"
            yield
            return
        os.environ.pop("QT_QPA_PLATFORM", None)
        if sys.platform != "linux" or os.environ.get("DISPLAY"):
            yield
            return
        command = ["Xvfb", "-displayfd", "1", "-noreset", "-screen", "0", f"{size}x24"]
        server = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        os.environ["DISPLAY"] = ":" + server.stdout.readline().decode().strip()
        server.stdout.close()
        atexit.register(lambda: server.terminate() or server.wait())  # Qt aborts if it goes first
        yield
