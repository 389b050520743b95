"""Larch, as a second opinion. Importing this module needs it."""

import math

import numpy as np
from larch import Group
from larch.fitting import guess, param_group
from larch.xafs import feffit, feffit_dataset, feffit_transform, feffpath

from viper_qt.batch.feff.cluster import SPACING, Cluster
from viper_qt.batch.feff.running import computed
from viper_qt.batch.feff.steps import finished
from viper_qt.engine.elements.table import BY_NAME


def feffit_of(result, path, rmin, rmax):
    """Amplitude, R, σ² and ΔE0 with their errors, for the same χ, ranges and Kaiser window."""
    ((values, errors),) = feffit_of_shells(result, [path], rmin, rmax)
    return values[:4], errors[:4]


def feffit_of_shells(result, paths, rmin, rmax, third_cumulant=False):
    """For each shell those four and C₃, which only the first may have. ΔE0 is common."""
    starts, shells = {"de": 0.0, "third": 0.0}, []
    for at, path in enumerate(paths):
        starts |= {f"a{at}": 1.0, f"dr{at}": 0.0, f"ss{at}": 0.004}
        own = {"s02": f"a{at}", "deltar": f"dr{at}", "sigma2": f"ss{at}", "e0": "de"}
        if third_cumulant and not at:
            own["third"] = "third"
        shells.append((feffpath(str(path), **own), own))
    if not third_cumulant:
        del starts["third"]
    beta, used = math.pi * result.settings.kaiser_a, result.used
    # Larch widens the range by dk, which is also the window's β.
    transform = feffit_transform(
        kmin=used["kmin"] + beta / 2,
        kmax=used["kmax"] - beta / 2,
        dk=beta,
        window="kaiser",
        kweight=result.settings.kweight,
        rmin=rmin,
        rmax=rmax,
    )
    data = Group(k=np.array(result.k), chi=np.array(result.chi))
    dataset = feffit_dataset(data=data, pathlist=[one for one, _ in shells], transform=transform)
    free = param_group(**{name: guess(start) for name, start in starts.items()})
    found, table = feffit(free, [dataset]).params, []
    for shell, own in shells:
        numbers = np.zeros((2, 5))
        for column, name in enumerate(own.values()):
            numbers[:, column] = found[name].value, found[name].stderr
        numbers[0, 1] += shell.reff
        table.append(numbers)
    return table


def path_files(folder, edge, element, distances):
    """FEFF's own files for one atom at each distance, with the potentials of the first."""
    steps = [round(distance / SPACING) for distance in distances]
    cluster = Cluster(BY_NAME[edge], element, steps[0])
    texts = finished(computed([cluster]))[cluster]._texts
    files = [folder / cluster.file_of(element, step) for step in steps]
    for file in files:
        file.write_text(texts[file.name])
    return files
