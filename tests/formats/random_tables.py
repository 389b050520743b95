"""Simulated tables with random edges, meshes, noise, units, bystanders, labels and accidents."""

from dataclasses import dataclass

import numpy as np

from tests.simulate import simulate, step_mesh

EDGES = (2472.0, 4966.0, 7112.0, 8979.0, 11564.0, 17998.0, 25514.0)
ACCIDENTS = ("none", "lost for good", "lost for a while", "gain", "spikes")
NAMES = {"E": "energy", "i0": "i0", "i1": "it", "i2": "iref", "f": "ifluor", "seconds": "time"}


@dataclass
class Case:
    """`right` holds the acceptable curves, at the `sound` points."""

    kinds: list[str]
    labels: str
    columns: dict[str, np.ndarray]
    right: list[np.ndarray]
    sound: np.ndarray
    story: str

    def write(self, path):
        table = np.transpose([self.columns[kind] for kind in self.kinds])
        np.savetxt(path, table, "%.10g", header=self.labels)
        return path

    def is_right(self, spectrum):
        mu = np.interp(self.columns["E"], spectrum.energy, spectrum.mu)[self.sound]
        return any(np.corrcoef(mu, one[self.sound])[0, 1] > 0.99999 for one in self.right)


def random_case(seed, naming=None, accident=None):
    rng = np.random.default_rng(seed)
    e0 = rng.choice(EDGES)
    energy = step_mesh(e0, kmax=rng.uniform(11, 15), k_step=rng.choice([0.05, 0.1]))
    if rng.random() < 0.25:
        energy = np.linspace(energy[0], energy[-1], rng.integers(600, 2500))
    is_dilute, has_foil = rng.random() < 0.4, rng.random() < 0.6
    seconds = _counting_time(rng, energy, e0)
    columns = {"E": energy.round(3)} | _detectors(rng, energy, e0, seconds, is_dilute)
    accident = accident or rng.choice(ACCIDENTS, p=[0.6, 0.1, 0.1, 0.1, 0.1])
    sound = _spoil(rng, columns, energy > e0 + 250, accident)
    unit = rng.choice([1.0, 1.0, 3 / columns["i0"].max(), -1e-7 / columns["i0"].max()])
    for kind in ("i0", "i1", "i2", "f")[: rng.integers(3, 5)]:
        columns[kind] = columns[kind] * unit
    with np.errstate(all="ignore"):
        columns |= _bystanders(rng, columns, seconds)
    detectors = ["i0", "i1"] + ["i2"] * has_foil + ["f"] * (is_dilute or rng.random() < 0.5)
    possible = [kind for kind in columns if kind not in ("E", "i0", "i1", "i2", "f")]
    possible = [k for k in possible if {"ln12": "i2", "f/i0": "f"}.get(k, "i0") in detectors]
    others = list(rng.permutation(possible)[: rng.integers(0, 7)])
    cut = rng.integers(0, len(others) + 1)
    kinds = ["E", *others[:cut], *detectors, *others[cut:]]
    if is_shuffled := rng.random() < 0.25:
        kinds[1:] = rng.permutation(kinds[1:])
    naming = naming or rng.choice(["named", "numbered", "none"])
    labels = [
        NAMES.get(kind, f"aux{at}") if naming == "named" or kind == "E" else f"ch{at}"
        for at, kind in enumerate(kinds)
    ]
    right = [columns["ln01"]]
    if is_dilute:  # the second chamber has no edge, and serves as well as the first
        right = [np.abs(columns["f"] / columns[one]) for one in ("i0", "i1")[: 1 + is_shuffled]]
    story = f"seed {seed}: {naming}, {accident}, dilute {is_dilute}, {' '.join(kinds)}"
    return Case(kinds, " ".join(labels) * (naming != "none"), columns, right, sound, story)


def _counting_time(rng, energy, e0):
    above = np.maximum(energy - e0 - 30, 0) / (energy[-1] - e0)
    return [1 + 0 * above, 1 + 15 * above, 1 + 2.0 * (above > 0)][rng.choice(3, p=[0.5, 0.3, 0.2])]


def _detectors(rng, energy, e0, seconds, is_dilute):
    def edge(shift, shells):
        scan = simulate(e0 + shift, energy, shells=shells, noise=0)
        shape = scan.spectrum.mu - scan.pre_edge
        return shape / shape[-20:].mean()

    sample, foil = edge(2, ((2.0, 6.0, 0.005),)), edge(-1, ((2.5, 12.0, 0.007),))
    flicker = rng.normal(0, 10 ** rng.uniform(-3, -2), len(energy))
    beam = 10 ** rng.uniform(6.3, 8) * seconds * (energy / e0) ** rng.uniform(-3, 2) * (1 + flicker)
    beam[rng.integers(0, len(energy), 3)] *= 0.95
    step = 0 if is_dilute else rng.uniform(0.2, 1.8)
    through = beam * np.exp(-rng.uniform(0.2, 1) * (e0 / energy) ** 3 - step * sample)
    means = {
        "i0": beam,
        "i1": through,
        "i2": through * np.exp(-rng.uniform(0.5, 1.5) * foil - 0.3),
        "f": beam * 10 ** rng.uniform(-2.5, -1.5) * (rng.uniform(0.03, 0.5) + np.abs(sample)),
    }
    return {kind: rng.poisson(mean).astype(float) for kind, mean in means.items()}


def _spoil(rng, columns, late, accident):
    """Let an accident happen, and return the points that it leaves sound."""
    sound, at = np.ones(len(late), bool), rng.choice(np.flatnonzero(late)[:-15])
    if accident.startswith("lost"):
        sound[at : None if "good" in accident else at + rng.integers(2, 12)] = False
        for kind in ("i0", "i1", "i2", "f"):
            dark = rng.normal(5e-4, 1e-4, np.count_nonzero(~sound)) * columns[kind].mean()
            columns[kind][~sound] = np.abs(dark).round() + 1
    elif accident == "gain":
        columns[rng.choice(["i0", "i1", "f"])][at:] *= rng.choice([0.1, 0.5, 2, 10])
    elif accident == "spikes":
        for start in rng.integers(0, len(late) - 2, 3):
            columns[rng.choice(["i0", "i1", "f"])][start : start + rng.integers(1, 3)] *= 5
    return sound


def _bystanders(rng, columns, seconds):
    energy, i0, i1, i2 = (columns[kind] for kind in ("E", "i0", "i1", "i2"))
    points, size = len(energy), np.abs(i0).mean()
    angle = np.degrees(np.arcsin(1977.0 / energy))
    return {
        "seconds": seconds,
        "encoder": (angle * 2e5 + rng.normal(0, 2, points)).round(),
        "clock": np.cumsum(seconds + rng.uniform(0.2, 0.3, points)),
        "ring": 200 - 0.01 * (np.arange(points) % 70) + rng.normal(0, 0.003, points),
        "kelvin": (80 + rng.normal(0, 0.02, points)).round(2),
        "idle": size * rng.normal(rng.uniform(-3e-4, 3e-4), 2e-5, points),
        "crosstalk": size * rng.normal(3e-4, 2e-5, points) + 3e-4 * i1 / seconds,
        "zero": np.zeros(points),
        "ln01": np.log(i0 / i1),
        "ln12": np.log(i1 / i2),
        "i1/i0": i1 / i0,
        "f/i0": np.abs(columns["f"] / i0),
        "derivative": np.gradient(np.log(i0 / i1), energy),
    }
