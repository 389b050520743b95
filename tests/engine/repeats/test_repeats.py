"""Calibration, alignment, merging and rebinning."""

from dataclasses import replace

import numpy as np
import pytest

from tests.benchmarks.repeats import MESHES, drifting, kept_amplitude, miss, pulls
from tests.engine.faults.spoiling import search_i0
from tests.simulate import SHARED, even_mesh, needs_shared, simulate, step_mesh, surveyed
from viper_qt import Repair, Settings, Spectrum, ViperError, extract, read
from viper_qt.engine.corrections.rebin import rebin
from viper_qt.engine.numerics.noise import usual_noise
from viper_qt.engine.repeats.alignment import align, edge_slope, uses_reference
from viper_qt.engine.repeats.merging import merge
from viper_qt.engine.settings import after_merge

SCAN = simulate().spectrum
REBIN = Settings(rebin=True)


def repeats(number, noise=1e-3, **details):
    scans = (simulate(noise=noise, seed=seed, **details).spectrum for seed in range(number))
    return [replace(scan, name=f"s{at}") for at, scan in enumerate(scans)]


def moved(spectrum, by):
    return replace(spectrum, energy=spectrum.energy + by)


def weights(merged):
    return [float(v) for key, v in merged.metadata.items() if key.startswith("Merge.weight")]


@pytest.mark.parametrize("mesh", MESHES)
def test_alignment_finds_a_known_shift(mesh):
    assert max(abs(miss(MESHES[mesh], 3e-3, seed)) for seed in range(10)) < 0.05


def test_the_targets_shift_counts_and_the_scans_own_is_replaced():
    scan = replace(moved(SCAN, 1.5), energy_shift=7.0)
    assert align(scan, replace(SCAN, energy_shift=0.25)) == pytest.approx(-1.25, abs=0.005)


def test_references_keep_a_chemical_shift():
    target = replace(SCAN, reference=SCAN.mu)
    oxidised = replace(simulate(e0=9003, energy=SCAN.energy).spectrum, reference=0.5 * SCAN.mu)
    scan = moved(oxidised, 1.0)
    assert uses_reference(scan, target)
    assert align(scan, target) == pytest.approx(-1, abs=0.01)
    assert align(scan, target, use_reference=False) == pytest.approx(-4, abs=0.01)
    apart = edge_slope(scan, True).inflection - edge_slope(target, True).inflection
    assert apart == pytest.approx(1, abs=0.01)


def test_a_trace_of_the_sample_in_the_reference_shifts_it_little():
    trace = 0.03 * (1 + np.tanh((SCAN.energy - 9015) / 3)) / 2
    scan = replace(SCAN, reference=SCAN.mu + trace)
    assert align(scan, replace(SCAN, reference=SCAN.mu)) == pytest.approx(0, abs=0.08)


def test_an_empty_reference_channel_is_not_used():
    empty = replace(SCAN, reference=np.random.default_rng(0).normal(0, 1e-3, len(SCAN.mu)))
    assert not uses_reference(empty) and not uses_reference(replace(SCAN, reference=SCAN.mu), SCAN)
    assert align(moved(empty, 2), empty) == pytest.approx(-2, abs=0.005)
    with pytest.raises(ViperError, match="reference channel"):
        align(empty, empty, use_reference=True)
    with pytest.raises(ViperError, match="no reference channel"):
        edge_slope(SCAN, True)


@pytest.mark.parametrize(("step", "noise", "within"), [(0.5, 1e-4, 0.05), (0.02, 1e-2, 0.2)])
def test_calibration_takes_the_first_inflection_and_not_the_steepest(step, noise, within):
    energy = even_mesh(8979, step, kmax=8)
    mu = 0.2 * np.tanh((energy - 8981.3) / 1.5) + 0.3 * np.tanh((energy - 8990) / 1.5)
    mu += np.random.default_rng(0).normal(0, noise, len(mu))
    assert edge_slope(Spectrum(energy, mu), False).inflection == pytest.approx(8981.3, abs=within)


