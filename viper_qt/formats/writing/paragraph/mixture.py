"""The linear combination of standards, with what it found."""

from collections.abc import Sequence

from ....engine.analysis.mixtures.fitting import Mixture
from ....engine.analysis.mixtures.verdict import MISSING_FROM, percent
from ....engine.units import listed
from .phrases import between, number

_ALLOWED = {
    "e": "energy calibration, resolution, thickness and normalisation",
    "k": "energy calibration, resolution, amplitude, disorder and background",
}


def of_mixture(fit: Mixture, required: Sequence[str] = ()) -> list[str]:
    """`required` names the standards that every set had to hold."""
    curve = f"The flattened µ(E) {between(fit.start, fit.stop, 'eV')} relative to E0"
    if fit.space == "k":
        curve = f"χ(k) {between(fit.start, fit.stop, 'Å⁻¹', '.1f')}"
    held = f", and every set held {listed(required)}" if required else ""
    found = [
        f"{percent(fraction, error)} {name}"
        for name, fraction, error, probability in zip(
            fit.names, fit.fractions, fit.fraction_errors, fit.probabilities, strict=True
        )
        if probability > 0.5
    ]
    sentences = [
        f"{curve} was fitted as a linear combination of {listed(fit.names)}, with positive weights "
        f"and one common shift of their energies ({number(round(-fit.shift, 2))} eV).",
        "The covariance of the residual included the noise, and differences in "
        f"{_ALLOWED[fit.space]} between the sample and the standards.",
        f"The fractions were averaged over sets of standards by their Bayesian evidence{held}.",
    ]
    if found:
        sentences.append(
            f"The standards that are more likely present than not hold {listed(found)} "
            "(shares of the absorbing atoms, with 1σ errors)."
        )
    sentences += [
        f"{listed(fit.names[i] for i in group.standards)} could not be told apart, and together "
        f"hold {percent(group.fraction, group.error)}."
        for group in fit.groups
    ]
    if fit.unexplained > MISSING_FROM:
        sentences.append("The standards did not explain the spectrum fully.")
    return sentences
