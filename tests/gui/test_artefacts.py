"""An artefact is repaired, told and marked; and a scan with several edges offers each."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tests.engine.faults.spoiling import counted
from tests.engine.survey.minerals import with_edge
from tests.gui.driving import press, rest, row, said, tab, trace, type_into
from tests.simulate import simulate, step_mesh
from viper_qt import Settings, extract
from viper_qt.engine.units import to_k


def open_spiked(window, path, energy, points=None):
    scan = counted()
    i1 = scan.i1.copy()
    i1[at := scan.energy.searchsorted(energy)] *= 0.8
    np.savetxt(path, np.column_stack((scan.energy, scan.i0, i1))[:points], header="energy i0 it")
    window.open([path])
    rest(window)
    return scan.energy[at]


def test_a_spike_is_repaired_and_marked_and_one_tick_undoes_that(empty, tmp_path):
    energy = open_spiked(empty, tmp_path / "spiked.dat", 9300)
    page = empty.tabs.page()
    assert f"spike of 22% of the edge step at {energy:.0f} eV. It is repaired" in said(empty)
    assert trace(page.mu, "repaired").x.mean() == pytest.approx(energy, abs=1)
    k = to_k(energy - empty.results.frame.result.e0)
    assert trace(page.chi, "repaired").x.mean() == pytest.approx(k, abs=0.02)
    point, curve = trace(page.mu, "as measured"), trace(page.mu, "µ")
    assert point.y - np.interp(point.x, curve.x, curve.y) == pytest.approx([0.223], abs=0.01)
    type_into(empty, row(empty, "energy_shift").box, "5")
    assert trace(page.mu, "repaired").x.mean() == pytest.approx(energy + 5, abs=1)

    press(empty, page.bar.repair)
    assert trace(page.mu, "repaired") is None and trace(page.mu, "as measured") is None
    assert trace(page.mu, "artefact") is not None and "It is not repaired" in said(empty)

    press(empty, tab(empty, "Glitches").repair_all)
    tab(empty, "Extraction")
    assert trace(page.mu, "artefact") is None and trace(page.chi, "artefact") is None
    assert "spike" not in said(empty) and not page.bar.repair.isVisible()


def test_a_scan_too_short_for_exafs_is_told_of_its_artefacts_too(empty, tmp_path):
    energy = open_spiked(empty, tmp_path / "short.dat", 9070, points=185)
    assert empty.results.frame.short
    assert f"at {energy:.0f} eV" in said(empty)
    assert trace(empty.tabs.page().mu, "repaired").x.mean() == pytest.approx(energy, abs=1)


def test_one_click_turns_to_the_other_edge_of_a_scan(empty, tmp_path):
    scan = with_edge(7120, 2.0)
    np.savetxt(tmp_path / "two.dat", np.c_[scan.energy, scan.mu], header="energy mu")
    empty.open([tmp_path / "two.dat"])
    rest(empty)
    bar = empty.tabs.page().bar
    assert list(bar.edges) == ["Mn K", "Fe K"] and bar.edges["Mn K"].isChecked()
    assert "A second edge follows: Fe K" in said(empty)
    type_into(empty, row(empty, "e0").box, "6548")
    press(empty, bar.edges["Fe K"])
    assert empty.results.frame.result.e0 == pytest.approx(7120, abs=2) and "Fe K edge" in said(
        empty
    )
    assert bar.edges["Fe K"].isChecked() and not bar.edges["Mn K"].isChecked()


def test_overlaid_transforms_share_one_range(empty, tmp_path):
    for name, noise in ("quiet", 1e-4), ("noisy", 2e-2):
        scan = counted(noise=noise)
        np.savetxt(tmp_path / f"{name}.dat", np.c_[scan.energy, scan.mu], header="energy mu")
    empty.open([tmp_path / "quiet.dat", tmp_path / "noisy.dat"])
    rest(empty)
    quiet, noisy = (entry.spectrum for entry in empty.document.entries.values())
    empty.document.tick(empty.document.entries, True)
    rest(empty)
    end = extract(noisy).used["kmax"]
    assert end < extract(quiet).used["kmax"] - 2
    drawn = trace(empty.tabs.page().rho, f"|ρ|, all over k = 2.5–{end:g}")
    np.testing.assert_allclose(drawn.y, np.abs(extract(quiet, Settings(kmax=end)).rho), atol=1e-9)


def test_a_finding_tells_why_and_its_kind_can_be_overruled_and_handed_back(empty, tmp_path):
    open_spiked(empty, tmp_path / "spiked.dat", 9300)
    page = tab(empty, "Glitches")
    assert not page.overruling.why.isEnabled() and not page.overruled.isVisible()
    cell = page.table.visualItemRect(page.table.item(0, 2)).center()
    QTest.mouseClick(page.table.viewport(), Qt.MouseButton.LeftButton, pos=cell)
    assert page.overruling.why.isEnabled() and "Rule “spike”" in page.overruling.explanation.text()

    real, *_, by_the_rules = page.overruling.kind.menu().actions()
    real.trigger()
    rest(empty)
    assert [page.table.item(0, column).text() for column in (2, 3)] == ["structure", "real"]
    assert "spike" not in said(empty) and page.overruled.isVisible()
    assert np.array_equal(empty.results.frame.result.mu, empty.document.entry.spectrum.mu)
    by_the_rules.trigger()
    rest(empty)
    assert not empty.document.settings.overrules and "spike" in said(empty)


@pytest.mark.parametrize("name", ["Rb K", "Pb L2"])
def test_one_click_settles_which_of_two_edges_it_is(empty, tmp_path, name):
    scan = simulate(15200, step_mesh(15200, 12)).spectrum
    np.savetxt(tmp_path / "edge.dat", np.c_[scan.energy, scan.mu], header="energy mu")
    empty.open([tmp_path / "edge.dat"])
    rest(empty)
    bar, key = empty.tabs.page().bar, empty.document.current
    assert "choose the edge" in said(empty) and empty.results.marks.of(key).level == "caution"
    press(empty, bar.edges[name])
    assert "choose the edge" not in said(empty) and f"{name} edge" in said(empty)
    assert list(bar.edges) == ["Rb K", "Pb L2"] and empty.results.marks.of(key).level == "good"
