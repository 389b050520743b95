"""Repairs of µ within spans of energy. I0 and I1 stay as they were counted."""

from dataclasses import replace

import numpy as np

from ..errors import ViperError
from ..settings import Settings
from ..spectrum import MIN_POINTS, Spectrum, arrays_of
from ..units import Floats, Indices
from .gap_filling import bridge, flanks, jump

STEP_FLANK = 5  # the fewest points on each side that measure a step
_STEP_REACH = 3.0  # eV on each side, where that holds more points


def repair(spectrum: Spectrum, settings: Settings) -> Spectrum:
    """Apply the repairs that lie in the scan. Only a shift changes µ outside its span.

    Every repair rests on points outside all spans, so their order does not matter. Where spans
    overlap, dropping goes before a line, and a line before a smooth curve.
    """
    if not (settings.repairs and settings.apply_repairs):
        return spectrum
    energy = spectrum.energy
    spans = []
    for one in settings.repairs:
        first = int(np.searchsorted(energy, one.start))
        last = int(np.searchsorted(energy, one.stop, side="right"))
        if first < last or (one.kind == "shift" and 0 < first < len(energy)):
            spans.append((first, last, one.kind))
    if not spans:
        return spectrum
    sound, kept = np.ones((2, len(energy)), dtype=bool)
    for first, last, kind in spans:
        sound[first:last] = False
        kept[first:last] &= kind != "drop"
    good = np.flatnonzero(sound)
    if len(good) < MIN_POINTS:
        raise ViperError(
            f"The repairs cover the whole scan, {energy[0]:.1f}–{energy[-1]:.1f} eV, and leave "
            "nothing to repair it from. Narrow or remove them."
        )

    mu = spectrum.mu.copy()
    # A span's place among the good points; overlapping spans share one.
    places = [int(np.searchsorted(good, first)) for first, _, _ in spans]
    steps = {place for place, span in zip(places, spans, strict=True) if span[2] == "shift"}
    _remove_steps(energy, mu, good, sorted(steps - {0, len(good)}))
    for straight in (False, True):
        for place, (first, last, kind) in zip(places, spans, strict=True):
            if first < last and kind != "drop" and (kind == "line") == straight:
                mu[first:last] = _filled(energy, mu, good, place, energy[first:last], straight)
    columns = arrays_of(spectrum)
    columns["mu"] = mu
    if not kept.all():
        columns = {name: values[kept] for name, values in columns.items()}
    return replace(spectrum, **columns)


def _remove_steps(energy: Floats, mu: Floats, good: Indices, places: list[int]) -> None:
    """Move all that follows each step. No step is measured across the next one."""
    for place, following in zip(places, [*places[1:], len(good)], strict=False):
        reach = energy[good[place - 1]] - _STEP_REACH, energy[good[place]] + _STEP_REACH
        low, high = np.searchsorted(good, np.searchsorted(energy, reach))
        low = max(min(int(low), place - STEP_FLANK), 0)
        near = good[low : min(max(high, place + STEP_FLANK), following)]
        mu[good[place] :] -= jump(energy[near], mu[near], place - low)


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
