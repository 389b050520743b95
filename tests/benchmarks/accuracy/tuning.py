"""Reproduces all priors, and checks the joint model's by leaving one compound out.

    python -m tests.benchmarks.accuracy.tuning [ROUNDS]

It first prints what measured scans say of the drift, of the start of the search and of µb. Each
round is then a damped Gauss–Newton step from the joint model's present priors, and takes a few
minutes. Copy what it prints into the two files named priors.py.

It needs Larch and --data. A brief run takes one round on two priors, and lets the model compounds
stand in for whichever is missing.
"""

import sys
from dataclasses import dataclass, fields, replace
from unittest.mock import patch

import numpy as np

from tests.benchmarks import brief, few, times
from tests.simulate import SHARED
from viper_qt import Settings, extract
from viper_qt.engine.background.interface import Problem
from viper_qt.engine.background.joint import JointModel, evidence
from viper_qt.engine.background.joint.priors import PRIORS
from viper_qt.engine.results.extraction import workings_of

from . import measured, measured_priors, scans
from .measured import rms
from .methods import HAS_LARCH
from .shells import model_compounds

# Set by hand. The simulated scans would move these to where the measured ones fit less well.
HELD = ("edge_", "farthest_", "reach_", "trend_", "mixed_", "roughest_power", "spectrum_detail")
HELD += ("drift_", "forbidden", "onset_")
NAMES = few((field.name for field in fields(PRIORS) if not field.name.startswith(HELD)), 2)
# Priors move in the logarithm. The result is more sensitive to places than to sizes.
PACE = np.array(
    [
        0.4 if name.endswith(("bond", "source", "reach", "chirp")) else 1 + name.endswith("size")
        for name in NAMES
    ]
)
FLOOR = 0.012  # errors below this, over the signal, no longer matter
CUT_WEIGHT, RESIDUE_WEIGHT = 0.15, 0.3  # of the measured scans; the simulated ones weigh 1.1
DAMPINGS = 0.015, 0.05, 0.2


@dataclass(frozen=True, eq=False)
class Task:
    """A problem whose µ0 at `k` should be `target`, within its band.

    Without `norm`, the target is µ itself, which µ0 should match only below 0.7 Å.
    """

    compound: str
    problem: Problem
    k: np.ndarray
    target: np.ndarray
    norm: float | None

    def misses(self, priors):
        """The k²-weighted error and band, over the signal."""
        found = JointModel(self.problem, Settings(), priors).solve(None)
        miss = np.interp(self.k, self.problem.mesh.k, found.mu0) - self.target
        if self.norm is None:
            rho = measured.transform(self.k, miss)
            return (rho[measured.R < 0.7] / np.abs(rho).max()).view(float), None
        weight = self.k**2 / self.norm
        return miss * weight, np.interp(self.k, self.problem.mesh.k, found.error) * weight


def loss(miss, band):
    """ln of the error, less the ln of its Student likelihood under the band."""
    size = np.log(np.hypot(rms(miss), FLOOR))
    if band is None:
        return size
    return size + np.mean(np.log(band) + 3.5 * np.log1p((miss / band) ** 2 / 6))


def simulated_task(case):
    result = extract(case.spectrum, Settings(method="joint", e0=case.e0))
    target = case.on_k(case.mu0 - result.pre_edge) / result.edge_step
    norm = rms(case.on_k(case.signal) * case.k**2) / result.edge_step
    return Task(case.compound, workings_of(result).parts.problem, case.k, target, norm)


def truth_set():
    """Without the data, a scan of a model compound that no other task has stands in."""
    return scans.truth_set() if SHARED.is_dir() else scans.simulated(model_compounds()[-1:], 1)


def references():
    """Without the data, a scan of a model compound stands in."""
    if SHARED.is_dir():
        return measured.references()
    cases = scans.simulated(model_compounds(), 1, kmax=(14, 15))
    return [(case.spectrum, {"e0": case.e0, "kmax": 13.0}) for case in cases]


def measured_tasks():
    """Scans cut short should end as the whole scan goes on; whole scans should be low at low r."""
    ends, residues = [], []
    for number, (scan, known) in enumerate(references()):
        settings = Settings(method="joint", e0=known["e0"])
        whole = workings_of(extract(scan, settings)).parts
        mesh, mu0, k = whole.mesh, whole.background.mu0, np.arange(0, known["kmax"], 0.05)
        residues.append(Task("", whole.problem, k, np.interp(k, mesh.k, mesh.values), None))
        cuts = measured.cuts(known)
        kmax = cuts[number % len(cuts)]
        part = workings_of(extract(scan, replace(settings, background_kmax=kmax))).parts.problem
        k, end = np.arange(3, kmax, 0.05), np.arange(kmax - 1.5, kmax, 0.05)
        norm = rms(np.interp(k, mesh.k, mesh.values - mu0) * k**2)
        ends.append(Task("", part, end, np.interp(end, mesh.k, mu0), norm))
    return ends, residues


