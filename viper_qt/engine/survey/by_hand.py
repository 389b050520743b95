"""How findings stand after the user's own repairs, and whether any of those has done harm."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..faults.findings import Finding, Reason, State
from ..faults.repairs import STEP_KINDS
from ..settings import Repair
from ..spectrum import Spectrum
from ..units import Floats
from .detectors.deviations import Remainder
from .rules import judge
from .scan import Survey


def is_covered(finding: Finding, repairs: Sequence[Repair], energy: Floats) -> bool:
    """Whether the repairs take in all its points, and its step if it has one."""
    own = [one for one in repairs if finding.touches(one.start, one.stop)]
    if not own or (finding.is_step and not any(one.kind in STEP_KINDS for one in own)):
        return False
    points = energy[slice(*energy.searchsorted((finding.start, finding.stop)))]
    return bool(np.any([(points >= r.start) & (points <= r.stop) for r in own], axis=0).all())


def checked(
    found: Survey, findings: Sequence[Finding], repairs: Sequence[Repair], after: Spectrum
) -> list[Finding]:
    """The findings as the `repairs` leave them, and a finding for each doubtful other repair.

    after: the scan with all repairs made.
    """
    energy, results = found.spectrum.energy, []
    mu = np.interp(energy, after.energy, after.mu)
    for one in findings:
        own = [r for r in repairs if one.touches(r.start, r.stop)]
        if own and one.state in ("survives", "unsure"):
            start = min(one.start, *(r.start for r in own))
            stop = max(one.stop, *(r.stop for r in own))
            if any(r.kind == "drop" and r.start <= start and stop <= r.stop for r in own):
                one = replace(one, state="repaired", treatment="none")
            else:
                state, reasons = _state(found, mu, start, stop, one.is_step)
                one = replace(one, state=state, treatment="none", reasons=one.reasons[:1] + reasons)
        results.append(one)
    for r in repairs:
        is_idle = not any(one.touches(r.start, r.stop) for one in findings)
        if is_idle and r.kind != "drop" and energy[0] < r.start <= r.stop < energy[-1]:
            state, reasons = _state(found, mu, r.start, r.stop, r.kind in STEP_KINDS)
            if state != "repaired":
                centre = (r.start + r.stop) / 2
                own_finding = Finding(r.start, r.stop, centre, "repair", None, state)
                results.append(replace(own_finding, reasons=reasons))
    return results


def _state(
    found: Survey, mu: Floats, start: float, stop: float, stepping: bool
) -> tuple[State, tuple[Reason, ...]]:
    if (place := found.cells_of(start, stop, stepping)) is None:
        return "repaired, unsure", ()
    done, first, last = place
    judgement = judge(Remainder(done, done.cells.mean(mu) / done.cells.step, first, last, stepping))
    return judgement.outcome, (judgement.reason,)
