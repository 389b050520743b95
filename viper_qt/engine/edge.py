"""The absorption edge: E0, the pre-edge background µb, the edge step, and any second edge."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg.lapack import dgels

from .errors import ViperError
from .settings import Settings
from .spectrum import Spectrum
from .units import Floats, count, to_energy, to_k

_MIN_POINTS = 12
_AUTOMATIC = Settings()
_POWERS = {
    "offset": (0, -3),
    "victoreen": (-3, -4),
    "constant": (0,),
    "linear": (0, 1),
    "quadratic": (0, 1, 2),
}


@dataclass(frozen=True, eq=False)
class Edge:
    """The edge of a spectrum. Arrays lie on the spectrum's mesh.

    normalized: (µ − µb)/step.
    trend: a parabola through `normalized` above the edge, 1 at E0.
    end: the last energy that belongs to this edge; below the scan's end if another follows.
    """

    e0: float
    step: float
    pre_edge: Floats
    normalized: Floats
    trend: Floats
    end: float
    used: dict[str, Any]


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
    span = energy[-1] - energy[0]
    width = max(min(max(1e-3 * energy[0], 3.0), span / 12), span / 1000)
    bounds = energy[0] + width / 2 * np.arange(int(2 * span / width) + 1)
    calm = _median_of_three(mu - mu[0])
    area = np.concatenate(([0.0], np.cumsum((calm[1:] + calm[:-1]) * np.diff(energy)) / 2))
    area = np.interp(bounds, energy, area)
    means = (area[2:] - area[:-2]) / width  # window i covers bounds[i]..bounds[i + 2]
    means -= _median(np.diff(means)) * np.arange(len(means))
    padded = np.concatenate((np.full(4, means[0]), means, np.full(4, means[-1])))
    low = np.minimum(np.minimum(padded[:-4], padded[2:-2]), padded[4:])
    high = np.maximum(np.maximum(padded[:-4], padded[2:-2]), padded[4:])
    rise, fall = low[6:] - high[:-6], low[:-6] - high[6:]
    return Jumps(bounds[3:-3], rise[1:-1], fall[1:-1], means[2:-2], width)


def find_edge(spectrum: Spectrum, settings: Settings) -> Edge:
    """Locate the edge and fit µb and the step."""
    energy, mu = spectrum.energy, spectrum.mu
    if len(energy) < _MIN_POINTS:
        raise ViperError(
            f"Too few points: the scan has {len(energy)}, and an edge needs at least "
            f"{_MIN_POINTS}. Check that the file is complete."
        )
    e0, rule = settings.e0, None
    if e0 is None:
        rule = settings.e0_rule
        e0 = spectrum.e0 if rule is None else None
    if e0 is not None and not energy[0] < e0 < energy[-1]:
        raise ViperError(
            f"E0 = {e0:g} eV lies outside the scan, which covers {energy[0]:.1f}–"
            f"{energy[-1]:.1f} eV. Choose an E0 inside it, or leave E0 automatic."
        )
    jumps = find_jumps(energy, mu)
    if e0 is not None:
        return _fit(energy, mu, e0, jumps, settings)
    rough = _fit(energy, mu, _strongest(jumps), jumps, _AUTOMATIC)
    e0 = _half_step(energy, rough, jumps.width)
    if rule == "inflection":
        e0 = _inflection(energy, rough.normalized, e0, jumps.width)
    edge = _fit(energy, mu, round(e0, 3), jumps, settings)
    edge.used["e0_rule"] = rule or "half-step"
    return edge


def _strongest(jumps: Jumps) -> float:
    best = int(np.argmax(jumps.rise))
    if jumps.fall.max() > 3 * max(jumps.rise[best], 0) and jumps.fall.max() > 0:
        raise ViperError(
            f"No edge found: µ falls near {jumps.energy[np.argmax(jumps.fall)]:.0f} eV instead of "
            "rising. Check that I0 and I1 are not swapped, or set E0 by hand."
        )
    return float(jumps.energy[best])


def _fit(energy: Floats, mu: Floats, e0: float, jumps: Jumps, settings: Settings) -> Edge:
    above = energy - e0
    start, stop = settings.pre_edge_start, settings.pre_edge_stop
    if stop is None:
        reach = above[0] if start is None else max(start, above[0])
        stop = round(max(-max(30.0, 3 * jumps.width), reach / 2), 1)
    if start is None:
        start = max(float(np.floor(above[0])), stop - 270)
    pre_edge, scatter = _pre_edge(energy, mu, e0, (start, stop), settings.pre_edge_model)
    lifted = mu - pre_edge
    near = np.abs(jumps.energy - e0) < max(50.0, 4 * jumps.width)
    jump = float(jumps.rise[near].max()) if near.any() else 0.0
    end = _before_second_edge(jumps, e0, jump) or float(energy[-1])
    trend = _post_edge(above, lifted, end - e0)
    step = float(trend[0])
    # Judged against the jump too: a smooth curve also departs from its extrapolated start.
    if not (step > max(4 * scatter, 1e-9 * np.abs(mu).max()) and jump > max(0.1 * step, scatter)):
        raise ViperError(
            f"No edge found: µ has no step near {e0:.0f} eV that stands out from its noise and "
            "slope. Check the columns and E0, and that the scan crosses the edge."
        )
    parabola = (trend[0] + above * (trend[1] + above * trend[2])) / step
    used = {"e0": e0, "pre_edge_start": start, "pre_edge_stop": stop}
    return Edge(e0, step, pre_edge, lifted / step, parabola, end, used)


def _pre_edge(
    energy: Floats, mu: Floats, e0: float, limits: tuple[float, float], model: str
) -> tuple[Floats, float]:
    """µb on the whole mesh, fitted without outliers, and the scatter of µ about it."""
    if limits[0] >= limits[1]:
        raise ViperError(
            f"The pre-edge range starts at {limits[0]:g} eV, not below its end at "
            f"{limits[1]:g} eV. Move one of the two."
        )
    first, last = np.searchsorted(energy, (e0 + limits[0] - 1e-9, e0 + limits[1] + 1e-9))
    powers = _POWERS[model]
    if last - first < len(powers):
        raise ViperError(
            f"The pre-edge range holds {count(int(last - first), 'point')}, too few to fit µb. "
            "Widen it, raise E0, or choose a constant µb."
        )
    if energy[0] <= 0:
        raise ViperError("The scan has energies of 0 eV or less. Check the energy column.")
    ratio = energy / e0
    basis = np.array([(ratio - 1) ** p if p >= 0 else ratio**p for p in powers])
    rows, values = basis[:, first:last], mu[first:last]
    fitted = _least_squares(rows, values)
    miss = np.abs(values - fitted @ rows)
    scatter = 1.4826 * _median(miss)
    kept = miss <= 4 * scatter
    if 2 * len(powers) < kept.sum() < len(kept):
        fitted = _least_squares(rows[:, kept], values[kept])
    return fitted @ basis, scatter


def _post_edge(above: Floats, lifted: Floats, end: float) -> Floats:
    """Coefficients of a polynomial through µ − µb, of a degree that the range supports."""
    end = min(end, 1200.0)
    first, last = np.searchsorted(above, (min(50.0, end / 3), end + 1e-9))
    if last - first < 3:
        raise ViperError(
            "The scan stops at the edge, with too few points above E0 to measure the step. "
            "Check E0, and that the scan was completed."
        )
    x = above[first:last] / end
    degree = min(2 if end > 400 else 1 if end > 100 else 0, int(last - first) // 3)
    rows = np.array([x**p for p in range(degree + 1)])
    trend = np.zeros(3)
    trend[: degree + 1] = _least_squares(rows, lifted[first:last]) / end ** np.arange(degree + 1)
    return trend


def _before_second_edge(jumps: Jumps, e0: float, main: float) -> float | None:
    """Where to stop before the next edge: a lasting rise that the fine structure cannot explain."""
    first = int(np.searchsorted(jumps.energy, e0 + max(100.0, 6 * jumps.width)))
    rising = (jumps.rise[first:] > 0.06 * max(main, 1e-300)).nonzero()[0] + first
    # Within 2 Å⁻¹, even a short bond's fine structure falls as far as it rises, and averages out.
    k = to_k(jumps.energy[rising] - e0)
    since, until = jumps.energy.searchsorted(e0 + to_energy(k + np.array([[-2], [2]]))).tolist()
    for start, at, stop in zip(since, rising.tolist(), until, strict=True):
        rise, level = jumps.rise[at], jumps.level
        if start < at and rise > 2 * jumps.fall[start:at].max():
            lasting = level[at:stop].mean() - level[start:at].mean()
            if lasting < 0.75 * rise:
                continue
            top = at + int(np.argmax(jumps.rise[at : at + 6]))
            return float(jumps.energy[top] - max(25.0, 3 * jumps.width))
    return None


def _half_step(energy: Floats, rough: Edge, width: float) -> float:
    """The last rise through half the step, so that a pre-edge peak does not count."""
    first, last = np.searchsorted(energy, (rough.e0 - 5 * width, rough.e0 + 3 * width))
    first = max(int(first) - 1, 0)
    x, y = _thinned(energy[first : last + 1], rough.normalized[first : last + 1])
    y = _median_of_three(y)
    crossings = np.flatnonzero((y[:-1] < 0.5) & (y[1:] >= 0.5))
    if not len(crossings):
        return rough.e0
    at = crossings[-1]
    return float(x[at] + (0.5 - y[at]) / (y[at + 1] - y[at]) * (x[at + 1] - x[at]))


def _inflection(energy: Floats, normalized: Floats, half: float, width: float) -> float:
    """The steepest point of the main rise, leaving out the flanks of pre-edge peaks."""
    x = np.linspace(half - 2 * width, half + 2 * width, 401)
    near = slice(max(int(np.searchsorted(energy, x[0])) - 1, 0), np.searchsorted(energy, x[-1]) + 1)
    y = np.interp(x, *_thinned(energy[near], normalized[near]))
    offsets = np.arange(-20, 21)
    slope = np.correlate(np.pad(y, 20, mode="edge"), offsets * np.exp(-(offsets**2) / 50), "valid")
    falls_back = np.zeros(len(x), dtype=bool)
    falls_back[:200] = y[:200] - np.minimum.accumulate(y[:200][::-1])[::-1] > 0.15
    slope[: np.flatnonzero(falls_back).max(initial=0)] = -np.inf
    return float(x[np.argmax(slope)])


def _thinned(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """At most about 400 points, by averaging, so that noise on a dense scan does not decide."""
    size = len(x) // 200
    if size < 2:
        return x, y
    whole = len(x) // size * size
    return x[:whole].reshape(-1, size).mean(1), y[:whole].reshape(-1, size).mean(1)


def _least_squares(rows: Floats, values: Floats) -> Floats:
    return dgels(rows.T, values)[1][: len(rows)]


def _median(values: Floats) -> float:
    """The upper median: np.median takes ten times as long on short arrays."""
    middle = len(values) // 2
    return float(np.partition(values, middle)[middle])


def _median_of_three(values: Floats) -> Floats:
    a, b, c = values[:-2], values[1:-1], values[2:]
    inner = np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))
    return np.concatenate((inner[:1], inner, inner[-1:])) if len(inner) else values
