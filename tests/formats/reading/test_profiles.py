"""Profiles: their format, where they are found, what they say, and what a wrong one does."""

import json
import os
import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.formats.scan_tables import EDGE, ENERGY, is_clean, readings, rows, write
from tests.simulate import SHARED, needs_shared
from viper_qt import Columns, ViperError, read
from viper_qt.cli import main
from viper_qt.formats.reading.files import load, open_file, scan_files
from viper_qt.formats.reading.profiles import library
from viper_qt.formats.reading.profiles.library import VARIABLE, shipped_profiles
from viper_qt.formats.reading.profiles.profile import profile_from_text, profile_to_text
from viper_qt.formats.writing.profiles import save_profile

ROOT = Path(__file__).parents[3]
KNOWN, DILUTE = readings(), readings(dilute=True)
# By their labels, the foil would be taken for the sample.
MISLEADING = "# energy pre i0 it"
CHAMBERS = '[columns]\ni0 = "pre"\ni1 = "i0"\nreference = "it"'


def profile(folder, body=CHAMBERS, name="Ours", file="ours.profile.toml"):
    folder.mkdir(parents=True, exist_ok=True)
    return write(folder, f'name = "{name}"', body, name=file)


def used(path, columns=None):
    return read(path, columns)[0].metadata.get("Source.profile")


def table(folder, header, *columns):
    np.savetxt(folder / "scan.dat", np.column_stack(columns), "%.12g", header=header)
    return folder / "scan.dat"


@pytest.fixture
def scan(tmp_path):
    return write(tmp_path, MISLEADING, rows("E i0 i1 i2"))


@pytest.mark.parametrize("dilute", [False, True])
def test_the_manuals_example_lets_the_data_choose_the_mode(tmp_path, dilute):
    (example,) = re.findall(
        r"```toml\n(.*?)```", (ROOT / "docs/profiles.md").read_text("utf-8"), re.S
    )
    write(tmp_path, example, name="bl7.profile.toml")
    lines = rows("keV t i2 i1 i0 f1 f2", dilute=dilute)
    (spectrum,) = read(
        write(tmp_path, "# BL7 DAQ, version 2", "# mono dwell ch3 ch2 ch1 det1 det2", lines)
    )
    signal = "(det1 + det2) / ch1" if dilute else "ln(ch1 / ch2)"
    assert spectrum.metadata["Source.signal"] == f"{signal}, reference ln(ch2 / ch3)"
    assert spectrum.metadata["Source.profile"] == "Beamline 7" and not spectrum.notes


def test_a_profile_beside_the_data_overrules_the_labels(scan, tmp_path):
    assert not is_clean(read(scan)[0])
    profile(tmp_path)
    (spectrum,) = read(scan)
    assert is_clean(spectrum) and not spectrum.notes
    assert scan_files(tmp_path) == [scan]
    assert not is_clean(read(scan, Columns(profile="none"))[0])


def test_the_order_of_precedence(scan, tmp_path, monkeypatch):
    monkeypatch.setenv(
        VARIABLE, os.pathsep.join([str(tmp_path / "absent"), str(tmp_path / "site")])
    )
    profile(tmp_path / "site", name="Site", file="a.toml")
    assert used(scan) == "Site"
    profile(tmp_path / "site", f'[match]\nlabels = "pre"\n{CHAMBERS}', "Closer", "b.toml")
    assert used(scan) == "Closer"
    profile(tmp_path)
    assert used(scan) == "Ours" and used(scan, Columns(profile="site")) == "Site"
    foil = '{"i0": "i0", "i1": "it"}'
    assert load(scan, remembered={load(scan).layout: foil}).columns.i1 == "it"
    profile(tmp_path, name="Edited")
    assert used(scan) == "Edited"


@pytest.mark.skipif(sys.platform != "linux", reason="only there does a variable move the folders")
@pytest.mark.parametrize("variable", ["XDG_CONFIG_HOME", "XDG_CONFIG_DIRS"])
def test_the_folders_of_the_user_and_the_computer(scan, tmp_path, monkeypatch, variable):
    monkeypatch.setenv(variable, str(tmp_path))
    monkeypatch.setattr(library, "_usual_folders", library._usual_folders.__wrapped__)
    profile(tmp_path / "viper-qt/profiles")
    assert used(scan) == "Ours"


def test_the_command_line_uses_the_same_profiles(scan, tmp_path):
    elsewhere = profile(tmp_path / "elsewhere", f'[match]\nheader = "absent"\n{CHAMBERS}', "Named")
    profile(tmp_path)
    for flags, name in ([], "Ours"), (["--profile", str(elsewhere)], "Named"):
        assert (
            main(["extract", str(scan), "-q", "-o", str(out := tmp_path / f"{name}.chi"), *flags])
            == 0
        )
        assert f"Source.profile: {name}" in out.read_text("utf-8")
    assert used(out) is None and not read(out)[0].notes  # an export is no file of that system
    with pytest.raises(ViperError, match="no profile 'nobody'"):
        read(scan, Columns(profile="nobody"))


