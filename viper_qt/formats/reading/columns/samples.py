"""Recognise a table of several samples' µ against one energy, as Athena exports it."""

import re

import numpy as np

from ..tables.roles import Role, words_of
from .probe import unit
from .signals import Signal, ready
from .steps import grain_of
from .survey import LARGEST_MU, Survey

# These labels name a way to measure or treat one sample, and no sample.
_ONE_SAMPLE = re.compile(
    r"(?:x?mu|norm\w*|abs\w*|ln|log)? ?(?:ref\w*|r|std|standard|foil|12|"
    r"\w*fluo\w*|f|[tp][ef]y|flat\w*)"
    r"(?: ?(?:x?mu|norm\w*|abs\w*))?|(?:ln|log) ?i.*|.*(?:bkg|pre ?edge|post ?edge|der\w*).*"
)
_MOST_SAMPLES = 1000


def samples_in(survey: Survey) -> list[Signal]:
    """Each sample's µ if there are several, and no detectors beside them."""
    table, probe, roles = survey.table, survey.probe, survey.roles
    axes = (Role.ENERGY, Role.ANGLE, Role.MU_ERROR)
    columns = [i for i, role in enumerate(roles) if role not in axes][:_MOST_SAMPLES]
    if len(columns) < 2 or Role.I0 in roles or roles.count(Role.MU_FLUORESCENCE) > 1:
        return []
    beside = [i for i in columns if roles[i] in (Role.REFERENCE, Role.MU_REFERENCE)]
    columns = [i for i in columns if not _ONE_SAMPLE.fullmatch(words_of(table.labels[i]))]
    columns = [i for i in columns if probe.varies(i) and not probe.is_setting(i)]
    if any(probe.level(index) > LARGEST_MU for index in columns):
        return []
    signals = [ready(probe, index) for index in columns]
    spectra = [one for one in signals if one.step.is_edge]
    if len(spectra) < 0.8 * len(signals):
        return []
    samples: list[Signal] = []
    for one in spectra:
        is_fitted = one.step.quality > 30 * spectra[0].step.quality
        if not (is_fitted or any(_is_copy(one, other, survey) for other in samples[-3:])):
            samples.append(one)
    if len(samples) < 2:
        return []
    # Among several samples, one that is called a foil or a standard is just one more.
    foils = [ready(probe, i) for i in beside if i not in columns and probe.level(i) < LARGEST_MU]
    return sorted(samples + [one for one in foils if one.step.is_edge], key=lambda one: one.first)


def _is_copy(signal: Signal, other: Signal, survey: Survey) -> bool:
    """Whether it has the other's very noise, as a normalised or flattened copy has."""
    a, b = (
        np.clip(grain_of(one.curve(survey.probe)) / one.step.noise, -3, 3)
        for one in (signal, other)
    )
    return bool(unit(np.nan_to_num(a)) @ unit(np.nan_to_num(b)) > 0.995)
