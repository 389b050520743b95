"""How many components a series needs, and which standards are combinations of its scans.

Principal components are usually counted by eye. Here the scans are first whitened by the noise
that the survey has measured, and by the small drifts of one session. Whitened noise in n scans of
p points has no singular value above √n + √p, so each larger one is a real change.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from ...errors import ViperError
from ...numerics.cholesky import inverse_root
from ...numerics.threads import one_thread
from ...units import Floats
from . import allowances
from .allowances import DRIFT_GAINS, UNEXPLAINED, Spread
from .choices import FitRange
from .fit_mesh import FitMesh, fit_mesh
from .ingredients import Ingredient
from .solving import UNFIT, products_under
from .verdict import MISSING_FROM

_WITHIN_SESSION = Spread(shift=0.05, resolution=0.02, thickness=0.005)
_STEP_SCATTER = 0.003  # of the edge step, from scan to scan
_USUAL_GAIN = 2.0  # of the drift, where the scans do not tell it
_MOST_CHANGES = 8  # no series is expected to have more
_MARGIN = 1.2  # over the largest singular value of noise, since the noise is itself an estimate
_MOST_NOISE = 0.7  # the largest share of a change's power that is put down to noise
_NEARLY = 0.02  # edge steps: a relative of a true component, such as its bulk form, is this near
_FEWEST_SCANS = 2


class Row(NamedTuple):
    """One scan on the cells of the series' mesh, and its white noise."""

    values: Floats
    noise: Floats


@dataclass(frozen=True, eq=False)
class Components:
    """What the scans of a series have in common.

    strengths: of the changes along the series, the largest first, over the most that noise gives.
    mean, changes: the mean scan, and a row for each change that exceeds the noise.
    noise_rows: weaker changes, which are samples of the noise that each of `changes` holds.
    covariance: of that noise, and of the drifts of the session.
    """

    mesh: FitMesh
    scans: int
    strengths: Floats
    mean: Floats
    changes: Floats
    noise_rows: Floats
    covariance: Floats

    @property
    def count(self) -> int:
        """The least number of species. Those that keep their proportion count as one."""
        return len(self.changes) + 1


def row_of(mesh: FitMesh, scan: Ingredient) -> Row:
    """Raises ViperError if the scan is of another edge than the mesh, or too short for it."""
    _require_covers(mesh, scan)
    return Row(mesh.values_of(scan), mesh.noise_of(scan))


@one_thread
def components_of(mesh: FitMesh, rows: Sequence[Row]) -> Components:
    if len(rows) < _FEWEST_SCANS:
        raise ViperError("A series needs at least two spectra of one edge.")
    values, noises = (np.array(part) for part in zip(*rows, strict=True))
    # A scan that is noisier than the others counts for less. A quieter one drifts no less.
    usual = np.median(noises, axis=0)
    trust = 1 / np.maximum(np.sqrt(np.mean((noises / usual) ** 2, axis=1)), 1)
    noise = np.sqrt(np.mean((trust[:, None] * noises) ** 2, axis=0))
    mean = np.average(values, axis=0, weights=trust**2)
    deviations = trust[:, None] * (values - mean)

    white = allowances.white_covariance(mesh, mean, noise)
    drift = allowances.drift_covariance(mesh, noise)
    allowed = white + allowances.scan_covariance(mesh, mean, _WITHIN_SESSION)
    allowed += np.outer(mean, mean) * _STEP_SCATTER**2

    def decomposed(gain: float) -> tuple[Floats, Floats]:
        whiten = inverse_root(allowed + gain**2 * drift, UNFIT)
        scores, singular, _ = np.linalg.svd(deviations @ whiten.T, full_matrices=False)
        return scores, singular

    free_scans = len(rows) - 1  # the mean has taken one
    # The weaker components are noise in any case, and so tell how strong the drift is.
    gain, strong = _USUAL_GAIN, min(math.ceil(free_scans / 2), _MOST_CHANGES)
    if free_scans > strong:
        weak = decomposed(gain)[0][:, strong:free_scans].T @ deviations
        each = [products_under(allowed + one**2 * drift, weak.T) for one in DRIFT_GAINS]
        evidence = [len(weak) * log_volume - gram.trace() / 2 for gram, log_volume in each]
        gain = float(np.exp(softmax(evidence) @ np.log(DRIFT_GAINS)))
    scores, singular = decomposed(gain)
    most_of_noise = _MARGIN * (math.sqrt(free_scans) + math.sqrt(len(mean)))
    strengths = singular[:free_scans] / most_of_noise
    real = np.count_nonzero(strengths > 1)
    changes = scores[:, : min(real + _MOST_CHANGES, free_scans)].T @ deviations
    covariance = allowed + gain**2 * drift
    return Components(mesh, len(rows), strengths, mean, changes[:real], changes[real:], covariance)


@one_thread
def distance_from_span(components: Components, standard: Ingredient) -> float:
    """How much of a standard the components cannot explain, in edge steps.

    This is the target transformation, judged as a mixture's fit is.
    """
    mesh, changes = components.mesh, components.changes
    values, noise = row_of(mesh, standard)
    own = allowances.white_covariance(mesh, values, noise)
    own += _USUAL_GAIN**2 * allowances.drift_covariance(mesh, noise)
    own += allowances.scan_covariance(mesh, values, Spread())
    unexplained = allowances.unexplained_covariance(mesh)
    columns = np.concatenate((changes, components.noise_rows, [values - components.mean])).T
    real = len(changes)

    def fitted(covariance: Floats) -> tuple[Floats, float]:
        """The weights of the changes, and ln of the evidence."""
        gram, log_volume = products_under(covariance, columns)
        among, with_target = gram[:real, :real], gram[:real, -1]
        # The noise in a change would pull its weight towards zero, so its power is taken off.
        noise_powers = gram.diagonal()[real:-1]
        powers, axes = np.linalg.eigh(among)
        noise_power = noise_powers.mean() if len(noise_powers) else 0.0
        clean = powers - np.minimum(noise_power, _MOST_NOISE * powers)
        weights = axes @ (with_target @ axes / clean)
        misfit = gram[-1, -1] - 2 * weights @ with_target + weights @ among @ weights
        return weights, log_volume - (misfit + np.log(powers).sum()) / 2

    # The further a standard lies beyond the scans, the more their noise is magnified.
    weights = fitted(own + components.covariance + MISSING_FROM**2 * unexplained)[0]
    known = own + (1 / components.scans + weights @ weights) * components.covariance
    evidence = [fitted(known + size**2 * unexplained)[1] for size in UNEXPLAINED]
    return float(np.exp(softmax(evidence) @ np.log(UNEXPLAINED)))


def in_span_word(distance: float) -> str:
    """The answer to "Does it lie in the span?", by its `distance_from_span`."""
    if math.isnan(distance):
        return "-"
    return "yes" if distance <= MISSING_FROM else "nearly" if distance <= _NEARLY else "no"


def _require_covers(mesh: FitMesh, other: Ingredient) -> None:
    fit_mesh(mesh.scan, [other], FitRange(mesh.start, mesh.stop))
