"""The default result on public measured scans, beside Larch's where it is installed.

    python -m tests.benchmarks.measured FOLDER

FOLDER/library holds XDI files of standards, gzipped or not. FOLDER/repeats holds a folder for each
sample, with two scans or more. The other modules of this package state the methods.
"""

import argparse
from pathlib import Path

import numpy as np

from tests.benchmarks import few
from tests.benchmarks.band import within
from tests.simulate import SHARED
from viper_qt import read

from . import drift, first_shell
from .opening import FAULTS, has_exafs, opening
from .programs import OURS, PROGRAMS, TUNED

DRIFT_ROWS = ("two repeats: χ", "two repeats: ρ", "enlarged: χ", "enlarged: ρ")


def print_table(title, names, rows):
    print(f"\n| {title} | {' | '.join(names)} |\n|---|" + "---|" * len(names))
    for label, cells in rows.items():
        print(f"| {label} | {' | '.join(cells)} |", flush=True)


def n_and_sigma2(changes, percentile):
    n, sigma2 = np.percentile(np.abs(changes), percentile, axis=0, method="higher")
    return f"{n:.1%}, {sigma2:.5f}"


def report_opening(scans):
    """Returns the scans that every program opens well."""
    faults = opening(scans)
    good = [~found.any(axis=1) for found in faults.values()]
    rows = {"pass every check": [f"{passed.sum()} ({passed.mean():.0%})" for passed in good]}
    for number, fault in enumerate(FAULTS):
        rows[fault] = [str(found[:, number].sum()) for found in faults.values()]
    print_table(f"{len(scans)} standards", faults, rows)
    for name in sorted(faults.keys() & {OURS, TUNED}):
        failed = (scan.name for scan, row in zip(scans, faults[name], strict=True) if row.any())
        print(f"{name} fails on: {', '.join(failed) or 'none'}")
    return [scan for scan, passed in zip(scans, np.all(good, axis=0), strict=True) if passed]


def report_agreement(cases):
    short = np.array([first_shell.has_short_bond(case) for case in cases])
    found = {name: first_shell.differences(cases, name) for name in PROGRAMS if name != TUNED}
    groups = {"short bonds": short, "other bonds": ~short}
    rows = {
        f"{among.sum()} {label}, median": [n_and_sigma2(x[among], 50) for x in found.values()]
        for label, among in groups.items()
        if among.any()
    }
    rows["all, percentile 90"] = [n_and_sigma2(changes, 90) for changes in found.values()]
    medians = (np.median(changes, axis=0) for changes in found.values())
    rows["all, median with its sign"] = [f"{n:+.1%}, {sigma2:+.5f}" for n, sigma2 in medians]
    print_table("difference from tuned Larch: N, σ² in Å²", found, rows)
    far = (case[0].name for case, (n, _) in zip(cases, found[OURS], strict=True) if abs(n) > 0.1)
    print(f"N by {OURS} differs by over 10% on: {', '.join(far) or 'none'}")


def report_cuts(cases):
    rows = {}
    for label, cut in first_shell.CUTS.items():
        found = [first_shell.moves(cases, cut, name) for name in PROGRAMS]
        for percentile in 50, 90:
            rows[f"{label}, percentile {percentile}"] = [n_and_sigma2(x, percentile) for x in found]
    print_table(f"move of N, σ² in Å², on {len(cases)} complete scans", PROGRAMS, rows)


def report_drift(pairs):
    found = [[drift.on_pair(*pair, program) for pair in pairs] for program in PROGRAMS.values()]
    rows = {
        label: [within([scores[number] for scores in column]) for column in found]
        for number, label in enumerate(DRIFT_ROWS)
    }
    rows["enlarged: samples with under 80% of ρ within 2σ"] = [
        str(sum(np.mean(np.abs(scores[-1]) < 2) < 0.8 for scores in column)) for column in found
    ]
    print_table(f"within 1σ, 2σ, on {len(pairs)} samples", PROGRAMS, rows)


def standards(folder):
    scans = (read(path)[0] for path in few(sorted(folder.glob("library/*.xdi*")), 3))
    return list(filter(has_exafs, scans))


def repeats(folder):
    samples = (sorted(sample.iterdir())[:2] for sample in sorted(folder.glob("repeats/*/")))
    return few(
        drift.aligned(*(read(path)[0] for path in paths)) for paths in samples if len(paths) == 2
    )


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", nargs="?", type=Path, default=SHARED)
    folder = parser.parse_args().folder
    scans, pairs = standards(folder), repeats(folder)
    if not scans and not pairs:
        parser.error(f"{folder} has no scans in library/ or in repeats/SAMPLE/.")
    if TUNED not in PROGRAMS:
        print("Larch is not installed, so only viper-qt is measured.")
    if scans and (cases := list(first_shell.complete(report_opening(scans)))):
        if TUNED in PROGRAMS:
            report_agreement(cases)
        report_cuts(cases)
    if pairs:
        report_drift(pairs)


if __name__ == "__main__":
    main()
