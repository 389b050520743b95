"""From the detectors' candidates to findings: each is put before the rules, then joined."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np

from ..faults.findings import Finding, Kind, Reason, Rise
from ..faults.repairs import suitable_repair
from ..spectrum import Spectrum
from ..units import Floats
from .detectors.clean_signal import Misfit
from .detectors.counts import DeadRun
from .detectors.deviations import Deviation, at_glitches
from .detectors.i0 import Monitor
from .detectors.search import Search
from .detectors.spans import Fault
from .detectors.traces import Foot, Trace
from .edges import elements_of, with_odds
from .judging import Judgement
from .rules import judge
from .thresholds import APART, EXTRACTABLE, FOOT_HINTED, FOOT_SHOWS, SIGNIFICANT, TOGETHER

_UNSEEN = 2.0  # edge steps: how tall an edge is taken to be of which only the foot shows


@dataclass
class Collector:
    """Gathers the faults of one scan, and adds the traces of other elements to its `edges`.

    possible: rises that need a deviation to confirm them.
    """

    spectrum: Spectrum
    monitor: Monitor | None
    edges: list[Rise]
    possible: list[Rise]

    def __post_init__(self) -> None:
        self._faults: list[Fault] = []
        self._own_edges = [one.energy for one in self.edges if one.extractable]

    def add_dead(self, judgement: Judgement[DeadRun]) -> None:
        """Its size is how far µ lies from the line between its neighbours."""
        run, energy, mu = judgement.candidate, self.spectrum.energy, self.spectrum.mu
        first, last = run.first, run.last
        ends = [at for at in (first - 1, last) if 0 <= at < len(mu)] or [0]
        away = mu[first:last] - np.interp(energy[first:last], energy[ends], mu[ends])
        size = float(away[np.abs(away).argmax()]) / self.edges[0].height
        what = judgement.outcome, size, float(energy[first]), False, judgement.reason
        self._faults.append(Fault(energy, self._own_edges, first, last, *what))

    def add_search(
        self, done: Search, passed: list[Misfit], noise: Floats, is_last: bool
    ) -> Floats | None:
        """What one search has measured, as edges or as faults. `noise` is that of its cells.

        Returns the further error of each cell, if the last ones may lie on the foot of an edge.
        """
        foot = Foot(done, [one.known for one in self.edges if one.known is not None])
        at_the_end = judge(foot) if is_last or foot.misfit else None
        is_foot = at_the_end is not None and at_the_end.outcome == "rise"
        found = list(done.found[:-1] if is_foot else done.found)
        traces: list[Rise] = []
        for misfit in sorted(found + _small_rises(done, passed), key=lambda one: one.first):
            start = done.cells.edge + float(done.cells.above[misfit.first])
            if not any(0 < start - one.energy < APART for one in traces):  # or it is its structure
                deviation = Deviation(done, misfit, self.monitor)
                traces += self._add_deviation(deviation, is_fault=misfit in found)
        if self.monitor is not None:
            for deviation in at_glitches(done, self.monitor, noise):
                start = done.cells.edge + float(done.cells.above[deviation.misfit.first])
                if not any(abs(start - one.energy) < APART for one in traces):
                    self._add_named(deviation)
        if at_the_end is None or at_the_end.outcome is None or traces or not is_last:
            return None
        if at_the_end.outcome == "hint" and foot.fit is not None:
            share = (foot.significance - FOOT_HINTED) / (FOOT_SHOWS - FOOT_HINTED)
            return min(share, 1.0) * foot.upturn(foot.fit)
        self.edges.append(_edge_ahead(at_the_end))
        return None

    def findings(self) -> tuple[Finding, ...]:
        """In order of energy, each with what is to be done about it."""
        return tuple(_treated(self.spectrum, fault) for fault in _joined(self._faults))

    def _add_deviation(self, deviation: Deviation, is_fault: bool) -> list[Rise]:
        """Returns the edge that it is, if it ends the range."""
        done, misfit = deviation.search, deviation.misfit
        cells, trace = done.cells, Trace(deviation, elements_of(self.edges), self.possible)
        judgement = judge(trace) if misfit.last < len(cells.x) else None
        if judgement is None or judgement.outcome is None:
            for part in misfit.split(cells.slight) if is_fault else ():
                self._add_named(deviation if part is misfit else replace(deviation, misfit=part))
            return []
        edge = Rise(trace.middle, trace.height * cells.step, None, reason=judgement.reason)
        edge = with_odds(edge._replace(extractable=trace.height > EXTRACTABLE), trace.odds)
        if judgement.outcome == "next edge":
            self.edges.append(edge)
            self._own_edges += [edge.energy] * edge.extractable
            return [edge]
        if not misfit.step:  # the search has seen only its white line
            at = int(cells.above.searchsorted(edge.energy - cells.edge))
            span = min(misfit.first, at - 1), min(max(misfit.last, at + 1), len(cells.x) - 1)
            deviation = replace(deviation, misfit=done.stretch(*span).freed(*span, stepping=True))
        self._add_fault(deviation, "step", judgement.reason, cause=edge.names)
        return []

    def _add_named(self, deviation: Deviation) -> None:
        if (judgement := judge(deviation)).outcome is not None:
            self._add_fault(deviation, judgement.outcome, judgement.reason)

    def _add_fault(self, deviation: Deviation, kind: Kind, reason: Reason, cause: str = "") -> None:
        cells, misfit, energy = deviation.search.cells, deviation.misfit, self.spectrum.energy
        low, high = misfit.first, misfit.last
        first, last = cells.points_of(low, high)
        if last - first > high - low:  # its flanks may lie diluted in the next cells
            first, last = cells.points_of(max(low - 1, 0), min(high + 1, len(cells.x)))
        if misfit.step:
            peak = energy[first] if first < last else (energy[first - 1] + energy[first]) / 2
        else:
            top = low + int(np.abs(misfit.excess).argmax())
            points = slice(*cells.points_of(top, top + 1))
            peak = energy[points][np.argmax(self.spectrum.mu[points] * misfit.size)]
        what = kind, misfit.step or misfit.size, float(peak), bool(misfit.step), reason
        self._faults.append(Fault(energy, self._own_edges, first, last, *what, (deviation,), cause))


def _small_rises(done: Search, passed: list[Misfit]) -> list[Misfit]:
    """Clear steps upwards that are too small to be faults, but may be traces. Each place once."""
    rises: list[Misfit] = []
    for misfit in passed:
        is_new = not any(one.near(misfit.first, misfit.last, 1) for one in (*done.found, *rises))
        if misfit.step > 0 and misfit.sigmas > SIGNIFICANT and is_new:
            rises.append(misfit)
    return rises


def _edge_ahead(judgement: Judgement[Foot]) -> Rise:
    """The edge on whose foot the scan ends."""
    foot = judgement.candidate
    step = foot.search.cells.step
    edge = Rise(foot.end, _UNSEEN * step, None, extractable=False, reason=judgement.reason)
    if judgement.outcome == "sibling" and foot.sibling is not None:
        return edge._replace(energy=foot.sibling.energy, height=step, known=foot.sibling)
    if judgement.outcome == "rise" and foot.misfit is not None:
        fit = foot.rise(foot.misfit)
        edge = with_odds(edge._replace(energy=fit.middle), fit.odds)
        if fit.middle < foot.end:  # more than its foot shows
            edge = edge._replace(height=min(max(fit.height, 1.0), _UNSEEN) * step)
    elif foot.fit is not None:
        edge = with_odds(edge, foot.fit.odds)
    # A foot hardly tells where its edge lies. The table does, and holds still from scan to scan.
    if edge.known is not None and (judgement.outcome == "foot" or edge.energy > foot.end):
        edge = edge._replace(energy=edge.known.energy)
    return edge


def _joined(faults: Sequence[Fault]) -> list[Fault]:
    """In order of energy. Those that nearly touch become one, named after the most telling."""
    precedence = get_args(Kind)
    done: list[Fault] = []
    for fault in sorted(faults, key=lambda one: one.start):
        if done and fault.first - done[-1].last < TOGETHER:
            pair = done.pop(), fault
            main = min(pair, key=lambda one: (precedence.index(one.kind), -abs(one.size)))
            only_in_mu = all(one.deviations for one in pair)
            fault = replace(
                main,
                first=pair[0].first,
                last=max(one.last for one in pair),
                stepping=any(one.stepping for one in pair),
                deviations=pair[0].deviations + fault.deviations if only_in_mu else (),
            )
        done.append(fault)
    return done


def _treated(spectrum: Spectrum, fault: Fault) -> Finding:
    judgement = judge(fault)
    treatment, is_unsure = judgement.outcome, judgement.outcome == "ask"
    repair = suitable_repair(spectrum, fault.start, fault.stop, fault.stepping)
    return Finding(
        fault.start,
        fault.stop,
        fault.peak,
        fault.kind,
        # At a glitch on a real peak, what was measured is the peak.
        None if is_unsure and fault.known_place else fault.size,
        "unsure" if is_unsure else "survives",
        treatment,
        None if treatment == "beyond repair" else repair,
        (fault.reason, judgement.reason),
        cause=fault.cause,
    )
