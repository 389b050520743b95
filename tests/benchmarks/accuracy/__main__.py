"""The accuracy of every method, and of Larch where it is installed: a table of docs/accuracy.md.

    python -m tests.benchmarks.accuracy

All scans are simulated. The truth set needs --data, and the FEFF compounds need Larch.

The error is the rms of the k²-weighted error of µ0 over that of the k²-weighted fine structure,
for 3 ≤ k < 14 Å⁻¹.

- The truth set has FEFF6 paths of six compounds. The priors were tuned on it.
- The model compounds are ten sets of shells from the EXAFS equation, with bonds of 1.55 to 3.6 Å.
  They lie on the harder backgrounds of scans.py.
- The unseen compounds had no part in the tuning. Their backgrounds are of the kinds that had:
  those of scans.py, or the truth set's own.
"""

import numpy as np

from tests.simulate import SHARED

from . import measured, scans
from .measured import rms
from .methods import HAS_LARCH, METHODS
from .shells import model_compounds

SHORT = 1.8  # Å


def on_simulated(cases, method):
    errors, peaks, scores = [], [], {}
    for case in cases:
        found, k = method(case.spectrum, case.e0), case.k
        miss = case.on_k(found.mu0 - case.mu0)
        errors.append(rms(miss * k**2) / rms(case.on_k(case.signal) * k**2))
        scores.setdefault(case.compound, []).extend(np.abs(miss) / case.on_k(found.mu0_error))
        peaks.append(first_peak(case, found.mu0) / first_peak(case, case.mu0))
    pooled = np.concatenate(list(scores.values()))
    figures = {
        "median error": f"{np.median(errors):.3f}",
        "90th percentile": f"{np.percentile(errors, 90):.3f}",
        "within 1σ, 2σ": within(pooled),
        "worst compound, 2σ": f"{min(np.mean(np.less(z, 2)) for z in scores.values()):.0%}",
    }
    if (short := np.array([case.bond < SHORT for case in cases])).any():
        off = np.abs(np.array(peaks)[short] - 1)
        figures["short bonds: median error"] = f"{np.median(np.array(errors)[short]):.3f}"
        figures["short bonds: peak off, 90th percentile"] = f"{np.percentile(off, 90):.1%}"
    return figures


def first_peak(case, mu0):
    k = np.arange(0, case.k[-1], 0.05)
    chi = measured.on_k(k, case.spectrum.energy, case.e0, case.spectrum.mu - mu0)
    return measured.highest_peak(k, chi)


def within(scores):
    return f"{np.mean(scores < 1):.0%}, {np.mean(scores < 2):.0%}"


def simulated_sets():
    if SHARED.is_dir():
        yield "Truth set", scans.truth_set()
    yield "Model compounds", scans.simulated(model_compounds(), 16)
    if HAS_LARCH:
        from .feff import feff_compounds

        compounds = feff_compounds(unseen=True)
        yield "Unseen FEFF compounds", scans.simulated(compounds, 14)
        yield "The same, ending at 6.2–8 Å⁻¹", scans.simulated(compounds, 14, kmax=(6.2, 8))
        if SHARED.is_dir():
            yield "The same on the truth set's µ0", scans.transplanted(compounds, 14)


def print_rows(title, columns):
    print(f"| **{title}** |" + " |" * len(columns))
    for row in columns[0]:
        print(f"| {row} | {' | '.join(column[row] for column in columns)} |", flush=True)


def main():
    print(f"| | {' | '.join(METHODS)} |\n|---|" + "---|" * len(METHODS))
    for title, cases in simulated_sets():
        columns = [on_simulated(cases, method) for method in METHODS.values()]
        print_rows(f"{title}, {len(cases)} simulated", columns)


if __name__ == "__main__":
    main()
