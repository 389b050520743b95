"""Stand-ins for FEFF: made-up paths that come at once, and a package that misbehaves."""

import os
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

from tests.engine.diagnostics.paths import LENGTH, tables
from viper_qt.batch.feff import paths, running
from viper_qt.batch.feff.cluster import SPACING
from viper_qt.batch.feff.steps import Progress
from viper_qt.engine.analysis.shells.feff_path import FeffPath

needs_feff = pytest.mark.skipif(not running.installed(), reason="FEFF has no wheel for this system")


def made_up(absorber, neighbour, step):
    """S at the made-up path's length is that path. Other elements scatter otherwise, and the
    amplitude grows by a twentieth for each 0.1 Å, as FEFF's does.
    """
    k, distance = np.arange(0, 20.01, 0.25), step * SPACING
    central, size, phase, reduction, free_path, momentum = tables(k)
    size = size * reduction * (1 + (distance - LENGTH) / 2)
    if neighbour != "S":
        size, phase = size * np.exp(-((k - 5) ** 2) / 20), phase + 2 - 0.02 * k * k
    columns = k, size, central + phase, free_path, momentum
    element, edge, _ = absorber
    return FeffPath(f"{element}–{neighbour}", element, edge, 2, 1.0, distance, *columns, neighbour)


def stand_in(monkeypatch):
    """Returns the list of what is asked for."""
    asked = []

    def computed(clusters, ahead=()):
        asked.extend((one.neighbour, one.distance) for one in clusters)
        yield Progress(clusters[0].label, 0.5)
        return {one: SimpleNamespace(to=partial(made_up, one.absorber)) for one in clusters}

    monkeypatch.setattr(paths, "computed", computed)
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
