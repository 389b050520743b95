"""A signal that grows with the counting time while its monitor does not, or the reverse."""

import numpy as np

from ..tables.table import Table
from .probe import Probe, reach
from .signals import Signal

_LEAST_RANGE = 1.3  # of the counting time above the edge, from which its effect can be told
_SLACK = 0.2  # in the power of the time with which the signal grows


def counting_time(signal: Signal, table: Table, probe: Probe) -> tuple[int, int] | None:
    """The column of the time, and the power of it (1 or −1) that the signal's ratio holds."""
    timers = iter(table.counting_times())
    if signal.i0 is None or not signal.step.is_edge or (timer := next(timers, None)) is None:
        return None
    above = probe.energy > signal.step.energy + reach(signal.step.energy)
    time, curve = probe.values[timer, above], signal.curve(probe)[above]
    if len(time) < 10 or not (time > 0).all() or time.max() < _LEAST_RANGE * time.min():
        return None
    ratio = -curve if signal.mode == "transmission" else np.log(np.abs(curve))
    # Differences, so that steps of the time tell at once, and a slope of µ hardly counts.
    moves, answers = np.diff(np.log(time)), np.nan_to_num(np.diff(ratio), posinf=0, neginf=0)
    power = float(moves @ answers / (moves @ moves))
    is_stepped = np.abs(moves).max() > np.log(_LEAST_RANGE) / 2
    if not abs(abs(power) - 1) <= _SLACK or (signal.mode == "transmission" and not is_stepped):
        return None
    return timer, round(power)
