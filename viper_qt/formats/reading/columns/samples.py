"""Recognise a table of several samples' µ against one energy, as Athena exports it."""

import re

from ..tables.roles import Role, words_of
from .probe import LARGEST_MU, grain_of
from .signals import Signal, ready
from .survey import Survey

# These labels name a way to measure or treat one sample, and no sample.
_ONE_SAMPLE = re.compile(
    r"(?:x?mu|norm\w*|abs\w*|ln|log)? ?(?:ref\w*|r|std|standard|foil|12|"
    r"\w*fluo\w*|f|[tp][ef]y|flat\w*)"
    r"(?: ?(?:x?mu|norm\w*|abs\w*))?|(?:ln|log) ?i.*|.*(?:bkg|pre ?edge|post ?edge|der\w*).*"
    r"|mu ?0|delta mu ?0?"
)
_MOST_SAMPLES = 1000
_WITH_EDGE = 0.8  # the least share of the columns that have an edge
_FITTED = 30.0  # times less noise than the first sample has: a fitted curve
_COPY = 0.995  # the correlation of a column's noise with that of its normalised or flattened copy


def samples_in(survey: Survey) -> list[Signal]:
    """Each sample's µ if there are several, and no detectors beside them."""
    table, probe, roles = survey.table, survey.probe, survey.roles
    axes = (Role.ENERGY, Role.ANGLE, Role.MU_ERROR)
    columns = [i for i, role in enumerate(roles) if role not in axes][:_MOST_SAMPLES]
    if len(columns) < 2 or Role.I0 in roles or roles.count(Role.MU_FLUORESCENCE) > 1:
        return []
    beside = [i for i in columns if roles[i] in (Role.REFERENCE, Role.MU_REFERENCE)]
    columns = [i for i in columns if not _ONE_SAMPLE.fullmatch(words_of(table.labels[i]))]
    columns = [i for i in columns if probe.varies[i] and not probe.is_setting[i]]
    if any(probe.level[index] > LARGEST_MU for index in columns):
        return []
    signals = [ready(probe, index) for index in columns]
    spectra = [one for one in signals if one.step.is_edge]
    if len(spectra) < _WITH_EDGE * len(signals):
        return []
    samples: list[Signal] = []
    for one in spectra:
        is_fitted = one.step.quality > _FITTED * spectra[0].step.quality
        is_copy = any(_shares_noise(one, other) for other in samples[-3:])
        if not (is_fitted or is_copy):
            samples.append(one)
    if len(samples) < 2:
        return []
    # Among several samples, one that is called a foil or a standard is just one more.
    foils = [ready(probe, i) for i in beside if i not in columns and probe.level[i] < LARGEST_MU]
    return sorted(samples + [one for one in foils if one.step.is_edge], key=lambda one: one.first)


def _shares_noise(signal: Signal, other: Signal) -> bool:
    a, b = grain_of(signal.probe.energy, signal.probe.values[[signal.first, other.first]])
    return bool(a @ b > _COPY)
