"""NeXus and plain HDF5 files."""

import contextlib
import subprocess
import sys

import h5py
import numpy as np
import pytest

from tests.formats.scan_tables import ENERGY, FOIL, is_clean, readings
from viper_qt import Columns, ViperError, read
from viper_qt.formats.reading.files import load, open_file

KNOWN = readings()


def saved(folder, datasets, classes=()):
    """`datasets` by path; a word stands for that simulated column."""
    with h5py.File(folder / "scan.h5", "w") as file:
        for name, value in datasets.items():
            file[name] = KNOWN[value] if isinstance(value, str) else value
        for name, kind in dict(classes).items():
            file[name].attrs["NX_class"] = kind
    return folder / "scan.h5"


def test_nxxas_with_raw_intensities(tmp_path):
    entry = {
        "definition": b"NXxas",
        "instrument/monochromator/energy": "E",
        "instrument/incoming_beam/data": "i0",
        "instrument/absorbed_beam/data": "i1",
        "sample/name": "Cu, 5 µm".encode(),
    }
    datasets = {f"{scan}/{name}": value for scan in "ab" for name, value in entry.items()}
    datasets["a/data/energy"] = h5py.SoftLink("/a/instrument/monochromator/energy")
    spectra = read(saved(tmp_path, datasets, {"a": "NXentry", "b": "NXentry"}))
    assert [(one.name, is_clean(one)) for one in spectra] == [("scan a", True), ("scan b", True)]
    assert spectra[0].metadata["Sample.name"] == "Cu, 5 µm"


def test_nxxas_with_a_subentry_for_each_mode(tmp_path):
    datasets = {"1.1/instrument/monochromator/energy": "keV"}
    for name, column in (("iref", "muref"), ("itrans", "mu")):
        datasets |= {f"1.1/{name}/definition": b"NXxas", f"1.1/{name}/intensity": column}
        datasets[f"1.1/{name}/mode"] = b"transmission"
    classes = {"1.1": "NXentry", "1.1/iref": "NXsubentry", "1.1/itrans": "NXsubentry"}
    (spectrum,) = read(saved(tmp_path, datasets, classes))
    assert is_clean(spectrum)
    assert np.corrcoef(spectrum.reference, FOIL)[0, 1] > 0.9999


@pytest.mark.parametrize(
    "datasets",
    [
        {"energy": "E", "I0": "i0", "It": "i1", "gains": np.ones(5)},
        {"a/b/Energy": "keV", "a/b/ic1": "i0", "a/b/ic2": "i1", "a/picture": np.ones((9, 9))},
        {"s/mono/energy": "E", "s/counters/i0": "i0", "s/counters/i1": "i1"},
        {"g/x": "E", "g/y": "mu"},
        {"table": np.rec.fromarrays([ENERGY, KNOWN["i0"], KNOWN["i1"]], names="energy,i0,it")},
        {"energy": "E", "mu": "mu", "loop": h5py.SoftLink("/"), "lost": h5py.SoftLink("/none")},
    ],
)
def test_plain_groups(tmp_path, datasets):
    (spectrum,) = read(saved(tmp_path, datasets))
    assert is_clean(spectrum)


@pytest.mark.parametrize("turn", [np.array, np.transpose])
def test_channels_in_one_dataset(tmp_path, turn):
    channels = turn([KNOWN["f1"], KNOWN["zero"], KNOWN["f2"]])
    path = saved(tmp_path, {"energy": "E", "i0": "i0", "fluo": channels})
    (spectrum,) = read(path)
    assert spectrum.mu == pytest.approx((KNOWN["f1"] + KNOWN["f2"]) / KNOWN["i0"])
    assert "fluo 2" in spectrum.notes[0]
    (single,) = read(path, Columns(fluorescence="fluo 3"))
    assert single.mu == pytest.approx(KNOWN["f2"] / KNOWN["i0"])