def test_the_sample_of_format_1(tmp_path):
    shutil.copy(ROOT / "tests/formats/samples/profile-1.toml", tmp_path / "a.profile.toml")
    seconds = np.where(ENERGY > 9300, 3.0, 1.0)
    counts = DILUTE["f1"] * seconds, DILUTE["f2"] * seconds
    columns = 2000 * KNOWN["angle"], seconds, DILUTE["i0"], *counts, KNOWN["i2"], KNOWN["i1"]
    (spectrum,) = read(table(tmp_path, "A simulated\n  step scan\na x b d1 d2 y z", *columns))
    assert spectrum.energy == pytest.approx(ENERGY, abs=0.01) and spectrum.reference is None
    assert np.corrcoef(spectrum.mu, EDGE)[0, 1] > 0.999 and not spectrum.notes
    assert spectrum.metadata["Beamline.name"] == "Simulated"


@pytest.mark.parametrize(
    ("header", "spacing"), [("", 3.13551), ("Si(111)", 3.13551), ("d = 3.13551", 3.2)]
)
def test_millidegrees_and_whose_d_spacing_counts(tmp_path, header, spacing):
    options = f'[options]\nunit = "millidegrees"\nd_spacing = {spacing}'
    profile(tmp_path, f"[columns]\nenergy = 1\n{options}")
    path = table(
        tmp_path, f"{header}\nenergy i0 it", 1e3 * KNOWN["angle"], KNOWN["i0"], KNOWN["i1"]
    )
    loaded = load(path)
    assert is_clean(loaded.spectra[0]) and not loaded.doubt
    assert is_clean(read(path, loaded.columns)[0])


def test_the_first_monitor_that_is_plugged_in(tmp_path):
    profile(tmp_path, '[columns]\ni0 = ["c", "b", "a"]\ni1 = "d"')
    idle = np.random.default_rng(9).normal(12, 4, len(ENERGY))
    loaded = load(
        table(tmp_path, "E a b c d", ENERGY, KNOWN["i0b"], KNOWN["i0"], idle, KNOWN["i1"])
    )
    assert is_clean(loaded.spectra[0]) and not loaded.doubt


def test_rates_undo_the_dead_time_of_unlabelled_channels(tmp_path):
    profile(tmp_path, '[columns]\ni0 = 2\nfluorescence = "3-4"\nicr = "5-6"\nocr = "7-8"')
    rate = 4e4 + 2e5 * EDGE.clip(0)
    live = np.exp(-1e-6 * rate)
    counts = [(DILUTE[name] * live).round() for name in ("f1", "f2")]
    (spectrum,) = read(
        table(tmp_path, "", ENERGY, DILUTE["i0"], *counts, rate, rate, *[rate * live] * 2)
    )
    assert (spectrum.mu / (0.05 + EDGE))[ENERGY > 9100] == pytest.approx(2e-3, rel=0.03)


BROKEN = {
    "[columns": "not valid TOML",
    "a = " + "[" * 5000: "not valid TOML",
    "format = 2": "only format 1",
    "[colums]": "is columns meant?",
    "[columns]\nI0 = 2": "is i0 meant?",
    "[columns]\ni0 = 0": "positive",
    "[columns]\ni0 = [[1]]": "text in quotes",
    "[columns]\ni0 = true": "text in quotes",
    'beamline = "\\u001b[2J"': "text in quotes",
    "match = 3": "must be a section",
    '[options]\nunit = "inch"': "one of eV",
    "[options]\nd_spacing = nan": "positive",
    "[options]\nd_spacing = " + "9" * 400: "in [options]",
    f"[match]\nheader = {['*a'] * 31}": "more than 30 patterns",
    "#" * 70_000: "larger than",
}


