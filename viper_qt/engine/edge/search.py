"""Where µ rises or falls for good: the candidates for an edge."""

from dataclasses import dataclass

import numpy as np

from ..units import Floats, to_energy, to_k

_AROUND = np.array([[-2.0], [2.0]])  # Å⁻¹


@dataclass(frozen=True, eq=False)
class Jumps:
    """The lasting rise and fall of µ across each of `energy`, and its level, less its slope."""

    energy: Floats
    rise: Floats
    fall: Floats
    level: Floats
    width: float


def find_jumps(energy: Floats, mu: Floats) -> Jumps:
    """Compare the three windows after each energy with the three before it.

    An edge lifts all three; a glitch, a pre-edge peak or an oscillation does not. The windows
    widen with energy, as edges do.
    """
    span = float(energy[-1] - energy[0])
    width = max(min(max(1e-3 * float(energy[0]), 3.0), span / 12), span / 1000)
    bounds = energy[0] + width / 2 * np.arange(int(2 * span / width) + 1)
    calm = median_of_three(mu - mu[0])
    area = np.zeros(len(energy))
    ((calm[1:] + calm[:-1]) * (energy[1:] - energy[:-1])).cumsum(out=area[1:])
    area = np.interp(bounds, energy, area)
    means = (area[2:] - area[:-2]) / (2 * width)  # window i covers bounds[i]..bounds[i + 2]
    means -= median(means[1:] - means[:-1]) * np.arange(len(means))
    padded = means.take(np.arange(-4, len(means) + 4), mode="clip")
    low = np.minimum(np.minimum(padded[:-4], padded[2:-2]), padded[4:])
    high = np.maximum(np.maximum(padded[:-4], padded[2:-2]), padded[4:])
    rise, fall = low[6:] - high[:-6], low[:-6] - high[6:]
    return Jumps(bounds[3:-3], rise[1:-1], fall[1:-1], means[2:-2], width)


def before_second_edge(jumps: Jumps, e0: float, main: float) -> float | None:
    """Where to stop before the next edge: a lasting rise that the fine structure cannot explain."""
    first = int(jumps.energy.searchsorted(e0 + max(100.0, 6 * jumps.width)))
    rising = (jumps.rise[first:] > 0.06 * max(main, 1e-300)).nonzero()[0] + first
    if not len(rising):
        return None
    # Within 2 Å⁻¹, even a short bond's fine structure falls as far as it rises, and averages out.
    k = to_k(jumps.energy[rising] - e0)
    since, until = jumps.energy.searchsorted(e0 + to_energy(k + _AROUND)).tolist()
    for start, at, stop in zip(since, rising.tolist(), until, strict=True):
        rise, level = jumps.rise[at], jumps.level
        if start < at and rise > 2 * max(jumps.fall[start:at].tolist()):
            lasting = level[at:stop].mean() - level[start:at].mean()
            if lasting < 0.75 * rise:
                continue
            top = at + int(np.argmax(jumps.rise[at : at + 6]))
            return float(jumps.energy[top] - max(25.0, 3 * jumps.width))
    return None


def median(values: Floats) -> float:
    """The upper median: np.median takes ten times as long on short arrays."""
    middle, values = len(values) // 2, values.copy()
    values.partition(middle)
    return float(values[middle])


def median_of_three(values: Floats) -> Floats:
    a, b, c = values[:-2], values[1:-1], values[2:]
    inner = np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))
    return np.concatenate((inner[:1], inner, inner[-1:])) if len(inner) else values
