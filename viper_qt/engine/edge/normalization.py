"""The absorption edge: E0, the pre-edge background µb, the edge step, and any second edge."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg.lapack import dgels

from ..errors import ViperError
from ..settings import Settings
from ..spectrum import Spectrum
from ..units import Floats, count
from .atom import level_of
from .elements import edge_of
from .search import Jumps, before_second_edge, find_jumps, median, median_of_three
from .stored import with_stored_edge
from .whole_scan import WholeScan

_MIN_POINTS = 12
_WILD_STEP = 5.0
# Quick, and enough to find and compare edges.
PLAIN = Settings(pre_edge_model="offset", use_stored_edge=False)
_POWERS = {
    "atomic": (0, -3),  # its first guess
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
    trend: a parabola through `normalized` above the edge.
    end: the last energy that belongs to this edge; below the scan's end if another follows.
    whole_scan: infers µb and its error, whichever µb is used.
    """

    e0: float
    step: float
    pre_edge: Floats
    normalized: Floats
    trend: Floats
    end: float
    used: dict[str, Any]
    whole_scan: WholeScan | None = None

    def flat(self, energy: Floats) -> Floats:
        """`normalized`, less the fall of `trend` above E0. `energy` is the spectrum's."""
        fall = self.trend - np.interp(self.e0, energy, self.trend)
        return self.normalized - fall * (energy > self.e0)

    def derivative(self, energy: Floats) -> Floats:
        return np.gradient(self.normalized, energy)


def find_edge(spectrum: Spectrum, settings: Settings, ends: Sequence[float] | None = None) -> Edge:
    """Locate the edge and fit µb and the step.

    Its range stops at the first of `ends` above it; without them, before any second edge.
    The file's own ranges give way where they no longer fit, as after a trim.
    """
    if spectrum.stored_edge and settings.use_stored_edge:
        with suppress(ViperError):
            return _find_edge(spectrum, with_stored_edge(spectrum, settings), ends)
    return _find_edge(spectrum, settings, ends)


def _find_edge(spectrum: Spectrum, settings: Settings, ends: Sequence[float] | None) -> Edge:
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
    if energy[0] <= 0:
        raise ViperError("The scan has energies of 0 eV or less. Check the energy column.")
    jumps = find_jumps(energy, mu)
    step = _Step(energy, mu, jumps, e0, ends)
    used: dict[str, Any] = {}
    if e0 is None:  # from a plain fit, so that E0 stays put while the ranges are tuned
        plain = step.fit(step.centre, PLAIN)
        normalized = plain.lifted / step.height(plain, step.centre)
        e0 = _crossing(energy, normalized, step.centre, jumps.width, 0.5)
        if rule == "inflection":
            e0 = _inflection(energy, normalized, e0, jumps.width)
        e0, used["e0_rule"] = round(e0, 3), rule or "half-step"
    fit = step.fit(e0, settings)
    whole = step.whole_scan(spectrum, fit, step.height(fit, e0))
    if settings.pre_edge_model == "atomic":
        fit = step.over(whole.mu_b(energy), fit.limits, fit.scatter, e0, settings)
    height = _chosen_step(step.height(fit, e0), settings.edge_step)
    names = "pre_edge_start", "pre_edge_stop", "post_edge_start", "post_edge_stop"
    used |= {n: round(at - e0, 3) for n, at in zip(names, fit.limits + fit.post_edge, strict=True)}
    used |= {"e0": e0, "edge_step": height}
    trend = fit.trend(energy - step.centre) / height
    return Edge(e0, height, fit.pre_edge, fit.lifted / height, trend, step.end, used, whole)


def _chosen_step(fitted: float, by_hand: float | None) -> float:
    """All sizes that the methods expect are in edge steps, so a wild one would mislead them."""
    if by_hand is not None and not 1 / _WILD_STEP < by_hand / fitted < _WILD_STEP:
        raise ViperError(
            f"The edge step is set to {by_hand:.4g}, but µ rises by about {fitted:.3g}. Set one "
            f"within a factor {_WILD_STEP:g} of that, or leave it automatic."
        )
    return by_hand or fitted