def test_different_edges_are_refused():
    other = simulate(e0=8333).spectrum
    with pytest.raises(ViperError, match="one edge"):
        align(other, SCAN)
    with pytest.raises(ViperError, match="one edge"):
        merge([other, SCAN])


def test_weights_follow_the_noise_and_not_the_scale():
    quiet, noisy = simulate(noise=1e-3).spectrum, simulate(noise=2e-3, seed=1).spectrum
    merged = merge([quiet, replace(noisy, mu=0.1 * noisy.mu + 3)])
    assert weights(merged) == pytest.approx([0.8, 0.2], abs=0.05)
    factors = [float(merged.metadata[f"Merge.scale{n}"]) for n in (1, 2)]
    assert factors[1] / factors[0] == pytest.approx(10, rel=0.005)


@pytest.mark.parametrize("number", [2, 3, 10])
def test_the_scatter_is_the_true_error_whatever_the_drift(number):
    merges = [merge(drifting(number, seed)) for seed in range(8)]
    assert np.std(np.concatenate([pulls(one) for one in merges])) == pytest.approx(1, abs=0.12)
    assert not any(one.notes for one in merges)


def test_scans_on_other_meshes_are_averaged_and_weighted_by_their_density():
    meshes = step_mesh(9000), step_mesh(9000) + 0.2, even_mesh(9000, 0.05)
    merged = merge([simulate(energy=e, noise=1e-3, seed=n).spectrum for n, e in enumerate(meshes)])
    error = merged.mu - simulate(energy=merged.energy, noise=0).spectrum.mu
    assert weights(merged)[2] > 0.9 and not merged.notes
    assert error[merged.energy > 9100].std() < 2.5e-4


def test_a_real_difference_widens_the_band_and_is_pointed_out():
    scans = repeats(5, noise=1e-4)
    good = merge(scans)
    scans[3] = replace(simulate(shells=((2.35, 4.0, 0.005),)).spectrum, name="burnt")
    bad = merge(scans)
    assert sum("outlier" in note for note in bad.notes) == 1
    assert bad.notes[0].startswith("burnt is an outlier: the EXAFS differs")
    results = [extract(one, Settings(method="knots")) for one in (good, bad)]
    assert np.median(results[1].chi_error) > 2 * np.median(results[0].chi_error)
    assert "The EXAFS differs" in " ".join(merge(scans[2:4]).notes)


def test_misaligned_noisy_and_short_scans_are_pointed_out():
    a, b, c = repeats(3)
    assert "the edge of s2 lies 0.50 eV above" in merge([a, b, moved(c, 0.5)]).notes[0]
    assert "not aligned" in merge([a, moved(c, 0.7)]).notes[0]
    assert "as noisy" in merge([a, b, simulate(noise=1e-2, seed=9).spectrum]).notes[0]
    short = merge([a, b], [Settings(), Settings(trim_stop=9400)])
    assert short.energy[-1] <= 9400 and "with s1" in short.notes[0]


def test_parts_are_prepared_once():
    a, b = repeats(2, noise=1e-4)
    spiked = replace(b, energy=b.energy - 3, mu=b.mu + (np.arange(len(b.mu)) == 300))
    at = spiked.energy[300]
    own = Settings(
        energy_shift=3.0, repairs=[Repair(at, at, "smooth")], kweight=3, denoise="averaged"
    )
    merged = merge([a, spiked], [Settings(), own])
    assert merged.mu == pytest.approx(simulate(energy=merged.energy, noise=0).spectrum.mu, abs=5e-4)
    assert after_merge(own) == Settings(kweight=3, denoise="averaged")


def test_counts_add_up_and_shared_metadata_stays():
    scans = [
        replace(s, i0=np.full(len(s.mu), 1e6), i1=1e6 * np.exp(-s.mu), reference=s.mu, metadata=m)
        for s, m in zip(
            repeats(2), ({"A.a": "1", "B.b": "1"}, {"A.a": "1", "B.b": "2"}), strict=True
        )
    ]
    merged = merge(scans)
    assert merged.mode == "transmission" and merged.i0 == pytest.approx(2e6)
    assert merged.reference == pytest.approx(merged.mu, abs=1e-4)
    assert merged.metadata["A.a"] == "1" and "B.b" not in merged.metadata
    assert merged.metadata["Merge.part2"] == "s1"
    assert merge(scans, [Settings(leak=0.01)] * 2).i1 is None


