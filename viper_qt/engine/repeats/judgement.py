"""What a list of scans is: repeats, with strays or a drift; several spectra; or a series.

The grouping and the merge both ask here, so that they cannot disagree.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..elements.table import same_edge
from .alignment import Shift
from .copies import copies_among
from .likeness import Difference, Likeness, Measure, z_for
from .parts import Signature, usual_edge
from .sorting import Change, agreeing_sets, apart, change_of, drift_of, gradual_rows, unequal_pair
from .table import Table, table_of

_CLOSE = 2.5  # the distance up to which scans may still be meant as repeats
_MINOR = 8  # times as many scans as a close set, beside which that set counts as strays
_ALIGNED = (0.2, 3e-5)  # eV, and a share of E0: edges this close are aligned well enough
_SURE_SHIFT = 2.0  # σ: a smaller shift is more likely noise than drift


class Agreeing(NamedTuple):
    """Scans that agree, or a single one.

    difference: from the first set of the judgement; None if this is that.
    unequal: of a pair that only just agrees.
    """

    places: list[int]
    drift: Change | None = None
    difference: Difference | None = None
    unequal: Difference | None = None


@dataclass(frozen=True)
class Judgement:
    """Each scan is in one of `sets`, or in `strays`, `series` or `copies`.

    sets: the largest first.
    strays: single scans beside a first set that holds most, and how each differs from it. None
        stands for a scan that does not show this edge.
    series: scans that change gradually, as `change` says.
    copies: the scan that each is a copy of.
    shifts: that lay each scan on a common axis. Their errors include slow noise.
    e0: roughly that of the edge.
    """

    sets: list[Agreeing]
    strays: dict[int, Difference | None] = field(default_factory=dict)
    series: list[int] = field(default_factory=list)
    change: Change | None = None
    copies: dict[int, int] = field(default_factory=dict)
    shifts: dict[int, Shift] = field(default_factory=dict)
    e0: float = 0.0

    @property
    def is_close(self) -> bool:
        """Whether there are several sets, but none is far from the first."""
        others = [one.difference for one in self.sets[1:]]
        return bool(others) and all(one and one.distance <= _CLOSE for one in others)

    def sure_shifts(self, places: list[int]) -> dict[int, float]:
        """From the usual position of these scans. One that is lost in its error shrinks to 0."""
        known = {at: self.shifts[at] for at in places if at in self.shifts}
        usual = float(np.median([one.value for one in known.values()] or [0.0]))
        sure = dict.fromkeys(places, 0.0)
        for at, (value, error) in known.items():
            if abs(shift := value - usual) > _SURE_SHIFT * error:
                sure[at] = shift * (1 - (_SURE_SHIFT * error / shift) ** 2)
        return sure

    def misaligned(self, places: Iterable[int]) -> tuple[int, int, float] | None:
        """The scans with the highest and the lowest edge and their distance in eV, if that is a
        good part of the resolution, and beyond their errors."""
        known = {at: self.shifts[at] for at in places if at in self.shifts}
        if len(known) < 2:
            return None
        z = z_for(len(known))
        highest = min(known, key=lambda at: known[at].value + z * known[at].error)
        lowest = max(known, key=lambda at: known[at].value - z * known[at].error)
        gap = known[lowest].value - known[highest].value
        error = math.hypot(known[lowest].error, known[highest].error)
        allowed = math.hypot(max(_ALIGNED[0], _ALIGNED[1] * self.e0), z * error)
        return (highest, lowest, gap) if gap > allowed else None


def judge(signatures: Mapping[int, Signature | None]) -> Judgement:
    """Of scans by their places, in the order of measurement. None is one without an edge."""
    usable = {at: one for at, one in signatures.items() if one is not None}
    if (usual := usual_edge(usable.values())) is not None:
        usable = {at: one for at, one in usable.items() if same_edge(one.sample.e0, usual.e0)}
    foreign = [at for at in signatures if at not in usable]
    copies = copies_among({at: one.sample for at, one in usable.items()})
    places = [at for at in usable if at not in copies]
    if len(places) < 2:
        return Judgement([Agreeing([at]) for at in places + foreign], copies=copies)

    table = table_of([usable[at] for at in places])
    likeness = Likeness(table)
    sets = agreeing_sets(likeness)
    gradual = gradual_rows(likeness, sets)
    # A bad scan amid a series belongs to that, but says nothing on its change.
    amid = [
        one[0] for one in sets if len(one) == 1 and gradual and gradual[0] < one[0] < gradual[-1]
    ]
    in_series = {*gradual, *amid}
    sets = [rows for rows in sets if rows[0] not in in_series]
    differences = [apart(likeness, sets[0], rows) if rows is not sets[0] else None for rows in sets]

    def placed(change: Change | None) -> Change | None:
        return change and change._replace(early=[places[row] for row in change.early])

    found = [
        Agreeing(
            [places[row] for row in rows],
            placed(drift_of(likeness, rows)),
            difference,
            unequal_pair(likeness, rows),
        )
        for rows, difference in zip(sets, differences, strict=True)
    ]
    found, strays = _apart_from_strays(found + [Agreeing([at]) for at in foreign], len(in_series))
    return Judgement(
        found,
        strays,
        [places[row] for row in sorted(in_series)],
        placed(change_of(likeness, gradual) if gradual else None),
        copies,
        dict(zip(places, _shifts(table, likeness), strict=True)),
        table.e0,
    )


def _apart_from_strays(
    sets: list[Agreeing], in_series: int
) -> tuple[list[Agreeing], dict[int, Difference | None]]:
    most = len(sets[0].places) if sets else 0
    if 2 * most <= sum(len(one.places) for one in sets) + in_series:
        return sets, {}
    kept, strays = sets[:1], dict[int, Difference | None]()
    for one in sets[1:]:
        is_close = one.difference is not None and one.difference.distance <= _CLOSE
        if len(one.places) == 1 or (is_close and _MINOR * len(one.places) <= most):
            strays |= dict.fromkeys(one.places, one.difference)
        else:
            kept.append(one)
    return kept, strays


def _shifts(table: Table, likeness: Likeness) -> list[Shift]:
    # Like the amplitude, a shift is one number from many points, which slow noise sways more.
    errors = table.shift_errors * likeness.excess[Measure.AMPLITUDE]
    return list(map(Shift, table.shifts.tolist(), errors.tolist()))
