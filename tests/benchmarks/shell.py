"""The first-shell check: against simulated truth, and beside Larch's feffit on measured Cu.

python -m tests.benchmarks.shell
"""

import json
import sys
from collections import defaultdict

import numpy as np

from tests.benchmarks import few
from tests.benchmarks.accuracy.methods import HAS_LARCH
from tests.benchmarks.band import within
from tests.benchmarks.speed.common import side_by_side
from tests.simulate import SHARED
from viper_qt import Settings, extract, fit_shell, read
from viper_qt.engine.analysis.shells.results import numbers_of


def on_simulated():
    folder, misses, scores = SHARED / "simulated", defaultdict(list), defaultdict(list)
    for name, case in few(json.loads((folder / "cases.json").read_text()).items()):
        truth = folder / case["chi"]
        r, _, sigma2 = map(float, truth.read_text().split()[3:6])
        result = extract(read(folder / name)[0], Settings(e0=case["e0"], kmin=2.5, kmax=13))
        values, errors = numbers_of(fit_shell(result, folder / f"{truth.stem}_feff0001.dat"))
        miss = values[:3] - (0.9, r, sigma2)
        for group in "all", "rock salt" if truth.stem in ("CoO", "TiN") else "others":
            misses[group].append(np.abs(miss) / (0.9, 1, 1))
            scores[group] += [] if case["drifting"] else [miss / errors[:3]]
    print("| scans | amplitude | R (Å) | σ² (Å²) | within 1σ, 2σ |\n|---|---|---|---|---|")
    for group, found in misses.items():
        a, r, sigma2 = np.median(found, axis=0)
        print(f"| {group} | {a:.1%} | {r:.4f} | {sigma2:.5f} | {within(scores[group])} |")


def on_copper():
    from tests.peer import feffit_of

    path = SHARED / "feff/Cu_feff0001.dat"
    print("\n| scan | by | S0² | R (Å) | σ² (Å²) | ΔE0 (eV) | ms |\n|---|---|---|---|---|---|---|")
    for name in few(("cu_metal_10K", "cu_metal_rt")):
        result = extract(read(SHARED / f"xdi/{name}.xdi")[0])
        fit = fit_shell(result, path)
        jobs = {
            "viper-qt": lambda result=result: numbers_of(fit_shell(result, path)),
            "feffit": lambda result=result, fit=fit: feffit_of(result, path, fit.rmin, fit.rmax),
        }
        for who, ms in side_by_side(jobs, 8, 4).items():
            cells = (
                f"{value:.{digits}f} ± {error:.{digits}f}"
                for value, error, digits in zip(*jobs[who](), (3, 4, 5, 2), strict=True)
            )
            print(f"| {name} | {who} | {' | '.join(cells)} | {ms:.1f} |")


if __name__ == "__main__":
    if not SHARED.is_dir():
        sys.exit("Name the folder of sample data with --data.")
    on_simulated()
    if HAS_LARCH:
        on_copper()
    else:
        print("Larch is not installed, so there is no comparison with feffit.")
