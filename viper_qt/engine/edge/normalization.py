"""E0, the pre-edge background µb and the edge step, for the edge that the survey has chosen."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..elements.atom import level_of
from ..errors import ViperError
from ..settings import Settings
from ..spectrum import Spectrum
from ..survey.choice import no_edge, too_few_points
from ..survey.scan import FEWEST_POINTS
from ..survey.surveyed import Surveyed, surveyed
from ..units import Floats
from .fits import Parabola, PreEdge, fit_post_edge, fit_pre_edge, half_step, inflection
from .whole_scan import WholeScan

# Quick, and enough to compare edges.
PLAIN = Settings(pre_edge_model="offset", use_stored_edge=False)

_PRE_EDGE = 270.0  # eV: the longest automatic range
_BEFORE_EDGE = (30.0, 3.0)  # eV, and windows of the edge search, by which it stays below the edge
_POST_EDGE = (50.0, 1200.0)  # eV above the edge
_WILD_STEP = 5.0  # a step set by hand lies within this factor of the measured one
_STANDS_OUT = 4.0  # the least step, over the scatter of the pre-edge
_SUDDEN = 0.1  # the least share of the step that µ rises by at the edge itself
_CLIPPED = 6.0  # σ of the pre-edge, beyond which its outliers do not sway the inferred µb
_ZERO, _UNIT = 0.02, 0.1  # how near to 0 and 1 the pre-edge and the step of a normalised µ lie


@dataclass(frozen=True, eq=False)
class Edge:
    """The edge of a spectrum. Arrays lie on the spectrum's mesh.

    normalized: (µ − µb)/step.
    trend: a parabola through `normalized` above the edge.
    end: the last energy that belongs to this edge; below the scan's end if another follows.
    whole_scan: infers µb and its error, whichever µb is used; None if µ came normalised.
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


class _Given(NamedTuple):
    """The settings that a file may hold too. Ranges are relative to E0; None is automatic."""

    pre_edge_start: float | None = None
    pre_edge_stop: float | None = None
    post_edge_start: float | None = None
    post_edge_stop: float | None = None
    edge_step: float | None = None

    def completed(self, stored: Mapping[str, float]) -> "_Given":
        pairs = zip(self._fields, self, strict=True)
        return _Given(*(stored.get(name) if value is None else value for name, value in pairs))


class _Ranges(NamedTuple):
    """The pre-edge and the post-edge range, in eV."""

    low: float
    high: float
    first: float
    last: float
    by_hand: bool


def plain_edge(spectrum: Spectrum, settings: Settings = PLAIN) -> Edge:
    """The edge of a curve that is not extracted, such as a reference channel, at all its points."""
    return find_edge(surveyed(spectrum, settings, repairs=False), settings)


def find_edge(scan: Surveyed, settings: Settings) -> Edge:
    """Place E0, and fit µb and the step.

    The file's own ranges give way where they no longer fit, as after a trim.
    """
    given = _Given(*(getattr(settings, name) for name in _Given._fields))
    e0, rule = _e0(scan, settings)
    normalized = settings.normalized
    if normalized is None:
        untouched = settings.pre_edge_model == "atomic" and given[:2] == (None, None)
        normalized = untouched and given.edge_step is None and _is_normalized(scan)
    model = "none" if normalized else settings.pre_edge_model
    if scan.stored_edge and settings.use_stored_edge:
        with suppress(ViperError):
            return _edge(scan, e0, rule, given.completed(scan.stored_edge), model)
    return _edge(scan, e0, rule, given, model)


def _e0(scan: Surveyed, settings: Settings) -> tuple[float, str | None]:
    """And its rule. That uses a plain fit, so that E0 stays put while the ranges are tuned."""
    energy, e0, rule = scan.energy, settings.e0, None
    if len(energy) < FEWEST_POINTS:
        raise too_few_points(len(energy))
    if e0 is None:
        rule = settings.e0_rule
        e0 = scan.e0 if rule is None else None
    if e0 is not None and not energy[0] < e0 < energy[-1]:
        raise ViperError(
            f"E0 = {e0:g} eV lies outside the scan, which covers {energy[0]:.1f}–"
            f"{energy[-1]:.1f} eV. Choose an E0 inside it, or leave E0 automatic."
        )
    if energy[0] <= 0:
        raise ViperError("The scan has energies of 0 eV or less. Check the energy column.")
    if e0 is not None:
        return e0, None
    centre, width = scan.chosen.energy, scan.chosen.width
    pre_edge, trend = _extrapolated(scan, _ranges(scan, centre, _Given()), "offset")
    step = _height(scan, pre_edge, trend, centre)
    normalized = (scan.mu - pre_edge.mu_b) / step
    e0 = half_step(energy, normalized, scan.noise / step, centre, width)
    if rule == "inflection":
        e0 = inflection(energy, normalized, e0, width)
    return round(e0, 3), rule or "half-step"


