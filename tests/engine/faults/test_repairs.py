from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.engine.faults.spoiling import repair
from tests.simulate import even_mesh, simulate
from viper_qt import Repair, Settings, Spectrum, ViperError
from viper_qt.engine.pipeline import Pipeline

CLEAN = simulate(noise=0).spectrum
ENERGY = CLEAN.energy


def repaired(spectrum, *repairs):
    return repair(spectrum, Settings(repairs=repairs))


def span(first, last, kind):
    return Repair(ENERGY[first], ENERGY[last], kind)


def lifted(points, by):
    mu = CLEAN.mu.copy()
    mu[points] += by
    return replace(CLEAN, mu=mu)


spans = st.builds(
    lambda start, width, kind: Repair(start, start + width, kind),
    st.floats(8700, 9900),
    st.floats(0, 120),
    st.sampled_from(["line", "smooth", "drop"]),
)


@given(st.lists(spans, max_size=6))
def test_a_repair_changes_no_point_outside_its_span(repairs):
    spectrum = simulate(noise=0.01).spectrum
    result = repaired(spectrum, *repairs)
    outside = np.ones(len(ENERGY), dtype=bool)
    for one in repairs:
        outside &= (one.start > ENERGY) | (one.stop < ENERGY)
    assert np.array_equal(result.mu[np.isin(result.energy, ENERGY[outside])], spectrum.mu[outside])
    assert np.array_equal(result.mu, repaired(spectrum, *repairs[::-1]).mu)
    assert not result.notes


def test_a_line_joins_the_neighbours():
    result = repaired(lifted(slice(200, 204), 1.0), span(200, 203, "line"))
    ends = [199, 204]
    assert result.mu[200:204] == pytest.approx(
        np.interp(ENERGY[200:204], ENERGY[ends], CLEAN.mu[ends])
    )


def test_a_smooth_repair_follows_the_fine_structure_better_than_a_line():
    spectrum = lifted([at + n for at in range(160, 300, 11) for n in range(3)], 1.0)
    line, smooth = (
        np.std(
            repaired(spectrum, *(span(at, at + 2, kind) for at in range(160, 300, 11))).mu
            - CLEAN.mu
        )
        for kind in ("line", "smooth")
    )
    assert smooth < line / 3


def test_dropping_takes_the_points_from_every_channel():
    spectrum = replace(CLEAN, i0=ENERGY, reference=2 * ENERGY)
    result = repaired(spectrum, span(200, 203, "drop"))
    assert np.array_equal(result.energy, np.delete(ENERGY, np.s_[200:204]))
    assert np.array_equal(result.i0, result.energy)
    assert np.array_equal(result.reference, 2 * result.energy)


def test_shifts_remove_steps_between_two_points_and_across_several():
    spectrum = lifted(slice(250, None), 0.1 + np.clip(np.arange(len(ENERGY) - 250) - 3, 0, 3) * 0.1)
    between = Repair(ENERGY[249] + 0.1, ENERGY[249] + 0.2, "shift")
    result = repaired(spectrum, between, span(254, 255, "shift"), between)
    assert np.array_equal(result.mu[:250], CLEAN.mu[:250])
    assert result.mu == pytest.approx(CLEAN.mu, abs=5e-4)


def test_a_step_in_a_dense_scan_is_measured_on_many_points():
    clean = simulate(energy=even_mesh(9000, 0.01), noise=3e-3).spectrum
    spectrum = replace(clean, mu=clean.mu + 0.05 * (clean.energy > 9500))
    assert repaired(spectrum, Repair(9499.9, 9500.1, "shift")).mu[-1] == pytest.approx(
        clean.mu[-1], abs=2e-3
    )


@pytest.mark.parametrize("kind", ["line", "smooth", "shift"])
def test_at_the_ends_the_curve_runs_on(kind):
    result = repaired(
        lifted([0, 1, -1], 1.0), Repair(0, ENERGY[1], kind), Repair(ENERGY[-1], 1e5, kind)
    )
    assert result.mu == pytest.approx(CLEAN.mu, abs=5e-4)


def test_overlapping_repairs_never_rest_on_each_other():
    result = repaired(
        lifted(slice(300, 306), 1.0), span(300, 303, "line"), span(302, 305, "smooth")
    )
    assert result.mu == pytest.approx(CLEAN.mu, abs=3e-3)


def test_idle_repairs_return_the_same_spectrum():
    idle = (
        Repair(100, 200),
        Repair(100, 200, "shift"),
        Repair(2e4, 3e4, "shift"),
        Repair(8801, 8802),
    )
    assert repaired(CLEAN, *idle) is CLEAN
    assert repair(CLEAN, Settings(repairs=[span(9, 12, "drop")], apply_repairs=False)) is CLEAN


def test_spans_stay_on_the_measured_energies_under_a_shift():
    settings = Settings(repairs=[span(300, 300, "smooth")], energy_shift=20.0)
    assert Pipeline(lifted([300], 1.0)).prepared(settings).mu == pytest.approx(CLEAN.mu, abs=1e-4)


def test_a_repair_of_everything_is_refused():
    with pytest.raises(ViperError, match="whole scan"):
        repaired(CLEAN, Repair(0, 1e5))
    short = Spectrum([1, 2, 3, 4], [0, 0, 1, 1])
    assert np.isfinite(repaired(short, Repair(1.5, 1.6, "shift"), Repair(2, 2.5, "shift")).mu).all()
