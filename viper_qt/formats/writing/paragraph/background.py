"""How µ0 was built: the method with its parameters, and the prior."""

from collections.abc import Callable

from ....engine.background import METHODS
from ....engine.results.extraction import Extraction, workings_of
from ....engine.units import count, listed
from .phrases import between, number, weighted

_PRIORS = {
    "step": "a step that follows the measured edge",
    "white-line": "a step that follows the measured edge and its white line",
    "measured": "another measured spectrum",
}


def of_background(result: Extraction) -> list[str]:
    used, background = result.used, workings_of(result).parts.background
    span = between(used["background_kmin"], used["background_kmax"], "Å⁻¹", ".1f")
    method = _METHODS[result.settings.method](result)
    sentences = [f"The atomic background µ₀ was built for k {span} {method}."]
    if result.alpha is not None:
        sentences.append(f"At this stiffness, µ₀ takes half of a shell at {used['r_half']:.2f} Å.")
    if background.standard is not None:
        scale = number(used["standard_scale"], ".3g")
        sentences.append(
            f"A standard χ(k), scaled by {scale}, described the sample's own signal at low r."
        )
    if result.settings.method in ("joint", "bayes") and used["anchor"]:
        sentences.append("µ₀ was anchored to the last point below E₀.")
    terms = [_PRIORS[used["prior"]]] if used["prior"] in _PRIORS else []
    for given, one in zip(result.settings.prior_features, used["prior_features"], strict=True):
        if one.weight:
            terms.append(
                f"a {one.kind} at {one.energy:.0f} eV ({one.width:g} eV wide, with a "
                f"{'fitted' if given.weight is None else 'fixed'} height of "
                f"{number(100 * one.weight, '.2g')}% of the edge step)"
            )
    return sentences + ([f"The prior of µ₀ held {listed(terms)}."] if terms else [])


def _joint(result: Extraction) -> str:
    r0 = "from the first peak" if result.settings.r0 is None else "set by hand"
    return (
        "with a Bayesian model that describes µ₀, the fine structure and the noise jointly as "
        f"Gaussian processes, with the stiffness {_alpha(result, 'inferred from the spectrum')} "
        f"and the low-r limit r₀ = {result.used['r0']:g} Å ({r0})"
    )


def _smooth(curve: str) -> Callable[[Extraction], str]:
    rule = "from the height of the first peak of the transform, by Klementev's criterion"
    return lambda result: f"as {curve}, with the stiffness {_alpha(result, rule)}"


def _knots(result: Extraction) -> str:
    used, background = result.used, workings_of(result).parts.background
    places = () if background.knot_k is None else background.knot_k.tolist()
    pinned = len({pin.k for pin in result.settings.pins}.intersection(places))
    spline = f"as a cubic spline through {count(used['knots'], 'knot')}"
    if pinned == used["knots"]:
        return f"{spline}, all set by hand"
    aim = "minimise" if background.standard is None else "reproduce, from a standard,"
    return (
        f"{spline}{f' ({pinned} set by hand)' * bool(pinned)}, whose {'free ' * bool(pinned)}"
        f"heights were varied to {aim} the {weighted(used['knot_kweight'])} transform below "
        f"r₀ = {used['r0']:g} Å"
    )


def _alpha(result: Extraction, rule: str) -> str:
    unit = METHODS[result.settings.method].alpha_unit.replace("step⁻²", "per squared edge step")
    automatic = result.settings.alpha is None and result.settings.r_half is None
    how = rule if automatic else "set by hand"
    return f"α = {number(result.used['alpha'], '.3g')} {unit} ({how})"


_METHODS: dict[str, Callable[[Extraction], str]] = {
    "joint": _joint,
    "spline": _smooth("a smoothing spline"),
    "bayes": _smooth("a Bayesian smooth curve"),
    "knots": _knots,
}
