"""Mixtures made of measured scans, whose fractions are therefore known.

python -m tests.benchmarks.mixtures
"""

import sys
from collections import defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline

from tests.benchmarks import few, times
from tests.simulate import SHARED
from viper_qt import Settings, Spectrum, ViperError, fit_mixture, normalize, read
from viper_qt.batch.mixtures import recipe_of, span_steps
from viper_qt.engine.analysis.mixtures.span import in_span_word
from viper_qt.engine.analysis.mixtures.verdict import MISSING_FROM
from viper_qt.formats.writing.mixture_setup import MixtureSetup
from viper_qt.formats.writing.project import Entry

TUNED_ON = ("Fe-", "Ti-")
HELD_OUT = ("Mn-", "Cr-K", "As-K", "Ni-K", "Zn-", "Re-L3", "Au-L3", "Nd-L3")
# Different compounds of one element in `repeats`.
REPEATED = (
    ("Se_Na2SeO4_rt", "Se_ZnSe_rt"),
    ("SrCO3_12K", "SrSO4_rt", "SrTiO3_10K"),
    ("cr2o3_100K", "k2cro4_15K"),
)
# Scans in `xdi`, and the same compounds in `library`, which is from another beamline.
ELSEWHERE = {
    "Fe-": {
        "FeO_rt_01": "Fe-Wustite",
        "Fe_metal_rt_01": "Fe-K-IronFoil",
        "Hansel2001_siderite_xanes_001": "Fe-Siderite",
    },
    "Cr-K": {"cr2o3_rt_001": "Cr-K-Cr2O3", "k2cro4_rt_001": "Cr-K-K2CrO4"},
}
LEAST_SHARE = 0.15


class Case(NamedTuple):
    """The true standards come first, in the order of `shares`."""

    sample: Spectrum
    standards: list
    shares: np.ndarray


@cache
def scan_at(path):
    """Without its header and counts, which a sum of scans could not have."""
    whole = read(path)[0]
    return Spectrum(whole.energy, whole.mu, name=whole.name)


def family(prefix):
    return [scan_at(path) for path in sorted((SHARED / "library").glob(f"{prefix}*.gz"))]


@cache
def per_edge_step(scan):
    return make_interp_spline(scan.energy, scan.mu / normalize(scan).edge_step)


def summed(scans, shares, rng=None, shift=0.0, width=0.0):
    """At the first scan's energies. With `rng`, it has a noise of 0.2% of the edge step."""
    energy = scans[0].energy
    for scan in scans:
        energy = energy[(energy > scan.energy[0] + 4) & (energy < scan.energy[-1] - 4)]
    nodes, weights = np.polynomial.hermite_e.hermegauss(9)  # of a Gaussian of this `width`
    seen = energy[:, None] + shift + width * nodes
    curves = np.array([per_edge_step(scan)(seen) @ (weights / weights.sum()) for scan in scans])
    return Spectrum(energy, shares @ curves + (rng.normal(0, 0.002, len(energy)) if rng else 0))


def drawn(rng, offered):
    """An order of the `offered` standards, and the shares of the first two or three."""
    parts = min(rng.integers(2, 4), offered)
    free = 1 - LEAST_SHARE * parts
    return rng.permutation(offered), LEAST_SHARE + free * rng.dirichlet(np.ones(parts))


def second_scans(rng):
    for names in few(REPEATED):
        pairs = [sorted((SHARED / "repeats" / name).iterdir())[:2] for name in names]
        for _ in range(times(10)):
            order, shares = drawn(rng, len(pairs))
            first, second = ([scan_at(pairs[i][which]) for i in order] for which in (0, 1))
            yield Case(summed(second[: len(shares)], shares), first, shares)


def distorted(prefixes, each, rng):
    for scans in map(family, few(prefixes)):
        for _ in range(times(each)):
            order, shares = drawn(rng, len(scans))
            offered = [scans[i] for i in order[:8]]
            shift, width = rng.normal(0, 0.4), rng.uniform(0, 0.5)
            yield Case(summed(offered[: len(shares)], shares, rng, shift, width), offered, shares)