class _Fit(NamedTuple):
    """µb, µ − µb, µb's range and scatter; a parabola through µ − µb, and its range."""

    pre_edge: Floats
    lifted: Floats
    limits: tuple[float, float]
    scatter: float
    parabola: list[float]
    post_edge: tuple[float, float]

    def trend(self, above: Any) -> Any:
        a, b, c = self.parabola
        return a + above * (b + above * c)


class _Step:
    """The strongest rise of µ, or the strongest near `e0`.

    Automatic ranges are measured from its centre, so that a move of E0 leaves µb alone.
    """

    def __init__(
        self,
        energy: Floats,
        mu: Floats,
        jumps: Jumps,
        e0: float | None,
        ends: Sequence[float] | None,
    ) -> None:
        self._energy, self._mu, self._width = energy, mu, jumps.width
        first, last = 0, len(jumps.energy)
        if e0 is not None:
            reach = max(50.0, 4 * jumps.width)
            first, last = jumps.energy.searchsorted((e0 - reach, e0 + reach)).tolist()
        if first == last:
            raise _no_edge(e0 or energy[0])
        at = first + int(jumps.rise[first:last].argmax())
        self._rise = float(jumps.rise[at])
        if e0 is None and jumps.fall.max() > 3 * max(self._rise, 0):
            raise ViperError(
                f"No edge found: µ falls near {jumps.energy[jumps.fall.argmax()]:.0f} eV instead "
                "of rising. Check that I0 and I1 are not swapped, or set E0 by hand."
            )
        self.centre = _crossing(energy, mu, float(jumps.energy[at]), jumps.width)
        if ends is None:
            ends = [before_second_edge(jumps, self.centre, self._rise) or float(energy[-1])]
        self.end = min([float(energy[-1]), *(end for end in ends if end > self.centre)])

    def fit(self, e0: float, settings: Settings) -> _Fit:
        """With µb extrapolated from the pre-edge range. Ranges set by hand are relative to `e0`."""
        energy, centre, begin = self._energy, self.centre, float(self._energy[0])
        start, stop, model = (
            settings.pre_edge_start,
            settings.pre_edge_stop,
            settings.pre_edge_model,
        )
        if stop is None:
            reach = begin if start is None else max(e0 + start, begin)
            high = max(centre - max(30.0, 3 * self._width), (reach + centre) / 2)
        else:
            high = e0 + stop
        low = max(begin, high - 270) if start is None else e0 + start
        if low >= high:
            raise ViperError(
                f"The pre-edge range starts at {low - e0:.6g} eV, not below its end at "
                f"{high - e0:.6g} eV. Move one of the two."
            )
        pre_edge, scatter = _pre_edge(energy / centre, self._mu, low / centre, high / centre, model)
        return self.over(pre_edge, (low, high), scatter, e0, settings)

    def over(
        self,
        pre_edge: Floats,
        limits: tuple[float, float],
        scatter: float,
        e0: float,
        settings: Settings,
    ) -> _Fit:
        """The fit above the edge, over this µb."""
        start, stop, centre = settings.post_edge_start, settings.post_edge_stop, self.centre
        if stop is None:
            reach = 1200.0 + (start or 0.0)
            high = min(self.end - centre, reach)
        else:
            high = min(e0 + stop, self._energy[-1]) - centre
        low = min(50.0, high / 3) if start is None else e0 + start - centre
        lifted = self._mu - pre_edge
        by_hand = start is not None or stop is not None
        parabola = _post_edge(self._energy - centre, lifted, low, high, by_hand)
        return _Fit(pre_edge, lifted, limits, scatter, parabola, (centre + low, centre + high))

    def whole_scan(self, spectrum: Spectrum, fit: _Fit, height: float) -> WholeScan:
        """The model that infers µb. It is spared the outliers of the pre-edge range."""
        energy, (low, high) = self._energy, fit.limits
        below = slice(*energy.searchsorted((low * (1 - 1e-7), high * (1 + 1e-7))).tolist())
        mu, most = self._mu.copy(), 6 * fit.scatter
        mu[below] = fit.pre_edge[below] + np.clip(fit.lifted[below], -most, most)
        level = level_of(edge_of(spectrum, self.centre), self.centre)
        return WholeScan(energy, mu, height, below, self.centre, self.end, level, spectrum.mode)

    def height(self, fit: _Fit, e0: float) -> float:
        """The edge step at `e0`."""
        height, scatter = fit.trend(e0 - self.centre), fit.scatter
        rounding = 1e-9 * max(abs(self._mu[0]), abs(self._mu[-1]))
        # Judged against the rise too: a smooth curve also departs from its extrapolated start.
        if not (height > max(4 * scatter, rounding) and self._rise > max(0.1 * height, scatter)):
            raise _no_edge(e0)
        return height


