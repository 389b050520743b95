"""Without a profile: bystanders, angles, long headers, and scans that are no absorption spectra."""

import h5py
import numpy as np
import pytest

from tests.formats.scan_tables import E0, EDGE, ENERGY, POINTS, is_clean, readings
from viper_qt import Columns, ViperError, read
from viper_qt.formats.reading.curves import read_curve
from viper_qt.formats.reading.files import load

KNOWN, DILUTE, RNG = readings(), readings(dilute=True), np.random.default_rng(3)
BYSTANDERS = {
    "idle": RNG.normal(12, 4, POINTS),
    "offset": RNG.normal(2e4, 30, POINTS).round(),
    "motor": 12.3 + 1e-4 * (ENERGY - E0) + RNG.normal(0, 2e-3, POINTS),
    "zero": np.zeros(POINTS),
}


def table(folder, header, *columns):
    np.savetxt(folder / "scan.dat", np.column_stack(columns), "%.12g", header=header)
    return folder / "scan.dat"


@pytest.mark.parametrize("kind", BYSTANDERS)
def test_an_unplugged_monitor_gives_way_to_another_chamber(tmp_path, kind):
    columns = ENERGY, KNOWN["i0"], BYSTANDERS[kind], KNOWN["i1"]
    loaded = load(table(tmp_path, "energy pre i0 it", *columns))
    assert is_clean(loaded.spectra[0]) and "i0 does not follow the beam" in loaded.doubt


@pytest.mark.parametrize("kind", BYSTANDERS)
def test_an_unlabelled_bystander_is_no_monitor(tmp_path, kind):
    assert is_clean(
        read(table(tmp_path, "", ENERGY, BYSTANDERS[kind], KNOWN["i0"], KNOWN["i1"]))[0]
    )


def test_a_motor_is_known_by_its_label_or_else_asked_about(tmp_path):
    columns = ENERGY, BYSTANDERS["motor"], KNOWN["mu"]
    assert is_clean(read(table(tmp_path, "energy samx det", *columns))[0])
    assert "is the monitor" in load(table(tmp_path, "", *columns)).doubt


@pytest.mark.parametrize(
    "labels", ["I0/time It/time If/time", "I0 It ROI_window", "I0 It Emission", "I0 It current"]
)
def test_a_detector_under_a_label_that_could_be_a_setting(tmp_path, labels):
    loaded = load(table(tmp_path, f"E {labels}", ENERGY, *(DILUTE[k] for k in ("i0", "i1", "f1"))))
    assert loaded.spectra[0].mu == pytest.approx(DILUTE["f1"] / DILUTE["i0"]) and not loaded.doubt


def test_the_channels_behind_a_large_mu_are_found_under_any_label(tmp_path):
    i0, channels = DILUTE["i0"] / 1e6, (DILUTE["f1"], DILUTE["f2"])
    path = table(tmp_path, "energy xmu I0 Cu1 Cu2", ENERGY, sum(channels) / i0, i0, *channels)
    assert read(path)[0].metadata["Source.signal"] == "(Cu1 + Cu2) / I0"


def test_a_steady_monitor_beats_the_chamber_that_flickers_with_the_next(tmp_path):
    shaking = 1 + RNG.normal(0, 3e-3, POINTS)
    i1 = 1e-9 * np.exp(-0.15 * KNOWN["mu"]) * shaking
    i0 = RNG.normal(8e-9, 4e-13, POINTS)
    path = table(tmp_path, "energy K0 K1 K3", ENERGY, i0, i1, i1 * np.exp(-KNOWN["muref"]))
    assert read(path)[0].metadata["Source.signal"].startswith("ln(K0 / K1)")


def test_a_trace_in_transmission_does_not_hide_an_unlabelled_fluorescence(tmp_path):
    weak = readings(dilute=True, trace=0.007)
    path = table(tmp_path, "energy i0 it aux", ENERGY, weak["i0"], weak["i1"], weak["ff"])
    assert read(path)[0].metadata["Source.signal"] == "aux / i0"


