"""Choose the columns that make µ: as the file states them, or else as a search finds them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....engine.errors import ViperError
from ....engine.units import Floats, Mask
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
from .stated import contradiction, is_credible, reference_signals, stated_signals, without_scatter
from .survey import Survey

_SIGNALS = (Role.I1, Role.FLUORESCENCE, Role.MU, Role.MU_FLUORESCENCE)
_CREDIBLE = -4.0  # the least evidence for a µ


@dataclass(frozen=True, eq=False)
class Choice:
    """The signal that gives µ, and how it was come by.

    raw: the signal itself or, for a ready µ, the intensities that it seems to come from.
    weights: the evidence for each candidate that the user allows, the best first.
    samples: the µ of each, if the table holds several.
    stated: the labels gave it, and nothing was searched.
    """

    signal: Signal
    raw: Signal | None
    i0: int | None
    reference: Signal | None
    weights: dict[Signal, float]
    survey: Survey
    samples: Sequence[Signal] = ()
    stated: bool = False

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
    useful = [role for role in roles if role not in (Role.ENERGY, Role.ANGLE, Role.OTHER)]
    if useful == [Role.I0] and not (wanted.mu or wanted.i1 or wanted.fluorescence):
        raise ViperError(
            f"It holds only the monitor, {table.title(roles.index(Role.I0))}, and no signal from "
            "the sample. Check that the detector was recorded, or choose that column as µ."
        )
    survey, weights, stated = _weigh(table, roles, energy, wanted)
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
    return Choice(
        signal, raw, i0, find_reference(signal, raw, i0, survey), weights, survey, stated=stated
    )


def _weigh(
    table: Table, roles: list[Role], energy: Floats, wanted: Columns
) -> tuple[Survey, dict[Signal, float], bool]:
    """The candidates with their evidence, and whether the file's labels alone gave them.

    It looks at the rows that have beam, then at all rows, and last at ratios such as "It/I0".
    """
    named = [index for index, role in enumerate(roles) if role is Role.I0]
    monitors = given_roles(table, wanted).get(Role.I0) or named[:4]
    others = [index for index, role in enumerate(roles) if role in (Role.UNKNOWN, Role.I1)]
    on = beam_is_on(table.values, monitors, others[:40])
    attempts: list[tuple[Mask | None, list[Role]]] = [(None, roles)]
    if not on.all() and on.sum() > 20:
        attempts.insert(0, (on, roles))
    if Role.RATIO in roles:
        attempts.append((None, [Role.UNKNOWN if role is Role.RATIO else role for role in roles]))
    for kept, tried in attempts:
        candidates = Candidates(table, tried, Probe(energy, table.values, kept), wanted)
        if not candidates.dictated and (found := _as_stated(candidates)):
            return *found, True
        survey = Survey(candidates, candidates.all())
        weights = _weights(survey, survey.signals)
        if any(one.step.is_edge and evidence > _CREDIBLE for one, evidence in weights.items()):
            break
    return survey, weights, False


def _as_stated(candidates: Candidates) -> tuple[Survey, dict[Signal, float]] | None:
    """The labelled signals are weighed among themselves. None if physics forbids the best."""
    if not (stated := stated_signals(candidates)):
        return None
    survey = Survey(candidates, stated + reference_signals(candidates))
    edges = [one for one in stated if one.step.is_edge and candidates.allows(one)]
    edges = without_scatter(edges, survey) if candidates.wanted.mode is None else edges
    weights = dict.fromkeys(edges, 0.0) if len(edges) < 2 else _weights(survey, edges)
    best = next(iter(weights), None)
    if best is None or weights[best] < _CREDIBLE or not is_credible(best, survey):
        return None
    if (
        best.step.is_sudden
        or not survey.table.labels_fit
        or contradiction(best, survey) is not None
    ):
        return None
    return survey, weights


def _weights(survey: Survey, signals: Sequence[Signal]) -> dict[Signal, float]:
    weights = {one: weight(one, survey) for one in signals if survey.candidates.allows(one)}
    return dict(sorted(weights.items(), key=lambda pair: -pair[1]))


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
