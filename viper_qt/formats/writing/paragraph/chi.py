"""How χ(k) was defined and transformed, and what its uncertainty holds."""

import math

from ....engine.background import has_calibrated_band
from ....engine.results.extraction import Extraction, workings_of
from ....engine.units import listed
from .phrases import between, weighted

_PARTS = {
    "denominator": "the error of the normalisation",
    "noise": "the noise",
    "drift": "slow drift",
    "glitches": "outlying points",
    "faults": "unrepaired artefacts",
    "gaps": "the error of interpolation across repairs and gaps",
    "stated": "the further error stated in the file",
}


def of_chi(result: Extraction) -> str:
    divisor = "(µ₀ − µb)" if result.used["normalization"] == "mu0" else "(edge step)"
    return f"The fine structure was taken as χ = (µ − µ₀)/{divisor}."


def of_transform(result: Extraction) -> str:
    used = result.used
    window = {
        "kaiser": f"a Kaiser–Bessel window (β = {math.pi * used['kaiser_a']:.2f})",
        "hanning": f"a Hanning window (sills of {used['sill']:g} Å⁻¹)",
        "rectangular": "a rectangular window",
    }[used["window"]]
    span = between(round(used["kmin"], 2), round(used["kmax"], 2), "Å⁻¹", "g")
    return (
        f"The {weighted(used['kweight'])} χ(k) was Fourier transformed {span} with {window}, "
        "without phase correction."
    )


def of_uncertainty(result: Extraction) -> list[str]:
    parts = workings_of(result).covariance.parts
    names = _of_mu0(result) | _PARTS
    held = [words for name, words in names.items() if name in parts and parts[name].variance.any()]
    if not held:
        return []
    return [
        f"The uncertainty of χ(k) and of its transform combines {listed(held)}.",
        f"Plotted bands are {result.settings.confidence}% credible intervals, and tabulated "
        "uncertainties are one standard deviation.",
    ]


def _of_mu0(result: Extraction) -> dict[str, str]:
    settings = result.settings
    if settings.method == "joint":
        error, other = "the posterior error of µ₀", "the model's automatic estimate"
    elif has_calibrated_band(settings):
        error = "the error of µ₀ that a joint Bayesian model of µ₀, fine structure and noise gives"
        other = "that model's estimate"
    elif settings.method != "knots":
        return {"mu0": "the error of µ₀ by Klementev's Bayesian formula"}
    elif settings.knot_errors == "uncorrelated":
        return {"mu0": "the error of µ₀ for uncorrelated knots, by Klementev's estimate"}
    else:
        return {"mu0": "the error of µ₀ from the covariance of the knots"}
    return {"mu0": error, "distance": f"the distance of this µ₀ from {other}"}
