"""What the next programs make of our text exports."""

import re

import numpy as np
import pytest

from tests.formats.rich import numbers
from tests.simulate import SHARED, needs_shared, simulate
from viper_qt import Settings, Spectrum, export, extract, read


@pytest.mark.parametrize("limits", [{}, {"kmin": 6, "kmax": 9}, {"kmin": 0.5}])
def test_the_mean_of_delta_chi_is_that_over_the_transforms_range(limits, tmp_path):
    result = extract(simulate().spectrum, Settings(**limits))
    export(result, path := tmp_path / "out.chi")
    text = path.read_text("utf-8")
    labels = [line for line in text.splitlines() if line.startswith("#")][-1].split()[1:]
    assert labels == ["k", "chi", "delta_chi", "delta_background", "window", "whole_band"]
    assert f"Viper.epsilon_k: {result.epsilon_k:.10g}" in text
    _, _, delta, _, window, whole = numbers(path)
    np.testing.assert_array_equal(delta[window > 0], whole[window > 0])
    assert 0.5 < delta.mean() / whole[window > 0].mean() < 2


@pytest.mark.parametrize("suffix", [".xmu", ".csv"])
@pytest.mark.parametrize(
    ("mode", "added"),
    [
        ("transmission", ["mutrans", "normtrans"]),
        ("fluorescence", ["mufluor", "normfluor"]),
        ("mu", []),
    ],
)
def test_the_labels_of_xdi_follow_the_released_columns(mode, added, suffix, tmp_path):
    scan = simulate().spectrum
    result = extract(Spectrum(scan.energy, scan.mu, mode=mode))
    export(result, path := tmp_path / f"out{suffix}", "e")
    labels = re.findall(r"# Column\.\d+: (\w+)", path.read_text("utf-8"))
    assert labels == ["energy", "mu", "pre_edge", "mu0", "delta_mu0", "norm", "flat", *added]
    columns = numbers(path)
    np.testing.assert_array_equal(columns[7:], columns[[1, 5]][: len(added)])
    (back,) = read(path)
    assert back.mu == pytest.approx(result.mu) and not back.notes and back.reference is None


@needs_shared
def test_feffit_takes_an_error_of_the_right_size(tmp_path):
    pytest.importorskip("larch")
    from larch.fitting import guess, param_group
    from larch.io import read_ascii
    from larch.xafs import feffit, feffit_dataset, feffit_transform, feffpath

    result = extract(read(SHARED / "xdi/cu_metal_rt.xdi")[0], Settings(kmin=3, kmax=14))
    export(result, tmp_path / "cu.chi")
    data = feffit_dataset(
        data=read_ascii(str(tmp_path / "cu.chi")),
        paths=[
            feffpath(
                str(SHARED / "feff/Cu_feff0001.dat"), s02="amp", e0="e0", deltar="dr", sigma2="ss"
            )
        ],
        transform=feffit_transform(kmin=3, kmax=14, kweight=2, dk=3, rmin=1.6, rmax=2.8),
    )
    start = param_group(amp=guess(0.9), e0=guess(0.0), dr=guess(0.0), ss=guess(0.008))
    fit = feffit(start, [data])
    assert 0.2 < fit.chi2_reduced < 50
