"""What the user is told about accidents."""

from collections.abc import Sequence

from ..units import count
from .accidents import Accident

_MOST = 5  # accidents with a sentence of their own; the slighter ones share one
_WHAT = {
    "beam loss": "The beam was lost {where}.",
    "saturation": "A detector was saturated or stuck {where}.",
    "next edge": "Another edge rises near {energy:.0f} eV.",
    "gain change": "The gain of I0 changes {where}, and µ jumps by {size}.",
    "step": "µ has a step of {size} {where}.",
    "glitch": "A glitch of I0 {where} leaves {size} in µ.",
    "spike": "µ has a spike of {size} {where}.",
    "disturbance": "µ is disturbed {where}, by up to {size}.",
}


def warnings_of(accidents: Sequence[Accident], isolated: bool) -> tuple[str, ...]:
    """A line for each, in order of energy. `isolated`: they were kept out of E0 and µ0."""
    ranked = sorted(accidents, key=lambda one: -abs(one.size))
    told = ranked if len(ranked) <= _MOST + 1 else ranked[:_MOST]
    lines = [_told(one, isolated) for one in accidents if one in told]
    if rest := [f"{one.energy:.0f}" for one in accidents if one not in told]:
        lines.append(f"µ has {count(len(rest), 'smaller accident')}, at {', '.join(rest)} eV.")
    return tuple(lines)


def _told(accident: Accident, isolated: bool) -> str:
    start, stop, repair = accident.start, accident.stop, accident.repair
    wide = stop - start > 20 and accident.kind not in ("spike", "step", "gain change")
    where = f"from {start:.0f} to {stop:.0f} eV" if wide else f"at {accident.energy:.0f} eV"
    percent = 100 * abs(accident.size)
    size = f"{percent:.{0 if percent >= 2 else 1 if percent >= 0.1 else 2}f}% of the edge step"
    what = _WHAT[accident.kind].format(where=where, size=size, energy=accident.energy)
    if accident.kind == "next edge":
        return what + " The range of the edge below stops before it." * isolated
    if repair is None:
        return f"{what} No repair can mend that: do not trust the edge step or the size of χ."
    if not accident.sure:
        return f"{what} It may be real structure."
    if repair.kind == "drop" and isolated:
        return f"{what} That end of the scan is not used."
    return f"{what} It is not repaired."
