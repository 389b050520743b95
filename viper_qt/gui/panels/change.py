"""Before and after: the current frame against one with some settings switched off."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ...engine.settings import Settings
from ...engine.units import to_energy
from ..state.frame import Frame, Framer
from .chi import weighted
from .items import Trace


class Before:
    """Plans the frame whose settings `off` gives. It keeps E0, so that nothing else differs."""

    def __init__(self, off: Callable[[Settings], Settings]) -> None:
        self._off, self._framer = off, Framer()

    def __call__(self, frame: Frame) -> Callable[[], Frame]:
        e0 = None if frame.edge is None or frame.prepared.mode == "chi" else frame.edge.e0
        return partial(self._framer, frame.measured, replace(self._off(frame.settings), e0=e0))


def chi_traces(before: Frame, after: Frame, against_energy: bool = False) -> list[Trace]:
    """χ(k)·k^w of both, against k or against the energy as measured."""
    traces = []
    for frame, role, label in (before, "faint", "before"), (after, "data", "after"):
        if (result := frame.result) is not None:
            x = result.k
            if against_energy:
                x = result.e0 - result.used["energy_shift"] + to_energy(x)
            traces.append(
                Trace(x, weighted(result), role, "bold" if frame is after else "thin", label)
            )
    if len(traces) == 2 and np.array_equal(traces[0].y, traces[1].y):
        return [replace(traces[1], label="χ, unchanged")]
    return traces
