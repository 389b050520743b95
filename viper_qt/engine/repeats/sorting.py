"""Sorts the rows of a table into sets that agree, and finds those that change gradually.

Each scan is held against the mean of a set, and the start of a set against its end. No step
needs all pairs, so the time grows in proportion to the number of scans.
"""

from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from ..units import Floats
from .likeness import Difference, Likeness

Rows = list[int]  # in the order of measurement

_RECENT = 24  # sets that a scan is tried on: as many samples may take turns under one name
_END_SHARES = (2, 3, 6, 12, 24)  # the first and the last half of a set, third, and so on
_CUTS = 8  # places at which a set is tried for a sudden change
_STRAIGHT = 0.75  # of the scatter of three scans, which a line explains; 0.5 if they are unrelated
_TREND = 3.0  # how many times stricter than the rule a drift among repeats is sought
_ONE_WAY = 0.7  # a line explains at least this much of what the best jump does, in a drift


class Change(NamedTuple):
    """A change one way: from the first scan to the last, and the `early` scans that lack it."""

    difference: Difference
    early: Rows


def agreeing_sets(likeness: Likeness) -> list[Rows]:
    """Every row is in one of them. The largest comes first."""
    sets = [part for rows in _gathered(likeness) for part in _steady_parts(likeness, rows)]
    return _joined(likeness, sorted(sets, key=len, reverse=True))


def gradual_rows(likeness: Likeness, sets: list[Rows]) -> Rows:
    """Those of the sets that are only stretches of one gradual change: a series."""
    set_of = {row: number for number, rows in enumerate(sets) for row in rows}
    stretches = [list(rows) for _, rows in groupby(sorted(set_of), set_of.get)]
    stretches = _without_strays(likeness, stretches)
    meetings = list(pairwise(stretches))
    gradual: set[int] = set()
    for at, (before, after) in enumerate(meetings):
        # Two single scans cannot tell a jump from a slope, so a neighbour of theirs joins them.
        third = stretches[at - 1][-1:] if at else stretches[2][:1] if len(stretches) > 2 else []
        if _is_gradual(likeness, before, after, third):
            gradual |= {set_of[before[0]], set_of[after[0]]}
    if sum(len(sets[number]) for number in gradual) < 3:
        return []
    # A reaction that levels off has no end: the steady scans beside it belong to it.
    for before, after in (*meetings, *reversed(meetings)):
        both = {set_of[before[0]], set_of[after[0]]}
        if len(both & gradual) == 1 and apart(likeness, before[-1:], after[:1]).distance <= 1:
            gradual |= both
    rows = sorted(row for number in gradual for row in sets[number])
    singles = [own[0] for own in sets if len(own) == 1 and rows[0] < own[0] < rows[-1]]
    return sorted({*rows, *singles})


def apart(likeness: Likeness, first: Rows, second: Rows) -> Difference:
    """Between the means of two sets."""
    sums = likeness.table.sums
    return likeness.between(sums[first].sum(0), sums[second].sum(0), len(sums)).largest()


def drift_of(likeness: Likeness, rows: Rows) -> Change | None:
    """If repeats change one way, beyond their noise but too little to be split."""
    if len(rows) < 3 or _between_ends(likeness, rows, _TREND).distance <= 1:
        return None
    line, jumps, _ = _explained(likeness, rows)
    # Of three scans, the first often differs a little from the other two. That is no trend.
    needed = _ONE_WAY if len(rows) > 3 else 1.0
    return change_of(likeness, rows) if line >= needed * jumps.max() else None


def change_of(likeness: Likeness, rows: Rows) -> Change:
    """Of scans that are known to change."""
    # In noisy scans a change shows only after many, so at most half of them count as early.
    steady, changed = 1, (len(rows) + 1) // 2 + 1
    while changed - steady > 1:
        middle = (steady + changed) // 2
        if _between_ends(likeness, rows[:middle], _TREND).distance <= 1:
            steady = middle
        else:
            changed = middle
    return Change(_between_ends(likeness, rows, _TREND), rows[:steady])


def _gathered(likeness: Likeness) -> list[Rows]:
    """Each scan joins the set of the scan before it, or else the likest, or begins a new one."""
    sums = likeness.table.sums
    sets, totals, recent = [[0]], [sums[0].copy()], [0]
    for row in range(1, len(sums)):
        centres = np.array([totals[number] for number in recent])
        distances = likeness.between(centres, sums[row], len(sums)).worst
        best = 0 if distances[0] <= 1 else int(distances.argmin())
        if distances[best] <= 1:
            number = recent.pop(best)
            sets[number].append(row)
            totals[number] += sums[row]
        else:
            number = len(sets)
            sets.append([row])
            totals.append(sums[row].copy())
        recent = [number, *recent[: _RECENT - 1]]
    return sets


