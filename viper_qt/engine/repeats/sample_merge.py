"""The merge of a sample: its scans aligned, and those that would spoil it left out."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..errors import ViperError
from ..notes import Kind, Note
from ..pipeline import Pipeline, pipeline_for
from ..settings import Settings
from ..spectrum import Spectrum, shift_in_force
from ..units import Floats
from .alignment import align
from .likeness import distances, has_majority, kinds
from .merging import Mean, Part, as_part, weighted_mean
from .samples import MOST_REPEATS

_WHOLE = 0.98  # of the usual range; a scan that covers less is under way, or was cut off
_GROSS = 6.0  # times as far from the others as they are from each other


class Scan(NamedTuple):
    """`included` is the user's choice, or None to leave it to the data."""

    name: str
    spectrum: Spectrum
    settings: Settings
    included: bool | None = None


class Member(NamedTuple):
    """A scan's part in a merge. `left_out` says why it has none."""

    weight: float
    shift: float
    left_out: str = ""


class SampleMerge(NamedTuple):
    """`kinds` holds the groups of like scans, if different spectra were merged."""

    spectrum: Spectrum
    members: tuple[Member, ...]
    kinds: tuple[tuple[int, ...], ...]


def merge_sample(name: str, scans: Sequence[Scan]) -> SampleMerge:
    """Scans without a shift of their own are aligned. Raises ViperError if none can be used."""
    pipelines = [pipeline_for(scan.spectrum) for scan in scans]
    out = {at: why for at, scan in enumerate(scans) if (why := _unusable(scan, pipelines[at]))}
    kept = [at for at in range(len(scans)) if at not in out]
    if not kept:
        raise ViperError(f"No scan is left to merge. {scans[0].name}: {out[0]}")
    out |= _short(scans, kept)
    whole = [at for at in kept if at not in out]
    apart = distances([scans[at].spectrum for at in whole])
    out |= _strays(scans, whole, apart)
    kept = [at for at in whole if at not in out]
    shifts = _shifts(scans, kept)
    settings = {at: replace(scans[at].settings, energy_shift=shifts[at]) for at in kept}
    parts = {at: as_part(pipelines[at], scans[at].name, settings[at]) for at in kept}

    def mean_of(chosen: list[int]) -> Mean:
        if len(chosen) == 1:
            return _alone(parts[chosen[0]])
        rows = np.searchsorted(whole, chosen)
        among = apart[np.ix_(rows, rows)] if len(chosen) <= MOST_REPEATS else None
        return weighted_mean([parts[at] for at in chosen], among)

    mean = mean_of(kept)
    for place, (where, times) in mean.outliers.items() if len(kept) > 2 else ():
        if times > _GROSS and scans[kept[place]].included is None:
            out[kept[place]] = (
                f"It is an outlier: {where} it differs from the other scans {times:.0f} times as "
                "much as they do from each other."
            )
    if any(at in out for at in kept):
        kept = [at for at in kept if at not in out]
        mean = mean_of(kept)
    weights = dict(zip(kept, mean.weights.tolist(), strict=True))
    members = (
        Member(weights.get(at, 0.0), shifts[at], out.get(at, "")) for at in range(len(scans))
    )
    listed = {f"Merge.shift{n}": f"{shifts[at]:.3f}" for n, at in enumerate(kept, 1)}
    listed |= {f"Merge.left_out{n}": scans[at].name for n, at in enumerate(sorted(out), 1)}
    notes = [
        Note(f"{scans[at].name} is left out. {out[at]}", Kind.MERGE)
        for at in out
        if scans[at].included is not False
    ]
    spectrum = replace(
        mean.spectrum,
        name=name,
        metadata={**mean.spectrum.metadata, **listed},
        notes=(*notes, *mean.spectrum.notes),
        sources=tuple(dict.fromkeys(path for one in scans for path in one.spectrum.sources)),
    )
    groups = tuple(tuple(kept[place] for place in group) for group in mean.kinds)
    return SampleMerge(spectrum, tuple(members), groups)


def _unusable(scan: Scan, pipeline: Pipeline) -> str:
    if scan.included is False:
        return "You left it out."
    try:
        pipeline.edge(scan.settings)
    except ViperError as error:
        return str(error)
    return ""


def _short(scans: Sequence[Scan], kept: list[int]) -> dict[int, str]:
    """Of the scans that are left to the data, those that cover less than the usual range."""
    spans = {at: float(np.ptp(scans[at].spectrum.energy)) for at in kept}
    least = _WHOLE * sorted(spans.values())[len(kept) // 2]
    short = (at for at in kept if spans[at] < least and scans[at].included is None)
    return dict.fromkeys(short, "It is shorter than the other scans.")


def _strays(scans: Sequence[Scan], whole: list[int], apart: Floats) -> dict[int, str]:
    """Of those, the ones that are unlike a majority. `apart` holds the distances of `whole`."""
    if not has_majority(groups := kinds(apart)):
        return {}
    strays = (whole[place] for (place,) in groups[1:] if scans[whole[place]].included is None)
    return dict.fromkeys(strays, "It is an outlier: it shows another spectrum than the rest.")


def _shifts(scans: Sequence[Scan], kept: list[int]) -> list[float]:
    """Onto the first scan that has a shift of its own, as from a calibration, or else the first.

    Repeats are aligned by their own edges, which are what is to be averaged.
    """
    shifts = [shift_in_force(one.spectrum, one.settings.energy_shift) for one in scans]
    first = next((at for at in kept if scans[at].settings.energy_shift is not None), kept[0])
    target = replace(scans[first].spectrum, energy_shift=shifts[first])
    for at in kept:
        if at != first and scans[at].settings.energy_shift is None:
            with suppress(ViperError):  # the merge says so, if that matters
                shifts[at] = round(align(scans[at].spectrum, target, use_reference=False), 3)
    return shifts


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
    return Mean(merged, np.ones(1), {}, [])
