"""All that keeps the fitted ρ from the data, as covariances of Re ρ and Im ρ in the range.

A sum C of them weights the fit. An error δ of ρ then moves the numbers by G·δ, with
G = (JᵀC⁻¹J)⁻¹JᵀC⁻¹ and J the model's slopes, so a part P gives them the covariance G·P·Gᵀ.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...errors import ViperError
from ...numerics.transform import Transform, waves
from ...results.extraction import Extraction, workings_of
from ...units import Complexes, Floats

PARTS = {
    "mu0": "µ₀",
    "denominator": "denominator",
    "noise": "noise",
    "standard": "standard",
    "shells": "further shells",
    "misfit": "misfit",
}
# The other parts of χ's error count as noise.
_PART_OF = {"distance": "mu0", "stated": "mu0"} | {name: name for name in PARTS}
# Weighting by these would let the fit undo the user's own choices, whose effect it is to show.
_CHOSEN = ("distance", "denominator", "faults")
_OF_STANDARD = "standard: "  # before the name of a part
_FLOOR = 0.007  # of the peak: how well a standard is taken to describe each independent point
_FURTHER = np.arange(-0.1, 2.0, 0.08)  # Å beyond the range: the waves that stand for further shells
_SHARE = 0.25  # of the residual's height that each of those has, since neighbours overlap


@dataclass(frozen=True, eq=False)
class Errors:
    """The covariance of some numbers, from each of the `PARTS`.

    of_standard: the part "standard" once more, divided as the spectrum's own error is.
    """

    covariances: Mapping[str, Floats]
    of_standard: Mapping[str, Floats]

    def mapped(self, slopes: Floats) -> "Errors":
        """Those of other numbers, whose derivatives by these are the rows of `slopes`."""
        own, of_standard = (
            {name: slopes @ part @ slopes.T for name, part in parts.items()}
            for parts in (self.covariances, self.of_standard)
        )
        return Errors(own, of_standard)

    @property
    def parts(self) -> dict[str, Floats]:
        return {name: np.sqrt(np.abs(np.diag(part))) for name, part in self.covariances.items()}

    @cached_property
    def whole(self) -> Floats:
        return np.sqrt(np.abs(np.diag(sum(self.covariances.values()))))

    @property
    def correlation(self) -> Floats:
        whole = np.where(self.whole > 0, self.whole, np.inf)
        correlation = sum(self.covariances.values()) / np.outer(whole, whole)
        np.fill_diagonal(correlation, 1.0)
        return correlation


def of_chi(result: Extraction, rows: Floats, standard: dict[str, Floats]) -> dict[str, Floats]:
    """`rows` take χ to Re ρ and then Im ρ in the range. `standard` is the standard's spread."""
    spread = workings_of(result).covariance.spread(rows)
    spread |= {_OF_STANDARD + name: z for name, z in standard.items()}
    return {name: z @ z.T for name, z in spread.items()}


def of_further_shells(
    k: Floats, transform: Transform, rows: Floats, rmax: float, residual: Complexes
) -> Floats:
    """Waves of random phase beyond `rmax`, as high as the `residual` of a plain fit is there.

    They fall as k⁻⁴: it is at low k that a further shell reaches down in r.
    """
    r, envelope = rmax + _FURTHER, np.maximum(k, 2.0) ** -4
    envelope /= transform.weight @ envelope / 2  # so that each wave has |ρ| = 1
    heights = _SHARE * np.interp(r, transform.r, np.abs(residual))
    z = rows @ (waves(r, k) * envelope).T * np.tile(heights, 2)
    return z @ z.T


def whitener(parts: dict[str, Floats], data: Floats, points: float) -> Floats:
    """W such that WᵀW = C⁻¹. A floor keeps the fit from trusting what no standard can tell."""
    floor = _FLOOR * np.hypot(*np.split(data, 2)).max() * (len(data) / points) ** 0.5 + 1e-12
    whole = sum(part for name, part in parts.items() if name not in _CHOSEN)
    floor = max(floor, 1e-6 * np.trace(whole) ** 0.5)  # or rounding leaves C indefinite
    return np.linalg.inv(np.linalg.cholesky(whole + floor**2 * np.eye(len(data))))


def errors_of(
    parts: dict[str, Floats], white: Floats, rows: Floats, slopes: Floats, residual: Floats
) -> Errors:
    """Of the variables. A residual beyond what the `parts` explain adds one more, the misfit.

    That is white in k²χ, and so large that it leaves this residual after the fit has absorbed
    its share.
    """
    slopes, residual = white @ slopes, white @ residual
    sizes = np.linalg.norm(slopes, axis=0)
    if not (np.isfinite(slopes).all() and sizes.all()):
        raise ViperError(
            "The fit finds no such shell in this range. Check the standard, the range and the "
            "fixed values."
        )
    gain = np.linalg.pinv(slopes / sizes, 1e-12) / sizes[:, None] @ white
    left = white.T @ (white - slopes @ gain)  # a part P leaves the squared residual Σ left·P
    excess = max(residual @ residual - np.vdot(left, sum(parts.values())), 0)
    z = rows / np.maximum(np.arange(rows.shape[1]), 1) ** 2
    misfit = z @ z.T
    covariances: dict[str, Floats] = dict.fromkeys(PARTS, np.zeros((len(gain), len(gain))))
    of_standard = dict(covariances)
    for name, part in (parts | {"misfit": misfit * excess / np.vdot(left, misfit)}).items():
        kind = _PART_OF.get(name.removeprefix(_OF_STANDARD), "noise")
        into = of_standard if name.startswith(_OF_STANDARD) else covariances
        into[kind] = into[kind] + gain @ part @ gain.T
    return Errors(covariances | {"standard": np.sum([*of_standard.values()], axis=0)}, of_standard)
