"""Athena projects in both syntaxes."""

import contextlib
import gzip
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.formats.scan_tables import ENERGY, readings
from viper_qt import Settings, ViperError, extract, normalize, read
from viper_qt.formats.reading import athena
from viper_qt.formats.reading.curves import read_curve

KNOWN = readings()
ENDS = "start", "stop"
K = np.arange(1, 200) * 0.05
GROUPS = {
    "abcde": {
        "args": {"label": "foil's; (1)", "bkg_e0": 8981.5, "bkg_eshift": 1.5, "bkg_z": "cu"},
        "x": ENERGY,
        "y": KNOWN["mu"],
        "i0": KNOWN["i0"],
        "signal": KNOWN["i1"],
    },
    "fghij": {"args": {"label": "ready"}, "x": ENERGY, "y": KNOWN["muref"], "i0": KNOWN["t"]},
    "klmno": {"args": {"label": "chi", "datatype": "chi"}, "x": K, "y": np.sin(4 * K) / 9},
}


def perl(groups=GROUPS):
    def quoted(values):
        return ",".join("'" + str(value).replace("'", r"\'") + "'" for value in values)

    lines = ["# Athena project file -- Demeter version 0.9.26"]
    for key, group in groups.items():
        pairs = quoted(item for pair in group["args"].items() for item in pair)
        lines += [f"$old_group = '{key}';", f"@args = ('titles',['one','two'],{pairs});"]
        lines += [f"@{name} = ({quoted(group[name])});" for name in group if name != "args"]
        lines += ["[record]   # create object and set arrays in ifeffit", ""]
    return "\n".join([*lines, "@journal = ();", "1;", ""]).encode()


def as_json(groups=GROUPS):
    project = {"_____header1": "# Athena project file -- Demeter version 0.9.26"}
    project |= {"_____order": list(groups), **dict(reversed(groups.items()))}
    return json.dumps(project, default=lambda array: list(map(str, array))).encode()


def opened(folder, data):
    (folder / "a.prj").write_bytes(data)
    return read(folder / "a.prj")


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: data.replace(b"\n", b"\r\n")])
@pytest.mark.parametrize("syntax", [perl, as_json])
def test_every_group_with_its_values(tmp_path, syntax, pack):
    raw, ready, chi = spectra = opened(tmp_path, pack(syntax()))
    assert [one.name for one in spectra] == ["foil's; (1)", "ready", "chi"]
    assert [one.mode for one in spectra] == ["transmission", "mu", "chi"]
    assert (raw.e0, raw.energy_shift, raw.metadata["Element.symbol"]) == (8981.5, 1.5, "Cu")
    assert np.array_equal([raw.energy, raw.mu, raw.i0], [ENERGY, KNOWN["mu"], KNOWN["i0"]])
    assert (ready.i0, ready.e0, ready.energy_shift) == (None, None, 0)
    assert np.array_equal(chi.mu, GROUPS["klmno"]["y"])


def with_ranges(**more):
    ranges = {"bkg_pre1": -120, "bkg_pre2": -50, "bkg_nor1": 150, "bkg_nor2": 400}
    return perl({"abcde": GROUPS["abcde"] | {"args": GROUPS["abcde"]["args"] | ranges | more}})


def limits(result):
    return [result.used[f"{side}_edge_{end}"] for side in ("pre", "post") for end in ENDS]


def test_the_ranges_of_a_project_replace_only_automatic_ones(tmp_path):
    (spectrum,) = opened(tmp_path, with_ranges())
    assert limits(normalize(spectrum)) == [-120, -50, 150, 400]
    assert limits(normalize(spectrum, Settings(post_edge_start=90))) == [-120, -50, 90, 400]
    automatic = limits(normalize(opened(tmp_path, perl())[0]))
    assert limits(normalize(spectrum, Settings(use_stored_edge=False))) == automatic
    trimmed = normalize(spectrum, Settings(trim_stop=spectrum.e0 + 130))
    assert trimmed.used["post_edge_start"] < trimmed.used["post_edge_stop"] < 135


def test_only_a_fixed_edge_step_is_taken_from_a_project(tmp_path):
    fitted = normalize(opened(tmp_path, with_ranges())[0]).edge_step
    for fixed, expected in (0, fitted), (1, 1.2 * fitted):
        (spectrum,) = opened(tmp_path, with_ranges(bkg_step=1.2 * fitted, bkg_fixstep=fixed))
        assert normalize(spectrum).edge_step == pytest.approx(expected)


def k_range(spectrum, **settings):
    used = extract(spectrum, Settings(**settings)).used
    return used["kmin"], used["kmax"]


def test_the_k_range_of_a_project_replaces_only_an_automatic_one(tmp_path):
    automatic = k_range(opened(tmp_path, with_ranges())[0])
    (spectrum,) = opened(tmp_path, with_ranges(fft_kmin=3.2, fft_kmax=8.5))
    assert k_range(spectrum) == (3.2, 8.5)
    assert k_range(spectrum, kmax=9) == (3.2, 9)
    assert k_range(spectrum, use_stored_edge=False) == automatic
    assert k_range(spectrum, kmin=8.4)[1] > 9
    chi = GROUPS["klmno"] | {"args": {"datatype": "chi", "fft_kmin": 3.2, "fft_kmax": 8.5}}
    assert k_range(opened(tmp_path, perl({"klmno": chi}))[0]) == (3.2, 8.5)


