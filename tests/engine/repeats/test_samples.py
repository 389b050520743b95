"""Which scans are repeats, and merges that cannot mislead."""

from dataclasses import replace

import numpy as np
import pytest

from tests.simulate import SHARED, needs_shared, simulate
from viper_qt import Settings, Spectrum, extract, merge, read
from viper_qt.engine import pipeline
from viper_qt.engine.notes import Kind, Note, Severity
from viper_qt.engine.repeats import sample_merge as merging
from viper_qt.engine.repeats.sample_merge import Scan, merge_sample
from viper_qt.engine.repeats.samples import groups_among


def scan(seed, sigma2=0.004, distance=2.2, **more):
    found = simulate(seed=seed, noise=5e-4, shells=((distance, 6.0, sigma2),), **more).spectrum
    return replace(found, name=f"cu_{seed:02}")


def grouped(spectra):
    found = groups_among([one.name for one in spectra], spectra)
    return [group.places for step in found for group in step if group.kind == "repeats"]


def sample_merge(spectra):
    return merge_sample("cu", [Scan(one.name, one, Settings()) for one in spectra])


def test_two_compounds_under_one_name_are_two_samples():
    assert grouped([scan(n, distance=2.2 if n < 3 else 2.0) for n in range(5)]) == [
        [0, 1, 2],
        [3, 4],
    ]
    assert grouped([scan(0), scan(1, distance=2.0)]) == []


def test_a_temperature_run_is_no_sample_by_its_data_or_its_headers():
    assert grouped([scan(n, 0.003 + 0.0006 * n) for n in range(12)]) == []
    told = [
        replace(scan(n), metadata={"Sample.temperature": f"{t} K"})
        for n, t in enumerate((80, 80.4, 100))
    ]
    assert grouped(told) == [[0, 1]]


def test_a_gross_outlier_is_left_out_of_a_sample_but_not_by_merge():
    spectra = [scan(n) for n in range(10)] + [scan(10, extra=lambda e: 0.02 * np.sin(e / 9))]
    found = sample_merge(spectra)
    assert [bool(one.left_out) for one in found.members] == [False] * 10 + [True]
    assert found.spectrum.notes[0].startswith("cu_10 is left out")
    assert merge(spectra).metadata["Merge.scans"] == "11"


def test_a_scan_without_an_edge_is_left_out_with_the_reason():
    flat = Spectrum(scan(0).energy, np.random.default_rng(0).normal(size=len(scan(0).mu)), name="x")
    assert "No edge" in sample_merge([scan(0), flat, scan(1)]).members[1].left_out


@pytest.mark.parametrize("repairing", [True, False])
def test_an_artefact_in_one_scan_is_filled_from_the_others(repairing):
    spectra, clean = [scan(n) for n in range(3)], merge([scan(n) for n in range(3)])
    hit = np.abs(spectra[0].energy - 9230) < 11
    spectra[0] = replace(
        spectra[0], mu=spectra[0].mu + 0.3 * hit * (1.5 + np.sin(spectra[0].energy))
    )
    found = merge(spectra, [Settings(isolate_accidents=repairing)] * 3)
    near = np.abs(found.energy - 9230) < 15
    left = found.mu - np.interp(found.energy, clean.energy, clean.mu)
    assert (np.abs(left[near] - np.median(left)).max() < 1e-3) == repairing


@needs_shared
def test_measured_compounds_are_called_different_and_measured_repeats_are_not():
    files = sorted((SHARED / "library").glob("As-K-*"))[:3]
    assert "different spectra" in merge([read(path)[0] for path in files]).notes[0]
    repeats = [read(path)[0] for path in sorted((SHARED / "repeats/as2o5_10K").iterdir())]
    assert not any("different" in note for note in merge(repeats).notes)


def spiked(spectrum, *energies, by=0.05):
    mu = spectrum.mu.copy()
    mu[spectrum.energy.searchsorted(energies)] += by
    return replace(spectrum, mu=mu)


def test_the_repairs_of_all_scans_share_one_note():
    spectra = [spiked(scan(n), 9300, 9400 + 60 * n, by=0.05 + 0.01 * n) for n in range(3)]
    (note,) = merge(spectra).notes
    assert note.startswith("In 3 scans: µ has artefacts at 930") and note.count(", 9") == 3
    assert note.endswith("They are repaired.")


def test_an_artefact_that_stays_in_the_merge_is_told_once():
    spectra = [spiked(scan(n), 9300, by=0.05 + 0.02 * n) for n in range(3)]
    settings = Settings(isolate_accidents=False)
    result = extract(merge(spectra, [settings] * 3), settings)
    assert sum("not repaired" in warning for warning in result.warnings) == 1


def test_an_artefact_that_the_mean_dilutes_and_a_note_on_reading_are_passed_on():
    spectra = [spiked(scan(0), 9300, by=0.012), *(scan(n) for n in range(1, 20))]
    spectra[1] = replace(spectra[1], notes=("Check the columns.",))
    notes = merge(spectra, [Settings(isolate_accidents=False)] * 20).notes
    assert "In cu_01: Check the columns." in notes
    assert any(note.startswith("In cu_00: µ has a spike") for note in notes)


def test_a_sample_prepares_and_compares_each_scan_once(monkeypatch):
    calls = []
    for module, name in (pipeline, "survey_under"), (merging, "signature_of"):
        own = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, own=own: calls.append(own) or own(*a))
    spectra = [scan(n) for n in range(4)] + [scan(4, extra=lambda e: 0.02 * np.sin(e / 9))]
    assert sample_merge(spectra).members[4].left_out
    assert sorted(calls.count(one) for one in set(calls)) == [5, 6]  # one survey is the merge's


def test_like_notes_of_the_scans_share_a_line_and_routine_news_stays_with_them():
    spectra = [
        replace(
            scan(n),
            notes=(
                Note(f"Left out {n + 2} points.", Kind.POINTS, Severity.MENDED),
                Note("The energies were sorted.", Kind.FILE, Severity.NEWS),
            ),
        )
        for n in range(4)
    ]
    (note,) = merge(spectra).notes
    assert note.startswith("In cu_00: Left out 2 points.") and "3 scans" in note
