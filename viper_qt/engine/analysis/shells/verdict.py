"""What to tell the user about a fit."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from ...notes import Kind, Note
from ...results.extraction import Extraction, workings_of
from .alternatives import Skew, Support
from .feff_path import FeffPath
from .solution import Solution
from .standards import AMPLITUDE, DELTA_E0, SIGMA2, MeasuredStandard

_POOR = 0.02  # the R-factor of a fit that is commonly called poor
_BEYOND_ERRORS = 2.5
_FAR_BEYOND_ERRORS = 4.0  # the squared residual over the squared band: twice as wide, on average
_FAR_R, _FAR_E0 = 0.15, 15.0  # Å and eV, beyond which the standard's phases no longer hold
_THICK = 3.0  # the edge step above which measured powders had lost up to two thirds of χ
_BLAME = 2.0  # times the spectrum's own variance of that kind, above which the standard is at fault
_STRONG = 0.8  # the correlation above which two numbers can hardly be told apart
_SKEW_GAIN = 0.5  # the share of the squared residual that a suggested C₃ may leave
_SKEW_SIGMAS = 2.5  # by which it must differ from zero
_SKEW_SHIFT = 0.015  # Å: a smaller change of R is lost in the error of the theory
# In first distances. In a metal, multiple scattering sets in just beyond the second shell; in a
# compound, the paths straight through the absorber are the first strong ones.
_REACH_IN_METAL, _REACH_IN_COMPOUND = 1.55, 1.9
_BY_CHANCE = "the fit improves no more than its added parameters could achieve by chance"
_OUTSIDE_THE_BAND = (
    "The residual lies well outside the band, so further shells or the standard limit the "
    "accuracy. Better data would only improve the precision."
)
_ADVICE = {
    "mu0": "µ₀ limits the result. The automatic joint model has the smallest error of it; beyond "
    "that, only a higher k min helps.",
    "denominator": "The denominator limits the result. A longer pre-edge would help; more "
    "scans would not.",
    "noise": "Noise limits the result. More scans would help, as would repairing any glitches.",
    "shells": "Further shells limit the result. Better data would not help; fitting them would.",
    "misfit": "What the model does not describe limits the result. Better data would not help; "
    "a model with more shells would.",
}
_ADVICE_ON_STANDARD = {
    "mu0": "The standard's µ₀ limits the result. Its automatic joint model has the smallest error.",
    "denominator": "The standard's denominator limits the result. It needs a longer pre-edge.",
    "noise": "The standard's noise limits the result. More scans of the standard would help.",
}


def warnings_on(solution: Solution, support: Support | None) -> tuple[str, ...]:
    count, texts = len(solution.numbers), list[str]()
    if solution.r_factor > _POOR and solution.excess > _BEYOND_ERRORS:
        subject = "One shell does" if count == 1 else "These shells do"
        texts.append(
            f"{subject} not describe this range: the misfit is {solution.r_factor**0.5:.0%} of "
            "the data. The errors allow for it. Check the neighbours, or add a shell."
        )
    for index in range(count):
        texts += [f"Shell {index + 1}: " * (count > 1) + one for one in _on_shell(solution, index)]
    if support is not None and not support.holds:
        why = "its amplitude is negative" if not support.positive else _BY_CHANCE
        texts.append(f"The data do not support shell {count}: {why}. Remove it, or constrain it.")
    return tuple(Note(text, Kind.FIT) for text in texts)


def _on_shell(solution: Solution, index: int) -> Iterator[str]:
    amplitude, dr, sigma2, delta_e0, _ = solution.numbers[index]
    standard, errors = solution.plain.standards[index], solution.errors_of_shell(index).whole
    # An ideal cluster leaves the Fermi level uncertain, above all for the shortest bonds.
    usual = standard.start[DELTA_E0]
    far_e0 = index == 0 and abs(delta_e0 - usual) > _FAR_E0 + usual / 2  # it is common to all
    if abs(dr) > _FAR_R or far_e0:
        yield (
            f"The fit lies far from the standard (ΔR = {dr:+.2f} Å, ΔE₀ = {delta_e0:+.0f} eV), so "
            "it may be another minimum, or the neighbour another element. Do not trust it."
        )
    if amplitude < 3 * errors[AMPLITUDE]:
        if len(solution.numbers) == 1:
            yield "The amplitude is within 3σ of zero, so the other numbers mean little."
        else:  # a weak shell may be real all the same, and its R well determined
            yield "N is within 3σ of zero. It trades against σ², so fix or tie one of the two."
    if sigma2 < -2 * errors[SIGMA2] and not isinstance(standard, MeasuredStandard):
        yield "σ² is negative, which no sample has. Check the standard and the ranges."


def on_skew(skew: Skew | None, relative: bool) -> tuple[str, ...]:
    """Bonds stretch more easily than they shorten, so a negative C₃ stands for something else.

    A difference from a measured standard, which is `relative`, may have either sign.
    """
    if skew is None or skew.gain > _SKEW_GAIN or abs(skew.shift) < _SKEW_SHIFT:
        return ()
    if (abs(skew.c3) if relative else skew.c3) < _SKEW_SIGMAS * skew.error:
        return ()
    text = (
        f"A third cumulant would explain {1 - skew.gain:.0%} of the residual, and make R "
        f"{abs(skew.shift):.3f} Å {'longer' if skew.shift > 0 else 'shorter'}. The distances may "
        "be spread unevenly, as in a hot or disordered sample. Fit the third cumulant C₃."
    )
    return (Note(text, Kind.FIT),)


def on_paths(paths: Sequence[FeffPath]) -> tuple[str, ...]:
    """What single scattering and one ΔE0 leave out of a model of several shells."""
    notes, nearest = [], min(paths, key=lambda path: path.distance)
    farthest = max(path.distance for path in paths)
    reach = _REACH_IN_METAL if nearest.neighbour == nearest.element else _REACH_IN_COMPOUND
    if farthest > reach * nearest.distance:
        text = (
            f"At {farthest:.1f} Å, multiple scattering among the nearer atoms can be as strong as "
            "a shell. This model has none, so its numbers there may be wrong beyond their errors. "
            "Artemis and Larch fit such paths from a crystal structure."
        )
        notes.append(Note(text, Kind.FIT))
    if len({bool(path.neighbour) for path in paths}) > 1:
        text = (
            "The model mixes computed paths with path files. Their Fermi levels may differ, "
            "while ΔE₀ is common to all, and that biases the distances."
        )
        notes.append(Note(text, Kind.FIT))
    return tuple(notes)


def strong_correlations(solution: Solution) -> tuple[tuple[str, str, float], ...]:
    """The strongest first."""
    names, correlation = solution.plain.parameters.names, solution.errors.correlation
    pairs = [
        (names[one], names[other], float(correlation[one, other]))
        for one, other in itertools.combinations(range(len(names)), 2)
        if abs(correlation[one, other]) > _STRONG
    ]
    return tuple(sorted(pairs, key=lambda pair: -abs(pair[2])))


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


def advice_on(solution: Solution) -> str:
    """From the kind of error with the largest share in the variances of the variables.

    A measured standard has the same kinds as the spectrum, so each kind counts for both together.
    """
    errors, whole = solution.errors, solution.errors.whole
    if not (fitted := whole > 0).any():
        return ""
    own, other = (
        {kind: sum(np.diag(parts[kind])[fitted] / whole[fitted] ** 2) for kind in _ADVICE}
        for parts in (errors.covariances, errors.of_standard)
    )
    kind = max(_ADVICE, key=lambda kind: own[kind] + other[kind])
    if kind in _ADVICE_ON_STANDARD and solution.excess > _FAR_BEYOND_ERRORS:
        return _OUTSIDE_THE_BAND  # the weights have kept it out of the errors, but not out of sight
    return (_ADVICE_ON_STANDARD if other[kind] > _BLAME * own[kind] else _ADVICE)[kind]
