"""The marks of unrepaired accidents on µ(E) and χ(k)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...engine.faults.accidents import Accident
from .items import Trace, span

_LABEL = "accident"


def accident_marks(
    accidents: tuple[Accident, ...], shift: float, x_at: Callable[[float], float | None] = float
) -> list[Trace]:
    """A shade over each, at `x_at` of its calibrated energies; that is None off the panel.

    Another edge is no fault of the scan, so only its foot is marked.
    """
    limits: list[float] = []
    for one in accidents:
        stop = one.energy if one.kind == "next edge" and one.repair is None else one.stop
        if (right := x_at(stop + shift)) is not None:
            limits += [x_at(one.start + shift) or 0.0, right]
    return (
        [replace(span(0, 0, "amber", _LABEL), x=np.array(limits), working=True)] if limits else []
    )
