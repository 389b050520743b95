"""What to tell the user about a fit."""

import numpy as np

from ...notes import Kind, Note
from ...results.extraction import Extraction, workings_of
from ...units import Floats
from .errors import Errors
from .standards import MeasuredStandard, Standard

_POOR = 0.02  # the R-factor of a fit that is commonly called poor
_BEYOND_ERRORS = 2.5
_FAR_R, _FAR_E0 = 0.15, 15.0  # Å and eV, beyond which the standard's phases no longer hold
_THICK = 3.0  # the edge step above which measured powders had lost up to two thirds of χ
_BLAME = 2.0  # times the spectrum's own variance of that kind, above which the standard is at fault
_ADVICE = {
    "mu0": "µ₀ limits the result. The automatic joint model has the smallest error of it; beyond "
    "that, only a higher k min helps.",
    "denominator": "The denominator limits the result. A longer pre-edge would help; more "
    "scans would not.",
    "noise": "Noise limits the result. More scans would help, as would repairing any glitches.",
    "shells": "Further shells limit the result. Better data would not help; fitting them would.",
    "misfit": "What one shell does not describe limits the result. Better data would not help; "
    "a model with more shells would.",
}
_ADVICE_ON_STANDARD = {
    "mu0": "The standard's µ₀ limits the result. Its automatic joint model has the smallest error.",
    "denominator": "The standard's denominator limits the result. It needs a longer pre-edge.",
    "noise": "The standard's noise limits the result. More scans of the standard would help.",
}


def warnings_on(
    parameters: Floats, errors: Errors, r_factor: float, excess: float, standard: Standard
) -> tuple[str, ...]:
    """`excess` is the squared residual over what the errors of χ alone would leave."""
    (amplitude, dr, sigma2, delta_e0), warnings = parameters, []
    if r_factor > _POOR and excess > _BEYOND_ERRORS:
        warnings.append(
            Note(
                f"One shell does not describe this range: the misfit is {r_factor**0.5:.0%} of the "
                "data. The errors allow for it. Check the neighbour, or fit more shells elsewhere.",
                Kind.FIT,
            )
        )
    # An ideal cluster leaves the Fermi level uncertain, above all for the shortest bonds.
    usual = standard.start[3]
    if abs(dr) > _FAR_R or abs(delta_e0 - usual) > _FAR_E0 + usual / 2:
        warnings.append(
            Note(
                f"The fit lies far from the standard (ΔR = {dr:+.2f} Å, ΔE₀ = {delta_e0:+.0f} "
                "eV), so it may be another minimum, or the neighbour another element. Do not "
                "trust it.",
                Kind.FIT,
            )
        )
    if amplitude < 3 * errors.whole[0]:
        warnings.append(
            Note("The amplitude is within 3σ of zero, so the other numbers mean little.", Kind.FIT)
        )
    if sigma2 < -2 * errors.whole[2] and not isinstance(standard, MeasuredStandard):
        warnings.append(
            Note(
                "σ² is negative, which no sample has. Check the standard and the ranges.", Kind.FIT
            )
        )
    return tuple(warnings)


def on_thickness(result: Extraction) -> tuple[str, ...]:
    if workings_of(result).measured.mode != "transmission" or result.edge_step < _THICK:
        return ()
    return (
        Note(
            f"The edge step is {result.edge_step:.1f}. So thick a sample damps χ, and N may be far "
            "too low. The errors do not allow for that.",
            Kind.FIT,
        ),
    )


def advice_on(errors: Errors) -> str:
    """From the kind of error with the largest share in the variances of the four numbers.

    A measured standard has the same kinds as the spectrum, so each kind counts for both together.
    """
    whole = errors.whole
    if not (fitted := whole > 0).any():
        return ""
    own, other = (
        {kind: sum(np.diag(parts[kind])[fitted] / whole[fitted] ** 2) for kind in _ADVICE}
        for parts in (errors.covariances, errors.of_standard)
    )
    kind = max(_ADVICE, key=lambda kind: own[kind] + other[kind])
    return (_ADVICE_ON_STANDARD if other[kind] > _BLAME * own[kind] else _ADVICE)[kind]
