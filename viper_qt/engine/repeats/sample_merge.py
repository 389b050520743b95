"""The merge of a sample: its scans aligned, and those that would spoil it left out."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..edge.normalization import PLAIN
from ..errors import ViperError
from ..notes import Kind, Note
from ..pipeline import Pipeline, pipeline_for
from ..settings import Settings
from ..spectrum import Spectrum, shift_in_force
from .judgement import Judgement, judge
from .merging import Mean, weighted_mean
from .messages import left_out_notes, merge_notes, standings
from .names import in_order
from .parts import Part, Signature, as_part, at_common_edge, signature_of, usual_edge

_WHOLE = 0.98  # of the usual range; a scan that covers less is under way, or was cut off


class Scan(NamedTuple):
    """`included` is the user's choice, or None to leave it to the data."""

    name: str
    spectrum: Spectrum
    settings: Settings
    included: bool | None = None


class Member(NamedTuple):
    """A scan's part in a merge.

    left_out: why it has none.
    standing: why it needs a mark beside its repeats, whether or not it counts.
    e0: that of the merge, on this scan's axis, unless the scan has an E0 of its own.
    """

    weight: float
    shift: float
    left_out: str = ""
    standing: Note | None = None
    e0: float | None = None


class SampleMerge(NamedTuple):
    """A merge, with one member for each scan.

    kinds: the groups of like scans, if different spectra were merged.
    early: the first scans, if those that were merged change one way.
    """

    spectrum: Spectrum
    members: tuple[Member, ...]
    kinds: tuple[tuple[int, ...], ...]
    early: tuple[int, ...] = ()


def merge_sample(name: str, scans: Sequence[Scan]) -> SampleMerge:
    """Scans without a shift of their own are aligned. Raises ViperError if none can be used."""
    names = [scan.name for scan in scans]
    pipelines = [pipeline_for(scan.spectrum) for scan in scans]
    parts, signatures, out = _prepared(scans, pipelines)
    if not parts:
        raise ViperError(f"No scan is left to merge. {names[0]}: {out[0]}")
    out |= _short(scans, list(parts))

    whole = in_order(names, sorted(at for at in parts if at not in out))
    judgement = judge({at: signatures[at] for at in whole})
    marks = standings(names, judgement)
    unwanted = (*judgement.strays, *judgement.copies)
    out |= {at: marks[at] for at in unwanted if scans[at].included is None}
    kept = sorted(at for at in parts if at not in out)

    in_force = [shift_in_force(one.spectrum, one.settings.energy_shift) for one in scans]
    moves, by_hand = _moves(scans, kept, judgement)
    shifts = [round(own + moves[at], 3) if at in moves else own for at, own in enumerate(in_force)]
    for at in moves:
        moved = replace(parts[at].settings, energy_shift=shifts[at])
        parts[at] = as_part(pipelines[at], names[at], moved)
    mean = weighted_mean([parts[at] for at in kept]) if len(kept) > 1 else _alone(parts[kept[0]])

    unasked = {at: why for at, why in sorted(out.items()) if scans[at].included is not False}
    notes = left_out_notes(names, unasked) + merge_notes(names, judgement, kept, by_hand)
    listed = {f"Merge.shift{n}": f"{shifts[at]:.3f}" for n, at in enumerate(kept, 1)}
    listed |= {f"Merge.left_out{n}": names[at] for n, at in enumerate(sorted(out), 1)}
    spectrum = replace(
        mean.spectrum,
        name=name,
        metadata={**mean.spectrum.metadata, **listed},
        notes=(*notes, *mean.spectrum.notes),
        sources=tuple(dict.fromkeys(path for one in scans for path in one.spectrum.sources)),
    )

    weights = dict(zip(kept, mean.weights.tolist(), strict=True))
    e0, marks = _e0_of(spectrum), unasked | marks
    members = []
    for at, scan in enumerate(scans):
        follows = at in weights and _has_automatic_e0(scan)
        own_e0 = round(e0 - moves.get(at, 0.0), 3) if e0 and follows else None
        weight = weights.get(at, 0.0)
        members.append(Member(weight, shifts[at], out.get(at, ""), marks.get(at), own_e0))
    return SampleMerge(spectrum, tuple(members), _kinds(judgement), _early(judgement))


