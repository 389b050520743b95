"""Measured spectra, against the values that Larch gives for them."""

import json

import numpy as np
import pytest

from tests.simulate import SHARED, needs_shared
from viper_qt import Settings, ViperError, extract, read
from viper_qt.engine.background import METHODS

pytestmark = needs_shared
XDI = SHARED / "xdi"


@pytest.mark.parametrize("method", METHODS)
def test_every_xdi_file_gives_a_sensible_chi_or_is_too_short(method):
    larch = json.loads((XDI / "expected.json").read_text())
    for path in sorted(XDI.glob("*.xdi")):
        spectrum = read(path)[0]
        try:
            result = extract(spectrum, Settings(method=method))
        except ViperError as error:
            assert "too short for EXAFS" in str(error), path.name
            assert path.name not in larch
            continue
        assert np.isfinite([result.chi, result.chi_error]).all(), path.name
        assert 0.1 < np.std((result.chi * result.k**2)[result.k > 3]) < 4, path.name
        if path.name in larch:
            assert result.e0 == pytest.approx(larch[path.name]["e0"], abs=16), path.name
            assert result.edge_step == pytest.approx(larch[path.name]["edge_step"], rel=0.15)
