"""The range that a setting's slider covers, which is narrower than what may be typed."""

import math
from dataclasses import dataclass

from ...engine.background.knots import max_knots
from ...engine.settings import SPECS
from ...engine.units import to_k
from ..state.frame import Frame

_STEPS = {"eV": 0.1, "Å⁻¹": 0.05, "Å": 0.01, "°": 1.0}
_PER_DECADE = 50
_FIXED = {
    "r0": (0.4, 2.5),
    "leak": (0.0, 0.3),
    "kernel_width": (0.2, 10.0),
    "energy_shift": (-20.0, 20.0),
    "prior_passes": (0, 30),
    "prior_start": (0, 100),
    "prior_stop": (10, 200),
    "standard_scale": (0.0, 3.0),
    "thickness": (0.01, 1e3),
    "deconvolution_alpha": (1e-9, 10.0),
    "kaiser_a": (0.0, 5.0),
    "sill": (0.0, 5.0),
}
_WITHOUT = ("kweight", "counts_per_photon", "glitch_level", "density", "edge_step")
_BOX_STEPS = {
    "shell_amplitude": 0.01,
    "shell_r": 0.002,
    "shell_sigma2": 2e-4,
    "shell_delta_e0": 0.1,
    "shell_n": 1.0,
    "shell_s02": 0.01,
    "shell_s02_error": 0.01,
}


@dataclass(frozen=True)
class Scale:
    """Slider positions are evenly spaced in the value or in its logarithm.

    step: of the number box, and of a linear slider; in decades if logarithmic.
    """

    step: float
    logarithmic: bool

    def position(self, value: float) -> int:
        return round(math.log10(value) * _PER_DECADE if self.logarithmic else value / self.step)

    def value(self, position: int) -> float:
        if self.logarithmic:
            return float(f"{10 ** (position / _PER_DECADE):.3g}")
        return round(position * self.step, 6)


def scale_of(name: str) -> Scale:
    spec = SPECS[name]
    low, high = spec.limits
    step = 1.0 if spec.kind is int or name == "kweight" else _STEPS.get(spec.unit, 0.01)
    if name in _BOX_STEPS:
        return Scale(_BOX_STEPS[name], False)
    if low > 0 and high / low > 1e6:
        return Scale(0.004 if name == "edge_step" else 0.1, True)
    return Scale(0.001 if name == "leak" else step, False)


def has_slider(name: str) -> bool:
    return name not in _WITHOUT and name not in _BOX_STEPS


def reach(name: str, frame: Frame) -> tuple[float, float]:
    """The useful range of a setting for this spectrum."""
    spec, energy, used = SPECS[name], frame.prepared.energy, frame.used
    e0 = 0.0 if frame.prepared.mode == "chi" and spec.unit == "Å⁻¹" else used.get("e0")
    if name == "knots" and frame.result is not None:
        return 2, max(
            max_knots(used["r0"] or 1, used["background_kmax"] - used["background_kmin"]), 3
        )
    if name.startswith("trim") or (name == "e0" and e0 is None):
        shift = used.get("energy_shift") or 0.0
        return frame.measured.energy[0] + shift, frame.measured.energy[-1] + shift
    if e0 is not None:
        if name == "e0":
            return max(e0 - 25, energy[0]), min(e0 + 25, energy[-1])
        if name.startswith("pre_edge"):
            return max(energy[0] - e0, spec.limits[0]), 0.0
        if name.startswith("post_edge"):
            return 0.0, min(energy[-1] - e0, spec.limits[1])
        if spec.unit == "Å⁻¹" and name != "sill":
            return 0.0, min(float(to_k(energy[-1] - e0)), 40.0)
    return _FIXED.get(name, (0.0, 6.0) if spec.unit == "Å" else spec.limits)