def test_fluorescence_stored_as_a_logarithm_is_noted_however_it_is_chosen(tmp_path):
    logs = {f"mu_fluo{n}": np.log(KNOWN[f"f{n}"] / KNOWN["i0"]) for n in (1, 2)}
    loaded = load(path := saved(tmp_path, {"energy": "E", **logs}))
    for spectrum in (*loaded.spectra, *read(path, loaded.columns)):
        assert "logarithm" in spectrum.notes[0]


def test_a_file_without_a_scan(tmp_path):
    with pytest.raises(ViperError, match="holds no scan"):
        read(saved(tmp_path, {"picture": np.ones((9, 9)), "title": b"none"}))


@pytest.mark.parametrize(
    ("points", "columns", "what"), [(10**9, 1, "points"), (10**6, 60, "numbers")]
)
def test_limits_hold_before_anything_is_unpacked(tmp_path, points, columns, what):
    with h5py.File(tmp_path / "huge.h5", "w") as file:
        for name in ("energy", *(f"mca{number}" for number in range(columns))):
            file.create_dataset(name, (points,), float, compression="gzip")
    with pytest.raises(ViperError, match=f"limit of .* {what}"):
        read(tmp_path / "huge.h5")


def test_a_damaged_file_only_raises_our_error(tmp_path):
    path = saved(tmp_path, {"g/energy": "E", "g/i0": "i0", "g/it": "i1"})
    whole, rng = path.read_bytes(), np.random.default_rng(0)
    for size in (8, 100, len(whole) // 2):
        path.write_bytes(whole[:size])
        with pytest.raises(ViperError, match="cannot be read"):
            read(path)
    for at in rng.integers(8, len(whole), 60):
        path.write_bytes(whole[:at] + rng.bytes(8) + whole[at + 8 :])
        with contextlib.suppress(ViperError):
            assert np.isfinite(read(path)[0].mu).all()


@pytest.mark.parametrize(("mode", "flags"), [("r", {}), ("r+", {}), ("r", {"locking": True})])
def test_a_file_that_this_process_holds_open(tmp_path, mode, flags):
    path = saved(tmp_path, {"energy": "E", "mu": "mu"})
    with h5py.File(path, mode, **flags) as held:
        energy = held["energy"]
        assert is_clean(read(path)[0])
        assert energy[0] == ENERGY[0]


def test_a_compression_plugin_is_loaded_when_it_is_needed(tmp_path):
    import hdf5plugin

    with h5py.File(tmp_path / "scan.h5", "w") as file:
        for name, kind in (("energy", "E"), ("mu", "mu")):
            file.create_dataset(name, data=KNOWN[kind], **hdf5plugin.Bitshuffle())
    program = "import sys, viper_qt; viper_qt.read(sys.argv[1])"
    subprocess.run([sys.executable, "-c", program, tmp_path / "scan.h5"], check=True)


@pytest.mark.parametrize("remedy", ["HDF5_PLUGIN_PATH", "Install the package hdf5plugin"])
def test_an_unknown_compression_is_named(tmp_path, monkeypatch, remedy):
    if "Install" in remedy:
        monkeypatch.setitem(sys.modules, "hdf5plugin", None)
    with h5py.File(path := saved(tmp_path, {"energy": "E"}), "r+") as file:
        shape = ENERGY.shape
        mu = file.create_dataset(
            "mu", shape, float, chunks=shape, compression=40000, allow_unknown_filter=True
        )
        mu.id.write_direct_chunk((0,), b"packed")
    with pytest.raises(ViperError, match=f"/mu is compressed with HDF5 filter 40000.*{remedy}"):
        read(path)


@pytest.mark.parametrize("place", ["mode", "mode/name"])
def test_nxxas_states_its_errors_and_its_mode(tmp_path, place):
    entry = {"definition": b"NXxas", "energy": "E", "intensity": "muf", place: b"tfy"}
    entry["intensity_errors"] = np.full(len(ENERGY), 1e-6)
    path = saved(tmp_path, {f"a/{name}": value for name, value in entry.items()}, {"a": "NXentry"})
    table = open_file(path).main
    assert (table.labels[-1], table.mode) == ("mu_error", "fluorescence")
    assert read(path)[0].mu_error == pytest.approx(1e-6)
