"""Which of several signals is µ. Each rule in turn keeps those that pass it, if any do."""

import math
import re
from collections.abc import Callable, Sequence

from ..tables.roles import Role, is_corrected, words_of
from .assignment import READY
from .probe import reach
from .signals import Signal
from .stated import OPAQUE_STEP
from .survey import Survey

_SOLID_STEP = 0.1  # in transmission; a sample with such a step distorts its own fluorescence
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
    return not re.search("total|flat", words_of(survey.table.labels[signal.first]))


def is_dead_time_corrected(signal: Signal, survey: Survey) -> bool:
    return is_corrected(words_of(survey.table.labels[signal.first]))


def is_the_beamlines_ratio(signal: Signal, survey: Survey) -> bool:
    return survey.roles[signal.first] in (Role.MU, Role.MU_FLUORESCENCE)


NEEDED = (has_the_edge, is_measured, is_of_the_sample)  # what fails one is not the sample's µ
_DIRECT = (is_the_beamlines_mu, is_solid_transmission, is_labelled)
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
    signals = passing(signals, (*NEEDED, has_the_stated_mode), survey, FAR_NOISIER)
    first, *rest = passing(passing(signals, _DIRECT, survey, NOISIER), _AMONG_EQUALS, survey)
    alike = (one for one in rest if one.mode == first.mode == "fluorescence" and one.i0 == first.i0)
    return max((first, *alike), key=lambda one: one.step.quality)
