"""Which column is the incident beam, where no label says so or the labelled one is unplugged."""

from dataclasses import replace

from ..tables.roles import Role
from .assignment import CHAMBERS, MOST_MONITORS, Assignment
from .probe import ALIKE, CHANCE, LEAST_STEP
from .signals import Signal, ready, summed, transmission

_OWN_SHARE = 0.5  # of a ratio's edge: if its monitor makes more, the two have changed places
_WEAK = 0.02  # a relative step so small that this cannot be told
_FAINTER = 30.0  # times fainter than a column's own ratio: such an edge in it may be cross-talk
_CLEAR = 30.0  # times the noise: an edge so high is no wobble of the beam
SMOOTH = 0.1  # of a ratio's edge: a true monitor makes less of it
_RISES = 0.5  # of its level: a column with such an edge is the last to be tried as the monitor


class _Candidates:
    """The columns that could be the monitor, and the ratios with an edge that each gives."""

    def __init__(self, assignment: Assignment) -> None:
        self.assignment = assignment
        self.probe = probe = assignment.probe
        columns = assignment.varying(*CHAMBERS, Role.FLUORESCENCE, Role.UNKNOWN)
        self.detectors = [
            index
            for index in columns
            if probe.is_intensity[index] and not probe.is_stepwise[index]
            if not probe.is_noiseless[index]
        ]
        others = [i for i in self.detectors if probe.is_lit[i] and i not in assignment.monitors]
        others.sort(key=lambda i: ready(probe, i).step.size > _RISES * probe.level[i])
        tried = sorted(assignment.monitors + others[:MOST_MONITORS])
        self.ratios = {a: found for a in tried if (found := self._ratios_over(a))}

    def _ratios_over(self, monitor: int) -> list[Signal]:
        """Those with an edge that the detector makes, the clearest first."""
        probe = self.probe
        others = (i for i in self.detectors if i != monitor and not probe.is_setting[i])
        ratios = (
            one
            for index in others
            for one in (transmission(probe, monitor, index), summed(probe, monitor, [index]))
        )
        found = [one for one in ratios if one.step.is_edge and _is_made_by_detector(one)]
        return sorted(found, key=lambda one: -one.step.quality)


def _is_made_by_detector(ratio: Signal) -> bool:
    """Whether the edge of a ratio is the doing of its detector, and the other column is no µ."""
    probe, i0 = ratio.probe, ratio.i0 or 0
    is_apart = probe.flicker(i0)[ratio.first] < ALIKE
    if probe.may_be_mu[i0] and is_apart and ready(probe, i0).has_edge_of(ratio):
        return False
    part = ratio.step.size if ratio.mode == "transmission" else ratio.contrast
    return part > LEAST_STEP and ratio.monitors_share + _WEAK / part < _OWN_SHARE


def is_labelled_i0(index: int, found: _Candidates) -> bool:
    return found.assignment.roles[index] is Role.I0


def has_no_edge_itself(index: int, found: _Candidates) -> bool:
    """Against another candidate, it neither falls at its detector's edge nor rises there.

    A rise counts only if the two flicker together, since a growing counting time lifts every
    detector against a ring current or a temperature.
    """
    own = found.ratios[index][0]
    flicker = found.probe.flicker(index)
    return not any(
        one.mode == "transmission" or flicker[other] > ALIKE
        for other, ratios in found.ratios.items()
        for one in ratios
        if one.first == index and one.has_edge_of(own)
        if one.step.quality > min(own.step.quality / _FAINTER, _CLEAR)
    )


def is_no_setting(index: int, found: _Candidates) -> bool:
    return not found.probe.is_setting[index]


def flickers_with_a_detector(index: int, found: _Candidates) -> bool:
    """A motor's position, a temperature and the ring current do not."""
    flicker, ratios = found.probe.flicker(index), found.ratios[index]
    shared = max(flicker[one.first] for one in ratios if one.has_edge_of(ratios[0]))
    return shared > CHANCE


# Of the columns that give an edge, each rule in turn keeps those that pass it, if any do.
_RULES = (
    is_labelled_i0,
    has_no_edge_itself,
    flickers_with_a_detector,
    is_no_setting,
)


def find_beam(assignment: Assignment) -> int | None:
    """The first column that the rules leave, since files list their detectors along the beam."""
    if Role.I0 in assignment.given or assignment.is_profiled(*assignment.monitors[:1]):
        return assignment.monitors[0]
    found = _Candidates(assignment)
    left = list(found.ratios)
    for rule in _RULES:
        left = [index for index in left if rule(index, found)] or left
    return next(iter(left or assignment.monitors), None)


def is_unplugged(signal: Signal, spares: list[int]) -> bool:
    """Whether its monitor lacks the beam's flicker, which a smooth one of the `spares` has."""
    if signal.i0 is None or not spares:
        return False
    flicker = signal.probe.flicker(signal.first)
    if flicker[signal.i0] > CHANCE:
        return False
    with_monitor = signal.probe.flicker(signal.i0)
    in_beam = (index for index in spares if flicker[index] > ALIKE and with_monitor[index] < CHANCE)
    others = (replace(signal, i0=index) for index in in_beam)
    return any(one.has_edge_of(signal) and abs(one.monitors_share) < SMOOTH for one in others)