def other_beamline(rng):
    for prefix, pairs in few(ELSEWHERE.items()):
        scans = {one.name: one for one in family(prefix)}
        others = [one for name, one in scans.items() if name not in pairs.values()]
        for _ in range(times(10)):
            order, shares = drawn(rng, len(pairs))
            names = [list(pairs)[i] for i in order]
            parts = [scan_at(SHARED / "xdi" / f"{name}.xdi") for name in names[: len(shares)]]
            absent = [others[i] for i in rng.permutation(len(others))[:3]]
            yield Case(summed(parts, shares), [scans[pairs[n]] for n in names] + absent, shares)


def figures(cases, space):
    found = defaultdict(list)
    for sample, standards, shares in cases:
        try:
            fit = fit_mixture(sample, standards, space)
        except ViperError:  # too short for EXAFS
            continue
        true = np.pad(shares, (0, len(standards) - len(shares)))
        misses = np.abs(fit.fractions - true)
        found["worst"].append(100 * misses.max())
        found["scores"] += (misses / fit.fraction_errors)[true > 0].tolist()
        found["right"].append(np.array_equal(fit.fractions > 0.05, true > 0))
        found["alarm"].append(fit.unexplained > MISSING_FROM)
        rest = [one for at, one in enumerate(standards) if at != shares.argmax()]
        found["said"].append(fit_mixture(sample, rest, space).unexplained > MISSING_FROM)
    if not found:
        return "0"
    scores, worst = np.array(found["scores"]), found["worst"]
    shares = np.mean(scores < 2), *(np.mean(found[name]) for name in ("right", "alarm", "said"))
    cells = len(worst), f"{np.median(worst):.2f}", f"{max(worst):.1f}"
    return " | ".join(map(str, (*cells, *(f"{share:.0%}" for share in shares))))


def span_of(scans, standards=()):
    def entries(spectra):
        return [Entry(one.name, one, Settings()) for one in spectra]

    recipe = recipe_of(entries(standards), MixtureSetup())
    return [*span_steps(dict(enumerate(entries(scans))), recipe)][-1]


def components(rng):
    """Of series of 20 sums of one to four standards, and of measured repeats."""
    counted, inside, outside = [], [], []
    for scans in map(family, few(("Fe-", "Ti-", "Mn-"))):
        for parts in few((1, 2, 3, 4) * 3):
            offered = [scans[i] for i in rng.permutation(len(scans))[:8]]
            shares = rng.dirichlet(np.full(parts, 2), 20)
            span = span_of([summed(offered[:parts], own, rng) for own in shares], offered)
            words = np.array([*map(in_span_word, span.distances)])
            counted.append(span.components == parts)
            inside += (words[:parts] == "yes").tolist()
            outside += (words[parts:] == "yes").tolist()
    print(f"\nthe count is right for {sum(counted)} of {len(counted)} series")
    print(f"in the span: {np.mean(inside):.0%} of true standards, {np.mean(outside):.0%} of others")
    folders = few(path for path in sorted((SHARED / "repeats").iterdir()) if path.is_dir())
    single = [span_of(map(scan_at, sorted(one.iterdir()))).components == 1 for one in folders]
    print(f"repeats need one component for {sum(single)} of {len(single)} samples")


def gold():
    spectra = read(SHARED / "mixtures" / "cyanobacteria.prj")
    scans, standards = spectra[:8], spectra[8:]
    print(f"\ngold needs {span_of(scans).components} components")
    for space in "ek":
        for scan in few(scans):
            fit = fit_mixture(scan, standards, space)
            print(space, f"{scan.name} h", fit, "missing" * (fit.unexplained > MISSING_FROM))


def main():
    sets = {
        "second scans": second_scans,
        "Fe and Ti": lambda rng: distorted(TUNED_ON, 20, rng),
        "held out": lambda rng: distorted(HELD_OUT, 8, rng),
        "another beamline": other_beamline,
    }
    print("| set | space | cases | median | worst | in 2σ | right | false alarm | missing said |")
    for title, cases in sets.items():
        for space in "ek":
            print(f"| {title} | {space} | {figures(cases(np.random.default_rng(1)), space)} |")
    components(np.random.default_rng(1))
    gold()


if __name__ == "__main__":
    if not SHARED.is_dir():
        sys.exit("Name the folder of sample data with --data.")
    main()