@pytest.mark.parametrize(("labels", "way"), [("energy i0 it", 1), ("bragg i0 it", -1), ("", 1)])
def test_millidegrees_under_any_label(tmp_path, labels, way):
    path = table(
        tmp_path, labels, *(KNOWN[k][::way] * n for k, n in (("angle", 1e3), ("i0", 1), ("i1", 1)))
    )
    with pytest.raises(ViperError, match="d spacing"):
        read(path)
    loaded = load(path, Columns(d_spacing=3.13551))
    assert is_clean(loaded.spectra[0]) and is_clean(read(path, loaded.columns)[0])


@pytest.mark.parametrize(
    "header",
    [
        "energy(ev) fluorescence_emission(au)",
        "Bragg angle, encoder\nmeasured in May",
        "k range\nx y",
        "R factor",
        "Dead time",
        "Updated by: somebody, with i0\nEnergy, Mu:",
    ],
)
def test_two_columns_under_any_header(tmp_path, header):
    loaded = load(table(tmp_path, "A remark.\n" * 200 + header, ENERGY, KNOWN["mu"]))
    assert is_clean(loaded.spectra[0]) and not loaded.doubt


@pytest.mark.parametrize("turned", [False, True])
def test_a_stack_of_scans_in_nxxas(tmp_path, turned):
    stack = np.array([readings(seed)["mu"] for seed in range(4)])
    with h5py.File(tmp_path / "stack.nxs", "w") as file:
        entry = file.create_group("entry")
        entry.attrs["NX_class"], entry["definition"], entry["energy"] = "NXentry", "NXxas", ENERGY
        entry["intensity"] = stack.T if turned else stack
    spectra = read(tmp_path / "stack.nxs")
    assert np.array_equal([one.mu for one in spectra], stack)
    assert len({one.name for one in spectra}) == 4


def line(energy, centre, width):
    return 1 / (1 + ((energy - centre) / width) ** 2)


EMITTED = np.linspace(7020, 7080, POINTS)
BRAGG = sum(np.exp(-(((ENERGY - at) / 8) ** 2)) for at in (9000, 9200, 9380))
NO_EDGE = {
    "emission": (EMITTED, 0.002 + line(EMITTED, 7058, 2) + 0.2 * line(EMITTED, 7045, 5)),
    "two lines": (EMITTED - 650, 0.001 + line(EMITTED, 7054, 1.3) + 0.5 * line(EMITTED, 7041, 1.5)),
    "Bragg peaks": (ENERGY, 0.2 + BRAGG),
    "Bragg peaks on a slope": (ENERGY, 2 - 1e-3 * (ENERGY - E0) + BRAGG),
}


@pytest.mark.parametrize("labels", ["energy i0 fluo", "emission_energy i0 fluo", ""])
@pytest.mark.parametrize("kind", NO_EDGE)
def test_peaks_without_an_edge_are_refused(tmp_path, kind, labels):
    energy, curve = NO_EDGE[kind]
    counts = np.random.default_rng(0).poisson(DILUTE["i0"] * 1e-3 * curve)
    path = table(tmp_path, labels, energy, DILUTE["i0"], counts)
    with pytest.raises(ViperError, match="no absorption edge"):
        read(path)
    assert read(path, Columns(i0=2, fluorescence=3))[0].mu == pytest.approx(counts / DILUTE["i0"])


def test_a_blank_may_have_bragg_peaks(tmp_path):
    mu = np.append(np.nan, 0.2 + BRAGG[1:])
    assert len(read_curve("blank", table(tmp_path, "energy mu", ENERGY, mu)).x) == POINTS - 1


@pytest.mark.parametrize("slope", [0, 1e-3])
def test_a_tall_white_line_is_still_an_edge(tmp_path, slope):
    mu = EDGE + 8 * line(ENERGY, E0 + 5, 2) - slope * (ENERGY - E0) + RNG.normal(0, 1e-3, POINTS)
    assert read(table(tmp_path, "energy mu", ENERGY, mu))[0].mu == pytest.approx(mu)
