"""Whether a glitch or a step of I0 shows in µ, above the noise and the fine structure."""

import numpy as np

from ..edge.search import find_jumps
from ..units import Floats, Mask
from .gap_filling import bridge, flanks, jump
from .repairs import STEP_FLANK

_AROUND = 14  # trial gaps on each side
_NEAREST = 4  # those of them that tell how sharp the fine structure is just here
_ABOVE_NOISE = 4.5
_STEP_ABOVE_NOISE = 6.0  # a false shift would spoil all that follows
_ABOVE_STRUCTURE = 2.0
_ABOVE_XANES = 4.0
_SLIGHT = 0.02  # edge steps


class Judge:
    """Measures what a repair would change, and what it would change in the sound points nearby.

    A repair tried on sound points meets only noise and fine structure, so it gives the scale
    against which the real one is judged.

    sound: the points that belong to no glitch.
    response: the change of µ if I0 alone changed by a factor e, at each point.
    """

    def __init__(self, energy: Floats, mu: Floats, sound: Mask, response: Floats) -> None:
        self._energy, self._mu, self._response = energy, mu, response
        self._good = np.flatnonzero(sound)
        self._rounding = 1e-9 * float(np.abs(mu).max()) + 1e-300
        jumps = find_jumps(energy, mu)
        self._edge = float(jumps.rise.max())
        edges, reach = jumps.energy[jumps.rise > 0.1 * self._edge], max(30.0, 3 * jumps.width)
        # The points near any edge, where µ may be as sharp as a glitch.
        self._xanes = np.searchsorted(edges, energy - reach) < np.searchsorted(
            edges, energy + reach
        )

    def verdict(self, first: int, last: int, step: bool, size: float) -> tuple[float, bool]:
        """The residue over the local noise, and whether it survives.

        The feature holds the points `first` to `last` − 1, and changes ln I0 by `size`.
        """
        good, points = self._good, last - first
        place = int(np.searchsorted(good, first))
        before, after, degree = flanks(points, place, len(good) - place)
        if step:
            before, after = min(STEP_FLANK, place), min(STEP_FLANK, len(good) - place)
        # Trial gaps of the same shape, whose neighbours all lie on one side of the real one.
        reach = np.arange(_AROUND)
        starts = np.concatenate((place - after - points - reach, place + before + reach))
        usable = (starts >= before) & (starts + points + after <= len(good))
        if usable.sum() < _NEAREST or (step and min(before, after) < 2):
            return 0.0, False
        starts = starts[usable, None]
        offsets = np.concatenate((np.arange(-before, 0), np.arange(after) + points))
        near = good[place - before : place + after]
        sides = np.vstack((near, good[starts + offsets]))
        x, y = self._energy[sides], self._mu[sides]
        if step:
            changes = jump(x, y, before)
        else:
            inside = np.vstack((np.arange(first, last), good[starts + np.arange(points)]))
            changes = self._mu[inside] - bridge(x, y, self._energy[inside], degree)
        sizes = np.abs(changes).max(1)
        own, trials = float(sizes[0]), sizes[1:]

        # The median of the largest of n normal errors is about this many σ.
        typical = 0.6745 if step else 0.6745 + 0.5 * np.log(points)
        residue = own / max(float(np.median(trials)) / typical, self._rounding)
        structure = trials[np.tile(reach < _NEAREST, 2)[usable]].max(initial=0.0)
        survives = (
            residue > (_STEP_ABOVE_NOISE if step else _ABOVE_NOISE)
            and own > _ABOVE_STRUCTURE * structure
        )
        if self._xanes[near[0] : near[-1] + 1].any():
            # A sharp peak may have calm neighbours. So a repair here must be slight, or undo just
            # what I0 alone would have done to µ; and it must not lie on a steep rise.
            expected = size * self._response[near[0]]
            explained = (
                abs(changes[0, np.argmax(np.abs(changes[0]))] - expected) < abs(expected) / 4
            )
            slight = not step and own < _SLIGHT * self._edge
            beside = np.split(y[0], [before]) if step else [y[0, max(before - 1, 0) : before + 1]]
            rise = max(np.ptp(part) for part in beside)
            clear = own > max(_ABOVE_XANES * trials.max(), 2 * rise)
            survives = survives and clear and (slight or explained)
        return float(residue), bool(survives)
