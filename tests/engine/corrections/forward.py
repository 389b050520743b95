"""Forward physics that distorts a known spectrum, written apart from the corrections."""

from dataclasses import replace

import numpy as np
import xraydb

from tests.simulate import K2_PER_EV, fine_structure, step_mesh
from viper_qt import Settings, Spectrum, extract


def amplitude(spectrum, settings, true, e0):
    """The k²-weighted χ of `spectrum` projected on that of `true`, for 3 < k < 12."""
    common = {"e0": e0, "method": "spline", "alpha": 3e5}
    got, wanted = extract(spectrum, replace(settings, **common)), extract(true, Settings(**common))
    k = np.arange(3, 12, 0.05)
    a, b = (np.interp(k, one.k, one.chi) * k**2 for one in (got, wanted))
    return a @ b / (b @ b)


def leaking(spectrum, leak):
    return replace(spectrum, mu=-np.log((1 - leak) * np.exp(-spectrum.mu) + leak))


def fluorescent(
    formula, element, edge, line, angles=(45, 45), microns=None, density=5.0, white_line=0.5
):
    """The edge's own absorption, the fluorescence that a slab gives, and the edge energy.

    The fluorescence is summed layer by layer. The incident monitor's efficiency falls with
    energy, and scattered light adds a background.
    """
    e0 = xraydb.xray_edge(element, edge).energy
    energy = step_mesh(e0, kmax=14.0)
    above = energy - e0
    amounts = xraydb.chemparse(formula)
    share = amounts[element] * xraydb.atomic_mass(element)
    share /= sum(n * xraydb.atomic_mass(name) for name, n in amounts.items())

    def photo(at):
        return density * share * xraydb.mu_elam(element, at, kind="photo")

    low, high = e0 - np.array([300.0, 30.0]), np.maximum(energy, e0 + 10)
    law = np.polyfit(np.log(low), np.log(photo(low)), 1)
    atom = photo(high) - np.exp(np.polyval(law, np.log(high)))
    rest = xraydb.material_mu(formula, high, density) - atom
    chi = fine_structure(np.sqrt(np.maximum(above, 0) * K2_PER_EV))
    broadened = 0.5 + np.arctan(2 * above / xraydb.core_width(element, edge)) / np.pi
    shape = broadened * (1 + chi) + white_line * np.exp(-(((above - 7) / 4) ** 2))
    own = atom * shape

    sin_in, sin_out = np.sin(np.radians(angles))
    emitted = xraydb.material_mu(formula, xraydb.xray_lines(element)[line].energy, density)
    fading = (rest + own) / sin_in + emitted / sin_out
    deepest = 30 / fading if microns is None else np.minimum(30 / fading, microns * 1e-4)
    depth = np.linspace(0, 1, 2001)[:, None] * deepest
    light = np.trapezoid(own * np.exp(-fading * depth), depth, axis=0) * (energy / e0) ** 2
    measured = Spectrum(energy, light / light[-1] + 0.05, mode="fluorescence")
    return Spectrum(energy, own / atom.max()), measured, e0