def test_copies_and_ready_chi_merge():
    assert merge([SCAN, SCAN]).mu == pytest.approx(SCAN.mu)
    above = SCAN.energy[SCAN.energy > 9000] - 9000
    chis = [Spectrum(above, size * np.sin(2 * np.sqrt(above)), mode="chi") for size in (1, 1)]
    merged = merge(chis)
    assert merged.mode == "chi" and merged.mu == pytest.approx(chis[0].mu)
    with pytest.raises(ViperError, match="one kind"):
        merge([SCAN, chis[0]])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([SCAN],), "at least two"),
        ((SCAN,), "at least two"),
        (([SCAN, SCAN], [Settings()]), "2 Settings"),
        (([SCAN, [SCAN]],), "one Spectrum"),
        (([SCAN, replace(SCAN, mu=0 * SCAN.mu, name="dark")],), "Cannot merge dark: No edge"),
    ],
)
def test_bad_merges_are_refused(arguments, message):
    with pytest.raises(ViperError, match=message):
        merge(*arguments)


@needs_shared
def test_measured_repeats_agree_and_another_temperature_does_not():
    names = "cr2o3_100K_001", "cr2o3_100K_002", "cr2o3_rt_001"
    scans = [read(SHARED / "xdi" / f"{name}.xdi")[0] for name in names]
    assert all(note.endswith(" repaired.") and "not" not in note for note in merge(scans[:2]).notes)
    shifts = [Settings(energy_shift=align(scan, scans[0])) for scan in scans]
    assert f"{scans[2].name} is an outlier" in merge(scans, shifts).notes[0]


def test_rebinning_keeps_the_signal_and_every_count():
    scan = simulate(energy=even_mesh(9000, 0.037), noise=1e-2).spectrum
    ones = np.ones(len(scan.mu))
    binned = rebin(surveyed(replace(scan, i0=ones, mu_error=1e-2 * ones)), REBIN)
    assert 350 < len(binned.mu) < 450
    z = (binned.mu - simulate(energy=binned.energy, noise=0).spectrum.mu) / binned.mu_error
    assert z.std() == pytest.approx(1, abs=0.1)
    assert np.median(binned.noise / binned.mu_error) == pytest.approx(1, abs=0.1)
    assert binned.i0.sum() == pytest.approx(len(ones), rel=1e-3)
    assert all(one.stays for one in search_i0(binned).found if 8810 < one.energy < 9840)
    assert kept_amplitude(2.3) == pytest.approx(1, abs=0.003)


def test_rebinning_holds_still_under_e0_and_spares_a_coarse_scan():
    scan = surveyed(simulate(energy=MESHES["0.05 eV"]).spectrum)
    assert np.array_equal(rebin(scan, REBIN).mu, rebin(scan, replace(REBIN, e0=9004)).mu)
    assert rebin(scan, Settings()) is scan
    coarse = surveyed(simulate(energy=even_mesh(9000, 8.0)).spectrum)
    assert rebin(coarse, REBIN) is coarse
    with pytest.raises(ViperError, match="too little to rebin"):
        rebin(surveyed(Spectrum(scan.energy / 1e5, scan.mu)), REBIN)


def test_noise_is_measured_on_an_uneven_mesh_despite_spikes():
    rng = np.random.default_rng(0)
    x = np.cumsum(rng.uniform(0.6, 1.4, 5000))
    y = np.sin(x / 20) + rng.normal(0, 0.01, len(x)) + (np.arange(len(x)) % 500 == 0)
    assert usual_noise(x, y) == pytest.approx(0.01, rel=0.05)


@pytest.mark.parametrize(("shift", "told"), [(0.04, False), (0.5, True)])
def test_a_shift_within_the_accuracy_of_alignment_is_not_told(shift, told):
    first, *others = repeats(3, noise=1e-5)
    notes = merge([moved(first, shift), *others]).notes
    assert ["not aligned" in note for note in notes] == [True] * told
