"""Weigh a candidate for µ. All evidence for and against it is here, and is added up.

The unit is the logarithm of the odds: 1 makes a candidate e times likelier. The ratio of step to
noise enters as its logarithm, so 2.3 is worth as much as a tenth of the noise.
"""

import math
import re

import numpy as np

from ....engine.elements.table import nearest_edge
from ..tables.roles import Role, is_corrected, words_of
from .candidates import READY
from .signals import Signal, contrast_of
from .steps import noise_of, reach, without_spikes, without_switches
from .survey import LARGEST_MU, Survey

OPAQUE_STEP = 4.5
_NAMED, _AGAINST_LABEL = 1.5, -3.0
_DIRECT = 2.3
_RATE = 4.0  # more than an input rate can gain by its lower noise
_FOIL = 2.8  # as much as a named signal with 3 times its noise, or an unnamed one with 15 times


def weight(signal: Signal, survey: Survey) -> float:
    total = sum(term(signal, survey) for term in TERMS)
    if signal.step.is_edge and survey.is_reference(signal):
        # However clean a reference is, it stands in only for a sample that shows nothing.
        return min(total, _FOIL + 0.05 * total)
    return total


def _ramp(value: float, low: float, high: float) -> float:
    """0 up to `low`, 1 from `high` on, and logarithmic between."""
    return math.log(min(max(value, low), high) / low) / math.log(high / low)


def clear_edge(signal: Signal, survey: Survey) -> float:
    """µ has an edge that takes several points to rise. Beyond 3000, less noise gains little."""
    step = signal.step
    clarity = math.log(1 + step.quality / (1 + step.quality / 3000))
    return clarity - 4 * step.is_sudden if step.is_edge else min(clarity, 3.5) - 20


def expected_edge(signal: Signal, survey: Survey) -> float:
    """The edge is the header's or, failing that, a real one, early enough to be the scan's aim."""
    if not signal.step.is_edge:
        return 0.0
    (start, stop), e0, at = survey.probe.span, survey.table.e0, signal.step.energy
    if e0 is not None and start < e0 < stop:
        return -6.0 * (abs(at - e0) > 2 * reach(e0))
    return -3 * _ramp((at - start) / (stop - start), 0.5, 0.7) - (nearest_edge(at) is None)


def labels(signal: Signal, survey: Survey) -> float:
    """The labels name these columns for these parts. Of equals, the first is the usual one."""
    roles, table, role = survey.roles, survey.table, survey.candidates.role_of(signal)
    words = words_of(table.labels[signal.first])
    fitting = {
        "transmission": (Role.I1, Role.REFERENCE),
        "fluorescence": (Role.FLUORESCENCE,),
        "mu": READY,
    }
    if role in fitting[signal.mode]:
        total = _NAMED + 0.5 * (role is Role.I1 and roles.index(role) == signal.first)
        total += 1.2 * (role is Role.MU)
    elif signal.mode == "mu" and role is not Role.I0:
        total = 0.0  # "Transmission", "Fluo" and "Reference" name a mode as often as a detector
    else:
        total = 0.0 if role is Role.UNKNOWN else _AGAINST_LABEL
    if signal.i0 is not None and roles[signal.i0] is Role.I0:
        is_plain = re.fullmatch("i ?[0o]", words_of(table.labels[signal.i0]))
        total += 0.5 * bool(is_plain) - 0.5 * (roles.index(Role.I0) != signal.i0)
    elif signal.i0 is not None:
        is_foil_front = roles[signal.i0] is Role.I1 and survey.is_reference(signal)
        is_named = any(roles[a] is Role.I0 for a in survey.candidates.monitors)
        is_contrary = is_named or roles[signal.i0] is not Role.UNKNOWN
        total += 1.0 if is_foil_front else _AGAINST_LABEL * is_contrary
    total += 1.1 * is_corrected(words) - 0.7 * bool(re.search("total|flat", words))
    return total * (1.0 if table.labels_fit else 0.5)


