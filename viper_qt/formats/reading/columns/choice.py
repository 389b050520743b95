"""Choose the columns that make µ: the candidate with most evidence, of those the user allows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....engine.errors import ViperError
from ....engine.units import Floats
from ...column_choice import Columns
from ..tables.roles import Role
from ..tables.table import Table
from .candidates import Candidates, given_roles
from .channels import same_from_channels
from .evidence import weight
from .probe import Probe, beam_is_on
from .reference import find_reference
from .samples import samples_in
from .signals import Signal
from .survey import Survey

_SIGNALS = (Role.I1, Role.FLUORESCENCE, Role.MU, Role.MU_FLUORESCENCE)


@dataclass(frozen=True, eq=False)
class Choice:
    """The signal that gives µ, and how it was come by.

    raw: the signal itself or, for a ready µ, the intensities that it seems to come from.
    weights: the evidence for each candidate that the user allows, the best first.
    samples: the µ of each, if the table holds several.
    """

    signal: Signal
    raw: Signal | None
    i0: int | None
    reference: Signal | None
    weights: dict[Signal, float]
    survey: Survey
    samples: Sequence[Signal] = ()

    def rivals(self, within: float) -> list[Signal]:
        """The other detectors and ready columns with an edge and nearly as much evidence."""
        least = max(self.weights.values()) - within
        best = {(self.signal.mode, self.signal.columns): self.signal}
        for one, evidence in self.weights.items():
            if one.step.is_edge and evidence > least:
                best.setdefault((one.mode, one.columns), one)
        return list(best.values())[1:]

    @property
    def sample(self) -> Signal | None:
        """The likeliest signal from the sample's place in the beam, if µ is the reference's."""
        if not self.survey.is_reference(self.signal):
            return None
        named = (one for one in self.weights if not one.step.is_edge and one.mode != "mu")
        return next((one for one in named if not self.survey.is_reference(one)), None)


def choose(table: Table, roles: list[Role], energy: Floats, wanted: Columns) -> Choice:
    """`roles` are those of the labels, with the energy column set aside as Role.ENERGY."""
    survey, weights = _weigh(table, roles, energy, wanted)
    candidates, signal = survey.candidates, next(iter(weights), None)
    if signal is None or not signal.step.is_edge:
        _refuse_if_empty(candidates)
    if signal is None:
        needs = "fluorescence needs I0 and a channel" if wanted.mode == "fluorescence" else None
        raise ViperError(
            f"It lacks the columns for µ: {needs or 'transmission needs I0 and I1'}. "
            "Choose the columns, or another mode."
        )
    samples = [] if candidates.dictated or wanted.mode not in (None, "mu") else samples_in(survey)
    if samples:  # one sample is no monitor for another; without labels that tell, the first counts
        own = [one.columns for one in samples]
        is_named = signal.mode == "mu" and survey.roles[signal.first] is not Role.UNKNOWN
        signal = signal if is_named and signal.columns in own else samples[0]
        reference = find_reference(signal, None, None, survey)
        ready = (
            reference if reference and survey.roles[reference.first] is not Role.UNKNOWN else None
        )
        return Choice(signal, None, None, ready, weights, survey, samples)
    if not candidates.dictated and wanted.mode != "mu":
        signal = same_from_channels(signal, list(weights), survey) or signal
    source = survey.source(signal.columns) if signal.mode == "mu" else None
    raw = source.signal if source else None if signal.i0 is None else signal
    if source and survey.is_reference(source.signal) and not survey.is_reference(signal):
        raw = None
    named = (a for a in survey.candidates.monitors if survey.roles[a] is Role.I0)
    i0 = raw.i0 if raw else next((a for a in named if a not in signal.columns), None)
    return Choice(signal, raw, i0, find_reference(signal, raw, i0, survey), weights, survey)


def _weigh(
    table: Table, roles: list[Role], energy: Floats, wanted: Columns
) -> tuple[Survey, dict[Signal, float]]:
    """Look at the rows that have beam; if no edge shows, at all rows, and then at all columns."""
    named = [index for index, role in enumerate(roles) if role is Role.I0]
    monitors = given_roles(table, wanted).get(Role.I0) or named[:4]
    others = [index for index, role in enumerate(roles) if role in (Role.UNKNOWN, Role.I1)]
    on = beam_is_on(table.values, monitors, others[:40])
    attempts = [(on, False)] * bool(not on.all() and on.sum() > 20) + [(None, False), (None, True)]
    results = []
    for kept, against_labels in attempts:
        candidates = Candidates(table, roles, Probe(energy, table.values, kept), wanted)
        survey = Survey(candidates, candidates.all(against_labels))
        weights = {one: weight(one, survey) for one in survey.signals if candidates.allows(one)}
        results.append((survey, dict(sorted(weights.items(), key=lambda pair: -pair[1]))))
        if any(one.step.is_edge and evidence > -4 for one, evidence in weights.items()):
            return results[-1]
    return results[-2] if results[-2][1] else results[-1]


def _refuse_if_empty(candidates: Candidates) -> None:
    """Name the cause if every column that is labelled or chosen as the signal holds nothing."""
    table = candidates.table
    given = [index for role in _SIGNALS for index in candidates.given.get(role, [])]
    columns = given or candidates.having(*_SIGNALS)
    if columns and not any(np.nan_to_num(table.values[index]).any() for index in columns):
        held = "only zeros" if np.isfinite(table.values[columns[0]]).any() else "no numbers"
        raise ViperError(
            f"{table.title(columns[0])} is empty: it holds {held}, and no other column has an "
            "edge. Check that the detector was recorded, or choose other columns."
        )
