"""The range of a fit, and the cells in which the scan and its standards are compared."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...elements.table import same_edge
from ...errors import ViperError
from ...numerics.mesh import Bins
from ...units import Floats, count, to_energy, to_k
from .choices import FitRange
from .ingredients import Ingredient, cell_position

_USUAL_RANGE = (-30.0, 200.0)  # eV from E0
# An automatic range gives way to a short standard, but keeps this much if the scan has it.
_KEPT_RANGE = {"e": (-12.0, 70.0), "k": (4.0, 6.0)}  # eV from E0, and Å⁻¹
_LOWEST_K = 2.0  # Å⁻¹: below it lies the edge itself
# Å⁻¹. Between these the range ends with the scan's own transform. Noise is no reason to end
# sooner, since the fit weighs it; and far out χ tells more of the temperature than of the compound.
_HIGHEST_K = (8.0, 14.0)
_SLACK = {"e": 1.0, "k": 0.1}  # eV and Å⁻¹, by which a spectrum may fall short of the range
_FEWEST_CELLS = 12


@dataclass(frozen=True, eq=False)
class FitMesh:
    """The scan's points within the range, averaged in cells.

    start, stop: the range, in eV from E0 or in Å⁻¹.
    shortened_by: the standards to which an automatic range gave way.
    points: the energies of the scan's points. above: that of each cell, from E0.
    values, noise: the scan in each cell, and its white noise.
    """

    scan: Ingredient
    start: float
    stop: float
    shortened_by: tuple[str, ...]
    points: Floats
    bins: Bins
    above: Floats
    values: Floats
    noise: Floats

    @property
    def k(self) -> Floats:
        return to_k(self.above)

    def values_of(self, other: Ingredient, shift: float | Floats = 0.0) -> Floats:
        """Another spectrum at the scan's energies plus `shift`, averaged as the scan is.

        An array of shifts gives a row for each.
        """
        energy = np.add.outer(shift, self.points + _offset(self.scan, other))
        return self.bins.mean(other.at(energy.ravel()).reshape(energy.shape))

    def background_of(self, other: Ingredient, shift: float = 0.0) -> Floats:
        energy = self.points + _offset(self.scan, other) + shift
        return self.bins.mean(np.interp(energy, other.energy, other.background))

    def noise_of(self, other: Ingredient) -> Floats:
        """Its white noise in each cell. Only as many points count as both spectra have there."""
        energy = self.points + _offset(self.scan, other)
        noise = self.bins.mean(np.interp(energy, other.energy, other.noise))
        spacing = np.interp(energy, other.energy, np.gradient(other.energy))
        own_points = self.bins.mean(np.minimum(np.gradient(energy) / spacing, 1)) * self.bins.counts
        return noise / np.sqrt(own_points)


def fit_mesh(scan: Ingredient, others: Sequence[Ingredient], asked: FitRange) -> FitMesh:
    """Raises ViperError, which names them, if `others` are of another edge or too short."""
    _require_one_edge(scan, others)
    start, stop, shortened_by = _range(scan, others, asked)
    limits = (start, stop) if scan.space == "e" else (to_energy(start), to_energy(stop))
    inside = (scan.energy >= scan.e0 + limits[0]) & (scan.energy <= scan.e0 + limits[1])
    points = scan.energy[inside]
    bins = Bins(cell_position(points, scan.e0), np.ones(len(points))) if inside.any() else None
    if bins is None or len(bins.counts) < _FEWEST_CELLS:
        held = count(0 if bins is None else len(bins.counts), "separate point")
        raise ViperError(
            f"The range {range_text(start, stop, scan)} holds {held} of the scan, and a fit needs "
            f"{_FEWEST_CELLS}. Widen it."
        )
    above, values = bins.mean(points) - scan.e0, bins.mean(scan.values[inside])
    noise = np.sqrt(bins.mean(scan.noise[inside] ** 2) / bins.counts)
    return FitMesh(scan, start, stop, shortened_by, points, bins, above, values, noise)


def is_comparable(one: Ingredient, other: Ingredient) -> bool:
    """Whether they are of one edge. A ready χ(k) may be of any."""
    return not (one.edge and other.edge) or same_edge(one.e0, other.e0)


def range_text(start: float, stop: float, scan: Ingredient) -> str:
    unit = "eV from E0" if scan.space == "e" else "Å⁻¹"
    return f"from {round(start, 1):g} to {round(stop, 1):g} {unit}".replace("-", "−")


def reach_of(other: Ingredient, scan: Ingredient) -> tuple[float, float]:
    """The first and the last point of a spectrum, in the terms of the scan's range."""
    ends = other.energy[[0, -1]] - _offset(scan, other) - scan.e0
    first, last = (ends if scan.space == "e" else to_k(ends)).tolist()
    return first, last


def _offset(scan: Ingredient, other: Ingredient) -> float:
    """Spectra meet at equal energies. A ready χ(k) has none, and meets the others at equal k."""
    return 0.0 if scan.edge and other.edge else other.e0 - scan.e0


def _require_one_edge(scan: Ingredient, others: Sequence[Ingredient]) -> None:
    foreign = [one for one in others if not is_comparable(one, scan)]
    if foreign:
        named = ", ".join(f"{one.name} ({one.edge})" for one in foreign)
        raise ViperError(
            f"The scan is of the {scan.edge} edge, and cannot be compared with another edge: "
            f"{named}. Leave {'it' if len(foreign) == 1 else 'them'} out."
        )


def _range(
    scan: Ingredient, others: Sequence[Ingredient], asked: FitRange
) -> tuple[float, float, tuple[str, ...]]:
    """Its start and stop, and the names of the spectra that shortened it."""
    first, last = reach_of(scan, scan)
    usual = _USUAL_RANGE
    if scan.space == "k":
        usual = _LOWEST_K, float(np.clip(scan.kmax, *_HIGHEST_K))
    start = max(usual[0] if asked.start is None else asked.start, first)
    stop = min(usual[1] if asked.stop is None else asked.stop, last)
    if start >= stop:
        raise ViperError(
            f"The range {range_text(start, stop, scan)} is empty. Its start must lie below its "
            f"end, and the scan runs {range_text(first, last, scan)}."
        )
    kept, slack = _KEPT_RANGE[scan.space], _SLACK[scan.space]
    needed_start = max(start, min(kept[0], stop)) if asked.start is None else start
    needed_stop = min(stop, max(kept[1], start)) if asked.stop is None else stop
    reaches = [(one.name, *reach_of(one, scan)) for one in others]
    short = [
        f"{name} (which runs {range_text(low, high, scan)})"
        for name, low, high in reaches
        if low > needed_start + slack or high < needed_stop - slack
    ]
    if short:
        raise ViperError(
            f"Too short for the range {range_text(start, stop, scan)}: {', '.join(short)}. "
            f"Narrow the range, or leave {'it' if len(short) == 1 else 'them'} out."
        )
    limiting = [name for name, low, high in reaches if low > start + slack or high < stop - slack]
    start = max([start, *(low for _, low, _ in reaches)])
    stop = min([stop, *(high for _, _, high in reaches)])
    return start, stop, tuple(limiting)
