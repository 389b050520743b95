"""The marks of unrepaired accidents on µ(E) and χ(k)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...engine.spectrum import shift_in_force
from ..state.frame import Frame
from .items import Trace, span


def accident_marks(frame: Frame, x_at: Callable[[float], float | None] = float) -> list[Trace]:
    """A shade over each, at `x_at` of its calibrated energies; that is None off the panel.

    An edge that can be extracted in its own right is no fault, so only its foot is marked.
    """
    shift = shift_in_force(frame.measured, frame.settings.energy_shift)
    limits: list[float] = []
    for one in frame.accidents:
        stop = one.energy if one.kind == "next edge" and one.repair is None else one.stop
        if (right := x_at(stop + shift)) is not None:
            limits += [x_at(one.start + shift) or 0.0, right]
    mark = replace(span(0, 0, "amber", "accident"), x=np.array(limits), working=True)
    return [mark] if limits else []
