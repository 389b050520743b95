"""Files as beamlines wrote them, and the XDI specification's invalid ones."""

import json

import numpy as np
import pytest

from tests.simulate import SHARED, needs_shared
from viper_qt import ViperError, extract, read, read_standard
from viper_qt.engine.elements.table import edge_of

pytestmark = needs_shared


def test_beamline_files_give_the_labelled_signal():
    for name, expected in json.loads((SHARED / "beamlines/expected.json").read_text()).items():
        spectra = read(SHARED / "beamlines" / name)
        assert len(spectra) == expected["scans"], name
        energy, mu = np.transpose(expected["mu"][0])
        ours = np.interp(energy, spectra[0].energy, spectra[0].mu)
        assert np.corrcoef(ours, mu)[0, 1] > 0.999, name


def test_measured_scans_need_no_labels(tmp_path):
    for path in sorted(SHARED.glob("xdi/*.xdi")):
        np.savetxt(tmp_path / "bare", np.loadtxt(path, encoding="latin-1"))
        assert read(tmp_path / "bare")[0].mu == pytest.approx(read(path)[0].mu, abs=1e-4), path.name


def test_many_detector_channels_in_nexus():
    first, _ = read(SHARED / "nexus/BlissMultiModal.h5")
    assert first.metadata["Source.signal"].startswith("fluo0 mu + fluo1 mu + … + fluo15 mu, ref")
    assert edge_of(first, extract(first).e0)[:2] == ("As", "K")
    assert "logarithm" in " ".join(first.notes)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("APS12BM_2019", "too thick"),
        ("APS13ID_2019", "below the edge"),
        ("APS9BM_2006", "too short"),
    ],
)
def test_an_unusable_scan_opens_and_says_why(name, message):
    (spectrum,) = read(SHARED / f"beamlines/unusable/{name}.dat")
    assert len(spectrum.mu) > 100
    said = list(spectrum.notes)
    try:
        extract(spectrum)
    except ViperError as error:
        said.append(str(error))
    assert message in " ".join(said)


def notes_of(number):
    return " ".join(read(SHARED / f"xdi-invalid/bad_{number:02}.xdi")[0].notes)


def test_faults_in_xdi_metadata_warn():
    allowed = {0, 23, 25, 26, 27, 32}
    for number in {*range(13), *range(18, 36)}:
        assert ("header has faults" in notes_of(number)) == (number not in allowed), number


@pytest.mark.parametrize(("number", "line"), [(13, 31), (14, 36), (15, 29), (16, 30), (17, 29)])
def test_faults_in_an_xdi_table_name_their_line(number, line):
    assert f"Left out line {line}:" in notes_of(number)


def test_a_feff_path_has_the_phase_of_the_whole_chi():
    path, whole = (read_standard(SHARED / "feff" / name) for name in ("Cu_feff0001.dat", "Cu.chi"))
    k = np.arange(4, 14, 0.05)
    curves = [np.interp(k, one.x, one.y) * k**2 for one in (path, whole)]
    assert np.corrcoef(curves)[0, 1] > 0.7
