"""What was done to the measured points: channels, repairs, corrections and the merge."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from ....engine.channels.summing import channel_sum, has_channels
from ....engine.faults.repairs import STEP_KINDS
from ....engine.pipeline import pipeline_for
from ....engine.repeats.parts import as_part
from ....engine.settings import Repair, RepairKind, Settings
from ....engine.spectrum import Spectrum
from ....engine.survey.surveyed import Surveyed
from ....engine.units import count, listed
from .phrases import between, number, sentence

_SIGNALS = {
    "transmission": "The absorption µ(E) was taken as ln(I₀/I₁).",
    "fluorescence": "The absorption µ(E) was taken as the detector's signal divided by I₀.",
}
_REPAIRS: dict[RepairKind, str] = {
    "smooth": "µ was interpolated by a smooth curve across {artefacts}",
    "line": "µ was interpolated linearly across {artefacts}",
    "drop": "the points of {artefacts} were left out",
    "shift": "µ was shifted to remove {steps}",
    "scale": "µ was rescaled to remove {steps}",
}
_MOST_PLACES = 4
_DENOISED = {
    "most-probable": "at the most probable smoothing parameter",
    "averaged": "averaged over the posterior of the smoothing parameter",
}
_CURVES = {"gaussian": "Gaussian", "lorentzian": "Lorentzian"}


def of_scan(
    measured: Spectrum,
    prepared: Surveyed,
    settings: Settings,
    parts: Sequence[tuple[Spectrum, Settings]],
) -> list[str]:
    """In the order in which it was done. The `parts` of a merge come before it."""
    sentences = [_SIGNALS[measured.mode]] if measured.mode in _SIGNALS else []
    merged = list(_of_merge(measured, parts))
    own = [] if measured.mode == "chi" else list(_done(measured, prepared, settings, alone=True))
    return sentences + merged + [sentence("in the merge, " * bool(merged) + one) for one in own]


def _of_merge(merge: Spectrum, parts: Sequence[tuple[Spectrum, Settings]]) -> Iterator[str]:
    said = str(merge.metadata.get("Merge.scans", ""))
    if not said.isdecimal():
        return
    total, done, shifts, repaired = int(said), Counter[str](), [], False
    for spectrum, settings in parts if merge.mode != "chi" else ():
        part = as_part(pipeline_for(spectrum), spectrum.name, settings)
        done.update(_done(spectrum, part.scan, part.settings, alone=False))
        shifts.append(part.scan.shift)
        repaired |= any(one.kind not in STEP_KINDS for one in _in_force(spectrum, part.scan))
    for clause, scans in done.items():
        where = f"in {scans} of the {total} scans" if scans < total else "in each scan"
        yield sentence(f"{where}, {clause}" if total > 1 else clause)
    if len(set(shifts)) > 1:
        moved = between(min(shifts), max(shifts), "eV", ".2f")
        yield f"The scans were brought onto one energy scale by shifts {moved}."
    elif any(shifts):
        yield f"The energies were shifted by {number(shifts[0], '+.2f')} eV."
    if total > 1:
        scaled = "" if merge.mode == "chi" else "scaled to a common edge step and "
        yield f"The {total} scans were {scaled}averaged with weights of 1/noise²."
        if repaired:
            yield "A repaired span was filled from the other scans if at least half were intact."
    if left := sum(key.startswith("Merge.left_out") for key in merge.metadata):
        yield f"{count(left, 'further scan')} {'was' if left == 1 else 'were'} left out."


def _done(measured: Spectrum, scan: Surveyed, settings: Settings, alone: bool) -> Iterator[str]:
    """A clause for each step. Unless the scan stands `alone`, what differs in repeats is left."""
    if has_channels(measured):
        yield from _of_channels(measured, settings)
    yield from _of_repairs(measured, scan, alone)
    if settings.blank is not None:
        yield "a blank scan, measured without the sample, was subtracted"
    if settings.leak:
        yield f"µ was corrected for a leak of {100 * settings.leak:g}% of the beam"
    if alone and scan.shift:
        yield f"the energies were shifted by {number(scan.shift, '+.2f')} eV"
    energy = measured.energy + scan.shift
    if settings.trim_start is not None and settings.trim_start > energy[0]:
        yield f"the points below {settings.trim_start:g} eV were left out"
    if settings.trim_stop is not None and settings.trim_stop < energy[-1]:
        yield f"the points above {settings.trim_stop:g} eV were left out"
    if settings.self_absorption != "none":
        yield _of_self_absorption(settings)
    if settings.rebin and not np.isin(scan.energy, energy).all():
        yield "the points were averaged onto the mesh of a step scan (0.05 Å⁻¹ above the edge)"
    if settings.deconvolution != "none":
        yield _of_deconvolution(scan, settings)
    elif settings.denoise != "none":
        yield f"µ was denoised by Bayesian smoothing, {_DENOISED[settings.denoise]}"


def _of_channels(measured: Spectrum, settings: Settings) -> Iterator[str]:
    summed = channel_sum(measured, settings)
    used, present = int(summed.used.sum()), len(summed.used)
    if present > 1:
        share = f"{used} of the {present}" if used < present else f"all {present}"
        yield f"the signal was taken from {share} channels of the detector"
    if (summed.dead_time.factor[summed.used] != 1).any():
        given = f"for a paralysable detector with τ = {settings.dead_time_tau:g} µs"
        source = given if settings.dead_time == "tau" else "from the values recorded with the scan"
        yield f"dead time was corrected {source}"
    if settings.fill_channels and any(one.sure for one in summed.departures):
        yield "artefacts of a single channel were filled from the other channels"


def _in_force(measured: Spectrum, scan: Surveyed) -> list[Repair]:
    """The repairs that changed anything: one outside the scan, or between two points, does not."""
    energy = measured.energy
    return [
        one
        for one in scan.repairs
        if ((energy >= one.start) & (energy <= one.stop)).any()
        or (one.kind in STEP_KINDS and energy[0] < one.start <= energy[-1])
    ]


def _of_repairs(measured: Spectrum, scan: Surveyed, alone: bool) -> Iterator[str]:
    def some(word: str, places: list[float]) -> str:
        if not alone:
            return f"at least one {word}"
        at = f" near {listed(f'{one + scan.shift:.0f}' for one in sorted(places))} eV"
        return count(len(places), word) + at * (len(places) <= _MOST_PLACES)

    repairs = _in_force(measured, scan)
    for kind, clause in _REPAIRS.items():
        if places := [(one.start + one.stop) / 2 for one in repairs if one.kind == kind]:
            yield clause.format(artefacts=some("artefact", places), steps=some("step", places))
    if alone and (left := [one.energy for one in scan.artefacts if one.state == "survives"]):
        yield f"{some('artefact', left)} {'was' if len(left) == 1 else 'were'} not repaired"


def _of_self_absorption(settings: Settings) -> str:
    sample = f"a thick sample of {settings.formula}"
    if settings.self_absorption == "finite":
        sample = f"{settings.thickness:g} µm of {settings.formula} at {settings.density:g} g/cm³"
    line = f", and the {settings.emission_line} line" if settings.emission_line else ""
    return (
        f"self-absorption was corrected for {sample}, with the beam at {settings.angle_in:g}° and "
        f"the detector at {settings.angle_out:g}° to its surface{line}"
    )


def _of_deconvolution(scan: Surveyed, settings: Settings) -> str:
    curve = "a tabulated rocking curve"
    if shape := _CURVES.get(settings.deconvolution):
        curve = f"a {shape} of {settings.kernel_width:g} eV full width at half maximum"
    chosen = "the most probable value" if settings.deconvolution_alpha is None else "set by hand"
    alpha = number(scan.used["deconvolution_alpha"], ".3g")
    return f"µ was deconvolved by {curve} (smoothing parameter {alpha} eV³, {chosen})"