def true_monitor(signal: Signal, survey: Survey) -> float:
    """I0 passes the edge smoothly, has noise, and flickers and grows with the other detectors."""
    probe, i0 = survey.probe, signal.i0
    if i0 is None:
        return (-4.0 - 4 * bool(survey.own_step[signal.first])) * (signal.mode == "transmission")
    apart = abs(probe.own_step(i0).energy - signal.step.energy) * signal.step.is_edge
    rises_too = probe.rises_alone(i0) and apart < reach(signal.step.energy)
    total = -3.0 * (probe.is_setting(i0) + rises_too) * (survey.roles[i0] is not Role.I0)
    total -= (
        1.5 * (probe.is_negative(i0) != probe.is_negative(signal.first)) * _unnamed(signal, survey)
    )
    if not signal.step.is_edge:
        return total
    total -= 10 * _ramp(abs(survey.own_step[i0]), 0.005, 0.3)
    total -= 4 * (signal not in survey.ratios and survey.roles[i0] is not Role.I0)
    total -= (1 if i0 in survey.smooth_chambers else 4) * (1 - survey.flicker(i0))
    total -= 6 * survey.is_derived(i0)
    # Above the edge, µ changes little; counts grow manyfold with the counting time.
    curve = signal.curve(probe)
    curve = curve if signal.mode == "transmission" else np.log(np.abs(curve))
    above = curve[(probe.energy > signal.step.energy + reach(signal.step.energy))]
    above = without_switches(without_spikes(above[np.isfinite(above)]), 0.0)
    return total - (2 * _ramp(float(np.ptp(above)), 1.0, 3.0) if len(above) else 0)


def true_detector(signal: Signal, survey: Survey) -> float:
    """An unnamed detector is no derived column or idle input, and follows its monitor."""
    probe, index, i0 = survey.probe, signal.first, signal.i0
    if signal.mode == "mu":
        return 0.0
    total = -6.0 * (len(signal.columns) == 1 and survey.is_derived(index))
    is_unnamed = _unnamed(signal, survey)
    total -= is_unnamed * (3 * probe.is_setting(index) + (probe.lit_share(index) < 0.7))
    if i0 is None or (survey.roles[i0] is not Role.UNKNOWN and not is_unnamed):
        return total
    if (
        signal.mode == "transmission" and is_unnamed
    ):  # a chamber sees enough of the beam to flicker with it
        best = max(map(survey.flicker, [*survey.through, *survey.smooth_chambers[1:]]), default=0)
        total -= 3 * max(best - survey.flicker(index), 0)
    # Files list the chambers along the beam: fluorescence takes the first, transmission the last.
    smooth = [a for a in survey.smooth_chambers if a < index]
    usual = smooth[-1:] if signal.mode == "transmission" else smooth[:1]
    return total + 0.7 * (i0 in usual) + 1.0 * (signal in survey.confirmed)


def window_not_rate(signal: Signal, survey: Survey) -> float:
    """An input rate rises at the edge too, but by a far smaller part than a window does."""
    if signal.mode != "fluorescence" or not _unnamed(signal, survey) or not signal.step.is_edge:
        return 0.0
    sums = (one for one in survey.edges if one.mode == "fluorescence" and len(one.columns) > 1)
    most = max((contrast_of(one, survey.probe) for one in sums if one.i0 == signal.i0), default=0)
    return -_RATE * _ramp(most / max(contrast_of(signal, survey.probe), 1e-3), 1.3, 2)


