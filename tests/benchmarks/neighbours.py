"""First shells with computed paths, on measured standards of known structure.

python -m tests.benchmarks.neighbours

The distances are model-recalled from lattice constants; a distorted shell has its mean. The first
run takes some minutes, since FEFF computes over a hundred clusters.
"""

import itertools
import json
import math
import sys
from collections import defaultdict

import numpy as np

from tests.benchmarks import few
from tests.simulate import SHARED
from viper_qt import Neighbour, extract, fit_shell, read
from viper_qt.batch.feff.running import installed
from viper_qt.batch.feff.search import ranking
from viper_qt.batch.feff.steps import finished
from viper_qt.engine.analysis.shells.absolute import s02_from
from viper_qt.engine.analysis.shells.neighbours import absorber_of
from viper_qt.engine.elements.table import NUMBERS

NEARLY = 2  # in Z
FURTHER = {
    "library/Fe-Wustite.xdi.gz": ("O", 6, 2.15),
    "library/Fe-Siderite.xdi.gz": ("O", 6, 2.145),
    "library/Mn-Rhodocrosite.xdi.gz": ("O", 6, 2.19),
    "library/Cr-K-Cr2O3.xdi.gz": ("O", 6, 1.99),
    "library/Zn-ZnO.xdi.gz": ("O", 4, 1.978),
    "library/Ge-K-GermaniumOxide.xdi.gz": ("O", 4, 1.74),
    "library/Pt-L3-PlatinumAcetylacetate.xdi.gz": ("O", 4, 1.99),
    "library/Ce-L3-CeriumDioxide.xdi.gz": ("O", 8, 2.343),
    "library/Pb-L3-Galena.xdi.gz": ("S", 6, 2.968),
    "library/Br-K-KBr.xdi.gz": ("K", 6, 3.30),
    "xdi/FeO_rt_01.xdi": ("O", 6, 2.15),
    "xdi/CdO_10K_01.xdi": ("O", 6, 2.343),
    "xdi/k2cro4_rt_001.xdi": ("O", 4, 1.646),
    "xdi/Se_Na2SeO4_rt_01.xdi": ("O", 4, 1.65),
    "xdi/cu_metal_rt.xdi": ("Cu", 12, 2.556),
    "xdi/pt_metal_rt.xdi": ("Pt", 12, 2.775),
}


def listed():
    known = json.loads((SHARED / "library/structures.json").read_text(encoding="utf-8"))
    return {
        f"library/{name}": (one["neighbour"], one["number"], one["distance"])
        for name, one in known.items()
    }


def row(title, structures, by_pair):
    found = []
    for name, (element, number, distance) in few(structures.items()):
        result = extract(read(SHARED / name)[0])
        fit, best = (
            fit_shell(result, Neighbour(element)),
            finished(ranking(result, result.settings)),
        )
        right = [
            abs(NUMBERS[one.element] - NUMBERS[element]) <= NEARLY for one in best if one.close
        ]
        miss = abs(fit.r - distance)
        checks = {
            "R": miss < 0.03,
            "R by precision": miss < 2 * fit.r_error,
            "R by absolute error": miss < 2 * fit.r_absolute_error,
            "N": abs(fit.n - number) < 2 * fit.n_error,
            "first": right[0],
            "close": any(right),
        }
        if failed := [
            what for what, good in checks.items() if not good and "precision" not in what
        ]:
            print(f"{name}: {failed}, R {fit.r:.3f}, N {fit.n:.1f}", fit.warnings, file=sys.stderr)
        found.append((miss, fit.amplitude / number, *checks.values()))
        by_pair[absorber_of(result).name, element].append((fit, number))
    misses, ratios, *passed = np.transpose(found)
    counts = " | ".join(f"{one.sum():.0f}" for one in passed)
    ratio = f"{np.median(ratios):.2f} ({ratios.min():.2f}–{ratios.max():.2f})"
    print(f"| {title} | {len(found)} | {np.median(misses):.3f} | {ratio} | {counts} |")


def transfer(by_pair):
    """N of each sample, with S0² from another that has the same edge and neighbour."""
    misses, scores = [], []
    for fits in by_pair.values():
        thin = [one for one in fits if "thick" not in " ".join(one[0].warnings)]
        for (standard, known), (fit, number) in itertools.permutations(thin, 2):
            s02, error = s02_from(standard.amplitude, standard.amplitude_error, known)
            n = fit.amplitude / s02
            misses.append(abs(n / number - 1))
            scores.append(abs(n - number) / (math.hypot(fit.amplitude_error, n * error) / s02))
    if misses:
        print(
            f"\nS0² from a standard, {len(misses)} ordered pairs: N is off by "
            f"{np.median(misses):.0%} (at most {max(misses):.0%}), "
            f"and within 2σ for {np.sum(np.array(scores) < 2)}."
        )


if __name__ == "__main__":
    if not SHARED.is_dir():
        sys.exit("Name the folder of sample data with --data.")
    if not installed():
        sys.exit("FEFF is not installed.")
    print(
        "| set | scans | median miss of R (Å) | N·S0² over the true N | R within 0.03 Å "
        "| R within 2σ, by the precision | by the absolute error | rough N within 2σ "
        f"| right neighbour first | among the close ones |\n{'|---' * 10}|"
    )
    pairs = defaultdict(list)
    row("listed", listed(), pairs)
    row("further", FURTHER, pairs)
    transfer(pairs)