def _no_edge(near: float) -> ViperError:
    return ViperError(
        f"No edge found: µ has no step near {near:.0f} eV that stands out from its noise and "
        "slope. Check the columns and E0, and that the scan crosses the edge."
    )


def _pre_edge(x: Floats, mu: Floats, low: float, high: float, model: str) -> tuple[Floats, float]:
    """µb, fitted without outliers, and the scatter of µ about it. x is E over the edge's energy."""
    first, last = x.searchsorted((low * (1 - 1e-7), high * (1 + 1e-7))).tolist()
    powers = _POWERS[model]
    if last - first < len(powers):
        raise ViperError(
            f"The pre-edge range holds {count(last - first, 'point')}, too few to fit µb. "
            "Widen it, or choose a constant µb."
        )
    basis = np.array([(x - 1) ** p if p >= 0 else x**p for p in powers])
    rows, values = basis[:, first:last], mu[first:last]
    fitted = _least_squares(rows, values)
    miss = np.abs(values - fitted @ rows)
    scatter = 1.4826 * median(miss)
    kept = miss <= 4 * scatter
    if 2 * len(powers) < np.count_nonzero(kept) < len(kept):
        fitted = _least_squares(rows * kept, values * kept)
    return fitted @ basis, scatter


def _post_edge(
    above: Floats, lifted: Floats, start: float, end: float, by_hand: bool
) -> list[float]:
    """Three coefficients of a polynomial through µ − µb, of a degree that the range supports."""
    first, last = above.searchsorted((start, end + 1e-9)).tolist()
    if last - first < 3:
        raise ViperError(
            f"The post-edge range holds {count(max(last - first, 0), 'point')}, too few to measure "
            "the step. Widen it, or leave it automatic."
            if by_hand
            else "The scan stops at the edge, with too few points above E0 to measure the step. "
            "Check E0, and that the scan was completed."
        )
    x, reach = above[first:last] / end, min(end, 1.5 * (end - start) + 1e-6)
    degree = min(2 if reach > 400 else 1 if reach > 100 else 0, (last - first) // 3)
    fitted = _least_squares(np.array([x**p for p in range(degree + 1)]), lifted[first:last])
    return [value / end**p for p, value in enumerate(fitted.tolist())] + [0.0] * (2 - degree)


def _crossing(
    energy: Floats, values: Floats, near: float, width: float, level: float | None = None
) -> float:
    """The last rise through `level`, so that a pre-edge peak does not count.

    By default the level lies midway between the values before and after the edge.
    """
    first, last = energy.searchsorted((near - 5 * width, near + 3 * width)).tolist()
    around = slice(max(first - 1, 0), last + 1)
    x, y = _thinned(energy[around], values[around])
    y = median_of_three(y)
    level = (y[0] + y[-1]) / 2 if level is None else level
    high = y >= level
    crossings = (high[1:] > high[:-1]).nonzero()[0]
    if not len(crossings):
        return near
    at = crossings[-1]
    return float(x[at] + (level - y[at]) / (y[at + 1] - y[at]) * (x[at + 1] - x[at]))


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
