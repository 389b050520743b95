"""How E0, the pre-edge background µb and the edge step were found."""

from ..results import Result, scans_behind
from .phrases import between, number

_RULES = {
    "half-step": "was placed at half the edge step",
    "inflection": "was placed at the inflection point of the edge",
    None: "was taken from the data file",
}
_FORMS = {
    "offset": "the function aE⁻³ + b",
    "victoreen": "the Victoreen function aE⁻³ + bE⁻⁴",
    "constant": "a constant",
    "linear": "a straight line",
    "quadratic": "a parabola",
}


def of_edge(result: Result) -> list[str]:
    used, settings = result.used, result.settings
    rule = _RULES[used["e0_rule"]] if settings.e0 is None else "was set by hand"
    e0 = f"The edge energy E₀ = {result.e0:.1f} eV {rule}."
    if used["normalized"]:
        return [e0, "µ was normalised already, so the pre-edge background µb was taken as zero."]
    below, above = (
        between(used[f"{side}_edge_start"], used[f"{side}_edge_stop"], "eV")
        for side in ("pre", "post")
    )
    if form := _FORMS.get(settings.pre_edge_model):
        pre_edge = f"was {form}, fitted {below} relative to E₀ and extrapolated"
    else:
        pre_edge = (
            "was inferred together with the smooth absorption of the atom, using the points "
            f"{below} relative to E₀ and those above the edge"
        )
    if settings.edge_step is not None:
        step = "was set by hand"
    elif result.edge_step == scans_behind(result)[0].stored_edge.get("edge_step"):
        step = "was taken from the data file"
    else:
        step = f"came from a polynomial fitted to µ − µb {above} above E₀"
    return [
        e0,
        f"The pre-edge background µb {pre_edge}.",
        f"The edge step of {number(result.edge_step, '.3g')} {step}.",
    ]
