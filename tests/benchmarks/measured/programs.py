"""The programs that are compared. Each turns a scan into a `Chi`, or raises `ViperError`.

viper-qt and "Larch, defaults" get the scan and nothing else. Larch has no automatic range for the
transform, so its default result is transformed from 2.5 Å⁻¹ to its end, but at most to 15 Å⁻¹.
"Larch, k-weight 2" changes only the k-weight of autobk, whose default is 1.

"Larch, tuned" stands for a careful user, and works by fixed rules:

- It takes from viper-qt what such a user would see on a plot: the right edge, µ(E) with its
  glitches repaired, the end before a next edge, and the k-range that stands above the noise.
- The pre-edge is a line times E⁻³, up to 30 eV below E0, or over the first half of a shorter one.
- The normalisation starts 50 eV above E0. It is quadratic, or linear on a range under 300 eV.
- rbkg is 0.42 of the bond length, which is taken as 0.4 Å more than the first peak's r. While a
  false peak remains at low r, it is raised to 0.5 and then 0.58 of the bond length.
- autobk has k-weight 3, and starts at 2 Å⁻¹, above the white line. Of the k-weights 1 to 3 and
  the starts 0 to 2 Å⁻¹, these give Larch its best figures on complete scans.
- χ is divided by the fall of the atom's absorption with energy (the McMaster correction).
"""

from functools import partial
from importlib.util import find_spec

import numpy as np

from viper_qt import ViperError, chi_covariance, extract
from viper_qt.engine.units import to_energy

from .curves import Chi

OURS, TUNED = "viper-qt", "Larch, tuned"
USUAL_RANGE = (2.5, 15.0)  # Å⁻¹
PRE_EDGE_END, NORM_START = -30.0, 50.0  # eV from E0
PHASE_SHIFT = 0.4  # Å: a peak of |ρ| lies about this far below its bond length
RBKG_SHARES = (0.42, 0.5, 0.58)  # of the bond length
SPLINE = {"kweight": 3, "kmin": 2}
ATOM_POWER = 2.6  # a core level absorbs about as E to the minus this


def chi_of(result):
    def variance(rows):
        return np.vecdot(rows @ chi_covariance(result), rows)

    kmin, kmax = result.used["kmin"], result.used["kmax"]
    return Chi(result.k, result.chi, result.e0, kmin, kmax, result.chi_error, variance)


def ours(scan):
    return chi_of(extract(scan))


def larch_untuned(scan, **spline):
    group = _autobk(scan.energy, scan.mu, {}, spline)
    return _with_uncertainty(group, USUAL_RANGE[0], min(group.k[-1], USUAL_RANGE[1]))


def larch_tuned(scan):
    seen = extract(scan)
    guide, span = chi_of(seen), to_energy(seen.k[-1])
    kept = seen.energy <= seen.e0 + span
    start = seen.energy[0] - seen.e0
    edge = {
        "e0": seen.e0,
        "nvict": 3,
        "pre1": start,
        "pre2": max(PRE_EDGE_END, start / 2),
        "norm1": NORM_START,
    }
    bond = guide.first_peak() + PHASE_SHIFT
    for share in RBKG_SHARES:
        group = _autobk(seen.energy[kept], seen.mu[kept], edge, {"rbkg": share * bond, **SPLINE})
        group.chi = group.chi * (1 + to_energy(group.k) / seen.e0) ** ATOM_POWER
        found = _with_uncertainty(group, guide.kmin, min(guide.kmax, group.k[-1]))
        if not found.has_false_peak():
            break
    return found


def _autobk(energy, mu, edge, spline):
    from larch import Group, xafs

    group = Group(energy=np.array(energy), mu=np.array(mu))
    try:
        xafs.pre_edge(group, **edge)
        xafs.autobk(group, calc_uncertainties=True, **spline)
    except (ValueError, TypeError, IndexError) as error:  # as when E0 lies at the scan's end
        raise ViperError(f"Larch fails: {error}") from error
    return group


def _with_uncertainty(group, kmin, kmax):
    """As feffit has it: `delta_chi` and the noise at high r, taken as white noise."""
    from larch import Group, xafs

    noise = Group()
    xafs.estimate_noise(group.k, group.chi, group=noise, kmin=kmin, kmax=kmax, kweight=2)
    error = np.hypot(getattr(group, "delta_chi", 0 * group.k), noise.epsilon_k)
    return Chi(
        group.k,
        group.chi,
        group.e0,
        kmin,
        kmax,
        error,
        lambda rows: np.vecdot(rows, rows) * error.mean() ** 2,
    )


PROGRAMS = {OURS: ours}
if find_spec("larch"):
    PROGRAMS |= {
        "Larch, defaults": larch_untuned,
        "Larch, k-weight 2": partial(larch_untuned, kweight=2),
        TUNED: larch_tuned,
    }
