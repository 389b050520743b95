"""Reading: measured tables with wrong labels or none, and the time and memory of large scans.

A reading counts as right if it gives a spectrum that the true labels call the sample's. It is
silent if it gives another one, and no note says "Check" or names the reference's place. Where a
table holds a reference's ready µ and that column gets the sample's label, the numbers may hold no
evidence against it. Such readings are counted apart, as swapped.
"""

import gzip
import random
import tempfile
import time
import tracemalloc
from collections import Counter
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np

from tests.benchmarks import brief, times
from tests.simulate import SHARED, simulate
from viper_qt import Columns, ViperError, normalize, read
from viper_qt.engine.notes import Kind, of_kind
from viper_qt.engine.numerics.noise import usual_noise
from viper_qt.formats.reading.files import interpret, open_file
from viper_qt.formats.reading.tables.roles import Role, roles_of

SIZES = (10_000, 100_000, 1_000_000)
BRIEF_SIZES = (500, 1000)
LABELS = ("energy", "i0", "it", "iref")
FOLDERS = ("awkward", "beamlines", "library", "nexus", "repeats", "systems", "tricky", "xdi")
VERDICTS = ("right", "asked", "refused", "swapped", "silent")
SHUFFLES = 4  # of each table's labels
COMPARED = (-30, 300)  # eV from E0
SAME = 0.03  # of the edge step, rms, beyond the noise


def reading_of(contents, labels=None):
    """Of the file's main table, under other labels and without any profile."""
    table = contents.main
    if labels is not None:
        table = replace(table, labels=tuple(labels), units={}, as_written=())
    return interpret(replace(contents, tables=(table,)), Columns(profile="none"), most=1)


def right_spectra(contents):
    """The labelled signal, and the others that are not the reference's, as fluorescence may be."""
    loaded = reading_of(contents)
    spectra = [loaded.spectra[0]]
    for rival in loaded.rivals[1:]:
        if not (rival.is_reference or loaded.doubt):
            one = interpret(replace(contents, tables=(contents.main,)), rival.columns, most=1)
            spectra += one.spectra[:1] * ("No clear edge" not in " ".join(one.spectra[0].notes))
    return spectra


def is_same(right, found):
    """Whether `found`, scaled and on another smooth background, is `right` within the noise."""
    try:
        edge = normalize(right)
    except ViperError:
        return False
    x = right.energy - edge.e0
    near = (x > COMPARED[0]) & (x < COMPARED[1])
    x, mu = x[near], right.mu[near] / edge.edge_step
    other = np.interp(right.energy[near], found.energy, found.mu)
    other = (other - other.mean()) / (other.std() or 1)
    model = np.c_[other, np.vander(x / COMPARED[1], 3)]
    weights = np.linalg.lstsq(model, mu, rcond=None)[0]
    noise = np.hypot(usual_noise(x, mu), weights[0] * usual_noise(x, other))
    return weights[0] > 0 and np.std(mu - model @ weights) < SAME + 1.5 * noise


def verdict(contents, labels, right):
    try:
        loaded = reading_of(contents, labels)
    except ViperError:
        return "refused"
    found = loaded.spectra[0]
    if loaded.doubt or of_kind(found.notes, Kind.REFERENCE_AS_SAMPLE):
        return "asked"
    if any(is_same(one, found) for one in right):
        return "right"
    roles = roles_of(contents.main.labels)
    taken = loaded.columns.mu and replace(contents.main, labels=tuple(labels)).index(
        loaded.columns.mu
    )
    is_foil = loaded.columns.mu and roles[taken] in (Role.MU_REFERENCE, Role.REFERENCE)
    return "swapped" if is_foil and Role.I1 not in roles else "silent"


def relabelled(contents):
    """No labels, and some shuffles of all but the axis's, each with its name."""
    table = contents.main
    axis = table.index(reading_of(contents).columns.energy)
    yield "removed", [""] * len(table.labels)
    rng = random.Random(contents.path.name)
    rest, seen = [one for at, one in enumerate(table.labels) if at != axis], {table.labels}
    for _ in range(SHUFFLES):
        rng.shuffle(rest)
        if (labels := (*rest[:axis], table.labels[axis], *rest[axis:])) not in seen:
            seen.add(labels)
            yield "shuffled", labels