def tasks(compounds, seed):
    """Every task with its weight. Each seed draws other scans of the compounds."""
    transplanted = scans.transplanted(compounds, 2, seed) if SHARED.is_dir() else []
    groups = (
        (map(simulated_task, truth_set()), 0.25),
        (map(simulated_task, transplanted), 0.35),
        (map(simulated_task, scans.simulated(compounds, 3, seed)), 0.4),
        (map(simulated_task, scans.simulated(compounds, 1, seed, kmax=(6.2, 8))), 0.1),
        *zip(measured_tasks(), (CUT_WEIGHT, RESIDUE_WEIGHT), strict=True),
    )
    groups = [(list(group), weight) for group, weight in groups]
    return [(task, weight / len(group)) for group, weight in groups for task in group]


def moved(priors, move):
    values = np.array([getattr(priors, name) for name in NAMES]) * np.exp(PACE * move)
    return replace(priors, **dict(zip(NAMES, values.tolist(), strict=True)))


def derivatives(task, priors, rng):
    """The gradient and curvature of a task's loss, clipped where the fit jumps between optima."""
    miss, band = task.misses(priors)
    slopes, rows = [], []
    for move in np.diag(0.12 * rng.choice([-1, 1], len(NAMES))):
        new_miss, new_band = task.misses(moved(priors, move))
        slopes.append((loss(new_miss, new_band) - loss(miss, band)) / move.sum())
        row = [(new_miss - miss) / np.hypot(rms(miss), FLOOR)]
        if band is not None:
            row += [0.85 * (new_miss - miss) / band, 1.1 * np.log(new_band / band)]
        row = np.concatenate(row) / (move.sum() * len(miss) ** 0.5)
        rows.append(row / max(1, np.linalg.norm(row) / 2))
    return np.clip(slopes, -1.5, 1.5), np.array(rows) @ np.array(rows).T


def linearised(weighted, priors):
    """For each task: its compound, and its weighted gradient and curvature."""
    rng = np.random.default_rng(0)
    return [
        (task.compound, *(weight * part for part in derivatives(task, priors, rng)))
        for task, weight in weighted
    ]


def newton(parts, damping):
    _, gradients, curvatures = zip(*parts, strict=True)
    return -np.linalg.solve(sum(curvatures) + damping * np.eye(len(NAMES)), sum(gradients))


def improved(weighted, priors):
    parts = linearised(weighted, priors)
    trials = [priors] + [moved(priors, newton(parts, damping)) for damping in DAMPINGS]
    return min(trials, key=lambda b: sum(w * loss(*task.misses(b)) for task, w in weighted))


def leave_one_out(weighted, priors):
    """Score each compound of the truth set with the priors re-tuned with it, and without it."""
    parts = linearised(weighted, priors)
    for label, leave in ("re-tuned with all", False), ("re-tuned without the compound", True):
        errors, scores = [], {}
        for task in map(simulated_task, truth_set()):
            kept = [part for part in parts if not (leave and part[0] == task.compound)]
            miss, band = task.misses(moved(priors, newton(kept, DAMPINGS[0])))
            errors.append(rms(miss))
            scores.setdefault(task.compound, []).extend(np.abs(miss) < 2 * band)
        print(
            f"{label}: median error {np.median(errors):.4f}, 90th percentile "
            f"{np.percentile(errors, 90):.4f}, worst compound within 2σ "
            f"{min(map(np.mean, scores.values())):.3f}"
        )


def tuning_compounds():
    if not HAS_LARCH:
        return model_compounds()
    from .feff import feff_compounds

    return feff_compounds(unseen=False)


def main(rounds):
    if not (brief() or (HAS_LARCH and SHARED.is_dir())):
        sys.exit("Install Larch, and name the folder of sample data with --data.")
    measured_priors.report()
    compounds, priors = tuning_compounds(), PRIORS
    for seed in range(1, rounds + 1):  # the benchmark's scans have seed 0
        with patch.object(evidence, "TOLERANCE", 0.1):  # or the search's slack swamps the slopes
            priors = improved(tasks(compounds, seed), priors)
        print(", ".join(f"{name}={value:.3g}" for name, value in vars(priors).items()), flush=True)
    leave_one_out(tasks(compounds, rounds + 1), priors)


if __name__ == "__main__":
    main(times(int(sys.argv[1]) if len(sys.argv) > 1 else 0))