@pytest.mark.parametrize("body", BROKEN, ids=lambda body: body[:30])
def test_a_broken_profile_is_named_and_the_file_is_read_without_it(tmp_path, body):
    profile(tmp_path, body)
    (spectrum,) = read(write(tmp_path, "# energy i0 it", rows()))
    (note,) = spectrum.notes
    assert is_clean(spectrum) and "ours.profile.toml is broken" in note and BROKEN[body] in note


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="there are no named pipes")
def test_a_pipe_is_not_waited_for(scan, tmp_path):
    os.mkfifo(tmp_path / "a.profile.toml")
    assert "not an ordinary file" in read(scan)[0].notes[0]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ('[columns]\ni1 = "itrans"', "no column 'itrans' for i1"),
        ('[columns]\ni0 = ["a", 9]', "no column 'a' or 9 for i0"),
        ('[columns]\nfluorescence = ["det*"]', "none of the columns"),
        ('[columns]\ni0 = "it"\ni1 = "i0"', "give no edge"),
        ('[options]\nunit = "keV"', "no element has an edge"),
        ('[columns]\nenergy = 1\n[options]\nunit = "millidegrees"', "does not fit"),
        ('[match]\nheader = "(a+)+$"', "header lacks"),
        (f'[match]\nlabels = "{"*a" * 90}*b"', "has no column"),
    ],
    ids=lambda text: text[:30],
)
def test_a_profile_that_does_not_fit_is_named_likewise(tmp_path, body, cause):
    profile(tmp_path, body)
    (spectrum,) = read(
        write(tmp_path, "# " + "a" * 999, f"# energy i0 it {'a' * 199}", rows("E i0 i1 t"))
    )
    (note,) = spectrum.notes
    assert is_clean(spectrum) and 'profile "Ours" does not fit' in note and cause in note
    assert "Source.profile" not in spectrum.metadata


def test_a_scan_without_an_edge_keeps_its_profile(tmp_path):
    profile(tmp_path, '[columns]\ni0 = "b"\ni1 = "a"')
    (blank,) = read(write(tmp_path, "# energy a b", rows("E i1 i0", dilute=True)))
    assert blank.metadata["Source.signal"] == "ln(b / a)"


def test_a_refusal_names_the_broken_profile_too(tmp_path):
    profile(tmp_path, "[")
    with pytest.raises(ViperError, match=r"no d spacing.*ours\.profile\.toml is broken"):
        read(write(tmp_path, "# theta i0 it", rows("angle i0 i1")))


@pytest.mark.parametrize(
    ("labels", "choice", "mode"),
    [
        ("energy i0 it ir f_1 f_2 xmu", {"i0": "it", "i1": "ir"}, ""),
        ("energy i0 it ir f_1 f_2 xmu", {"fluorescence": ["f_2"], "reference": 0}, "fluorescence"),
        ("energy i0 it ir f_1 f_2 xmu", {"mu": "xmu"}, ""),
        (
            "energy a b c left right d",
            {"i0": "a", "fluorescence": ["left", "right"]},
            "",
        ),
        ("", {"i0": 2, "i1": 4}, ""),
    ],
)
def test_a_saved_choice_reads_the_next_scan_alike(tmp_path, labels, choice, mode):
    first, second = (
        write(
            tmp_path, f"# {labels}", rows("E i0 i1 i2 f1 f2 muref", seed=seed), name=f"{seed}.dat"
        )
        for seed in (1, 2)
    )
    wanted = load(second, Columns(**choice))
    saved = save_profile(tmp_path / "a.profile.toml", 'A "b"', open_file(first), wanted.columns)
    (spectrum,) = read(second)
    assert np.array_equal(spectrum.mu, wanted.spectra[0].mu) and saved.mode == mode
    assert spectrum.metadata["Source.profile"] == 'A "b"'


def test_the_shipped_profiles_are_distinct_and_survive_a_round_trip():
    shipped = shipped_profiles()
    assert len({one.name for one in shipped}) == len(shipped) > 30
    assert all(one.conditions > 1 for one in shipped)
    assert [profile_from_text(profile_to_text(one)) for one in shipped] == list(shipped)


def test_a_shipped_profile_reads_its_system(tmp_path):
    header = "MRCAT_XAFS V0.3 Datafile", "energy mcs3 mcs4 mcs5 mcs6"
    (spectrum,) = read(write(tmp_path, *header, rows("E i0 i1 i2 dark")))
    assert is_clean(spectrum) and spectrum.metadata["Beamline.name"] == "APS MRCAT"


@needs_shared
def test_measured_systems_and_a_file_for_each_shipped_profile():
    names = set()
    for folder in "systems", "beamlines":
        for name, want in json.loads((SHARED / folder / "expected.json").read_text()).items():
            spectrum = read(SHARED / folder / name, Columns(d_spacing=want.get("d_spacing")))[0]
            names.add(spectrum.metadata.get("Source.profile"))
            if "d_spacing" not in want:  # those answers rest on another d spacing than they state
                curves = [np.transpose(samples) for samples in want["mu"]]
                ours = [(np.interp(at, spectrum.energy, spectrum.mu), mu) for at, mu in curves]
                assert max(np.corrcoef(pair)[0, 1] for pair in ours) > 0.9999, name
    assert names - {None} == {one.name for one in shipped_profiles()}
