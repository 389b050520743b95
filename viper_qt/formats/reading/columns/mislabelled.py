"""Correct the roles that labels suggest, where the numbers prove them wrong."""

import numpy as np

from ..tables.roles import Role, words_of
from ..tables.table import Table
from .edge_quality import Probe
from .signals import is_ready

_MOST_CHECKED = 40


def relabelled(table: Table, roles: list[Role], probe: Probe) -> list[Role]:
    """`roles`, with a ready µ that is labelled as a detector, or is the reference's, put right."""
    roles = list(roles)
    i0, i1, behind = (
        [index for index, own in enumerate(roles) if own is role and probe.is_lit(index)][:3]
        for role in (Role.I0, Role.I1, Role.REFERENCE)
    )

    def likeness(index: int, fronts: list[int], backs: list[int]) -> float:
        ratios = (probe.intensity(a) / probe.intensity(b) for a in fronts for b in backs)
        return max((probe.likeness(probe.column(index), np.log(r)) for r in ratios), default=0.0)

    ready = [index for index, role in enumerate(roles) if role in (Role.MU, Role.UNKNOWN)]
    for index in ready[:_MOST_CHECKED]:
        if likeness(index, i1, behind) > max(0.999, likeness(index, i0, i1)):
            roles[index] = Role.MU_REFERENCE
    for index, role in enumerate(roles):
        # "Transmission" names the mode as often as the detector.
        if role is Role.I1 and words_of(table.labels[index]).startswith("trans"):
            ratios = (probe.intensity(index) / probe.intensity(one) for one in i0)
            if is_ready(probe, index, next(map(probe.step, ratios), None)):
                roles[index] = Role.MU
    return roles
