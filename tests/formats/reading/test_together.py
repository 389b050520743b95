"""The files of one sample and one layout get one choice of columns."""

import numpy as np
import pytest

from tests.formats.scan_tables import rows, write
from tests.simulate import SHARED, needs_shared
from viper_qt import Columns, ViperError
from viper_qt.formats.reading.files import load, scan_files
from viper_qt.formats.reading.together import load_together, namesakes_beside

LABELS = "# energy i0 it fluo"


def scan(folder, name, trace, seed=0):
    """With a `trace` in transmission, that is preferred to the fluorescence."""
    lines = rows("E i0 i1 f1", dilute=True, trace=trace, seed=seed)
    return write(folder, LABELS, lines, name=name)


def modes(found):
    return [loaded.columns.mode for _, loaded in found]


@pytest.fixture
def repeats(tmp_path):
    traces = (0.2, 0.0, 0.0, 0.0)
    return [scan(tmp_path, f"soil_{n}.dat", trace, n) for n, trace in enumerate(traces)]


def test_a_scan_follows_the_others_of_its_sample(repeats):
    assert load(repeats[0]).columns.mode == "transmission"
    found = list(load_together(repeats))
    assert [path for path, _ in found] == repeats
    assert modes(found) == ["fluorescence"] * 4
    (note,) = found[0][1].spectra[0].notes
    assert "follow the other scans" in note and not note.needs_user


def test_files_that_are_open_already_vote(repeats):
    assert modes(load_together(repeats[:1], known=repeats)) == ["fluorescence"]
    assert namesakes_beside(repeats[0]) == repeats


def test_another_name_or_the_users_choice_is_left_alone(repeats, tmp_path):
    other = scan(tmp_path, "rock_1.dat", 0.2)
    assert modes(load_together([other, *repeats]))[0] == "transmission"
    assert modes(load_together(repeats, Columns(i1="it"))) == ["transmission"] * 4


def test_another_sample_under_the_same_name_keeps_its_columns(repeats, tmp_path):
    table = np.loadtxt(rows("E i0 i1 f1"))
    table[:, 3] *= 30  # a foil's fluorescence
    np.savetxt(foil := tmp_path / "soil_9.dat", table, header=LABELS)
    assert modes(load_together([*repeats, foil]))[-1] == "transmission"


def test_a_file_that_cannot_be_read_fails_alone(repeats, tmp_path):
    broken = write(tmp_path, "no numbers", name="soil_7.dat")
    (_, error), *rest = load_together([broken, *repeats])
    assert isinstance(error, ViperError) and modes(rest) == ["fluorescence"] * 4


@needs_shared
def test_measured_dilute_scans_get_one_signal():
    found = [loaded for _, loaded in load_together(scan_files(SHARED / "folders/dilute_mercury"))]
    assert len({one.columns for one in found}) == 1 and not any(one.doubt for one in found)
