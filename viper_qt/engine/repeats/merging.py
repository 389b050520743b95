"""The weighted mean of repeated scans."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..elements.table import same_edge
from ..errors import ViperError
from ..notes import Kind, Note, Severity
from ..numerics.interpolation import cell_bounds, points_between, resample
from ..pipeline import pipeline_for
from ..settings import Settings
from ..spectrum import Spectrum
from ..survey.scan import survey
from ..survey.surveyed import Surveyed
from ..uncertainty.gaps import repair_errors
from ..units import Floats
from .differences import Scatter
from .filling import faulty_points, filled_from_others
from .inherited import inherited_artefacts, inherited_notes
from .judgement import judge
from .messages import listed, merge_notes
from .parts import Part, as_part, signature_of

_MIN_POINTS = 12
_NOISY = 3.0  # times the usual noise, from which a scan's small weight is explained


class Mean(NamedTuple):
    """A merge, and each scan's weight in it."""

    spectrum: Spectrum
    weights: Floats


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
        The mean. Its `notes` point out scans that differ, drift, or are noisy, misaligned or
        copies. Its `metadata` list each scan with its weight, under keys that start with "Merge.".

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
    parts = []
    for number, (spectrum, own) in enumerate(zip(spectra, settings, strict=True), 1):
        pipeline = pipeline_for(spectrum)
        name = spectrum.name or f"scan {number}"
        try:
            parts.append(as_part(pipeline, name, own))
        except ViperError as error:
            raise ViperError(f"Cannot merge {name}: {error}") from None
    merged = weighted_mean(parts).spectrum
    judgement = judge(dict(enumerate(map(signature_of, parts))))
    places = range(len(parts))
    notes = merge_notes([one.name for one in parts], judgement, places, unaligned=places)
    return replace(merged, notes=(*notes, *merged.notes))


def weighted_mean(given: Sequence[Part]) -> Mean:
    """Of two or more, whether or not they are alike."""
    _require_one_edge(given)
    parts, names = [one.scan for one in given], [one.name for one in given]
    e0 = float(np.median([one.edge.e0 for one in given]))
    steps = np.array([one.edge.step for one in given])
    energy, on_mesh = _shared_mesh(parts, names, e0)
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
    scatter = Scatter(energy - e0, rows - mean)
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
    notes = [
        *_noisy(names, noise),
        *on_mesh,
        *inherited_notes(names, parts),
        *inherited_artefacts(names, parts, own),
    ]
    return Mean(replace(merged, notes=(*notes, *merged.notes)), weights)


def _require_one_edge(parts: Sequence[Part]) -> None:
    first = parts[0]
    for part in parts[1:]:
        if (part.scan.mode == "chi") != (first.scan.mode == "chi"):
            raise ViperError(
                f"Of {first.name} and {part.name}, one is a ready χ(k) and the other µ(E). "
                "Merge only spectra of one kind."
            )
        if not same_edge(part.edge.e0, first.edge.e0):
            raise ViperError(
                f"The edge of {part.name} lies at {part.edge.e0:.0f} eV and that of {first.name} "
                f"at {first.edge.e0:.0f} eV. Merge only scans of one edge, and align them first."
            )


def _shared_mesh(parts: list[Surveyed], names: list[str], e0: float) -> tuple[Floats, list[Note]]:
    """The points of the scan of middle density, within the range that all cover."""
    starts, stops = np.array([part.energy[[0, -1]] for part in parts]).T
    low, high = starts.max(), stops.min()
    meshes = [part.energy[(part.energy >= low) & (part.energy <= high)] for part in parts]
    energy = sorted(meshes, key=len)[(len(meshes) - 1) // 2]
    if len(energy) < _MIN_POINTS or energy[-1] <= e0:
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


def _noisy(names: list[str], noise: Floats) -> list[Note]:
    """One note on all scans that are much noisier than the rest."""
    times = noise / np.sort(noise)[(len(noise) - 1) // 2]
    if not (noisy := np.flatnonzero(times > _NOISY).tolist()):
        return []
    if len(noisy) == 1:
        text = f"is {times.max():.0f} times as noisy as the others, and counts little."
    else:
        text = f"are up to {times.max():.0f} times as noisy as the others, and count little."
    return [Note(f"{listed(names, noisy)} {text}", Kind.MERGE, Severity.NEWS)]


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
