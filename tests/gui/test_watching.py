"""Watching a folder: whose settings a scan gets, following, and the running merge."""

import os

import pytest

from tests.formats.reading.test_together import scan as dilute_scan
from tests.gui.driving import menu, press, rest, wait_until, write_scan
from tests.simulate import step_mesh
from viper_qt.formats.reading.together import stem_of_file


@pytest.fixture
def measure(window, answers, tmp_path):
    """Writes a scan into a watched folder, and waits until it has been read."""
    (folder := tmp_path / "beamtime").mkdir()
    window.watcher.timer.setInterval(10)
    answers["folder"].append(folder)
    menu(window, "Watch")

    def measure(name, **details):
        path = write_scan(tmp_path / "part", **details).replace(folder / f"{name}.dat")
        os.utime(path)
        points = len(path.read_text().splitlines()) - 1

        def read():
            entries = window.document.entries.values()
            return [e for e in entries if (e.name, len(e.spectrum.energy)) == (name, points)]

        wait_until(read)
        return read()[0]

    return measure


def test_a_hand_set_e0_stays_with_its_edge(window, measure):
    window.document.edit(e0=9001, kweight=3, trim_stop=9800)
    iron = measure("iron", e0=7112, energy=step_mesh(7112)).settings
    assert (iron.e0, iron.trim_stop, iron.kweight) == (None, None, 3)
    window.document.choose(list(window.document.entries)[1])
    assert measure("copper", points=30).settings.e0 is None  # still below its edge
    assert measure("copper").settings.e0 == 9001


def test_the_newest_scan_is_followed_and_the_merge_grows_quieter(window, measure):
    press(window, window.status.follow)
    noise = []
    for number in range(1, 5):
        measure(f"cu_{number}", seed=number, noise=2e-3)
        wait_until(lambda n=number: window.document.entry.name == f"cu_{n}")
        if number > 1:
            wait_until(lambda n=number: f"merge of {n}" in window.status.watching.text())
            noise.append(float(window.status.watching.text().split("χ ")[1].split()[0]))
    assert noise[2] / noise[0] == pytest.approx(0.5**0.5, abs=0.15)
    measure("cu_5", points=250)  # under way, so it must not cut the merge short
    wait_until(lambda: window.document.entry.name == "cu_5")
    rest(window)
    wait_until(lambda: len(window.document.samples["cu"].scans) == 5)
    rest(window)
    merge = window.document.entries[window.document.samples["cu"].merge].spectrum
    assert (merge.metadata["Merge.scans"], merge.metadata["Merge.left_out1"]) == ("4", "cu_5")
    measure("other_1")
    wait_until(lambda: "merge" not in window.status.watching.text())


def test_later_scans_outvote_the_columns_of_the_first(empty, tmp_path):
    def modes():
        return [entry.spectrum.mode for entry in empty.document.entries.values()]

    (folder := tmp_path / "soil").mkdir()
    dilute_scan(folder, "soil_1.dat", trace=0.2)
    empty.watcher.timer.setInterval(10)
    empty.watcher.watch(folder)
    wait_until(lambda: modes() == ["transmission"])
    for number in 2, 3:
        dilute_scan(tmp_path, "part", 0.0, number).replace(folder / f"soil_{number}.dat")
    wait_until(lambda: modes() == ["fluorescence"] * 3)


@pytest.mark.parametrize(
    ("file", "sample"),
    [
        ("fe2o3_10K_003.xdi", "fe2o3_10K"),
        ("sample2.004", "sample2"),
        ("pt_7.h5", "pt"),
        ("cu_10K.dat", "cu_10K"),
        ("as2o5_100K_scan2.xdi.gz", "as2o5_100K"),
        ("fe_003_fluo.dat", "fe_fluo"),
        ("cu2o_2024-05-01T10-11-12.dat", "cu2o"),
    ],
)
def test_repeats_are_told_by_their_names(file, sample):
    assert stem_of_file(f"/data/run3/{file}") == sample
