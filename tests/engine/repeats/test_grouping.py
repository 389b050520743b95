"""The one rule for repeats, on folders whose answer is known."""

from dataclasses import replace

import numpy as np
import pytest

from tests.benchmarks.grouping import FOLDERS, Material, groups_of, samples_of
from tests.simulate import SHARED, even_mesh, needs_shared, simulate, step_mesh
from viper_qt import Settings, Spectrum, merge, read
from viper_qt.engine.repeats import likeness
from viper_qt.engine.repeats.alignment import _channel, shift_between
from viper_qt.engine.repeats.names import are_counted, stem_of
from viper_qt.engine.repeats.sample_merge import Scan, merge_sample
from viper_qt.engine.repeats.samples import groups_among, standings_among


def shoulder(energy):
    """It takes the edge to half its step, and holds it there for some 6 eV."""
    return (
        0.25 * (np.tanh(energy - 8996) + np.tanh(energy - 9004)) - np.tanh((energy - 9000) / 4) / 2
    )


METAL, OXIDE = (
    Material(simulate(shells=((r, 6.0, 0.005), (3.6, 5.0, 0.009)), noise=0, white_line=h).spectrum)
    for r, h in ((2.3, 0.0), (2.0, 0.5))
)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def merged(spectra, **more):
    return merge_sample("s", [Scan(f"s_{n}", s, Settings(), **more) for n, s in enumerate(spectra)])


def named(names, spectra):
    return [group for step in groups_among(names, spectra) for group in step]


@pytest.mark.parametrize("title", FOLDERS)
def test_different_things_are_kept_apart_and_that_is_said(title, rng):
    make, samples = FOLDERS[title]
    groups = groups_of(make(rng, METAL, OXIDE, 5e-4))
    assert samples_of(groups) == samples
    assert any(one.note or one.standings for one in groups)


def test_more_than_a_hundred_noisy_repeats_are_one_sample(rng):
    (group,) = groups_of([METAL.scan(rng, 0.015) for _ in range(101)])
    assert (group.kind, len(group.places), group.note) == ("repeats", 101, None)
    assert not group.standings


def test_the_number_of_comparisons_grows_like_that_of_the_scans(rng, monkeypatch):
    between, pairs = likeness.Likeness.between, []

    def counting(*arguments):
        found = between(*arguments)
        pairs[-1] += len(found.amounts)
        return found

    monkeypatch.setattr(likeness.Likeness, "between", counting)
    scans = [METAL.scan(rng, 1e-3, METAL.damped(by)) for by in np.linspace(0, 0.3, 48)]
    for some in scans[::4], scans:
        pairs.append(0)
        assert [one.kind for one in groups_of(some)] == ["series"]
    assert pairs[1] < 6 * pairs[0]  # all pairs would be 16 times as many


def test_a_slow_reaction_is_a_series_whose_early_scans_are_offered(rng):
    scans = [METAL.scan(rng, 5e-4, METAL.damped(by)) for by in np.linspace(0, 0.15, 12)]
    scans[7] = OXIDE.scan(rng, 5e-4)  # a bad scan does not cut it in two
    (group,) = groups_of(scans)
    assert (group.kind, group.places) == ("series", list(range(12)))
    assert "amplitude of the fine structure falls by 1" in group.note
    assert group.offer in ([0, 1], [0, 1, 2]) and group.offer_text.startswith("Merge the first")
    forced = merged(scans[:7])
    assert "series" in forced.spectrum.notes[0] and forced.early[:2] == (0, 1)


def test_repeats_that_drift_one_way_say_so_in_the_order_of_their_names(rng):
    scans = [METAL.scan(rng, 2e-4, METAL.damped(by)) for by in np.linspace(0.045, 0, 8)]
    (group,) = named([f"s_{number}" for number in range(12, 4, -1)], scans)
    assert group.kind == "repeats" and "beam damage" in group.note and "falls" in group.note
    assert group.offer[:2] == [7, 6] and len(group.offer) <= 4
    found = merged(scans[::-1])
    assert "beam damage" in found.spectrum.notes[0] and len(found.early) == len(group.offer)


def test_two_scans_with_different_amplitudes_are_both_marked_and_offered(rng):
    scans = [METAL.scan(rng, 5e-4, METAL.damped(by)) for by in (0, 0.1)]
    (group,) = groups_of(scans)
    assert (group.kind, group.offer, set(group.standings)) == ("close", [0, 1], {0, 1})
    assert all("amplitude" in note and note.needs_user for note in group.standings.values())
    assert set(standings_among(["a", "b"], scans)) == {0, 1}
    forced = merged(scans, included=True)
    assert all(one.standing and one.weight for one in forced.members) and not forced.kinds


def test_a_pair_whose_noise_only_just_explains_its_amplitudes_is_merged_but_marked():
    scans = [
        simulate(noise=5e-3, seed=seed, shells=((2.3, amplitude, 0.005),)).spectrum
        for seed, amplitude in enumerate((5.0, 4.5))
    ]
    (group,) = groups_of(scans)
    assert (group.kind, set(group.standings)) == ("repeats", {0, 1})
    found = merged(scans)
    assert "a third scan" in found.spectrum.notes[0] and all(one.weight for one in found.members)


def test_a_shift_is_chemistry_only_against_a_good_reference(rng):
    scans = [METAL.scan(rng, 5e-4, chemical_shift=1.5 * (at > 1)) for at in range(4)]
    assert "1.5 eV against the reference" in groups_of(scans)[-1].note
    weak = [replace(s, reference=s.reference + rng.normal(0, 0.1, len(s.mu))) for s in scans]
    moved = [replace(scans[at % 2], mu=METAL.scan(rng, 5e-4).mu) for at in range(4)]
    moved = [replace(one, energy=one.energy + at) for at, one in enumerate(moved)]
    assert samples_of(groups_of(weak)) == samples_of(groups_of(moved)) == [[0, 1, 2, 3]]


