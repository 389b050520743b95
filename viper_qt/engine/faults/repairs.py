"""Repairs of µ within spans of energy. I0 and I1 stay as they were counted."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ..errors import ViperError
from ..settings import Repair
from ..spectrum import MIN_POINTS, Spectrum, arrays_of
from ..units import Floats, Indices
from .gap_filling import bridge, flanks, jump

STEP_KINDS = ("shift", "scale")
_STEP_FLANK = 5  # the fewest points on each side that measure a step
_STEP_REACH = 3.0  # eV on each side, where that holds more points

_Scan = TypeVar("_Scan", bound=Spectrum)


def suitable_repair(spectrum: Spectrum, start: float, stop: float, stepping: bool) -> Repair:
    """The repair that suits a fault over this span. A spoiled end of the scan is dropped."""
    energy, mu = spectrum.energy, spectrum.mu
    if start <= energy[0] or stop >= energy[-1]:
        return Repair(start, stop, "drop")
    if not stepping:
        return Repair(start, stop, "smooth")
    # A change of gain adds to ln(I0/I1), but multiplies a yield.
    first, last = int(energy.searchsorted(start)), int(energy.searchsorted(stop, "right"))
    sides = mu[max(first - _STEP_FLANK, 0) : first], mu[last : last + _STEP_FLANK]
    is_yield = spectrum.mode == "fluorescence" and min(side.min() for side in sides) > 0
    return Repair(start, stop, "scale" if is_yield else "shift")


def repair(spectrum: _Scan, repairs: Sequence[Repair]) -> _Scan:
    """Apply the repairs that lie in the scan. Only that of a step changes µ outside its span.

    Every repair rests on points outside all spans, so their order does not matter. Where spans
    overlap, dropping goes before a line, and a line before a smooth curve.
    """
    energy = spectrum.energy
    spans = []
    for one in repairs:
        first = int(np.searchsorted(energy, one.start))
        last = int(np.searchsorted(energy, one.stop, side="right"))
        if first < last or (one.kind in STEP_KINDS and 0 < first < len(energy)):
            spans.append((first, last, one.kind))
    if not spans:
        return spectrum
    intact, kept = np.ones((2, len(energy)), dtype=bool)
    for first, last, kind in spans:
        intact[first:last] = False
        kept[first:last] &= kind != "drop"
    good = np.flatnonzero(intact)
    if len(good) < MIN_POINTS:
        raise ViperError(
            f"The repairs cover the whole scan, {energy[0]:.1f}–{energy[-1]:.1f} eV, and leave "
            "nothing to repair it from. Narrow or remove them."
        )

    mu = spectrum.mu.copy()
    # A span's place among the good points; overlapping spans share one.
    places = [int(np.searchsorted(good, first)) for first, _, _ in spans]
    kinds = [(place, kind) for place, (_, _, kind) in zip(places, spans, strict=True)]
    steps = {place for place, kind in kinds if kind in STEP_KINDS} - {0, len(good)}
    _remove_steps(energy, mu, good, {place: (place, "scale") in kinds for place in sorted(steps)})
    for straight in (False, True):
        for place, (first, last, kind) in zip(places, spans, strict=True):
            if first < last and kind != "drop" and (kind == "line") == straight:
                mu[first:last] = _filled(energy, mu, good, place, energy[first:last], straight)
    columns = arrays_of(spectrum)
    columns["mu"] = mu
    if not kept.all():
        columns = {name: values[kept] for name, values in columns.items()}
    return replace(spectrum, **columns)


def _remove_steps(energy: Floats, mu: Floats, good: Indices, scaled: dict[int, bool]) -> None:
    """Move or scale all that follows each step. No step is measured across the next one."""
    places = list(scaled)
    for place, following in zip(places, [*places[1:], len(good)], strict=False):
        start, stop = energy[good[place - 1 : place + 1]]
        # A few points cannot carry the slope of µ across a wide span.
        wide = good[place] - good[place - 1] > 2 * _STEP_FLANK
        reach = max(_STEP_REACH, wide * (stop - start))
        low, high = np.searchsorted(good, np.searchsorted(energy, (start - reach, stop + reach)))
        low = max(min(int(low), place - _STEP_FLANK), 0)
        near = good[low : min(max(high, place + _STEP_FLANK), following)]
        if not scaled[place]:
            mu[good[place] :] -= jump(energy[near], mu[near], place - low)
        elif mu[near].min() > 0:
            mu[good[place] :] /= np.exp(jump(energy[near], np.log(mu[near]), place - low))
        else:
            raise ViperError(
                f"The step at {energy[good[place]]:.1f} eV cannot be scaled away, since µ is not "
                "positive on both sides of it. Repair it with a shift."
            )


def _filled(
    energy: Floats, mu: Floats, good: Indices, place: int, at: Floats, straight: bool
) -> Floats:
    """µ at `at`, in the gap before `good[place]`."""
    start = good[place - 1] + 1 if place else 0
    stop = good[place] if place < len(good) else len(mu)
    before, after, degree = flanks(int(stop - start), place, len(good) - place)
    if straight and before and after:
        before = after = 1
    near = good[place - before : place + after]
    return bridge(energy[near], mu[near], at, degree)
