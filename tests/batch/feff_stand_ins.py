"""Stand-ins for FEFF: made-up paths that come at once, and a package that misbehaves."""

import os

import numpy as np
import pytest

from tests.engine.diagnostics.paths import LENGTH, tables
from viper_qt.batch.feff import running, search
from viper_qt.engine.feff_path import FeffPath

needs_feff = pytest.mark.skipif(not running.installed(), reason="FEFF has no wheel for this system")


def made_up(pair):
    """S at the made-up path's length is that path. Other elements scatter otherwise, and the
    amplitude grows by a twentieth for each 0.1 Å, as FEFF's does.
    """
    k = np.arange(0, 20.01, 0.25)
    central, size, phase, reduction, free_path, momentum = tables(k)
    size = size * reduction * (1 + (pair.distance - LENGTH) / 2)
    if pair.neighbour != "S":
        size, phase = size * np.exp(-((k - 5) ** 2) / 20), phase + 2 - 0.02 * k * k
    columns = k, size, central + phase, free_path, momentum
    element, edge, _ = pair.absorber
    return FeffPath(pair.name, element, edge, 2, 1.0, pair.distance, *columns, pair.neighbour)


def stand_in(monkeypatch):
    """Returns the list of what is asked for."""
    asked = []

    def computed(pair):
        asked.append((pair.neighbour, pair.distance))
        yield running.Progress(pair.name, 0.5)
        return made_up(pair)

    monkeypatch.setattr(search, "computed", computed)
    monkeypatch.setattr(running, "find_spec", lambda name: True)
    return asked


def broken(monkeypatch, folder, code):
    """FEFF's package runs `code` when it is imported, and the cache is empty."""
    (folder / "broken").mkdir()
    (folder / "broken" / "feff10.py").write_text(code, encoding="utf-8")
    monkeypatch.setenv("PYTHONPATH", str(folder / "broken"), prepend=os.pathsep)
    monkeypatch.setenv("VIPER_QT_CACHE", str(folder / "cache"))
    monkeypatch.setattr(running, "find_spec", lambda name: True)


def missing(monkeypatch, folder):
    monkeypatch.setenv("VIPER_QT_CACHE", str(folder / "cache"))
    monkeypatch.setattr(running, "find_spec", lambda name: None)