@pytest.mark.parametrize(
    "saved",
    [
        lambda s: replace(s),
        lambda s: replace(s, energy=s.energy.round(2), mu=s.mu.round(3)),
        lambda s: Spectrum(s.energy[2:] + 1.2, 3 * s.mu[2:] - 1),
    ],
)
def test_a_copy_is_no_repeat(saved, rng):
    one, other = METAL.scan(rng, 2e-3), METAL.scan(rng, 2e-3)
    (group,) = groups_of([one, saved(one)])
    assert (group.kind, list(group.standings)) == ("copies", [1])
    found = merged([one, other, saved(one)])
    assert [bool(member.weight) for member in found.members] == [True, True, False]
    assert "same measurement as s_0" in found.members[2].left_out
    assert "error is too small" in merge([one, saved(one)]).notes[0]


@pytest.mark.parametrize(
    ("names", "counted"),
    [
        ("cu_1 cu_2 cu_4", True),
        ("hg.0002 hg.0010 hg.0036", True),
        ("cu_scan10 cu_scan20", True),
        ("cu_4711 cu_4719", True),
        ("1 2 3", True),
        ("cell_2.001 cell_2.002", True),
        ("cu_001_20240101_120000 cu_002_20240101_121500", True),
        ("20 33 720", False),
        ("film_100 film_200 film_300", False),
        ("cu_010 cu_050", False),
        ("pH_7.1 pH_7.2", False),
    ],
)
def test_a_counter_runs_in_small_steps_unless_it_is_marked(names, counted):
    assert len(set(map(stem_of, names.split()))) == 1
    assert are_counted(names.split()) == counted


def test_like_scans_that_their_author_told_apart_are_only_offered(rng):
    scans = [METAL.scan(rng, 1e-3) for _ in range(3)]
    groups = [replace(one, metadata={"Source.signal": "as stored"}) for one in scans]
    for names, spectra in (["20", "33", "720"], scans), (["a_1", "a_2", "a_3"], groups):
        (group,) = named(names, spectra)
        assert (group.kind, group.offer) == ("close", [0, 1, 2])


def test_two_edges_under_one_name_are_two_samples_and_a_failed_scan_stays_with_its_own():
    scans = [simulate((9000, 7112)[n % 2], noise=1e-3, seed=n).spectrum for n in range(4)]
    scans.append(Spectrum(scans[1].energy[:20], scans[1].mu[:20]))
    found = [(one.places, list(one.standings)) for one in groups_of(scans)]
    assert found == [([0, 2], []), ([1, 3, 4], [4])]


def test_repeats_agree_on_any_mesh_and_over_any_range():
    meshes = step_mesh(9000), even_mesh(9000, 0.1), even_mesh(9000, 1.5), step_mesh(9000, kmax=6)
    meshes += (step_mesh(9000, kmax=3.2),)
    scans = [simulate(energy=e, white_line=0.5, seed=n).spectrum for n, e in enumerate(meshes)]
    assert samples_of(groups_of(scans)) == [[0, 1, 2, 3, 4]]
    assert samples_of(groups_of([scans[4], scans[0]])) == [[0, 1]]


def test_a_scan_that_missed_the_edge_of_its_repeats_is_led_to_it(rng):
    scans = [METAL.scan(rng, 1e-3) for _ in range(3)]
    scans[1] = replace(scans[1], e0=9400.0)
    assert samples_of(groups_of(scans)) == [[0, 1, 2]]
    assert all(one.weight for one in merged(scans).members)


def test_scans_with_a_shoulder_at_half_the_step_are_one_sample_with_one_e0():
    scans = [simulate(noise=0.015, extra=shoulder, seed=seed).spectrum for seed in range(6)]
    scans[5] = replace(scans[5], energy=scans[5].energy + 3)
    (group,) = groups_of(scans)
    found = merged(scans)
    for e0 in list(group.e0.values()), [one.e0 for one in found.members]:
        assert np.ptp(e0[:5]) < 0.1 and e0[5] - e0[0] == pytest.approx(3, abs=0.2)
    assert not any("aligned" in note for note in found.spectrum.notes)


def test_the_error_of_a_shift_is_its_scatter():
    target = _channel(simulate(noise=1e-4).spectrum, False)
    noisy = (simulate(noise=0.01, seed=seed).spectrum for seed in range(1, 31))
    values, errors = np.transpose([shift_between(_channel(s, False), target) for s in noisy])
    assert np.std(values / errors) == pytest.approx(1, abs=0.3)


def test_ready_chi_are_judged_too():
    above = np.arange(2, 14, 0.05) ** 2 / 0.2625
    rng, chi = np.random.default_rng(0), np.sin(2.3 * np.sqrt(above)) * 4 / above
    scans = [Spectrum(above, a * chi + rng.normal(0, 1e-4, 240), mode="chi") for a in (1, 1, 0.7)]
    assert not merge(scans[:2]).notes and "outlier" in merge(scans).notes[0]


@needs_shared
def test_the_measured_repeats_are_19_samples_of_which_one_has_a_stray():
    spectra = [read(path)[0] for path in sorted((SHARED / "repeats").glob("*/*"))]
    groups = named([one.name for one in spectra], spectra)
    assert [(one.kind, one.note) for one in groups] == [("repeats", None)] * 19
    assert [spectra[at].name for one in groups for at in one.standings] == ["Eu2O3_eu_l3_003"]
