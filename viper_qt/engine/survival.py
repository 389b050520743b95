"""Whether a glitch or a step of I0 shows in µ, above the noise and the fine structure."""

import numpy as np

from .bridging import bridge, flank, jump
from .edge import find_jumps
from .repairs import STEP_FLANK
from .units import Floats, Indices, Mask

_AROUND = 14  # trial gaps on each side
_NEAREST = 4  # those of them that tell how sharp the fine structure is just here
_ABOVE_NOISE = 4.5
_ABOVE_STRUCTURE = 2.0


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
        self._xanes = _xanes(energy, mu)

    def verdict(self, first: int, last: int, step: bool, size: float) -> tuple[float, bool]:
        """The residue over the local noise, and whether it survives.

        The feature holds the points `first` to `last` − 1, and changes ln I0 by `size`.
        """
        good, points = self._good, last - first
        side = STEP_FLANK if step else flank(points)
        place = int(np.searchsorted(good, first))
        # Trial gaps whose neighbours all lie on one side of the real one.
        reach = np.arange(_AROUND)
        starts = np.concatenate((place - side - points - reach, place + side + reach))
        usable = (starts >= side) & (starts + points + side <= len(good))
        if usable.sum() < _NEAREST or not 0 < place < len(good):
            return 0.0, False
        offsets = np.concatenate((np.arange(-side, 0), np.arange(side) + points))
        starts = starts[usable, None]
        trials = self._change(good[starts + offsets], good[starts + np.arange(points)], step, side)
        near = good[max(place - side, 0) : place + side]
        own = float(self._change(near, np.arange(first, last), step, min(side, place)))

        # The median of the largest of n normal errors is about this many σ.
        typical = 0.6745 if step else 0.6745 + 0.5 * np.log(points)
        residue = own / max(float(np.median(trials)) / typical, self._rounding)
        structure = trials[np.tile(reach < _NEAREST, 2)[usable]].max(initial=0.0)
        survives = residue > _ABOVE_NOISE and own > _ABOVE_STRUCTURE * structure
        low, high = self._xanes
        if self._energy[near[-1]] > low and self._energy[near[0]] < high:
            # One sharp peak may have calm neighbours, so here the glitch must explain it too.
            most = 1.5 * abs(size) * self._response[near].max()
            survives = not step and residue > _ABOVE_NOISE and 4 * trials.max() < own < most
        return float(residue), bool(survives)

    def _change(self, near: Indices, inside: Indices, step: bool, before: int) -> Floats:
        """The largest change of µ that the repair of each gap makes."""
        x, y = self._energy[near], self._mu[near]
        if step:
            return np.abs(jump(x, y, before))[..., 0]
        return np.abs(self._mu[inside] - bridge(x, y, self._energy[inside])).max(-1)


def _xanes(energy: Floats, mu: Floats) -> tuple[float, float]:
    """The range about the strongest edge in which µ may be as sharp as a glitch."""
    jumps = find_jumps(energy, mu)
    edge = float(jumps.energy[np.argmax(jumps.rise)])
    reach = max(30.0, 3 * jumps.width)
    return edge - reach, edge + reach