def _prepared(
    scans: Sequence[Scan], pipelines: Sequence[Pipeline]
) -> tuple[dict[int, Part], dict[int, Signature], dict[int, Note]]:
    """The scans that can be merged, with their signatures; and why each of the others cannot."""
    parts, out = {}, {}
    for at, scan in enumerate(scans):
        if scan.included is False:
            out[at] = Note("You left it out.", Kind.MERGE)
            continue
        try:
            parts[at] = as_part(pipelines[at], scan.name, scan.settings)
        except ViperError as error:
            out[at] = Note(str(error), Kind.MERGE)
    signatures = {at: signature_of(part) for at, part in parts.items()}
    if (usual := usual_edge(signatures.values())) is None:
        return parts, signatures, out
    for at, (name, _, settings, included) in enumerate(scans):
        if included is not False and (
            part := at_common_edge(pipelines[at], name, settings, signatures.get(at), usual)
        ):
            parts[at], signatures[at] = part, signature_of(part)
            out.pop(at, None)
    return parts, signatures, out


def _short(scans: Sequence[Scan], kept: list[int]) -> dict[int, Note]:
    """Of the scans that are left to the data, those that cover less than the usual range."""
    spans = {at: float(np.ptp(scans[at].spectrum.energy)) for at in kept}
    least = _WHOLE * sorted(spans.values())[len(kept) // 2]
    short = (at for at in kept if spans[at] < least and scans[at].included is None)
    return dict.fromkeys(short, Note("It is shorter than the other scans.", Kind.MERGE))


def _moves(
    scans: Sequence[Scan], kept: list[int], judgement: Judgement
) -> tuple[dict[int, float], list[int]]:
    """How far the scans are moved, in eV; and those that have a shift of their own, and stay.

    They go onto the first that has one, as from a calibration, or else onto the first of all.
    Repeats are aligned by their own edges, which are what is to be averaged.
    """
    by_hand = [at for at in kept if scans[at].settings.energy_shift is not None]
    sure = judgement.sure_shifts(kept)
    sure |= {at: sure[original] for at, original in judgement.copies.items() if original in sure}
    target = sure[(by_hand or kept)[0]]
    moves = {at: sure[at] - target for at in kept if scans[at].settings.energy_shift is None}
    return {at: move for at, move in moves.items() if move}, by_hand


def _e0_of(merged: Spectrum) -> float | None:
    with suppress(ViperError):
        if merged.mode != "chi":
            return pipeline_for(merged).edge(PLAIN).e0
    return None


def _has_automatic_e0(scan: Scan) -> bool:
    return scan.spectrum.e0 is None and (scan.settings.e0, scan.settings.e0_rule) == (None, None)


def _kinds(judgement: Judgement) -> tuple[tuple[int, ...], ...]:
    if len(judgement.sets) < 2 or judgement.is_close:
        return ()
    return tuple(tuple(one.places) for one in judgement.sets)


def _early(judgement: Judgement) -> tuple[int, ...]:
    change = judgement.change or judgement.sets[0].drift
    return tuple(change.early) if change else ()


def _alone(part: Part) -> Mean:
    """The merge of a single scan."""
    scan = part.scan
    merged = Spectrum(
        scan.energy,
        scan.mu,
        scan.i0,
        mode=scan.mode,
        mu_error=scan.mu_error,
        metadata={**scan.metadata, "Merge.scans": "1", "Merge.part1": part.name},
        notes=(Note(f"Only {part.name} is in this merge.", Kind.MERGE), *scan.warnings),
    )
    return Mean(merged, np.ones(1))
