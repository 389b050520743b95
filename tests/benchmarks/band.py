"""Whether the exported χ(k) is right, and its band true: on simulated scans, and measured repeats.

python -m tests.benchmarks.band
"""

import json
import sys
from collections import defaultdict
from dataclasses import replace

import numpy as np

from tests.benchmarks import few
from tests.benchmarks.accuracy.measured import rms
from tests.simulate import SHARED
from viper_qt import Settings, align, chi_covariance, extract, merge, read
from viper_qt.engine.numerics.transform import hanning
from viper_qt.engine.results.extraction import workings_of

CHOICES = {
    "default": {},
    "extrapolated µb": {"pre_edge_model": "offset"},
    "spline": {"method": "spline"},
    "knots": {"method": "knots"},
}


def within(scores):
    scores = np.abs(np.concatenate(scores))
    return f"{np.mean(scores < 1):.0%}, {np.mean(scores < 2):.0%}"


def fourier(k, r, weight):
    return np.exp(2j * np.outer(r, k)) * weight * k[1] / np.sqrt(np.pi)


def shell_response(k, path):
    """What an error of χ does to the amplitude and σ² of the first `path`, with R and E0 free."""
    r = np.arange(0, 5, 0.05)
    waves = fourier(k, r, k * k * hanning(k, 2.5, 13, 1))
    near = waves[np.abs(r - r[np.abs(waves @ path).argmax()]) < 0.55]
    rows, slope = np.concatenate((near.real, near.imag)), np.gradient(path, k)
    effects = np.column_stack((path, -2 * k * k * path, k * slope, slope / np.maximum(k, 1)))
    return np.linalg.lstsq(rows @ effects, rows)[0][:2]


def on_simulated(choice):
    folder, found = SHARED / "simulated", defaultdict(list)
    for name, case in few(json.loads((folder / "cases.json").read_text()).items(), 2):
        settings = Settings(e0=case["e0"], kmin=2.5, kmax=13, **choice)
        result = extract(read(folder / name)[0], settings)
        k, table = result.k, np.loadtxt(folder / case["chi"]).T
        true, path = (np.interp(k, table[0], column) for column in table[1:])
        miss, response = result.chi - true, shell_response(k, path)
        found["misses"].append(np.abs(response @ miss))
        errors = np.sqrt(np.diag(response @ chi_covariance(result) @ response.T))
        kind = "drifting " * case["drifting"]
        found[kind + "shell"].append(response @ miss / errors)
        found[kind + "chi"].append((miss / result.chi_error)[(k >= 3) & (k <= 13)])
        shells = (result.r > 1) & (result.r < 4)
        rho = np.abs(fourier(k, result.r[shells], k * k * result.window) @ true)
        found[kind + "rho"].append((np.abs(result.rho[shells]) - rho) / result.rho_error[shells])
    amplitude, sigma2 = np.median(found["misses"], axis=0)
    return {
        "median error of the amplitude": f"{amplitude:.1%}",
        "median error of σ², in Å²": f"{sigma2:.5f}",
        "χ within 1σ, 2σ": within(found["chi"]),
        r"\|ρ\| at 1–4 Å within 1σ, 2σ": within(found["rho"]),
        "amplitude and σ² within 1σ, 2σ": within(found["shell"]),
        "with drift: χ": within(found["drifting chi"]),
        "with drift: amplitude and σ²": within(found["drifting shell"]),
    }


def random_part(result, rows):
    """The variance of `rows` @ χ from the parts that repeats do not share."""
    spread = workings_of(result).covariance.spread(rows)
    return sum(np.vecdot(z, z) for name, z in spread.items() if name not in ("mu0", "denominator"))


def scatter_over_stated(a, b, rmin, rmax):
    """The rms of the difference of two results in an r-range, over what they state for it."""
    end, r = min(a.k[-1], b.k[-1], 13), np.arange(rmin, rmax, 0.1)
    difference = variance = 0
    for sign, one in (1, a), (-1, b):
        waves = fourier(one.k, r, one.k**2 * hanning(one.k, 4, end, 2))
        rows = np.concatenate((waves.real, waves.imag))
        difference, variance = difference + sign * rows @ one.chi, variance + random_part(one, rows)
    return rms(difference) / np.sqrt(variance.mean())


def on_repeats():
    ratios = defaultdict(list)
    for folder in few(sorted((SHARED / "repeats").glob("*/")), 4):
        scans = [read(path)[0] for path in sorted(folder.iterdir())]
        shifts = [align(scan, scans[0], use_reference=False) for scan in scans]
        scans = [replace(s, energy=s.energy + d) for s, d in zip(scans, shifts, strict=True)]
        settings = Settings(e0=extract(scans[0]).e0)
        a, b = (extract(scan, settings) for scan in scans[:2])
        ratios["two scans, 10–20 Å"].append(scatter_over_stated(a, b, 10, 20))
        ratios["two scans, 1.5–4 Å"].append(scatter_over_stated(a, b, 1.5, 4))
        if len(scans) > 2:
            # The third scan has about √2 times the error of the merge of the other two.
            pair, third = extract(merge(scans[:2]), settings), extract(scans[2], settings)
            as_pair = replace(third, _workings=workings_of(pair))
            if len(pair.k) == len(third.k):
                ratio = scatter_over_stated(pair, as_pair, 1.5, 4) * np.sqrt(2 / 3)
                ratios["a merge of two and the third scan, 1.5–4 Å"].append(ratio)
    print("\n| compared | samples | median | 10th to 90th percentile |\n|---|---|---|---|")
    for name, values in ratios.items():
        low, middle, high = np.percentile(values, (10, 50, 90))
        print(f"| {name} | {len(values)} | {middle:.2f} | {low:.2f}–{high:.2f} |")


def main():
    if not SHARED.is_dir():
        sys.exit("Name the folder of sample data with --data.")
    columns = [on_simulated(choice) for choice in CHOICES.values()]
    print(f"| | {' | '.join(CHOICES)} |\n|---|" + "---|" * len(CHOICES))
    for row in columns[0]:
        print(f"| {row} | {' | '.join(column[row] for column in columns)} |")
    on_repeats()


if __name__ == "__main__":
    main()
