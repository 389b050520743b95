"""The window that Athena and Artemis are to use, and the ε(k) that belongs to it.

Ifeffit and Larch widen every window by dk/2 at each end. For a Kaiser–Bessel window dk also sets
the shape, so ours would take in 2.4 Å⁻¹ on either side that we left out, and bias S0² and σ².
It is handed over as a Hanning window instead.
"""

from typing import NamedTuple

from ...engine.numerics.transform import Transform, hanning
from ...engine.results.extraction import Extraction, equivalent_noise, workings_of
from .athena_keys import Value

_IN_PLACE_OF_KAISER = 1.0  # Å⁻¹: Athena's usual dk


class AthenaWindow(NamedTuple):
    """A Hanning window whose sills, `dk` wide, are centred on its limits. All are in Å⁻¹."""

    kmin: float
    kmax: float
    dk: float

    @property
    def arguments(self) -> dict[str, Value]:
        limits = {"fft_kmin": self.kmin, "fft_kmax": self.kmax}
        return {**limits, "fft_kwindow": "hanning", "fft_dk": self.dk}


def athena_window(result: Extraction) -> AthenaWindow:
    settings = result.settings
    sills = {"kaiser": _IN_PLACE_OF_KAISER, "hanning": settings.sill, "rectangular": 0.0}
    return AthenaWindow(result.used["kmin"], result.used["kmax"], sills[settings.window])


def athena_epsilon(result: Extraction) -> float:
    """ε(k) for that window, and for the result's k-weight."""
    k, (kmin, kmax, dk) = result.k, athena_window(result)
    window = hanning(k, kmin - dk / 2, kmax + dk / 2, dk)
    transform = Transform(float(k[1]), k**result.settings.kweight * window)
    power = workings_of(result).covariance.of_rho(transform, transform(result.chi)).power
    return equivalent_noise(transform, power)
