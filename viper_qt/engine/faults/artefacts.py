"""The one record of a fault in a scan: what it is, where, and which repair suits it."""

from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np

from ..settings import Repair, RepairKind
from ..spectrum import Spectrum
from ..units import Floats
from .cells import edge_reach
from .clean_signal import Misfit
from .spikes_and_steps import Search

# In order of precedence, where several run into each other.
Kind = Literal[
    "beam loss",
    "saturation",
    "next edge",
    "gain change",
    "step",
    "glitch",
    "spike",
    "disturbance",
    "repair",
]
State = Literal[
    "cancels", "survives", "unsure", "cut off", "repaired", "repaired, unsure", "still shows"
]

_WIDEST_SPIKE = 3  # cells
_TOGETHER = 3  # points: artefacts with fewer clean ones between them are one
_WHITE_LINE = 1.5  # times an edge's reach: how far above it a white line may stand


@dataclass(frozen=True)
class Artefact:
    """Something in a scan that neither µ0, nor fine structure, nor noise can explain.

    start, stop: a span that holds the affected points, in eV as measured.
    energy: where it is largest, or where it begins if it lasts.
    size: how far µ is off, in edge steps; None if only I0 shows it.
    state: how it stands in µ. It is "unsure" if real structure might look the same.
    repair: what suits it; None if nothing does.
    on_edge: it lies across an edge or its white line, where nothing is repaired unasked.
    in_i0: the relative change of I0, where that was looked at.
    cause: the name of an edge of which it may be a faint trace.
    """

    start: float
    stop: float
    energy: float
    kind: Kind
    size: float | None
    state: State = "survives"
    repair: Repair | None = None
    on_edge: bool = False
    in_i0: float | None = None
    cause: str = ""

    @property
    def is_step(self) -> bool:
        """Whether all that follows it is off."""
        return self.repair is not None and self.repair.kind in ("shift", "scale")

    def touches(self, start: float, stop: float) -> bool:
        return self.start < stop and start < self.stop


def artefact_over(
    spectrum: Spectrum,
    first: int,
    last: int,
    kind: Kind,
    size: float | None,
    stepping: bool = False,
) -> Artefact:
    """That of the points `first` to `last` − 1, or between two points. A spoiled end is dropped."""
    energy = spectrum.energy
    from_the_start, to_the_end = first < _TOGETHER, last > len(energy) - _TOGETHER
    repair: RepairKind = "smooth"
    begin = float(energy[first] if first < last else (energy[first - 1] + energy[first]) / 2)
    if from_the_start or to_the_end:
        first, last, repair = (
            first * (not from_the_start),
            len(energy) if to_the_end else last,
            "drop",
        )
    elif stepping:
        # A change of gain adds to ln(I0/I1), but multiplies a yield.
        positive = (
            min(spectrum.mu[max(first - 5, 0) : first].min(), *spectrum.mu[last : last + 5]) > 0
        )
        repair = "scale" if spectrum.mode == "fluorescence" and positive else "shift"
    start, stop = _span(energy, first, last)
    return Artefact(start, stop, begin, kind, size, repair=Repair(start, stop, repair))


def artefacts_of(search: Search, misfit: Misfit) -> list[Artefact]:
    """Give a misfit its name. One whose middle is clean becomes several."""
    cells, spectrum = search.cells, search.cells.spectrum
    state: State = "survives" if search.is_sure(misfit) else "unsure"
    artefacts = []
    for part in misfit.split(cells.slight):
        low, high = part.first, part.last
        first, last = cells.points_of(low, high)
        kind: Kind = "spike" if high - low <= _WIDEST_SPIKE else "disturbance"
        if part.step:
            kind = "gain change" if search.follows_i0(part) else "step"
        elif search.roughness.glitches[max(low - 1, 0) : high + 1].any():
            kind = "glitch"
        if last - first > high - low:  # its flanks may lie diluted in the next cells
            first, last = cells.points_of(max(low - 1, 0), min(high + 1, len(cells.x)))
        one = artefact_over(spectrum, first, last, kind, part.step or part.size, bool(part.step))
        if not part.step:
            top = low + int(np.argmax(np.abs(part.excess)))
            points = slice(*cells.points_of(top, top + 1))
            peak = spectrum.energy[points][np.argmax(spectrum.mu[points] * part.size)]
            one = replace(one, energy=float(peak))
        artefacts.append(replace(one, state=state))
    return artefacts


def joined(spectrum: Spectrum, artefacts: list[Artefact]) -> list[Artefact]:
    """In order of energy. Those that nearly touch become one, named after the most telling."""
    energy, order = spectrum.energy, get_args(Kind)
    done: list[Artefact] = []
    for one in sorted(artefacts, key=lambda one: one.start):
        if done and np.diff(energy.searchsorted((done[-1].stop, one.start)))[0] < _TOGETHER:
            pair = done.pop(), one
            main = min(pair, key=lambda own: (order.index(own.kind), -abs(own.size or 0)))
            first, last = energy.searchsorted((pair[0].start, max(own.stop for own in pair)))
            stepping = any(own.is_step for own in pair)
            whole = artefact_over(spectrum, first, last, main.kind, main.size, stepping)
            sure = any(own.state == "survives" for own in pair)
            one = replace(
                whole, energy=main.energy, cause=main.cause, state="survives" if sure else "unsure"
            )
        done.append(one)
    return done


def about_edges(artefact: Artefact, energy: Floats, edges: list[float]) -> Artefact:
    """Mark one that lies on an edge. No repair suits there but that of a step or a few points."""
    reaches = ((edge, edge_reach(edge)) for edge in edges)
    if not any(artefact.touches(at - reach, at + _WHITE_LINE * reach) for at, reach in reaches):
        return artefact
    first, last = energy.searchsorted((artefact.start, artefact.stop))
    narrow = (
        last - first <= _WIDEST_SPIKE or artefact.stop - artefact.start < edge_reach(edges[0]) / 4
    )
    inner = first > 0 and last < len(energy)
    return replace(artefact, on_edge=True, repair=artefact.repair if narrow and inner else None)


def _span(energy: Floats, first: int, last: int) -> tuple[float, float]:
    """Energies that enclose just the points `first` to `last` − 1, or lie between two points."""
    if first == last:
        inset = 0.1 * (energy[first] - energy[first - 1])
        return float(energy[first - 1] + inset), float(energy[first] - inset)
    before = energy[first - 1] if first else 2 * energy[0] - energy[1]
    after = energy[last] if last < len(energy) else 2 * energy[-1] - energy[-2]
    return float(before + energy[first]) / 2, float(energy[last - 1] + after) / 2
