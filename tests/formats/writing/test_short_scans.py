"""A scan too short for EXAFS exports its edge."""

from pathlib import Path

import numpy as np
import pytest

from tests.formats.rich import numbers, scan, write_scan
from viper_qt import (
    Settings,
    Spectrum,
    ViperError,
    export,
    extract,
    extract_files,
    load_settings,
    normalize,
    read,
)
from viper_qt.cli import main
from viper_qt.engine.corrections.sequence import trim


@pytest.fixture
def folder(tmp_path):
    write_scan(tmp_path / "in" / "long.dat")
    write_scan(tmp_path / "in" / "short.dat", spectrum=trim(scan(), Settings(trim_stop=9050)))
    return tmp_path / "in"


@pytest.mark.parametrize("suffix", [".xmu", ".csv"])
def test_a_normalisation_is_exported_and_read_back(folder, suffix):
    result = normalize(read(folder / "short.dat")[0], Settings(post_edge_start=20))
    export(result, path := folder / f"out{suffix}")
    columns = "energy", "mu", "pre_edge", "post_edge", "flat", "norm", "derivative"
    np.testing.assert_allclose(numbers(path)[:7], [getattr(result, name) for name in columns], 1e-8)
    assert load_settings(path) == result.settings
    np.testing.assert_allclose(read(path)[0].mu, result.mu, 1e-8)
    with pytest.raises(ViperError, match='space "e"'):
        export(result, path, "k")


def test_a_batch_in_energy_takes_both_and_one_in_k_says_why_not(folder, tmp_path):
    long, short = extract_files([folder], tmp_path / "e", space="e")
    assert short.error is None and short.noise is None and "too short" in short.warnings[-1]
    assert short.e0 == pytest.approx(long.e0, abs=0.5)
    whole, part = (numbers(Path(one.output))[5] for one in (long, short))
    assert part == pytest.approx(whole[: len(part)], abs=0.06)
    assert "µ(E) can be exported" in extract_files([folder], tmp_path / "k")[1].error


def test_the_command_line_puts_both_in_one_athena_project(folder, tmp_path):
    assert main(["extract", str(folder), "-q", "-o", str(tmp_path / "all.prj")]) == 0
    assert [one.name for one in read(tmp_path / "all.prj")] == ["long", "short"]


@pytest.mark.parametrize("has_i0", [True, False])
def test_a_long_scan_has_flat_after_the_released_columns(folder, has_i0):
    (spectrum,) = read(folder / "long.dat")
    spectrum = spectrum if has_i0 else Spectrum(spectrum.energy, spectrum.mu)
    export(extract(spectrum), path := folder / "out.xmu", "e")
    labels = [line for line in path.read_text("utf-8").splitlines() if line[0] == "#"][-1]
    released = ["energy", "mu", "pre_edge", "mu0", "delta_mu0", "norm", *["i0"] * has_i0]
    assert labels.split()[1:][: len(released) + 1] == [*released, "flat"]
    np.testing.assert_allclose(numbers(path)[len(released)], normalize(spectrum).flat, 1e-8)
    np.testing.assert_allclose(read(path)[0].mu, numbers(path)[1], 1e-8)
