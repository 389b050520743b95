"""Whether an energy axis makes sense of the edge that was found along it."""

import numpy as np

from ....engine.elements.table import nearest_edge
from ....engine.numerics.outliers import running_median
from .axis_units import Axis
from .choice import Choice
from .probe import reach

_COMPARED = (0.6, 5)  # reaches from the edge, between which the fine structure is measured


def misfit(axis: Axis, choice: Choice) -> str:
    """What is wrong with the edge on this axis, or ""."""
    step, e0 = choice.signal.step, choice.survey.table.e0
    if not step.is_edge:
        return "no column has an edge"
    is_suspect = axis.unit == "degrees" or axis.values[0] > axis.values[-1]
    if is_suspect and runs_backwards(choice):
        return "the fine structure lies below the edge"
    if axis.refusal:
        return ""  # without the d spacing, the energies are only roughly known
    if e0 is not None and abs(step.energy - e0) > 2 * reach(e0):
        return f"the edge lies at {step.energy:.0f} eV, and not at the header's {e0:g} eV"
    return "" if nearest_edge(step.energy) else f"no element has an edge at {step.energy:.0f} eV"


def doubt_on_axis(axis: Axis, choice: Choice) -> str:
    """An axis is in doubt if it rests on an assumption, or is a guess whose edge makes no sense."""
    if axis.doubt:
        return f"{axis.doubt} Check the energy column and its unit."
    if not (axis.is_guess and choice.signal.step.is_edge and (why := misfit(axis, choice))):
        return ""
    title = choice.survey.table.title(axis.index)
    return (
        f"The values in {title} were taken for {axis.unit}, but then {why}. Check the energy "
        "column and its unit; Bragg angles need the d spacing."
    )


def runs_backwards(choice: Choice) -> bool:
    """Whether µ is smooth above its edge and wavy below, as it is along an angle."""
    return _is_wavier(choice, side=-1)


def runs_forwards(choice: Choice) -> bool:
    """The opposite. A short or noisy scan shows neither."""
    return _is_wavier(choice, side=1)


def _is_wavier(choice: Choice, side: int) -> bool:
    """Whether µ has clearly more fine structure on this side of its edge than on the other."""
    probe, step = choice.survey.probe, choice.signal.step
    if not step.is_edge:
        return False
    curve = choice.signal.curve(probe)
    x = side * (probe.energy - step.energy) / reach(step.energy)
    waves = []
    for distance in (x, -x):
        near = (distance > _COMPARED[0]) & (distance < _COMPARED[1]) & np.isfinite(curve)
        if np.count_nonzero(near) < 6:
            return False
        calm = running_median(curve[near], 2)
        powers = np.vander(x[near], 3)
        parabola = powers @ np.linalg.lstsq(powers, calm, rcond=None)[0]
        waves.append(np.median(np.abs(calm - parabola)))
    own, other = waves
    return bool(own > 2 * other + step.noise + 1e-3 * step.size)