def _edge(scan: Surveyed, e0: float, rule: str | None, given: _Given, model: str) -> Edge:
    energy, centre, ranges = scan.energy, scan.chosen.energy, _ranges(scan, e0, given)
    pre_edge, trend = _extrapolated(
        scan, ranges, "offset" if model in ("atomic", "none") else model
    )
    mu_b, whole = pre_edge.mu_b, None if model == "none" else _whole_scan(scan, ranges)
    if model in ("atomic", "none"):
        mu_b = np.zeros(len(energy)) if whole is None else whole.mu_b_on_scan
        trend = fit_post_edge(energy, scan.mu - mu_b, centre, *ranges[2:])
    height = _height(scan, pre_edge, trend, e0)
    step = _chosen_step(height, 1.0 if model == "none" else given.edge_step)
    used: dict[str, Any] = {
        n: round(at - e0, 3) for n, at in zip(_Given._fields, ranges[:4], strict=False)
    }
    used |= {"e0": e0, "edge_step": step, "normalized": model == "none"}
    used |= {"e0_rule": rule} if rule else {}
    end = min(scan.chosen.end, float(energy[-1]))
    return Edge(e0, step, mu_b, (scan.mu - mu_b) / step, trend(energy) / step, end, used, whole)


def _ranges(scan: Surveyed, e0: float, given: _Given) -> _Ranges:
    """Automatic ranges are measured from the middle of the rise, so E0 does not move µb."""
    edge, (start, stop, first, last, _) = scan.chosen, given
    centre, begin = edge.energy, max(float(scan.energy[0]), edge.start)
    high = None if stop is None else e0 + stop
    if high is None:
        reach = begin if start is None else max(e0 + start, float(scan.energy[0]))
        high = max(
            centre - max(_BEFORE_EDGE[0], _BEFORE_EDGE[1] * edge.width), (reach + centre) / 2
        )
    if start is not None:
        low = e0 + start
    else:
        low = max(begin if begin < high else float(scan.energy[0]), high - _PRE_EDGE)
    if low >= high:
        raise ViperError(
            f"The pre-edge range starts at {low - e0:.6g} eV, not below its end at "
            f"{high - e0:.6g} eV. Move one of the two."
        )
    end = min(edge.end, centre + _POST_EDGE[1] + (first or 0.0)) if last is None else e0 + last
    end = min(end, float(scan.energy[-1]))
    after = centre + min(_POST_EDGE[0], (end - centre) / 3) if first is None else e0 + first
    return _Ranges(low, high, after, end, first is not None or last is not None)


@lru_cache(maxsize=2)  # E0, the test for a normalised µ and the inferred µb start from one fit
def _extrapolated(scan: Surveyed, ranges: _Ranges, model: str) -> tuple[PreEdge, Parabola]:
    """µb as a function fitted to the pre-edge range, and the trend of µ above it."""
    centre = scan.chosen.energy
    pre_edge = fit_pre_edge(scan.energy, scan.mu, centre, ranges.low, ranges.high, model)
    return pre_edge, fit_post_edge(scan.energy, scan.mu - pre_edge.mu_b, centre, *ranges[2:])


@lru_cache(maxsize=1)  # it outlasts a drag of E0
def _whole_scan(scan: Surveyed, ranges: _Ranges) -> WholeScan:
    edge, (pre_edge, trend) = scan.chosen, _extrapolated(scan, ranges, "offset")
    mu, below, most = scan.mu.copy(), pre_edge.points, _CLIPPED * pre_edge.scatter
    away = np.minimum(np.maximum(mu[below] - pre_edge.mu_b[below], -most), most)
    mu[below] = pre_edge.mu_b[below] + away
    step, level = max(trend.a, edge.rise / 2), level_of(edge.known, edge.energy)
    if not step > 0:
        raise no_edge(edge.energy)
    end = min(edge.end, float(scan.energy[-1]))
    return WholeScan(scan.energy, mu, scan.noise, step, below, edge.energy, end, level, scan.mode)


def _is_normalized(scan: Surveyed) -> bool:
    """Whether a ready µ is zero well below the edge, and rises to about 1."""
    if scan.mode != "mu" or abs(scan.mu[0]) > 2 * _UNIT:
        return False
    with suppress(ViperError):
        edge = scan.chosen.energy
        pre_edge, trend = _extrapolated(scan, _ranges(scan, edge, _Given()), "offset")
        far = pre_edge.mu_b[pre_edge.points][: -(pre_edge.points.stop - pre_edge.points.start) // 2]
        level = trend(edge) + float(np.interp(edge, scan.energy, pre_edge.mu_b))
        return bool(np.abs(far).max(initial=0.0) < _ZERO and abs(level - 1) < _UNIT)
    return False


def _height(scan: Surveyed, pre_edge: PreEdge, trend: Parabola, e0: float) -> float:
    """The edge step at `e0`."""
    height, scatter = trend(e0), pre_edge.scatter
    rounding = 1e-9 * max(abs(scan.mu[0]), abs(scan.mu[-1]))
    # Judged against the rise too: a smooth curve also departs from its extrapolated start.
    sudden = scan.chosen.rise > max(_SUDDEN * height, scatter)
    if not (height > max(_STANDS_OUT * scatter, rounding) and sudden):
        raise no_edge(e0)
    return height


def _chosen_step(fitted: float, by_hand: float | None) -> float:
    """All sizes that the methods expect are in edge steps, so a wild one would mislead them."""
    if by_hand is not None and not 1 / _WILD_STEP < by_hand / fitted < _WILD_STEP:
        raise ViperError(
            f"The edge step is set to {by_hand:.4g}, but µ rises by about {fitted:.3g}. Set one "
            f"within a factor {_WILD_STEP:g} of that, or leave it automatic."
        )
    return by_hand or fitted