def true_mu(signal: Signal, survey: Survey) -> float:
    """A ready µ has the size of one, noise but no flicker, and is what its source says."""
    probe, index, role = survey.probe, signal.first, survey.roles[signal.first]
    monitors = [a for a in survey.candidates.monitors if a not in signal.columns]
    size = signal.step.size
    looks_ready = probe.level(index) < LARGEST_MU and size > 1e-6 and not probe.is_counts(index)
    if signal.mode != "mu":
        return 0.0
    if not signal.step.is_edge:
        return -3.0 * (role not in READY and bool(monitors))
    total = -5 * _ramp(signal.step.quality, 5e4, 5e5)  # a fitted background has no noise
    source = survey.source(signal.columns)
    if source and source.signal.mode == "transmission":
        # Where no light came through, it holds a made-up number.
        is_made_up = probe.lit_share(source.signal.first) < 1 and source.signal.step.size > 2
        total -= 10 * (is_made_up or (source.is_exact and source.is_unlogged))
    if role in READY:
        return total
    if source and source.is_exact:
        return total - (role is Role.UNKNOWN)  # its source shows the detectors too
    flicker = 0.0 if survey.beam is None else survey.flicker(index)
    total -= 3 * _ramp(flicker, 0.3, 0.9) + 3 * probe.is_setting(index) + probe.is_negative(index)
    # Beside a monitor, a column of the same sort is a detector: large, or in the same small unit.
    before = [a for a in survey.smooth_chambers if a < index and survey.beam is not None]
    total -= 1.5 * any(probe.level(a) < LARGEST_MU for a in before)
    return total - 3 * (not looks_ready and bool(monitors))


def not_divided_twice(signal: Signal, survey: Survey) -> float:
    """Small fractions beside an I0 in counts are divided already, unless they flicker with it."""
    probe, index, i0 = survey.probe, signal.first, signal.i0
    if i0 is None or probe.level(i0) < 1e3 or probe.is_counts(index):
        return 0.0
    if not 1e-6 < probe.level(index) < LARGEST_MU:
        return 0.0
    if signal.mode == "transmission":
        return -4.0 * _unnamed(signal, survey)
    # A detector's noise would correlate with I0's by the ratio of their relative sizes.
    expected = min(noise_of(probe.log(i0)) / (noise_of(probe.log(index)) or np.inf), 1.0)
    odds = len(probe) / 3 * expected * (probe.flicker(i0, index) - expected / 2)
    return float(np.clip(odds, -2.5, 1.0)) - 1


def directness(signal: Signal, survey: Survey) -> float:
    """The beamline's own µ comes first, then transmission, if its step is solid.

    A sample with such a step distorts its own fluorescence. The file may also name its mode.
    """
    if not signal.step.is_edge:
        return 0.0
    table, role, size = survey.table, survey.roles[signal.first], signal.step.size
    solid = _ramp(size, 0.05, 0.12) * (size < OPAQUE_STEP)
    is_fluorescence = survey.candidates.is_fluorescence(signal)
    stated = 3.0 * (table.mode == ("fluorescence" if is_fluorescence else "transmission"))
    if signal.mode != "mu":
        return stated + _DIRECT * solid * (signal.mode == "transmission")
    if role is Role.MU or (role is Role.I1 and table.says_transmission(signal.first)):
        own = _DIRECT * (solid if table.says_transmission(signal.first) else 1) + 0.5
    elif role is Role.UNKNOWN:
        own = 1.0 * solid * (size < LARGEST_MU)
    else:
        return stated + {Role.MU_FLUORESCENCE: 0.9, Role.MU_NORMALIZED: -0.7}.get(role, 0.0)
    is_later = any(
        one.mode == "mu" and one.first < signal.first and survey.roles[one.first] is role
        and one.step.size > 0.1 and not one.step.is_sudden and not survey.is_reference(one)
        and not survey.probe.is_setting(one.first) and survey.probe.level(one.first) < LARGEST_MU
        for one in survey.edges
    )  # fmt: skip
    return stated + own - _DIRECT * is_later


def _unnamed(signal: Signal, survey: Survey) -> bool:
    return survey.candidates.role_of(signal) is Role.UNKNOWN


TERMS = (
    clear_edge,
    expected_edge,
    labels,
    true_monitor,
    true_detector,
    window_not_rate,
    true_mu,
    not_divided_twice,
    directness,
)
