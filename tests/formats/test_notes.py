"""A note is a string to callers, and its kind is all that code goes by."""

import json
import pickle

import numpy as np
import pytest

import viper_qt
from tests.simulate import simulate
from viper_qt.engine.notes import Kind, Note, Severity
from viper_qt.formats.stored_notes import has_guessed_columns, note_from_data
from viper_qt.formats.writing.header import read_fields


def write_table(path, labels):
    spectrum = simulate().spectrum
    i0 = np.full(len(spectrum.energy), 1e5)
    np.savetxt(path, np.c_[spectrum.energy, i0, i0 * np.exp(-spectrum.mu)], header=labels)
    return path


def test_a_note_is_a_string_that_keeps_its_kind_between_processes():
    note = Note("µ has a spike.", Kind.ARTEFACT, Severity.MENDED, (1, 2))
    copy = pickle.loads(pickle.dumps(note))
    assert (copy, json.dumps(copy), repr(copy)) == (str(note), json.dumps(str(note)), repr(note))
    assert (copy.kind, copy.severity, copy.place) == (Kind.ARTEFACT, Severity.MENDED, (1.0, 2.0))


def test_a_label_with_the_word_check_raises_no_doubt(tmp_path):
    path = write_table(tmp_path / "scan.dat", "energy Check.monitor_i0 it")
    lines = path.read_text().splitlines()
    energy, _, transmitted = lines[30].split()
    lines[30] = f"{energy} nan {transmitted}"  # its note names the column
    path.write_text("\n".join(lines))
    (outcome,) = viper_qt.extract_files([path], tmp_path / "out")
    assert any("Check.monitor_i0" in warning for warning in outcome.warnings)
    assert outcome.guessed is None


@pytest.mark.parametrize("kind", [Kind.GUESSED_COLUMNS, Kind.SIGNAL])
def test_an_export_records_whether_its_columns_were_a_guess(kind, tmp_path):
    scan = simulate().spectrum
    noted = viper_qt.Spectrum(scan.energy, scan.mu, notes=(Note("So. Check the columns.", kind),))
    viper_qt.export(viper_qt.extract(noted), tmp_path / "scan.chi")
    fields = read_fields((tmp_path / "scan.chi").read_text(encoding="utf-8"))
    assert has_guessed_columns(fields) == (kind is Kind.GUESSED_COLUMNS)


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("µ is ln(a/b), but its edge is faint. Check the columns.", Kind.GUESSED_COLUMNS),
        ("In a: 3 Å was assumed. Check the energy column and its unit.", Kind.GUESSED_COLUMNS),
        ("Left out line 4: Check.energy_rbv is not a number.", Kind.OTHER),
        ("Detector: Dead time is corrected from ICR/OCR, by up to 4%.", Kind.DETECTOR),
        ("µ is ln(b/c), from the reference's place in the beam: so.", Kind.REFERENCE_AS_SAMPLE),
    ],
)
def test_the_notes_of_older_formats_get_their_kinds(text, kind):
    assert note_from_data(text).kind is kind
    fields = {"viper.format": "3", "viper.warning_1": text}
    assert has_guessed_columns(fields) == (kind is Kind.GUESSED_COLUMNS)
