"""The weights of the first-shell fit."""

import numpy as np

from viper_qt.engine.analysis.shells.errors import whitener


def test_errors_that_dwarf_the_data_still_give_weights():
    spread = np.random.default_rng(0).normal(size=(20, 2))
    white = whitener({"noise": spread @ spread.T}, np.zeros(20), points=8)
    assert np.isfinite(white).all()
