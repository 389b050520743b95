"""The priors that come from measured scans alone: the drift, the start of the search, and µb's."""

from contextlib import suppress
from dataclasses import fields, replace
from itertools import combinations, zip_longest

import numpy as np

from tests.benchmarks import few
from tests.simulate import SHARED
from viper_qt import Settings, ViperError, align, extract, read
from viper_qt.engine.background.joint.fit import fit_model
from viper_qt.engine.background.joint.priors import PRIORS, START
from viper_qt.engine.background.joint.structure import structure_for
from viper_qt.engine.edge.priors import MU_B_PRIORS
from viper_qt.engine.results.extraction import workings_of

from . import scans
from .shells import model_compounds

_FACTORS = 2.0 ** np.arange(-1.5, 1.6, 0.5)
_SHELLS = (1.5, 4.0)  # Å


def measured_parts():
    """Of the library's scans. Without the data, simulated scans stand in."""
    paths = few(sorted((SHARED / "library").glob("*.gz")), 2)
    spectra = [read(path)[0] for path in paths]
    found = []
    for spectrum in spectra or [case.spectrum for case in scans.simulated(model_compounds(), 1)]:
        with suppress(ViperError):
            found.append(workings_of(extract(spectrum)).parts)
    return found


def drift():
    """r₁ of the variance white·(1 + (r₁/r)²) that each pair of repeats shows among the shells."""
    found = []
    for folder in few(sorted(path for path in (SHARED / "repeats").glob("*") if path.is_dir())):
        for a, b in combinations([read(path)[0] for path in sorted(folder.iterdir())], 2):
            first = extract(a, Settings(kmin=4, kmax=15))
            shift = align(b, a, use_reference=False)
            second = extract(b, Settings(e0=first.e0, energy_shift=shift))
            workings = workings_of(first)
            transform = workings.window.transform
            apart = transform(first.chi - np.interp(first.k, second.k, second.chi))
            white = 2 * workings.covariance.parts["noise"].moments(transform)[0]
            shells = (first.r > _SHELLS[0]) & (first.r < _SHELLS[1])
            excess = np.mean((np.abs(apart) ** 2 / white)[shells]) - 1
            found.append(np.sqrt(max(excess, 0) * np.prod(_SHELLS)))
    return found


def start(parts):
    """The mean of the hyperparameters that the scans settle on, family by family."""
    rows = []
    for one in parts:
        fit = fit_model(one.problem, None, None, PRIORS)
        structure = structure_for(fit.cells.layout, PRIORS)
        shells, bumps = len(structure.start), len(fit.shapes.start)
        onsets = shells + bumps - 2 * len(fit.shapes.onsets)
        ends = structure.short_bonds, shells, onsets - 3, onsets - 1, onsets, shells + bumps, -1
        families = np.split(fit.z, ends)
        rows.append(families[:5] + families[6:])
    means = (
        np.nanmean(list(zip_longest(*family, fillvalue=np.nan)), axis=1)
        for family in zip(*rows, strict=True)
    )
    return START._make(tuple(mean[:12].round(1).tolist()) for mean in means)


def mu_b(parts):
    """For each prior of µb: the value of the highest evidence, and its ln gain per scan.

    No scan may gain or lose more than a factor e³, so that a ruined one does not decide.
    """
    models = [one.edge.whole_scan for one in parts if one.edge.whole_scan is not None]
    now, found = np.array([model.evidence for model in models]), {}
    for name in few((field.name for field in fields(MU_B_PRIORS)), 2):
        values = getattr(MU_B_PRIORS, name) * _FACTORS
        gains = []
        for priors in (replace(MU_B_PRIORS, **{name: value}) for value in values):
            evidence = [replace(model, priors=priors).evidence for model in models]
            gains.append(np.clip(evidence - now, -3, 3).mean())
        found[name] = values[np.argmax(gains)], max(gains)
    return found


def report():
    if r1 := drift():
        low, median, high = np.percentile(r1, (25, 50, 75))
        print(f"drift in {len(r1)} pairs: r₁ = {median:.1f} Å, quartiles {low:.1f}–{high:.1f} Å")
    parts = measured_parts()
    print(start(parts))
    for name, (value, gain) in mu_b(parts).items():
        now = getattr(MU_B_PRIORS, name)
        print(f"µb {name}: {now:.3g}, best {value:.3g}, gaining {gain:.2f} per scan")