def test_a_k_range_ends_with_the_data_and_needs_no_warning(tmp_path):
    result = extract(opened(tmp_path, with_ranges(fft_kmin=0, fft_kmax=99))[0])
    assert result.used["kmax"] == result.k[-1]
    assert not any("transform" in warning for warning in result.warnings)


@pytest.mark.parametrize("given", [(3, 3.1), (9, 4), (3, -2), ("nan", 9), (3, "inf"), (80, 90)])
def test_a_senseless_k_range_gives_way(tmp_path, given):
    (spectrum,) = opened(tmp_path, with_ranges(fft_kmin=given[0], fft_kmax=given[1]))
    assert k_range(spectrum) == k_range(opened(tmp_path, with_ranges())[0])


def test_one_note_names_what_was_there_and_is_not_taken_over(tmp_path):
    def notes(*changes):
        group = GROUPS["abcde"]
        groups = {f"g{n}": group | {"args": group["args"] | c} for n, c in enumerate(changes)}
        return [one.notes for one in opened(tmp_path, perl(groups))]

    assert notes({"bkg_stan": "None"}, {"bkg_rbkg": 1, "is_xanes": 1}) == [(), ()]
    assert notes({"bkg_rbkg": 1.2}, {"bkg_rbkg": 1}) == [
        ("Not taken over from Athena: Rbkg (1–1.2 Å) and the spline.",),
        (),
    ]
    assert notes({"bkg_stan": "abcde", "fft_kwindow": "welch"}) == [
        ("Not taken over from Athena: the background standard; the window's shape.",)
    ]


def test_code_in_a_project_stays_text(tmp_path):
    mark = tmp_path / "ran"
    python, shell = f'__import__("pathlib").Path("{mark}").touch()', f"system('touch {mark}')"
    data = perl({"abcde": GROUPS["abcde"] | {"args": {"label": python}}})
    data = data.replace(b"[record]", f"{shell};\n$z = {python};\n@stddev = ({python});".encode())
    (spectrum,) = opened(tmp_path, data)
    assert spectrum.name == python
    assert not mark.exists()


@pytest.mark.parametrize("syntax", [perl, as_json])
def test_an_unusable_group_is_named(tmp_path, syntax):
    empty = {"zzzzz": {"args": {"label": "hollow"}, "x": K[:1], "y": K[:1]}}
    assert "hollow (Too few points)" in opened(tmp_path, syntax(empty | GROUPS))[0].notes[0]
    with pytest.raises(ViperError, match="no usable group: hollow"):
        opened(tmp_path, syntax(empty))


def test_a_project_cut_short_keeps_its_whole_groups(tmp_path):
    data = perl()
    spectra = opened(tmp_path, data[: data.rindex(b"@y") + 500])
    assert [one.name for one in spectra] == ["foil's; (1)", "ready"]
    assert "Left out of the project: chi" in spectra[0].notes[0]
    with pytest.raises(ViperError, match="damaged"):
        opened(tmp_path, as_json()[:-50])


@pytest.mark.parametrize(("limit", "what"), [("MAX_SCANS", "scans"), ("MAX_POINTS", "points")])
def test_limits(tmp_path, monkeypatch, limit, what):
    monkeypatch.setattr(athena, limit, 2)
    with pytest.raises(ViperError, match=f"limit of 2 {what}"):
        opened(tmp_path, perl())


def test_the_energy_shift_moves_a_prior_but_not_a_blank(tmp_path):
    opened(tmp_path, perl())
    assert read_curve("prior_spectrum", tmp_path / "a.prj").x == pytest.approx(ENERGY + 1.5)
    assert read_curve("blank", tmp_path / "a.prj").x == pytest.approx(ENERGY)
    assert read_curve("standard", tmp_path / "a.prj").x == pytest.approx(K)


SHORT = {
    key: {name: value if name == "args" else value[::25] for name, value in group.items()}
    for key, group in GROUPS.items()
}
PIECES = [b"'", b'"', b"\\", b";", b"[", b"}", b",", b"nan", b"1e999", b"null", b'"\\x{dc00}"', b""]


@given(
    st.sampled_from([perl(SHORT), as_json(SHORT)]),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 30), st.sampled_from(PIECES)), max_size=4),
    st.just(1.0) | st.floats(0, 1),
)
def test_a_mangled_project_only_raises_our_error(tmp_path_factory, data, edits, kept):
    for share, length, piece in edits:
        at = int(share * len(data))
        data = data[:at] + piece + data[at + length :]
    with contextlib.suppress(ViperError):
        for spectrum in opened(tmp_path_factory.getbasetemp(), data[: int(kept * len(data))]):
            assert np.isfinite(spectrum.mu).all()


@pytest.mark.parametrize(
    ("symbol", "e0", "used", "warns"), [("y", 2151.3, "P K", True), ("pb", 15200, "Pb L2", False)]
)
def test_an_edge_that_athena_has_misnamed_gives_way(tmp_path, symbol, e0, used, warns):
    args = {"label": "a", "bkg_e0": e0, "bkg_z": symbol, "fft_edge": "l2"}
    group = {"args": args, "x": ENERGY - 8980 + e0, "y": KNOWN["mu"]}
    (spectrum,) = opened(tmp_path, perl({"abcde": group}))
    assert normalize(spectrum).used["edge"] == used
    assert any("Athena calls this edge" in note for note in spectrum.notes) == warns
