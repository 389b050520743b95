"""Which of several signals is µ. Each rule in turn keeps those that pass it, if any do."""

import math
import re
from collections.abc import Callable, Sequence

from ..tables.roles import Role, is_corrected
from .assignment import READY
from .probe import LARGEST_MU, reach
from .signals import Signal
from .stated import OPAQUE_STEP, is_ready_mu
from .survey import Survey

_SOLID_STEP = 0.1  # in transmission; a sample with such a step distorts its own fluorescence
_TRACE = 0.01  # in transmission; a wobble of the beam can make such a step
_SCATTER = 0.05  # of its level: a detector that rises by less may see only scatter
_AMPLE = 1000.0  # a ratio of step to noise, beyond which less noise gains nothing
_FITTED = 1e5  # a ratio that no measurement reaches, but a fitted background does
FAR_NOISIER, NOISIER = 10.0, 3.0  # times the noise of the best signal that is left
_FITTING = {
    "transmission": (Role.I1,),
    "fluorescence": (Role.FLUORESCENCE,),
    "mu": (*READY, Role.I1, Role.FLUORESCENCE),
}

Rule = Callable[[Signal, Survey], bool]


def has_the_edge(signal: Signal, survey: Survey) -> bool:
    """If the header names an edge within the scan, this is that edge."""
    e0, (start, stop) = survey.table.e0 or 0.0, survey.probe.span
    return not start < e0 < stop or abs(signal.step.energy - e0) < 2 * reach(e0)


def is_of_the_sample(signal: Signal, survey: Survey) -> bool:
    """However clean a reference is, it stands in only for a sample that shows nothing."""
    return not survey.is_reference(signal)


def is_measured(signal: Signal, survey: Survey) -> bool:
    return signal.step.quality < _FITTED


def is_what_its_label_says(signal: Signal, survey: Survey) -> bool:
    """A µ is neither counts nor a plain ratio, and a detector does not change its sign."""
    probe, index = survey.probe, signal.first
    if signal.i0 is not None:
        return bool(probe.is_intensity[index])
    if is_named_by_the_profile(signal, survey):
        return True
    if survey.roles[index] not in READY or len(survey.roles) < 3:
        return True
    is_counts = probe.is_counts[index] and probe.level[index] > LARGEST_MU
    return not (is_counts or probe.is_stepwise[index]) and is_ready_mu(signal, survey)


def is_more_than_scatter(signal: Signal, survey: Survey) -> bool:
    """A diode that hardly rises gives way, if the only chamber behind the sample falls."""
    if signal.mode != "fluorescence" or Role.I1 in survey.roles or signal.contrast > _SCATTER:
        return True
    return not any(one.step.size > _SOLID_STEP for one in survey.falling.values())


def is_small_enough_for_mu(signal: Signal, survey: Survey) -> bool:
    """A large "µ" may be a sum of channels that the labels do not name."""
    is_small = signal.mode != "mu" or bool(survey.probe.may_be_mu[signal.first])
    return is_small or is_named_by_the_profile(signal, survey)


def has_labels_that_fit(signal: Signal, survey: Survey) -> bool:
    return survey.table.labels_fit


def is_named_by_the_profile(signal: Signal, survey: Survey) -> bool:
    return survey.assignment.is_profiled(*signal.columns)


def follows_the_profile(signal: Signal, survey: Survey) -> bool:
    """It names this signal, or else neither a µ nor another detector for this mode."""
    named = set(survey.table.profiled.roles.values())
    own = Role.FLUORESCENCE if survey.assignment.is_fluorescence(signal) else Role.I1
    rivals = {own, Role.MU, Role.MU_FLUORESCENCE}
    return is_named_by_the_profile(signal, survey) or not named & rivals


def is_strong_or_alone(signal: Signal, survey: Survey) -> bool:
    """Beside a weak edge in transmission, a column of unknown kind may be the fluorescence."""
    is_weak = signal.mode == "transmission" and signal.step.size < _SOLID_STEP
    is_meant = survey.table.mode == "transmission"
    return not is_weak or is_meant or not survey.assignment.varying(Role.UNKNOWN)


def is_more_than_a_trace(signal: Signal, survey: Survey) -> bool:
    return signal.mode != "transmission" or signal.step.size > _TRACE


def is_labelled(signal: Signal, survey: Survey) -> bool:
    return survey.assignment.role_of(signal) in _FITTING[signal.mode]


def has_the_stated_mode(signal: Signal, survey: Survey) -> bool:
    rises = survey.assignment.is_fluorescence(signal)
    return survey.table.mode == ("fluorescence" if rises else "transmission")


def is_the_beamlines_mu(signal: Signal, survey: Survey) -> bool:
    """But not if it is the transmission of a dilute sample."""
    role, is_through = survey.roles[signal.first], survey.table.says_transmission(signal.first)
    is_own = signal.mode == "mu" and (role is Role.MU or (role is Role.I1 and is_through))
    is_own = is_own and survey.probe.may_be_mu[signal.first]
    return is_own and (not is_through or _SOLID_STEP < signal.step.size < OPAQUE_STEP)


def is_solid_transmission(signal: Signal, survey: Survey) -> bool:
    return signal.mode == "transmission" and _SOLID_STEP < signal.step.size < OPAQUE_STEP


def is_a_window(signal: Signal, survey: Survey) -> bool:
    """A detector's total holds scatter, and a flattened µ has lost its background."""
    return not re.search("total|flat", survey.table.words(signal.first))


def is_dead_time_corrected(signal: Signal, survey: Survey) -> bool:
    return is_corrected(survey.table.words(signal.first))


def is_the_beamlines_ratio(signal: Signal, survey: Survey) -> bool:
    return survey.roles[signal.first] in (Role.MU, Role.MU_FLUORESCENCE)


# What fails one of these is not the sample's µ.
NEEDED = (has_the_edge, is_measured, is_more_than_scatter, is_of_the_sample)
# A labelled signal that passes all of these is taken without a search.
SETTLING = (
    has_the_edge,
    is_measured,
    is_more_than_scatter,
    is_small_enough_for_mu,
    is_strong_or_alone,
    has_labels_that_fit,
)
_STATED = (follows_the_profile, has_the_stated_mode)
_DIRECT = (is_the_beamlines_mu, is_solid_transmission, is_more_than_a_trace, is_labelled)
_AMONG_EQUALS = (is_a_window, is_dead_time_corrected, is_the_beamlines_ratio)


def passing(
    signals: list[Signal], rules: Sequence[Rule], survey: Survey, noisier: float = math.inf
) -> list[Signal]:
    """Those that the rules leave, without any that are so many times `noisier` than the best."""
    for rule in rules if len(signals) > 1 else ():
        signals = [one for one in signals if rule(one, survey)] or signals
    best = min(max(one.step.quality for one in signals), _AMPLE)
    return [one for one in signals if noisier * one.step.quality > best]


def best_of(signals: list[Signal], survey: Survey) -> Signal:
    """Of signals with an edge. Of equals it takes the first, or the least noisy fluorescence."""
    signals = passing(signals, (*NEEDED, *_STATED), survey, FAR_NOISIER)
    first, *rest = passing(passing(signals, _DIRECT, survey, NOISIER), _AMONG_EQUALS, survey)
    alike = (one for one in rest if one.mode == first.mode == "fluorescence" and one.i0 == first.i0)
    return max((first, *alike), key=lambda one: one.step.quality)
