"""Projects that we write, read back by us and by Larch."""

import gzip
import re
from dataclasses import replace

import numpy as np
import pytest

from tests.formats.scan_tables import rows, write
from viper_qt import Settings, ViperError, export, extract, read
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
    literal = re.search(r"'label',(.*),'group'", gzip.decompress(path.read_bytes()).decode())[1]
    assert re.fullmatch(r"""'([^'\\]|\\[\\'])*'|"([\w .-]|\\x\{\w+\})*\"""", literal)


def test_groups_of_one_name_are_all_kept(tmp_path, result):
    assert len(read(saved(tmp_path, [("same", result)] * 30))) == 30


def test_nothing_to_write():
    with pytest.raises(ViperError, match="no spectrum"):
        athena_project([])


def test_larch_reads_equal_values(tmp_path, result):
    larch_io = pytest.importorskip("larch.io", reason="Larch is not installed")
    path = saved(tmp_path, [("first", result), ("it's Fe₂O₃; 2", result)])
    groups = list(larch_io.read_athena(str(path), do_preedge=False).groups.values())
    assert len(groups) == 2
    assert groups[0].label == "first"
    for group in groups:
        assert np.array_equal([group.energy, group.mu], [result.energy, result.mu])
        assert np.array_equal(group.i0, read(path)[0].i0)
        assert group.athena_params.bkg.e0 == result.e0
        assert group.athena_params.fft.kmin == 3


def test_only_our_own_stddev_is_taken_for_an_error(tmp_path, result):
    scan = result._workings.prepared.spectrum
    path = saved(tmp_path, [("merge", extract(replace(scan, mu_error=0 * scan.mu + 0.01)))])
    assert (read(path)[0].mu_error == 0.01).all()
    path.write_bytes(re.sub(b"# Written by .*\n", b"", gzip.decompress(path.read_bytes())))
    assert read(path)[0].mu_error is None
