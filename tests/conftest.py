"""Qt runs offscreen. Where it cannot load, the window's tests are left out, except under CI."""

import os
from pathlib import Path

os.environ.setdefault("OMP_NUM_THREADS", "1")
if not os.environ.get("VIPER_QT_TEST_ON_SCREEN"):
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
# FEFF's paths stay out of the user's cache. Child processes inherit the place.
os.environ.setdefault("VIPER_QT_CACHE", str(Path(__file__).parents[1] / ".pytest_cache" / "feff"))

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")

try:
    import PySide6.QtWidgets  # noqa: F401
except ImportError as error:
    if os.environ.get("CI"):
        raise
    NO_QT = f"Qt cannot load ({error}); README.md names the system libraries that it needs"
else:
    NO_QT = None


class _Skipped(pytest.Module):
    def collect(self):
        pytest.skip(NO_QT)


def pytest_configure(config):
    if NO_QT is None:
        config.pluginmanager.import_plugin("pytestqt.plugin")


def pytest_pycollect_makemodule(module_path, parent):
    if NO_QT and module_path.parent.name == "gui":
        return _Skipped.from_parent(parent, path=module_path)
    return None
