"""What only the finished result can tell the user: about low r, and about the reliable range."""

import numpy as np

from ..elements.bonds import PEAK_BELOW, shortest_bond
from ..notes import Kind, Note
from ..numerics.mesh import SHORTEST_SCAN
from ..numerics.transform import Window
from ..uncertainty.sources import Measurement
from ..units import Complexes
from .verdict import Verdict
from .verdict_words import disfavoured

_LARGE_PEAK = 0.4  # of the highest peak that can be a shell
_SLACK = 0.8  # over the k-range, in Å: how far a neighbouring peak can push a true one down
_FARTHEST_SHELL = 5.0  # Å
_LARGE_RESIDUE = 0.3  # of the first peak: 19 measured scans in 20 stay below 0.2
_MANY = 300  # scans, more than anyone measures of one sample
_USEFUL_END = 8.0  # Å⁻¹: a reliable range that ends here allows a first-shell fit


def of_verdict(verdict: Verdict) -> tuple[Note, ...]:
    """The warning that a µ0 calls for, if any."""
    if verdict.harms:
        text = disfavoured(verdict)
    elif verdict.change.residue > _LARGE_RESIDUE:
        text = (
            f"|ρ| below r0 is {verdict.change.residue:.0%} of the first peak, so the background "
            "and the first shell are not told apart. Do not trust that shell's amplitude. A longer "
            "k-range, another r0 or a standard may help."
        )
    else:
        return ()
    return (Note(text, Kind.BACKGROUND),)


def of_false_peak(element: str | None, window: Window, rho: Complexes) -> tuple[Note, ...]:
    """The warning of a large peak of |ρ| where the absorber can have no neighbour."""
    r, height, bond = window.transform.r, np.abs(rho), shortest_bond(element)
    lowest = int(r.searchsorted(bond - PEAK_BELOW - _SLACK / (window.kmax - window.kmin)))
    low = height[: lowest + 1]
    tops = 1 + np.flatnonzero((low[1:-1] > low[:-2]) & (low[1:-1] >= low[2:]))
    if not len(tops):
        return ()
    top = tops[np.argmax(height[tops])]
    highest_shell = height[lowest : r.searchsorted(_FARTHEST_SHELL)].max(initial=0.0)
    if height[top] < _LARGE_PEAK * highest_shell:
        return ()
    text = (
        f"The peak of |ρ| at {r[top]:.1f} Å cannot be a shell: the shortest bond of {element} "
        f"is about {bond:.1f} Å, and its peak would lie above {bond - PEAK_BELOW:.1f} Å. "
        "Drift, an artefact or a multi-electron onset may cause it."
    )
    return (Note(text, Kind.BACKGROUND),)


def of_reliable_range(
    reliable: tuple[float, float] | None, measurement: Measurement
) -> tuple[Note, ...]:
    """The warning that nothing is reliable, or too little for EXAFS. It has the word "reliable"."""
    end = min(_USEFUL_END, float(measurement.mesh.grid.k[-1]))
    if reliable is None:
        what = "Nothing in this χ(k) is reliable, and |ρ| shows mostly its errors."
    elif reliable[1] < min(SHORTEST_SCAN, end - 1):
        what = f"χ(k) is reliable only up to k = {reliable[1]:.1f} Å⁻¹, too little for a fit."
    else:
        return ()
    is_noisy = measurement.reliable is None or measurement.reliable[1] < end
    if is_noisy and (scans := measurement.scans_needed(end)):
        # The strength of fine structure under noise is a guess, so one digit says it all.
        many = f"about {float(f'{scans:.1g}'):.0f}" if scans < _MANY else f"more than {_MANY}"
        advice = f"To be reliable up to {end:.0f} Å⁻¹, a merge would need {many} such scans."
    else:
        advice = "More scans would not help: artefacts or the uncertainty of µ0 hide the signal."
    return (Note(f"{what} {advice}", Kind.RANGE),)
