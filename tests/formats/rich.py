"""Simulated scans and settings with every feature in use, for the tests of what we write."""

from dataclasses import is_dataclass

import numpy as np

from tests.simulate import fine_structure, simulate
from viper_qt import Curve, Feature, Knot, Overrule, Repair, Settings, Spectrum
from viper_qt.engine.settings import SPECS

AWKWARD = 'a, "b"; =SUM(A1)\n# Settings.kmin: 9\r\t\\ }, { µ\u2028日本 '
ARRAYS = ("energy", "mu", "pre_edge", "mu0", "mu0_error", "k", "chi", "chi_error", "rho")


def scan(seed=0, **details):
    """A transmission scan with its I0 and I1."""
    plain = simulate(seed=seed).spectrum
    i0 = 1e5 * (1 + (plain.energy - 9000) * 1e-4)
    details = {"name": "scan"} | details
    return Spectrum(plain.energy, plain.mu, i0, i0 * np.exp(-plain.mu), **details)


def write_scan(path, seed=0, spectrum=None):
    spectrum = spectrum or scan(seed)
    path.parent.mkdir(parents=True, exist_ok=True)
    table = np.column_stack((spectrum.energy, spectrum.i0, spectrum.i1))
    np.savetxt(path, table, header="energy i0 itrans")
    return path


def standard(name="standard"):
    k = np.arange(0, 16, 0.1)
    return Curve(k, fine_structure(k), name)


def tuned(name="standard"):
    """Settings that run on `scan()`, with each kind of compound value."""
    energy = np.linspace(8700, 10000, 40)
    return Settings(
        method="knots",
        kmin=3 + 1 / 3,
        kweight=1,
        anchor=False,
        standard=standard(name),
        pins=(Knot(6.0, 0.96),),
        prior_features=(Feature("step", 9400.0), Feature("peak", 9150.0, 5.0, -0.01)),
        repairs=(Repair(9300, 9310), Repair(9500, 9510, "smooth"), Repair(9600, 9606, "drop")),
        blank=Curve(energy, 1e-5 * (energy - 9000), "blank"),
        leak=0.01,
        energy_shift=-0.7,
        trim_stop=9800.0,
    )


def all_changed(text=AWKWARD):
    """Settings in which no value is the default; they need not make sense together."""
    compound = {
        type(value[0] if isinstance(value, tuple) else value): value
        for value in vars(tuned(text)).values()
        if value and (isinstance(value, tuple) or is_dataclass(value))
    }

    compound[Overrule] = (Overrule(9400.5, 9410.25, "edge"),)

    def other(spec):
        if spec.choices:
            return next(choice for choice in spec.choices if choice != spec.default)
        if spec.kind is bool:
            return not spec.default
        if spec.kind in (int, float):
            low, high = spec.limits
            return int(high) if spec.kind is int else low + (high - low) * 6 / 7
        return text if spec.kind is str else compound[spec.kind]

    values = {name: other(spec) for name, spec in SPECS.items() if not spec.instead_of}
    assert all(value != SPECS[name].default for name, value in values.items())
    return Settings(**values)


def same_result(one, other):
    return all(np.array_equal(getattr(one, name), getattr(other, name)) for name in ARRAYS)


def numbers(path):
    """The columns of an export, read without our own reader."""
    if path.suffix == ".csv":
        rows = [line for line in path.read_text("utf-8").splitlines() if line[0] != "#"]
        return np.loadtxt(rows[1:], delimiter=",").T
    return np.loadtxt(path, encoding="utf-8").T
