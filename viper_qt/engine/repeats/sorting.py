"""Sorts the rows of a table into sets that agree, and finds those that change gradually.

Each scan is held against the mean of a set, and the start of a set against its end. No step
needs all pairs, so the time grows in proportion to the number of scans.
"""

from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from ..units import Floats
from .likeness import Difference, Likeness, Measure

Rows = list[int]  # in the order of measurement

_RECENT = 24  # sets that a scan is tried on: as many samples may take turns under one name
_END_SHARES = (2, 3, 6, 12, 24)  # the first and the last half of a set, third, and so on
_CUTS = 8  # places at which a set is tried for a sudden change
_DISTINCT = 0.5  # the least distance of two stretches, below which noise decides their course
_STRAIGHT = 0.75  # of the scatter of three scans, which a line explains; 0.5 if they are unrelated
_UNEVEN = 1.5  # times the usual step between the scans of a series, up to which a step is no jump
_CYCLE = 3.0  # times as far as the last scan: another that lies so far from the first marks a cycle
_EARLY = 0.7  # of the usual drift: what the early scans may have changed by
_BARELY = 0.65  # the distance at which a difference is about twice its noise
_TREND = 3.0  # how many times stricter than the rule a drift among repeats is sought
_ONE_WAY = 0.7  # a line explains at least this much of what the best jump does, in a drift


class Change(NamedTuple):
    """A change one way: from the first scan to the last, and the `early` scans that lack it."""

    difference: Difference
    early: Rows


class _Explained(NamedTuple):
    """Sums of squares of scans about their mean: the shares of three courses in time, and all.

    levelling: a change that slows down, as most reactions do.
    jumps: a sudden change after each scan.
    """

    line: float
    levelling: float
    jumps: Floats
    total: float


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
        third = stretches[at - 1][-1:] if at else next(iter(stretches[2:]), [])[:1]
        both = {set_of[before[0]], set_of[after[0]]}
        if len(both) > 1 and _is_gradual(likeness, before, after, third):
            gradual |= both
    if sum(len(sets[number]) for number in gradual) < 3:
        return []
    # Where a reaction levels off or turns, its steady scans belong to it, if no jump parts them.
    sums = likeness.table.sums
    lasts, firsts = [before[-1] for before, _ in meetings], [after[0] for _, after in meetings]
    steps = likeness.between(sums[lasts], sums[firsts], len(sums)).worst
    links = [
        ({set_of[a], set_of[b]}, step) for a, b, step in zip(lasts, firsts, steps, strict=True)
    ]
    inner = [step for both, step in links if both <= gradual]
    usual_step = max(float(np.median(inner)), 1.0)
    for both, step in (*links, *reversed(links)):
        if both & gradual and step <= _UNEVEN * usual_step:
            gradual |= both
    return sorted(row for number in gradual for row in sets[number])


def apart(likeness: Likeness, first: Rows, second: Rows) -> Difference:
    """Between the means of two sets."""
    sums = likeness.table.sums
    return likeness.between(sums[first].sum(0), sums[second].sum(0), len(sums)).largest()


def drift_of(likeness: Likeness, rows: Rows) -> Change | None:
    """If repeats change one way, beyond their noise but too little to be split."""
    if len(rows) < 3 or _between_ends(likeness, rows, _TREND).distance <= 1:
        return None
    found = _explained(likeness, rows)
    # Of three scans, the first often differs a little from the other two. That is no trend.
    needed = _ONE_WAY if len(rows) > 3 else 1.0
    return change_of(likeness, rows) if found.line >= needed * found.jumps.max() else None


def unequal_pair(likeness: Likeness, rows: Rows) -> Difference | None:
    """If just two repeats differ in amplitude by more than drift, and noise barely explains it.

    No third scan can tell whether that is noise, so the user should hear of it.
    """
    if len(rows) != 2:
        return None
    found = likeness.between(*likeness.table.sums[rows])
    measure = Measure.AMPLITUDE
    amount, distance = float(found.amounts[0, measure]), float(found.distances[0, measure])
    is_unequal = abs(amount) > likeness.drift(measure) and distance > _BARELY
    return Difference(measure, amount, distance) if is_unequal else None


