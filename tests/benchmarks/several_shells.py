"""Two shells with computed paths, on measured standards of known structure.

python -m tests.benchmarks.several_shells

Each shell is named by its element and its distance rounded to 0.1 Å. The distances are
model-recalled from lattice constants; a split shell has its mean. The first run takes some
minutes, since FEFF computes about 70 clusters.
"""

import json
import sys

import numpy as np

from tests.benchmarks import few
from tests.simulate import SHARED
from viper_qt import Neighbour, extract, fit_shell, fit_shells, read
from viper_qt.batch.feff.running import installed

# The element, N and R of each shell. Several are further scans of the listed compounds.
FURTHER = {
    "library/Fe-Wustite.xdi.gz": (("O", 6, 2.15), ("Fe", 12, 3.04)),
    "xdi/FeO_rt_01.xdi": (("O", 6, 2.15), ("Fe", 12, 3.04)),
    "library/Pb-L3-Galena.xdi.gz": (("S", 6, 2.968), ("Pb", 12, 4.197)),
    "library/Br-K-KBr.xdi.gz": (("K", 6, 3.30), ("Br", 12, 4.667)),
    "library/Pt-L3-PlatinumFoil.xdi.gz": (("Pt", 12, 2.775), ("Pt", 6, 3.924)),
    "xdi/pt_metal_rt.xdi": (("Pt", 12, 2.775), ("Pt", 6, 3.924)),
    "xdi/Au_Foil_L3_rt_2016Foils.xdi": (("Au", 12, 2.884), ("Au", 6, 4.078)),
    "xdi/cu_metal_10K.xdi": (("Cu", 12, 2.548), ("Cu", 6, 3.603)),
    "xdi/cu_metal_rt.xdi": (("Cu", 12, 2.556), ("Cu", 6, 3.615)),
    "library/Cr-K-ChromiumFoil.xdi.gz": (("Cr", 8, 2.498), ("Cr", 6, 2.884)),
    "library/V-Vfoil.xdi.gz": (("V", 8, 2.622), ("V", 6, 3.028)),
    "xdi/Fe_metal_rt_01.xdi": (("Fe", 8, 2.482), ("Fe", 6, 2.866)),
    "library/Ti-K-TitaniumFoil.xdi.gz": (("Ti", 12, 2.923), ("Ti", 6, 4.13)),
    "library/Re-L3-Rhenium_metal.xdi.gz": (("Re", 12, 2.751), ("Re", 6, 3.89)),
    "library/Se-K-SeleniumMetal.xdi.gz": (("Se", 2, 2.373), ("Se", 4, 3.436)),
    "library/Zn-ZnO.xdi.gz": (("O", 4, 1.978), ("Zn", 12, 3.229)),
    "library/Ce-L3-CeriumDioxide.xdi.gz": (("O", 8, 2.343), ("Ce", 12, 3.826)),
    "xdi/CeO2.xdi": (("O", 8, 2.343), ("Ce", 12, 3.826)),
    "library/Ge-K-GermaniumOxide.xdi.gz": (("O", 4, 1.74), ("Ge", 4, 3.153)),
    "xdi/FeS2_rt_01.xdi": (("S", 6, 2.263), ("S", 6, 3.445)),
    "library/Zr-K-BaZrO3.xdi.gz": (("O", 6, 2.097), ("Ba", 8, 3.632)),
    "xdi/SrTiO3_10K_01.xdi": (("O", 12, 2.757), ("Ti", 8, 3.376)),
    "library/Cr-K-Cr2O3.xdi.gz": (("O", 6, 1.99), ("Cr", 4, 2.89)),
    "library/Co-K-CobaltAluminate.xdi.gz": (("O", 4, 1.95), ("Al", 12, 3.36)),
    "library/Fe-Siderite.xdi.gz": (("O", 6, 2.145), ("C", 6, 3.0)),
}


def listed():
    known = json.loads((SHARED / "two_shells.json").read_text(encoding="utf-8"))
    return {
        name: [(one["neighbour"], one["number"], one["distance"]) for one in shells]
        for name, shells in known.items()
    }


def checks_of(fit, known):
    checks = {"both R within 0.05 Å": True, "second shell supported": fit.supported}
    for which, shell, (_, n, r) in zip(("first", "second"), fit.shells, known, strict=True):
        checks["both R within 0.05 Å"] &= abs(shell.r - r) < 0.05
        checks[f"{which} R within 2σ"] = abs(shell.r - r) < 2 * shell.r_absolute_error
        checks[f"{which} N within 2σ"] = abs(shell.n - n) < 2 * shell.n_error
    return checks | {"no C₃ suggested": "third cumulant" not in " ".join(fit.warnings)}


def report(title, structures):
    passed, ratios, errors = [], [], []
    for name, known in few(structures.items()):
        result = extract(read(SHARED / name)[0])
        fit = fit_shells(result, [Neighbour(element, round(r, 1)) for element, _, r in known])
        passed.append(checks := checks_of(fit, known))
        ratios.append(fit.shells[1].n / known[1][1])
        errors.append(fit.shells[1].r_absolute_error)
        if failed := [what for what, good in checks.items() if not good]:
            print(f"{name}: not {failed}, {fit}", file=sys.stderr)
    print(f"{title}, {len(passed)} scans")
    for what in passed[0]:
        print(f"  {what}: {sum(checks[what] for checks in passed)}")
    print(f"  second N over the true one: {min(ratios):.1f}–{max(ratios):.1f}")
    print(f"  median absolute error of the second R: {np.median(errors):.3f} Å")


def hot_nickel():
    result = extract(read(SHARED / "reported/hot_nickel.dat")[0])
    plain, skewed = (fit_shell(result, Neighbour("Ni"), third_cumulant=on) for on in (False, True))
    print(f"Simulated hot nickel, 2.492 Å and C₃ = 0.0007 Å³: R = {plain.r:.3f} Å", plain.warnings)
    print(f"  with C₃ = {skewed.c3:.5f} ± {skewed.c3_error:.5f}: R = {skewed.r:.3f} ± "
          f"{skewed.r_absolute_error:.3f} Å")  # fmt: skip


if __name__ == "__main__":
    if not SHARED.is_dir():
        sys.exit("Name the folder of sample data with --data.")
    if not installed():
        sys.exit("FEFF is not installed.")
    report("listed", listed())
    report("further", FURTHER)
    hot_nickel()
