"""The weighted mean of repeated scans."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..elements.table import same_edge
from ..errors import ViperError
from ..notes import Kind, Note, Severity
from ..numerics.interpolation import cell_bounds, points_between, resample
from ..pipeline import Pipeline, pipeline_for
from ..settings import Settings
from ..spectrum import Spectrum
from ..survey.scan import survey
from ..survey.surveyed import Surveyed
from ..uncertainty.gaps import repair_errors
from ..units import Floats, count
from .alignment import align
from .differences import Scatter
from .filling import faulty_points, filled_from_others
from .inherited import inherited_artefacts, inherited_notes
from .likeness import distances, mixed_kinds
from .samples import MOST_REPEATS

_MIN_POINTS = 12
_MOST_NOTES = 5


class Part(NamedTuple):
    """A scan as it enters a merge, with the `settings` that made it so and its edge."""

    name: str
    scan: Surveyed
    settings: Settings
    e0: float
    step: float


class Mean(NamedTuple):
    """A merge, with each scan's weight; the outliers by place; and, if the scans are not all
    alike, the groups that are."""

    spectrum: Spectrum
    weights: Floats
    outliers: dict[int, tuple[str, float]]
    kinds: list[list[int]]


def merge(spectra: Sequence[Spectrum], settings: Sequence[Settings] | None = None) -> Spectrum:
    """Average repeated scans over the range that they share.

    Each scan is first repaired, corrected, shifted, trimmed and rebinned as its settings say,
    and scaled to a common edge step. An artefact in one scan is filled from the others. For n
    scans with weights wᵢ ∝ 1/noiseᵢ² that sum to 1::

        µ = Σ wᵢ·µᵢ
        mu_error = √(Σ wᵢ·dᵢ²/(n − 1))

    Here dᵢ is µᵢ − µ, without the slow part that µ0 would absorb. The scans are not aligned,
    and none is left out. Denoising and deconvolution are left for the result.

    Parameters
    ----------
    spectra : sequence of Spectrum
        Two or more scans of one edge.
    settings : sequence of Settings, optional
        One for each scan. Do not apply their repairs and corrections again to the result.

    Returns
    -------
    Spectrum
        The mean. Its `notes` point out outlying, noisy and misaligned scans, and its `metadata`
        list each scan with its weight, under keys that start with "Merge.".

    Raises
    ------
    ViperError
        If there are fewer than two scans, or if they do not share an edge or hardly overlap.

    See Also
    --------
    align : The energy shift for each scan.

    Examples
    --------
    >>> import viper_qt
    >>> scans = [viper_qt.read(f"scans/{name}.dat")[0] for name in "abc"]
    >>> shifts = [viper_qt.align(scan, scans[0]) for scan in scans]
    >>> merged = viper_qt.merge(scans, [viper_qt.Settings(energy_shift=one) for one in shifts])
    >>> merged.metadata["Merge.scans"]
    '3'
    """
    if not isinstance(spectra, Sequence) or len(spectra) < 2:
        raise ViperError("A merge needs a list of at least two spectra. Choose more of them.")
    settings = [Settings()] * len(spectra) if settings is None else settings
    if not (
        isinstance(settings, Sequence)
        and len(settings) == len(spectra)
        and all(isinstance(one, Settings) for one in settings)
    ):
        raise ViperError(f"Give a list of {len(spectra)} Settings, one for each spectrum, or none.")
    parts = [
        as_part(pipeline_for(spectrum), spectrum.name or f"scan {number}", own)
        for number, (spectrum, own) in enumerate(zip(spectra, settings, strict=True), 1)
    ]
    apart = distances(spectra) if len(spectra) <= MOST_REPEATS else None
    return weighted_mean(parts, apart).spectrum


def as_part(pipeline: Pipeline, name: str, settings: Settings) -> Part:
    """The scan of this `pipeline`, repaired and corrected for a merge."""
    # Smoothing would hide the noise that sets the weights.
    settings = replace(settings, denoise="none", deconvolution="none")
    try:
        scan, edge = pipeline.prepared(settings), pipeline.edge(settings)
    except ViperError as error:
        raise ViperError(f"Cannot merge {name}: {error}") from None
    if settings.leak or settings.self_absorption != "none":
        # The counts no longer tell the noise of this µ.
        scan = replace(scan, i1=None)
    return Part(name, scan, settings, edge.e0, edge.step)


def weighted_mean(given: Sequence[Part], apart: Floats | None) -> Mean:
    """Of two or more. `apart` holds their `distances`, or None if they were not compared."""
    _require_one_edge(given)
    parts, names = [one.scan for one in given], [one.name for one in given]
    e0, steps = float(np.median([one.e0 for one in given])), np.array([one.step for one in given])
    energy, on_mesh = _shared_mesh(parts, names)
    rows = np.array([resample(part.energy, part.mu, energy) for part in parts])
    bounds = cell_bounds(energy)
    density = np.array([np.maximum(points_between(part.energy, bounds), 1) for part in parts])

    scales = steps if parts[0].mode == "chi" else _scales(energy, rows, steps)
    rows /= scales[:, None]
    start = e0 + min(100.0, (energy[-1] - e0) / 3)
    noise = np.array([_noise(part, start, energy[-1]) for part in parts]) / scales
    noise = np.maximum(noise / np.sqrt(np.median(density[:, energy >= start], axis=1)), 1e-9)
    weights = noise**-2 / np.sum(noise**-2)
    faulty = np.array([faulty_points(one.scan, one.settings, energy) for one in given])
    rows, filled = filled_from_others(energy, rows, faulty, weights)
    mean, scale = weights @ rows, float(weights @ scales)
    scatter = Scatter(energy - e0, mean, rows - mean)
    drift, drift_power = scatter.drift(weights)
    error = np.maximum(scatter.error(weights), drift)

    def channel(name: str) -> Floats | None:
        columns = [getattr(part, name) for part in parts]
        if any(column is None for column in columns):
            return None
        return np.array(
            [resample(p.energy, c, energy) for p, c in zip(parts, columns, strict=True)]
        )

    if (known := channel("mu_error")) is not None:
        error = np.maximum(error, np.sqrt((weights / scales) ** 2 @ (known**2 / density)))
    if (known := channel("drift")) is not None:
        drift = np.maximum(drift, np.sqrt((weights / scales) ** 2 @ known**2))
    # Scans that are repaired at one place miss the same structure there, which does not average.
    missed = np.array([repair_errors(part, e0, energy) for part in parts]) * ~filled
    error = error / np.sqrt(np.maximum(1 - weights @ filled, 1e-6))
    error, drift = (np.hypot(own, (weights / scales) @ missed) for own in (error, drift))
    details: dict[str, Any] = {"drift": scale * drift, "drift_power": drift_power}
    if (reference := channel("reference")) is not None:
        details["reference"] = weights @ reference
    if len({part.mode for part in parts}) == 1:
        details["mode"] = parts[0].mode
        for name in ("i0", "i1"):
            if (counts := channel(name)) is not None:
                details[name] = (counts * density).sum(0)
    if all(part.e0 is not None for part in parts):
        details["e0"] = float(weights @ np.array([part.e0 for part in parts]))
    outliers, groups = scatter.outliers(noise), [] if apart is None else mixed_kinds(apart)
    notes = _unequal(names, noise, outliers) + _misaligned(parts, names, noise, e0)
    notes += on_mesh
    if groups:
        listed = "; ".join(", ".join(names[at] for at in group[:3]) for group in groups[:4])
        notes.insert(
            0,
            Note(
                f"These are different spectra, not repeats: {listed}. Split them.",
                Kind.MERGE,
                Severity.DECISION,
            ),
        )
    merged = Spectrum(
        energy,
        scale * mean,
        name=f"{names[0]} merge of {len(parts)}",
        mu_error=scale * error,
        metadata=_metadata(parts, names, weights, scale / scales),
        sources=tuple(dict.fromkeys(path for one in parts for path in one.sources)),
        **details,
    )
    left_in = any(one.state != "repaired" for part in parts for one in part.artefacts)
    own = survey(merged).artefacts if left_in else ()
    notes += _shortened(inherited_notes(names, parts))
    notes += _shortened(inherited_artefacts(names, parts, own))
    return Mean(replace(merged, notes=(*notes, *merged.notes)), weights, outliers, groups)


def _require_one_edge(parts: Sequence[Part]) -> None:
    first = parts[0]
    for part in parts[1:]:
        if (part.scan.mode == "chi") != (first.scan.mode == "chi"):
            raise ViperError(
                f"Of {first.name} and {part.name}, one is a ready χ(k) and the other µ(E). "
                "Merge only spectra of one kind."
            )
        if not same_edge(part.e0, first.e0):
            raise ViperError(
                f"The edge of {part.name} lies at {part.e0:.0f} eV and that of {first.name} at "
                f"{first.e0:.0f} eV. Merge only scans of one edge, and align them first."
            )


def _shared_mesh(parts: list[Surveyed], names: list[str]) -> tuple[Floats, list[Note]]:
    """The points of the scan of middle density, within the range that all cover."""
    starts, stops = np.array([part.energy[[0, -1]] for part in parts]).T
    low, high = starts.max(), stops.min()
    meshes = [part.energy[(part.energy >= low) & (part.energy <= high)] for part in parts]
    energy = sorted(meshes, key=len)[(len(meshes) - 1) // 2]
    if len(energy) < _MIN_POINTS:
        raise ViperError(
            f"The scans hardly overlap: {names[starts.argmax()]} starts at {low:.1f} eV and "
            f"{names[stops.argmin()]} ends at {high:.1f} eV. Leave one of them out."
        )
    notes = []
    if stops.max() - high > 0.05 * (high - low):
        notes.append(
            Note(
                f"The merge ends at {high:.0f} eV with {names[stops.argmin()]}; without that scan "
                f"it could reach up to {stops.max():.0f} eV.",
                Kind.MERGE,
            )
        )
    return energy, notes


def _scales(energy: Floats, rows: Floats, steps: Floats) -> Floats:
    """The edge steps, refined by fitting each scan to the median scan and a smooth background."""
    every = slice(None, None, 1 + len(energy) // 5000)
    place = 2 * (energy[every] - energy[0]) / (energy[-1] - energy[0]) - 1
    smooth = np.linalg.qr(np.polynomial.chebyshev.chebvander(place, 5))[0]
    sharp = rows[:, every] / steps[:, None]
    sharp -= sharp @ smooth @ smooth.T
    usual = sharp.mean(0)
    return steps * np.clip(sharp @ usual / (usual @ usual + 1e-300), 0.5, 2.0)


def _noise(part: Surveyed, start: float, stop: float) -> float:
    first, last = np.searchsorted(part.energy, (start, stop))
    return float(np.sqrt(np.mean(part.noise[min(first, last - 1) : last] ** 2)))


def _unequal(names: list[str], noise: Floats, outliers: dict[int, tuple[str, float]]) -> list[str]:
    """Notes on the scans that lie far from the others, or are much noisier."""
    apart = [
        Note(
            f"{names[at]} is an outlier: {where} it differs from the other scans {times:.0f} times "
            "as much as they do from each other. Align it, repair it or leave it out.",
            Kind.MERGE,
        )
        for at, (where, times) in outliers.items()
    ]
    if len(names) == 2 and outliers:
        where, times = outliers[0]
        apart = [
            Note(
                f"{names[0]} and {names[1]} differ {where} by {times:.0f} times their noise. "
                "Check that they are aligned and that the sample has not changed.",
                Kind.MERGE,
            )
        ]
    usual = np.sort(noise)[(len(noise) - 1) // 2]
    noisy = [
        Note(
            f"{names[at]} is {noise[at] / usual:.0f} times as noisy as the others, and counts "
            "little.",
            Kind.MERGE,
            Severity.NEWS,
        )
        for at in np.flatnonzero(noise > 3 * usual)
    ]
    return _shortened(apart) + _shortened(noisy)


def _misaligned(parts: list[Surveyed], names: list[str], noise: Floats, e0: float) -> list[str]:
    """A note if the edges lie apart by a good part of the resolution, and beyond their noise."""
    try:
        shifts = np.array([0.0] + [align(part, parts[0]) for part in parts[1:]])
    except ViperError:  # a ready χ(k), or edges too unlike to compare
        return []
    if np.ptp(shifts) < max(0.2, e0 * (3e-5 + 1.5e-3 * noise.max())):
        return []
    return [
        Note(
            f"The scans are not aligned: the edge of {names[shifts.argmin()]} lies "
            f"{np.ptp(shifts):.2f} eV above that of {names[shifts.argmax()]}. Align them first.",
            Kind.MERGE,
        )
    ]


def _shortened(notes: Sequence[str]) -> list[str]:
    if len(notes) <= _MOST_NOTES:
        return list(notes)
    return [
        *notes[:_MOST_NOTES],
        Note(
            f"Not shown: {count(len(notes) - _MOST_NOTES, 'similar note')}.",
            Kind.MERGE,
            Severity.NEWS,
        ),
    ]


def _metadata(
    parts: list[Surveyed], names: list[str], weights: Floats, factors: Floats
) -> dict[str, str]:
    """What all parts have in common, and each part's share."""
    metadata = {
        key: value
        for key, value in parts[0].metadata.items()
        if not key.startswith("Merge.") and all(part.metadata.get(key) == value for part in parts)
    }
    metadata["Merge.scans"] = str(len(parts))
    for number, (name, weight, factor) in enumerate(zip(names, weights, factors, strict=True), 1):
        metadata[f"Merge.part{number}"] = name
        metadata[f"Merge.weight{number}"] = f"{weight:.4g}"
        metadata[f"Merge.scale{number}"] = f"{factor:.4g}"
    return metadata