def change_of(likeness: Likeness, rows: Rows) -> Change:
    """Of scans that are known to change."""
    difference = _between_ends(likeness, rows, _TREND)
    # A cycle ends where it began, so there the scan that lies furthest from the first counts.
    sums = likeness.table.sums
    distances = likeness.between(sums[rows[0]], sums[rows]).worst
    row = rows[int(np.minimum(distances[:-1], distances[1:]).argmax())]  # no lone stray
    furthest = likeness.between(sums[rows[0]], sums[row], len(sums), _TREND).largest()
    if furthest.distance > _CYCLE * difference.distance:
        difference = furthest

    def has_changed(early: Rows) -> bool:
        """Now that the change is known, it need not be proved again against the noise."""
        measure, amount, distance = _between_ends(likeness, early, _TREND)
        is_begun = measure == difference.measure and amount * difference.amount > 0
        return distance > 1 or (is_begun and abs(amount) > _EARLY * likeness.drift(measure))

    steady, changed = 1, (len(rows) + 1) // 2 + 1  # at most half of them are early
    while changed - steady > 1:
        middle = (steady + changed) // 2
        steady, changed = (steady, middle) if has_changed(rows[:middle]) else (middle, changed)
    return Change(difference, rows[:steady])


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
            cut = int(_explained(likeness, rows).jumps.argmax()) + 1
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
    # A split needs as much evidence as an outlier does; a warning of drift needs less.
    comparisons = len(likeness.table.sums) if strictness == 1 else len(sizes)
    found = likeness.between(first, last, comparisons, strictness)
    shown = found.distances > 1
    if shown.any():
        # Of what is shown, the largest change is named. The clearest comparison would overstate
        # it, so its amount comes from the most scans that show it.
        drifts = np.array([likeness.drift(one) for one in Measure])
        measure = Measure(int((np.abs(found.amounts) * shown / drifts).max(0).argmax()))
        best = int(np.flatnonzero(shown[:, measure])[-1])
    else:
        measure, best = found.largest().measure, int(found.worst.argmax())
    whole_run = (len(rows) - 1) / (len(rows) - sizes[best])
    amount = float(found.amounts[best, measure]) * whole_run
    return Difference(measure, amount, float(found.worst.max()))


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
    """Whether a smooth course explains two neighbouring stretches better than a jump."""
    if len(before) + len(after) > 2:
        found = _explained(likeness, before + after)
        is_smooth = max(found.line, found.levelling) > found.jumps[len(before) - 1]
        return bool(is_smooth and apart(likeness, before, after).distance > _DISTINCT)
    if not third:
        return False
    found = _explained(likeness, sorted(before + after + third))
    return bool(max(found.line, found.levelling) > max(*found.jumps, _STRAIGHT * found.total))


def _explained(likeness: Likeness, rows: Rows) -> _Explained:
    table = likeness.table
    own, weights = table.sums[rows], table.weights[rows] / table.weights[rows].sum()
    patterns = likeness.between(own.sum(0), own).patterns
    patterns -= weights @ patterns

    def explained_by(course: Floats) -> float:
        course = course - weights @ course
        return float(np.sum(((weights * course) @ patterns) ** 2) / (weights @ course**2))

    time = np.array(rows, dtype=float) - rows[0]
    share = weights.cumsum()[:-1]
    running = (weights[:, None] * patterns).cumsum(0)[:-1]
    jumps = (running**2).sum(1) / (share * (1 - share) + 1e-12)
    total = float(weights @ (patterns**2).sum(1))
    return _Explained(explained_by(time), explained_by(np.log1p(time)), jumps, total)
