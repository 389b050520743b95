"""The methods under test, each as a function of a spectrum and its E0."""

from functools import partial
from importlib.util import find_spec
from types import SimpleNamespace

import numpy as np

from viper_qt import Settings, extract

HAS_LARCH = find_spec("larch") is not None


def ours(method, spectrum, e0):
    return extract(spectrum, Settings(method=method, e0=e0))


def autobk(options, spectrum, e0):
    """Larch's result under the names of an Extraction."""
    import larch.xafs

    group = larch.Group(energy=spectrum.energy.copy(), mu=spectrum.mu.copy())
    larch.xafs.pre_edge(group, e0=e0)
    larch.xafs.autobk(group, ek0=e0, calc_uncertainties=True, **options)
    return SimpleNamespace(
        mu0=group.bkg,
        mu0_error=np.maximum(group.delta_bkg, 1e-300),
    )


METHODS = {name: partial(ours, name) for name in ("joint", "bayes", "spline", "knots")}
if HAS_LARCH:
    METHODS["Larch"] = partial(autobk, {"rbkg": 1, "kweight": 2})
    METHODS["Larch, tuned"] = partial(autobk, {"rbkg": 0.8, "kweight": 3, "kmin": 2})
