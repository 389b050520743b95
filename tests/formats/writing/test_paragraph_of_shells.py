"""The methods paragraph tells how the shells were fitted."""

from dataclasses import replace

import pytest

from tests.engine.diagnostics.paths import scan_of, write_path
from viper_qt import Settings, extract
from viper_qt.engine.analysis.shells.fitting import fit_model
from viper_qt.formats.reading.files import read_path
from viper_qt.formats.writing.paragraph.shells import of_fit


@pytest.fixture(scope="module")
def result():
    return extract(scan_of())


def told(result, source, standard, **settings):
    settings = Settings(**{f"shell_{name}": value for name, value in settings.items()})
    return " ".join(of_fit(fit_model(result, source, settings), standard, settings))


def test_a_path_with_its_range_and_what_was_fixed(result, tmp_path):
    path = read_path(write_path(tmp_path))
    plain = told(result, path, path, rmin=1.4, rmax=2.6)
    assert "from 1.4 to 2.6 Å" in plain and "(the FEFF file feff0001.dat)" in plain
    assert "4 free parameters" in plain and "assumed to be 0.75 ± 0.15" in plain
    assert not any(word in plain for word in ("FEFF10", "fixed", "cumulant", "common", "e-0"))
    computed = replace(path, name="Cu–S", neighbour="S")
    fixed = {"amplitude": 0.9, "delta_e0": -1.5, "sigma2": 0.005, "s02": 0.9, "s02_error": 0}
    text = told(result, computed, computed, third_cumulant=True, **fixed)
    assert "(Cu–S)" in text and "computed with FEFF10" in text
    assert (
        "S₀² was set to 0.9, ΔE₀ was fixed at −1.5 eV, N·S₀² was fixed at 5.4, σ² was fixed at "
        "0.005 Å² and a third cumulant was fitted."
    ) in text


def test_a_spectrum_has_no_theory(result):
    text = told(result, extract(scan_of(1)), "foil", amplitude=1)
    assert "χ(k) of foil (the ratio method)" in text and "S₀²" not in text
    assert "The ratio of amplitudes was fixed at 1." in text
