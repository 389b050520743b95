"""An accident is told, marked on µ(E) and χ(k), listed, and repaired with one click."""

import numpy as np
import pytest

from tests.engine.faults.spoiling import counted
from tests.gui.driving import press, rest, row, said, tab, trace, type_into
from viper_qt.engine.units import to_k


def open_spiked(window, path, energy, points=None):
    scan = counted()
    i1 = scan.i1.copy()
    i1[at := scan.energy.searchsorted(energy)] *= 0.8
    np.savetxt(path, np.column_stack((scan.energy, scan.i0, i1))[:points], header="energy i0 it")
    window.open([path])
    rest(window)
    return scan.energy[at]


def test_a_spike_is_marked_until_it_is_repaired(empty, tmp_path):
    energy = open_spiked(empty, tmp_path / "spiked.dat", 9300)
    page = empty.tabs.page()
    assert f"spike of 22% of the edge step at {energy:.0f} eV" in said(empty)
    assert trace(page.mu, "accident").x.mean() == pytest.approx(energy, abs=1)
    k = to_k(energy - empty.results.frame.result.e0)
    assert trace(page.chi, "accident").x.mean() == pytest.approx(k, abs=0.02)
    type_into(empty, row(empty, "energy_shift").box, "5")
    assert trace(page.mu, "accident").x.mean() == pytest.approx(energy + 5, abs=1)

    press(empty, tab(empty, "Glitches").repair_all)
    tab(empty, "Extraction")
    assert trace(page.mu, "accident") is None and trace(page.chi, "accident") is None
    assert "spike" not in said(empty)


def test_a_scan_too_short_for_exafs_is_told_of_its_accidents_too(empty, tmp_path):
    energy = open_spiked(empty, tmp_path / "short.dat", 9070, points=185)
    assert empty.results.frame.short
    assert f"at {energy:.0f} eV" in said(empty)
    assert trace(empty.tabs.page().mu, "accident").x.mean() == pytest.approx(energy, abs=1)