def _steady_parts(likeness: Likeness, rows: Rows) -> list[Rows]:
    """A set as it is, or split where it holds strays, or where it changes."""
    parts, waiting = [], [rows]
    while waiting:
        rows = waiting.pop()
        if len(rows) > 2 and _changes(likeness, rows):
            cut = int(_explained(likeness, rows)[1].argmax()) + 1
            waiting += [rows[cut:], rows[:cut]]
        elif (stray := _worst_stray(likeness, rows)) is not None:
            parts.append([stray])
            waiting.append([row for row in rows if row != stray])
        else:
            parts.append(rows)
    return parts


def _joined(likeness: Likeness, sets: list[Rows]) -> list[Rows]:
    """A set that was begun on a noisy scan or two may agree with a larger one after all."""
    sums, done = likeness.table.sums, list[Rows]()
    while len(sets) > 1 and len(sets[0]) > 1 and len(done) < _RECENT:
        rows, *others = sets
        centres = np.array([sums[other].sum(0) for other in others])
        distances = likeness.between(sums[rows].sum(0), centres, len(sums)).worst
        sets = []
        for other, distance in zip(others, distances, strict=True):
            if distance <= 1 and not _changes(likeness, both := sorted(rows + other)):
                rows = both
            else:
                sets.append(other)
        done.append(rows)
    return sorted(done + sets, key=lambda rows: (-len(rows), rows[0]))


def _worst_stray(likeness: Likeness, rows: Rows) -> int | None:
    """The scan that is least like the mean of the others, if it is unlike it."""
    if len(rows) < 2:
        return None
    sums = likeness.table.sums
    own = sums[rows]
    # Summed from both ends, since a subtraction would lose the cells that only one scan has.
    before, after = own.cumsum(0), own[::-1].cumsum(0)[::-1]
    others = np.concatenate((after[1:2], before[:-2] + after[2:], before[-2:-1]))
    distances = likeness.between(others, own, len(sums)).worst
    return rows[int(distances.argmax())] if distances.max() > 1 else None


def _changes(likeness: Likeness, rows: Rows) -> bool:
    """Whether the start differs from the end, or what comes before some place from the rest."""
    own = likeness.table.sums[rows]
    cuts = np.unique(np.linspace(1, len(rows) - 1, _CUTS).round().astype(int))
    before, after = own.cumsum(0)[cuts - 1], own[::-1].cumsum(0)[::-1][cuts]
    sudden = likeness.between(before, after, len(likeness.table.sums)).largest()
    return max(sudden.distance, _between_ends(likeness, rows).distance) > 1


def _between_ends(likeness: Likeness, rows: Rows, strictness: float = 1.0) -> Difference:
    """The difference between the first few and the last few scans.

    Its amount is scaled to the whole run, as if the change were even.
    """
    own = likeness.table.sums[rows]
    sizes = sorted({max(len(rows) // share, 1) for share in _END_SHARES})
    first = np.array([own[:size].sum(0) for size in sizes])
    last = np.array([own[-size:].sum(0) for size in sizes])
    found = likeness.between(first, last, len(sizes), strictness)
    # The clearest would overstate the amount, so that comes from the most scans that show it.
    best = max(np.flatnonzero(found.worst > 1).tolist(), default=int(found.worst.argmax()))
    difference = found.largest(best)
    whole_run = (len(rows) - 1) / (len(rows) - sizes[best])
    return difference._replace(amount=difference.amount * whole_run)


def _without_strays(likeness: Likeness, stretches: list[Rows]) -> list[Rows]:
    """A bad scan in a series is further from both its neighbours than they are from each other."""
    kept = stretches[:1]
    for own, after in pairwise(stretches[1:]):
        if len(own) == 1:
            sums = likeness.table.sums
            first, second = [kept[-1][-1], own[0], kept[-1][-1]], [own[0], after[0], after[0]]
            *to_neighbours, across = likeness.between(sums[first], sums[second]).worst
            if min(to_neighbours) > across:
                continue
        kept.append(own)
    return kept + stretches[1:][-1:]


def _is_gradual(likeness: Likeness, before: Rows, after: Rows, third: Rows) -> bool:
    """Whether a straight line explains two neighbouring stretches better than a jump."""
    if len(before) + len(after) > 2:
        line, jumps, _ = _explained(likeness, before + after)
        return bool(line > jumps[len(before) - 1] and apart(likeness, before, after).distance > 0.5)
    if not third:
        return False
    line, jumps, total = _explained(likeness, sorted(before + after + third))
    return bool(line > max(jumps.max(), _STRAIGHT * total))


def _explained(likeness: Likeness, rows: Rows) -> tuple[float, Floats, float]:
    """Sums of squares of the scans about their mean: that which a line in time explains, that of
    a jump after each scan, and the whole."""
    table = likeness.table
    own, weights = table.sums[rows], table.weights[rows] / table.weights[rows].sum()
    patterns = likeness.between(own.sum(0), own).patterns
    patterns -= weights @ patterns
    time = np.array(rows) - weights @ rows
    line = np.sum(((weights * time) @ patterns) ** 2) / (weights @ time**2)
    share = weights.cumsum()[:-1]
    running = (weights[:, None] * patterns).cumsum(0)[:-1]
    jumps = (running**2).sum(1) / (share * (1 - share) + 1e-12)
    return float(line), jumps, float(weights @ (patterns**2).sum(1))
