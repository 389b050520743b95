"""Projects that we write, read back by us and by Larch."""

import gzip
import re
from dataclasses import replace

import numpy as np
import pytest

from tests.formats.rich import scan
from tests.formats.scan_tables import rows, write
from tests.simulate import SHARED, needs_shared, simulate
from viper_qt import Settings, ViperError, align, export, extract, normalize, read
from viper_qt.engine.corrections.sequence import trim
from viper_qt.formats.reading.athena import _perl_groups
from viper_qt.formats.writing.athena import athena_project


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    (spectrum,) = read(write(tmp_path_factory.mktemp("scan"), "energy i0 it", rows()))
    return extract(replace(spectrum, energy_shift=2.0), Settings(method="spline", kmin=3.0))


def saved(folder, results):
    (folder / "out.prj").write_bytes(athena_project(results))
    return folder / "out.prj"


def test_mu_and_chi_come_back_equal(tmp_path, result):
    export(result, tmp_path / "a.chi")
    ready = extract(read(tmp_path / "a.chi")[0])
    mu, chi = read(saved(tmp_path, [("first", result), ("second", ready)]))
    assert (mu.name, mu.mode, chi.name, chi.mode) == ("first", "transmission", "second", "chi")
    assert np.array_equal([mu.energy, mu.mu], [result.energy, result.mu])
    assert (mu.e0, mu.energy_shift) == (result.e0, 0)  # the energies carry the shift already
    assert (mu.metadata["Element.symbol"], mu.metadata["Element.edge"]) == ("Cu", "K")
    assert np.array_equal(chi.mu, ready.chi)


@pytest.mark.parametrize("name", ["it's", "back\\", "a'); die('", 'Fe₂O₃ $x @{[ 1 ]} "', "銅 😀"])
def test_a_name_stays_inside_its_quotes(tmp_path, result, name):
    path = saved(tmp_path, [(name, result)])
    assert read(path)[0].name == name
    literal = re.search(r"'label',(.*),'tag'", gzip.decompress(path.read_bytes()).decode())[1]
    assert re.fullmatch(r"""'([^'\\]|\\[\\'])*'|"([\w .-]|\\[\\"]|\\x\{\w+\})*\"""", literal)


def test_groups_of_one_name_are_all_kept(tmp_path, result):
    assert len(read(saved(tmp_path, [("same", result)] * 30))) == 30


def test_nothing_to_write():
    with pytest.raises(ViperError, match="no spectrum"):
        athena_project([])


def test_larch_reads_equal_values(tmp_path, result):
    larch_io = pytest.importorskip("larch.io", reason="Larch is not installed")
    path = saved(tmp_path, [("first", result), ("it's Fe₂O₃; 2", result)])
    groups = list(larch_io.read_athena(str(path), do_preedge=False).groups.values())
    assert len(groups) == 4
    assert groups[0].label == "first"
    for group in groups[:2]:
        assert np.array_equal([group.energy, group.mu], [result.energy, result.mu])
        assert np.array_equal(group.i0, read(path)[0].i0)
        assert group.athena_params.bkg.e0 == result.e0
        assert group.athena_params.fft.kmin == 3


def test_only_our_own_stddev_is_taken_for_an_error(tmp_path):
    path = saved(tmp_path, [("merge", extract(scan(mu_error=0 * scan().mu + 0.01)))])
    assert (read(path)[0].mu_error == 0.01).all()
    path.write_bytes(re.sub(b"# Written by .*\n", b"", gzip.decompress(path.read_bytes())))
    assert read(path)[0].mu_error is None


def arguments(path):
    """Those of each group, from a gzipped project in Perl's syntax."""
    return [group["args"] for group in _perl_groups(gzip.decompress(path.read_bytes()).decode())]


def test_every_group_has_what_demeter_needs(tmp_path, result):
    short = normalize(trim(scan(), Settings(trim_stop=9050)), Settings(edge_step=1.1))
    long, short, chi = arguments(saved(tmp_path, [("long", result), ("short", short)]))
    assert (chi["is_merge"], chi["is_chi"], chi["is_xmu"]) == ("", "1", "0")
    for group in long, short:
        assert (group["is_merge"], group["fft_pc"], group["is_xmu"]) == ("", "None", "1")
    assert "is_xanes" not in long and short["is_xanes"] == "1"
    assert (long["bkg_fixstep"], short["bkg_fixstep"], short["bkg_step"]) == ("0", "1", "1.1")


@needs_shared
def test_the_keys_are_those_that_athena_writes(tmp_path, result):
    theirs = arguments(SHARED / "athena" / "ESRF_Athena0926.prj")[0]
    ours, chi = arguments(saved(tmp_path, [("a", result)]))
    assert set(ours) == set(theirs) == set(chi) - {"is_chi"}


def test_larch_keeps_groups_of_like_and_odd_names(tmp_path, result):
    larch_io = pytest.importorskip("larch.io", reason="Larch is not installed")
    names = ["a b", "a b", "a_b", "a b (2)", "a.b.", "undefined", 'µ "\\', "", "銅", "鉄"]
    path = saved(tmp_path, [(name, result) for name in names])
    labels = [one.label for one in larch_io.read_athena(str(path)).groups.values()]
    assert labels[:10] == [one.name for one in read(path)]
    assert labels[10:] == [f"chi(k) {label} (viper-qt)" for label in labels[:10]]
    assert labels[:4] == ["a b", "a b (3)", "a_b (4)", "a b (2)"] and labels[5:7] == names[5:7]


def test_a_reference_channel_becomes_a_linked_group_and_comes_back(tmp_path):
    foil = simulate(e0=8990.0, energy=scan().energy).spectrum
    sample = normalize(scan(reference=foil.mu))
    path = saved(tmp_path, [("sample", sample), ("other", normalize(scan()))])
    first, second, third = arguments(path)
    assert (first["referencegroup"], second["referencegroup"]) == (second["tag"], first["tag"])
    assert (second["label"], third["referencegroup"]) == ("  Ref sample", "")
    assert float(second["bkg_e0"]) == pytest.approx(8990, abs=1)
    back, other = read(path)
    assert np.array_equal(back.reference, foil.mu) and other.reference is None

    back, kept = read(saved(tmp_path, [("sample", sample), ("foil", normalize(foil))]))
    assert np.array_equal(back.reference, kept.mu) and kept.reference is None


@needs_shared
def test_linked_references_align_their_samples_and_are_not_doubled(tmp_path):
    spectra = read(SHARED / "athena" / "Ag.prj")
    path = saved(tmp_path, [(one.name, normalize(one)) for one in spectra])
    assert len(arguments(path)) == len(spectra)
    for project, shifted in (spectra, 0), (read(path), -4.422):
        named = {one.name.strip(): one for one in project}
        assert named["Ref Ag cyanide"].reference is None
        shift = align(named["Ag cyanide"], named["Ag nitrate"])
        assert shift + shifted == pytest.approx(-4.65, abs=0.05)


def test_ranges_that_miss_the_scan_are_set_aside_with_a_note(tmp_path):
    path = saved(tmp_path, [("a", normalize(scan(), Settings(post_edge_start=80)))])
    path.write_bytes(gzip.decompress(path.read_bytes()).replace(b"nor1','80.0", b"nor1','5000"))
    (spectrum,) = read(path)
    assert "not used" in spectrum.notes[0] and normalize(spectrum).used["post_edge_start"] < 100
