"""Choices of columns that were confirmed, or that an earlier release has stored."""

import numpy as np
import pytest

from tests.formats.scan_tables import E0, ENERGY, MU, readings, rows, write
from viper_qt import read
from viper_qt.formats.column_choice import columns_from_text, columns_to_text
from viper_qt.formats.reading.files import load

# A header, and the key and the choice as release 0.2.0 stored them.
RELEASED = {
    "numbered": (
        ["# Energy_c1 Time_c2 Count_c3 I0_c4 Roi_c5 Roi_c6"],
        "E t dark i0 f1 f2",
        "6:energy_c1|time_c2|count_c3|i0_c4|roi_c5|roi_c6",
        '{"energy": "Energy_c1", "i0": "I0_c4", "fluorescence": ["Roi_c6"], '
        '"mode": "fluorescence", "unit": "eV"}',
    ),
    "9809": (
        ["D= 3.13551 A", "Angle(c) Angle(o) time/s 1 2 3", "Mode 0 0 2 3 3", "Offset 0 0 0 0 0"],
        "angle angle t i0 f1 f2",
        "6:angle(c)|angle(o)|time/s|it|if 1|if 2",
        '{"energy": "Angle(o)", "i0": "It", "fluorescence": ["If 2"], '
        '"mode": "fluorescence", "unit": "degrees"}',
    ),
}


@pytest.mark.parametrize("layout", RELEASED)
def test_a_choice_that_release_0_2_stored_still_applies(tmp_path, layout):
    header, kinds, key, choice = RELEASED[layout]
    path, known = write(tmp_path, header, rows(kinds)), readings()
    remembered = load(path, remembered={key: choice})
    assert remembered.layout == key  # so that Automatic forgets it
    for spectrum in remembered.spectra[0], read(path, columns_from_text(choice))[0]:
        assert spectrum.mu == pytest.approx(known["f2"] / known["i0"])


K = np.arange(1, 300) * 0.05
IN_DOUBT = {
    "no edge": ("energy mu", ENERGY, 1 / ENERGY, "No clear edge"),
    "assumed crystal": ("Si(111)\ntheta mu", readings()["angle"], MU, "assumed"),
    "relative energies": (f"E0 = {E0}\nenergy mu", ENERGY - E0, MU, "count from the edge"),
    "wavelength": ("wavelength mu", 12398.41984 / ENERGY, MU, ""),
    "guessed axis": ("", ENERGY + 15e4, MU, ""),
    "k weight": ("k chi", K, 0.05 * K**2 * np.sin(5 * K), "k weight"),
}


@pytest.mark.parametrize("case", IN_DOUBT)
def test_a_confirmed_choice_is_no_longer_in_doubt(tmp_path, case):
    header, axis, curve, still_said = IN_DOUBT[case]
    np.savetxt(path := tmp_path / "a.dat", np.c_[axis, curve], header=header)
    guessed = load(path)
    assert "Check" in guessed.doubt and guessed.doubt in guessed.spectra[0].notes
    confirmed = load(path, remembered={guessed.layout: columns_to_text(guessed.columns)})
    notes = " ".join(confirmed.spectra[0].notes)
    assert confirmed.doubt == "" and "Check" not in notes and still_said in notes
    assert np.array_equal(confirmed.spectra[0].energy, guessed.spectra[0].energy)


FIELDS = "energy", "i0", "it", "ir", "fluo", "roi"
STALE = [
    *(f"# Column.{n}: {label}" for n, label in enumerate(FIELDS, 1)),
    "# ---",
    "# energy i0 f1 f2 f3",
]


@pytest.mark.parametrize(
    ("key", "channel"), [("6:energy|i0|it|ir|fluo|roi", "ir"), ("5:energy|i0|f1|f2|f3", "f2")]
)
def test_an_xdi_header_with_stale_fields_has_the_keys_of_both_releases(tmp_path, key, channel):
    """Release 0.2.0 went by the Column fields, and 0.3.0 by the line of labels."""
    path, known = write(tmp_path, "# XDI/1.0", STALE, rows("E i0 f1 f2 f3")), readings()
    choice = f'{{"energy": "energy", "i0": "i0", "fluorescence": ["{channel}"]}}'
    (spectrum,) = load(path, remembered={key: choice}).spectra
    assert spectrum.mu == pytest.approx(known["f2"] / known["i0"])
