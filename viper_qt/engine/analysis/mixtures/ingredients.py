"""What a mixture's fit takes from one spectrum, be it the scan or a standard."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...elements.atom import level_of
from ...errors import ViperError
from ...numerics.mesh import Bins, cubic_weights
from ...pipeline import pipeline_for
from ...results.extraction import Extraction, workings_of
from ...results.normalization import Normalization, spectra_of
from ...settings import Settings
from ...spectrum import Spectrum
from ...survey.surveyed import Surveyed
from ...uncertainty.gaps import repair_errors
from ...uncertainty.sources import LEAST_SCALE
from ...units import Floats, to_energy, to_k
from .choices import Space

Source = Spectrum | Extraction | Normalization

# The width of a cell at the edge, as a share of the edge's energy. It is a quarter of the
# resolution of a Si(111) monochromator, so that averaging over a cell loses no feature.
_CELL_SHARE = 4e-5
CELL_IN_K = 0.05  # Å⁻¹, the width of a cell above the edge
_RISE = 20.0  # eV below E0, where pre-edge peaks may begin. Further down, cells are wider.
_WIDER_BELOW = 5.0
_USUAL_EDGE = 9000.0  # eV, for a ready χ(k), which does not tell its own
_KEPT_PER_CELL = 2  # points of a dense scan that are kept; more would not improve interpolation


class Site(NamedTuple):
    """Where a spectrum was measured, as far as its header says."""

    facility: str = ""
    beamline: str = ""


@dataclass(frozen=True, eq=False)
class Ingredient:
    """One spectrum's curve at its own points, after its repairs, corrections and calibration.

    energy: in eV. It ends where another edge begins. That of a ready χ(k) is relative to E0.
    values, noise: what is fitted, and its white noise (1σ). In E that is flattened µ. In k it is
        χ plus `background`, since the µ0 of a mixture is not the mixture of the µ0.
    background: how µ0 differs from the post-edge polynomial. It is zero in E.
    edge: such as "Fe K". It is empty for a ready χ(k), whose `e0` is 0.
    hole_width: that of the core hole, in eV.
    kmax: where the spectrum's own transform ends, in k.
    """

    name: str
    space: Space
    energy: Floats
    values: Floats
    background: Floats
    noise: Floats
    e0: float
    edge: str
    hole_width: float
    site: Site
    kmax: float = 0.0

    @property
    def shown(self) -> Floats:
        """Flattened µ, or χ."""
        return self.values - self.background

    def without_background(self) -> "Ingredient":
        return replace(self, values=self.shown, background=np.zeros(len(self.energy)))

    def at(self, energy: Floats) -> Floats:
        """The values by a local cubic. Beyond the ends they stay constant."""
        sources, weights = cubic_weights(self.energy, energy)
        return (self.values[sources] * weights).sum(0)


def ingredient_of(source: Source, space: Space, settings: Settings | None = None) -> Ingredient:
    """A result brings its own settings. A bare spectrum gets `settings`, or the automatic ones."""
    if not isinstance(source, Spectrum):
        settings = source.settings
    if space == "k":
        if not isinstance(source, Extraction):
            source = pipeline_for(spectrum_of(source)).run(settings or Settings())
        return _fine_structure(source)
    if not isinstance(source, Normalization):
        if spectrum_of(source).mode == "chi":
            raise ViperError("This is a ready χ(k), which has no µ(E). Fit it in k.")
        source = pipeline_for(spectrum_of(source)).normalize(settings or Settings())
    return _flattened(source)


def spectrum_of(source: Source) -> Spectrum:
    if isinstance(source, Normalization):
        return spectra_of(source)[0]
    return source if isinstance(source, Spectrum) else workings_of(source).measured


def cell_position(energy: Floats, e0: float) -> Floats:
    """A coordinate in which the cells of the fit's mesh are one unit wide."""
    above, width = energy - e0, _CELL_SHARE * (e0 or _USUAL_EDGE)
    # From here on, a step in k is wider than a cell at the edge.
    turn = to_energy(width / (2 * to_energy(1.0) * CELL_IN_K))
    below = np.minimum(above + _RISE, 0) / (_WIDER_BELOW * width)
    across = np.clip(above, -_RISE, turn) / width
    beyond = (to_k(np.maximum(above, turn)) - to_k(turn)) / CELL_IN_K
    return below + across + beyond


def _flattened(result: Normalization) -> Ingredient:
    scan = spectra_of(result)[1]
    own = (scan.energy >= scan.chosen.start) & (scan.energy <= scan.chosen.end)
    noise = _noise(scan, result.e0) / result.edge_step
    rows = np.array([scan.energy, result.flat, np.zeros(len(noise)), noise])
    return _ingredient(scan, "e", rows[:, own], result.e0)


def _fine_structure(result: Extraction) -> Ingredient:
    """At the measured points, whose noise is independent. That on the grid of k is not."""
    scan, parts = workings_of(result).prepared, workings_of(result).parts
    mesh = parts.mesh
    chi = values = (mesh.values - parts.background.mu0) / parts.scale
    trend = np.maximum(mesh.bins.mean(parts.edge.trend[mesh.points]), LEAST_SCALE)
    if scan.mode != "chi":
        values = mesh.values / trend - 1
    variance = mesh.bins.mean(_noise(scan, result.e0)[mesh.points] ** 2) / mesh.counts
    noise = np.sqrt(variance) / (result.edge_step * trend)
    rows = np.array([mesh.energy + result.e0, values, values - chi, noise])
    return replace(_ingredient(scan, "k", rows, result.e0), kmax=result.used["kmax"])


def _ingredient(scan: Surveyed, space: Space, rows: Floats, e0: float) -> Ingredient:
    """Of the rows energy, values, background and noise.

    Close points are averaged, so that a continuous scan costs no more than another.
    """
    bins = Bins(_KEPT_PER_CELL * cell_position(rows[0], e0), np.ones(rows.shape[1]))
    energy, values, background = bins.mean(rows[:3])
    noise = np.sqrt(bins.mean(rows[3] ** 2) / bins.counts)
    edge, width = "", 0.0
    if scan.mode != "chi":
        edge, width = scan.chosen.name, level_of(scan.chosen.known, e0).width
    header = {key.lower(): str(value).strip() for key, value in scan.metadata.items()}
    site = Site(header.get("facility.name", ""), header.get("beamline.name", ""))
    return Ingredient(scan.name, space, energy, values, background, noise, e0, edge, width, site)


def _noise(scan: Surveyed, e0: float) -> Floats:
    """Of each point, in the unit of µ. Points that stand out or were repaired have more."""
    steady = scan.noise if scan.mu_error is None else np.maximum(scan.noise, scan.mu_error)
    return np.sqrt(steady**2 + scan.outliers**2 + repair_errors(scan, e0, scan.energy) ** 2)