def misreadings(paths):
    """Each table under its own labels and under others: the file, the kind, verdict and labels."""
    for path in paths:
        try:
            contents = open_file(path)
            if contents.main is None or len(contents.main.labels) < 3:
                continue
            right = right_spectra(contents)
            normalize(right[0])
        except ViperError:
            continue
        yield path, "own", "asked" if reading_of(contents).doubt else "right", contents.main.labels
        for kind, labels in relabelled(contents):
            yield path, kind, verdict(contents, labels, right), labels


def measured_tables():
    paths = [path for folder in FOLDERS for path in sorted((SHARED / folder).rglob("*.*"))]
    tally = Counter()
    for path, kind, found, labels in misreadings(paths[:: times(1, 100)]):
        tally[kind, found] += 1
        if found in ("swapped", "silent"):
            print(f"{found}, labels {kind}: {path.name}: {' '.join(labels)[:100]}")
    print(f"{'labels':10}", *(f"{name:>7}" for name in VERDICTS))
    for kind in ("own", "removed", "shuffled"):
        numbers = (tally[kind, found] for found in VERDICTS)
        print(f"{kind:10}", *(f"{number:7}" for number in numbers))


def columns(points):
    energy = np.linspace(8800, 9900, points)
    mu = simulate(energy=energy).spectrum.mu
    i0 = 1e6 + np.random.default_rng(0).normal(0, 1e3, points)
    return np.array([energy, i0, i0 * np.exp(-mu), i0 * np.exp(-2.3 * mu)]).round(5)


def text(path, table):
    np.savetxt(path, table.T, "%.5f", header=" ".join(LABELS))


def spreadsheet(path, table):
    np.savetxt(path, table.T, "%.5f", ";", header=";".join(LABELS), comments="")
    path.write_text(path.read_text().replace(".", ","), "utf-16", newline="\r\n")


def athena(path, table):
    arrays = {"x": table[0], "y": np.log(table[1] / table[2]).round(7), "i0": table[1]}
    lines = [f"@{name} = {tuple(map(str, values.tolist()))};" for name, values in arrays.items()]
    path.write_bytes(gzip.compress("\n".join(["$old_group = 'abcde';", *lines]).encode(), 1))


def hdf5(path, table):
    with h5py.File(path, "w") as file:
        file.update(zip(LABELS, table, strict=True))


def cost(path, points):
    """The least processor time of three readings in s, and the peak of allocated memory in MB."""
    seconds = []
    for _ in range(times(3)):
        start = time.process_time()
        (spectrum,) = read(path)
        seconds.append(time.process_time() - start)
    assert len(spectrum.mu) == points
    tracemalloc.start()
    read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(seconds), peak / 1e6


def stream(path, rows):
    """Processor seconds to read a quick-EXAFS stream whose sweeps have 5,000 points."""
    text(path, np.hstack((up := columns(5000), up[:, ::-1])))
    head, there_and_back = path.read_text().split("\n", 1)
    path.write_text(head + "\n" + there_and_back * (rows // 10_000))
    start = time.process_time()
    assert len(read(path)) == rows // 5000
    return time.process_time() - start


def main():
    if SHARED.is_dir():
        measured_tables()
    print(f"{'format':12} {'points':>9} {'s':>7} {'MB':>7}  time and memory over the size before")
    with tempfile.TemporaryDirectory() as folder:
        for write in (text, spreadsheet, athena, hdf5):
            before = None
            for points in BRIEF_SIZES if brief() else SIZES:
                write(path := Path(folder) / "scan", columns(points))
                now = cost(path, points)
                growth = "{:5.1f} {:5.1f}".format(*np.divide(now, before)) if before else ""
                print(f"{write.__name__:12} {points:9,} {now[0]:7.3f} {now[1]:7.1f}  {growth}")
                before = now
        short, long = times(500_000, 10_000), times(5_000_000, 20_000)
        small, large = stream(path, short), stream(path, long)
        print(f"stream of {short:,} rows {small:.1f} s, of {long:,} rows {large:.1f} s")


if __name__ == "__main__":
    main()
