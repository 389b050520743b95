"""The grouping of made-up folders, against the known answer, and how its time grows.

Each folder holds copies of measured spectra, or of simulated ones without the sample data, with
simulated noise and drift.
"""

import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from tests.benchmarks import few, times
from tests.simulate import K2_PER_EV, SHARED, simulate
from viper_qt import Spectrum, ViperError, normalize, read
from viper_qt.batch.job import Job, gather
from viper_qt.batch.samples import by_name
from viper_qt.engine.numerics.noise import usual_noise
from viper_qt.engine.repeats.samples import groups_among

QUIET = 2e-4  # edge steps
SLOW = 4.0  # Å, below which slow noise exceeds white noise, as in measured repeats


class Material:
    """A normalised spectrum, from which scans are made."""

    def __init__(self, spectrum):
        found = normalize(spectrum)
        self.name, self.e0, self.energy, self.mu = spectrum.name, found.e0, found.energy, found.norm
        self.smooth = (found.post_edge - found.pre_edge) / found.edge_step

    def damped(self, by):
        """µ with less fine structure."""
        onset = np.clip((self.energy - self.e0) / 30, 0, 1)
        return self.mu - by * onset * (self.mu - self.smooth)

    def mixed(self, other, share):
        return (1 - share) * self.mu + share * np.interp(self.energy, other.energy, other.mu)

    def scan(self, rng, noise, mu=None, chemical_shift=None):
        """With its own thickness, background, energy shift and noise, and perhaps a spike.

        With a `chemical_shift` it has a reference, which that does not move.
        """
        energy, mu = self.energy, self.mu if mu is None else mu
        noise, moved = noise * rng.lognormal(0, 0.2), rng.normal(0, 0.15)
        across = (energy - self.e0) / np.ptp(energy)
        mu = mu + np.polyval(rng.normal(0, 0.03, 3), across) + noise * self._noise(rng)
        if rng.uniform() < 0.2:
            mu[rng.integers(len(mu))] += rng.normal(0, 20 * noise)
        reference = None
        if chemical_shift is not None:
            reference = np.interp(energy + chemical_shift, energy, self.mu)
            reference = reference + rng.normal(0, 2e-3, len(mu))
            moved += chemical_shift
        return Spectrum(energy + moved, rng.uniform(0.8, 1.2) * mu, reference=reference)

    def _noise(self, rng):
        k = np.sqrt(np.maximum(self.energy - self.e0, 0) * K2_PER_EV)
        r = np.pi * np.fft.rfftfreq(1024, 0.05)
        slow = np.fft.irfft(np.fft.rfft(rng.normal(size=1024)) * SLOW / np.maximum(r, 1))
        return rng.normal(size=len(k)) + np.interp(k, 0.05 * np.arange(1024), slow)


def materials():
    """Lists of those that share an edge."""
    if not SHARED.is_dir():
        shells = (((r, 6.0, 0.005), (3.6, 5.0, 0.009)) for r in (2.0, 2.3))
        return [[Material(simulate(shells=own, noise=0).spectrum) for own in shells]]
    by_edge = {}
    for path in few(sorted((SHARED / "library").glob("*.gz")), 4):
        try:
            material = Material(read(path)[0])
        except ViperError:
            continue
        # Its own noise is the same in all its scans, so that must be small.
        if (
            material.energy[-1] > material.e0 + 300
            and usual_noise(material.energy, material.mu) < QUIET
        ):
            by_edge.setdefault(round(material.e0 / 60), []).append(material)
    return [own for own in by_edge.values() if len(own) > 1]


def groups_of(scans):
    names = [f"scan_{number:04}" for number in range(1, len(scans) + 1)]
    return [group for step in groups_among(names, scans) for group in step]


def samples_of(groups):
    """The scans of each that bear no mark."""
    repeats = (one for one in groups if one.kind == "repeats")
    return sorted([at for at in one.places if at not in one.standings] for one in repeats)


def pair(rng, by_edge):
    own = by_edge[rng.integers(len(by_edge))]
    return [own[at] for at in rng.choice(len(own), 2, replace=False)]


