"""The accuracy of every method, and of Larch where it is installed: a table of docs/accuracy.md.

    python -m tests.benchmarks.accuracy

The truth set and the measured scans need --data. The FEFF compounds need Larch.
"""

import numpy as np

from tests.benchmarks import brief, few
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
    return measured.peak_and_residue(k, chi)[0]


def on_measured(method):
    peaks, residues = measured.against_reference(method)
    moves, scores = measured.cut_short(method)
    return {
        "peak within 10% of Larch's": f"{np.mean(np.abs(peaks - 1) < 0.1):.0%}",
        "median low-r residue": f"{np.median(residues):.3f}",
        "cut short: median move of the end": f"{np.median(moves):.3f}",
        "cut short: within 1σ, 2σ": within(scores),
        "repeats: within 1σ, 2σ": within(np.concatenate(measured.repeats(method))),
    }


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


def print_disputed():
    """The measured peaks on which the joint model and Larch differ by more than 10%."""
    peaks = {name: measured.against_reference(method)[0] for name, method in METHODS.items()}
    for number, (scan, known) in enumerate(measured.references()):
        if abs(peaks["joint"][number] - 1) < 0.1 and not brief():
            continue
        print(f"\n{scan.name}:", ", ".join(f"{m} {row[number]:.2f}" for m, row in peaks.items()))
        if HAS_LARCH and "SeO4" in scan.name:  # the one whose structure a few paths describe
            from .path_fit import peak_by_paths

            counts = few(range(3, 8))
            fits = (f"{peak_by_paths(scan, known, 'SeO4', knots):.2f}" for knots in counts)
            print("  FEFF paths and a spline of 3 to 7 knots:", ", ".join(fits))


def main():
    print(f"| | {' | '.join(METHODS)} |\n|---|" + "---|" * len(METHODS))
    for title, cases in simulated_sets():
        columns = [on_simulated(cases, method) for method in METHODS.values()]
        print_rows(f"{title}, {len(cases)} simulated", columns)
    if SHARED.is_dir():
        columns = [on_measured(method) for method in METHODS.values()]
        print_rows(f"XAS Data Library, {len(measured.references())} measured", columns)
        print_disputed()


if __name__ == "__main__":
    main()
