"""A series compares |ρ| over one k-range, although each scan has its own."""

import numpy as np
import pytest

from tests.gui.driving import pick, rest, tab
from tests.simulate import simulate
from viper_qt import Settings, extract
from viper_qt.formats.writing.project import Entry


def test_a_series_takes_rho_over_the_median_of_its_ranges(empty):
    scans = [simulate(noise=noise).spectrum for noise in (1e-4, 2e-2, 5e-2)]
    long, middle, short = (extract(scan).used for scan in scans)
    assert long["kmax"] - 1 > middle["kmax"] > short["kmax"] + 1
    empty.document.add("Open", [Entry(str(n), scan, Settings()) for n, scan in enumerate(scans)])
    rest(empty)
    page, kmin, kmax = tab(empty, "Series"), middle["kmin"], middle["kmax"]
    pick(empty, page.controls.boxes["quantity"], "|ρ")
    assert f"compared over k = {kmin:g}–{kmax:g}" in page.controls.note.text()
    for member, scan in zip(page.series.overview.members, scans, strict=True):
        line, same = member.digest.lines["rho"], extract(scan, Settings(kmin=kmin, kmax=kmax))
        rho = np.abs(same.rho)[: len(line.x)]
        np.testing.assert_allclose(line.y, rho, atol=1e-4 * rho.max())
        assert np.median(line.error / same.rho_error[: len(rho)]) == pytest.approx(1, abs=0.25)
