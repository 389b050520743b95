"""The channels of a detector, overlaid or stacked."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...engine.diagnostics.channels import Channel
from ...engine.units import Floats
from ..state.results import Results
from ..theme import series
from .items import Trace, span
from .panel import Panel, Range, extent

_STACK_STEP = 0.5  # edge steps
_MOST_NAMED = 6


def role_of(row: int) -> str:
    """The colour of the channel in this row."""
    return series(row)


class ChannelPanel(Panel):
    """Each channel over its own edge step, so that faultless ones coincide."""

    def __init__(self, results: Results) -> None:
        super().__init__(results, "Energy as measured (eV)", "(µ − µb) / edge step")
        self.spans = self.add_layer(0)
        self._in_sum: list[Trace] = []

    def draw(
        self, energy: Floats, channels: Sequence[Channel], stacked: bool, chosen: int | None
    ) -> None:
        """The `chosen` row is bold. Channels that are left out are grey, and dead ones hidden."""
        curves: list[Trace] = []
        fills: list[Trace] = []
        self._in_sum = []
        shown = [(row, one) for row, one in enumerate(channels) if not one.dead or row == chosen]
        for place, (row, one) in enumerate(shown):
            lift = _STACK_STEP * (len(shown) - 1 - place) * stacked
            named = row == chosen or len(shown) <= _MOST_NAMED
            trace = Trace(
                energy,
                one.measured + lift,
                role_of(row) if one.used else "faint",
                "bold" if row == chosen else "thin",
                (one.label + ", left out" * (not one.used)) * named,
            )
            curves.append(trace)
            if one.used or row == chosen:
                self._in_sum.append(trace)
            for departure in one.departures:
                part = slice(max(departure.first - 1, 0), departure.last + 2)
                if not np.array_equal(one.filled[part], one.measured[part]):
                    label = "" if fills else "filled from the others"
                    fills.append(
                        Trace(energy[part], one.filled[part] + lift, "ink", "dashed", label)
                    )
        curves.sort(key=lambda trace: (trace.style == "bold", trace.role != "faint"))
        self.moving.draw(curves + fills)
        spans = []
        for sure, role, label in (
            (True, "caution", "artefact in one"),
            (False, "problem", "they disagree"),
        ):
            found = [each for one in channels for each in one.departures if each.sure == sure]
            if found:
                ends = energy[np.ravel([(each.first, each.last) for each in found])]
                spans.append(replace(span(0, 0, role, label), x=ends))
        self.spans.draw(spans)

    def limits(self) -> tuple[Range, Range] | None:
        """A wild channel that is left out does not flatten the others."""
        if not (self.moving.traces and self._in_sum):
            return None
        return extent(self._in_sum[0].x, margin=0.01), extent(*(one.y for one in self._in_sum))