def false_alarms(by_edge):
    print("Repeats: folders split, folders with a false drift, scans marked")
    for number, folders in few(((2, 200), (3, 150), (10, 60), (30, 30), (101, 15))):
        rng, tally = np.random.default_rng(number), Counter()
        for trial in range(times(folders)):
            material, noise = pair(rng, by_edge)[0], (1e-3, 5e-3, 2e-2)[trial % 3]
            groups = groups_of([material.scan(rng, noise) for _ in range(number)])
            whole = [(one.kind, len(one.places)) for one in groups] == [("repeats", number)]
            tally["split"] += not whole
            tally["drift"] += whole and groups[0].note is not None
            tally["out"] += whole and len(groups[0].standings)
        print(
            f"  {number:3} scans: {tally['split']} and {tally['drift']} of {times(folders)}, "
            f"{tally['out']} of {number * times(folders)}"
        )


def _ramp(rng, a, b, noise):
    return [a.scan(rng, noise, a.damped(by)) for by in np.linspace(0, 0.12, 16)]


def _reaction(shares):
    return lambda rng, a, b, noise: [a.scan(rng, noise, a.mixed(b, one)) for one in shares]


def _oxidation(rng, a, b, noise):
    return [a.scan(rng, noise, chemical_shift=1.5 * (at > 2)) for at in range(6)]


def _two_amplitudes(rng, a, b, noise):
    return [a.scan(rng, noise, a.damped(by)) for by in (0, 0.1)]


# Each with the samples that it holds.
FOLDERS = {
    "two compounds in turn": (_reaction([0, 1] * 4), [[0, 2, 4, 6], [1, 3, 5, 7]]),
    "two compounds, one after the other": (_reaction([0] * 4 + [1] * 3), [[0, 1, 2, 3], [4, 5, 6]]),
    "a stray": (_reaction([0, 0, 1, 0, 0]), [[0, 1, 3, 4]]),
    "a shift of 1.5 eV against the reference": (_oxidation, [[0, 1, 2], [3, 4, 5]]),
    "two amplitudes 10% apart": (_two_amplitudes, []),
    "a loss of 12% in 16 scans": (_ramp, []),
    "an even reaction": (_reaction(np.linspace(0, 1, 30)), []),
    "a reaction that levels off": (_reaction(1 - np.exp(-np.arange(30) / 6)), []),
    "two cycles": (_reaction(0.5 - 0.5 * np.cos(np.linspace(0, 4 * np.pi, 40))), []),
}


def differences(by_edge):
    print("Folders sorted rightly, and merged wrongly without a word, by noise in edge steps")
    for title, (make, samples) in few(FOLDERS.items(), len(FOLDERS)):
        line = []
        for noise in few((3e-4, 3e-3)):
            rng, tally = np.random.default_rng(0), Counter()
            for _ in range(times(20)):
                groups = groups_of(make(rng, *pair(rng, by_edge), noise))
                right = samples_of(groups) == samples
                tally["right"] += right
                tally["silent"] += not right and not any(g.note or g.standings for g in groups)
            line.append(f"{noise:g}: {tally['right']} and {tally['silent']} of {times(20)}")
        print(f"  {title}: {'; '.join(line)}")


def scaling():
    """From 200 and from 2,000 files to the findings, in processor time."""
    material, rng = Material(simulate(noise=0).spectrum), np.random.default_rng(0)
    cases = {
        "one sample": lambda at, files: ("a", 0.0),
        "one series": lambda at, files: ("a", 0.5 * at / files),
        "samples of 5": lambda at, files: (f"s{at // 5}x", 0.0),
    }
    for title, case in few(cases.items()):
        with tempfile.TemporaryDirectory() as small, tempfile.TemporaryDirectory() as large:
            for folder, files in (small, times(200, 5)), (large, times(2000, 10)):
                for at in range(files):
                    stem, loss = case(at, files)
                    scan = material.scan(rng, 2e-3, material.damped(loss))
                    path = Path(folder, f"{stem}_{at:04}.dat")
                    np.savetxt(path, np.c_[scan.energy, scan.mu], header="energy mu")
            _seconds(small, 1)  # to warm up
            # Side by side and equally long, so that a changing load slows both alike.
            with ThreadPoolExecutor(2) as threads:
                short, long = threads.map(_seconds, (small, large), (times(10), 1))
        print(f"{title}: {short:.1f} s and {long:.1f} s, or {long / short:.1f} times as long")


def _seconds(folder, runs):
    start = time.thread_time()
    for _ in range(runs):
        for task in by_name(gather([folder])):
            Job().judged(task)
    return (time.thread_time() - start) / runs


def main():
    by_edge = materials()
    false_alarms(by_edge)
    differences(by_edge)
    scaling()


if __name__ == "__main__":
    main()
