"""Larch, as a second opinion. Importing this module needs it."""

import math

import numpy as np
from larch import Group
from larch.fitting import guess, param_group
from larch.xafs import feffit, feffit_dataset, feffit_transform, feffpath


def feffit_of(result, path, rmin, rmax):
    """Amplitude, R, σ² and ΔE0 with their errors, for the same χ, ranges and Kaiser window."""
    free = param_group(a=guess(1.0), dr=guess(0.0), ss=guess(0.004), de=guess(0.0))
    shell = feffpath(str(path), s02="a", deltar="dr", sigma2="ss", e0="de")
    beta, used = math.pi * result.settings.kaiser_a, result.used
    # Larch widens the range by dk, which is also the window's β.
    transform = feffit_transform(
        kmin=used["kmin"] + beta / 2,
        kmax=used["kmax"] - beta / 2,
        dk=beta,
        window="kaiser",
        kweight=result.settings.kweight,
        rmin=rmin,
        rmax=rmax,
    )
    data = Group(k=np.array(result.k), chi=np.array(result.chi))
    found = feffit(free, [feffit_dataset(data=data, pathlist=[shell], transform=transform)]).params
    numbers = [found[name] for name in ("a", "dr", "ss", "de")]
    values = np.array([one.value for one in numbers]) + np.array([0, shell.reff, 0, 0])
    return values, np.array([one.stderr for one in numbers])
