"""The verdict on a tuning. tests/benchmarks/stiffness.py sweeps all of the measured library."""

import numpy as np
import pytest

from tests.simulate import SHARED, SHELLS, needs_shared, simulate
from viper_qt import Feature, Knot, Settings, extract, fit_shell, read
from viper_qt.engine.pipeline import Pipeline
from viper_qt.engine.results.marks import reliable_shades
from viper_qt.engine.results.verdict import Harm, _lasting
from viper_qt.engine.results.verdict_words import cleans_at_a_cost, deeds

SCAN = simulate().spectrum
# On the first two, what a very stiff spline leaves slips under the limits again.
NAMES = "Cr-K-K2CrO4", "Pb-L3-Angel", "Ce-L3-CeO2"
LIBRARY = [path for name in NAMES for path in (SHARED / "library").glob(f"{name}*")]


def judged(scan=SCAN, **settings):
    pipeline = Pipeline(scan)
    result = pipeline.run(Settings(**settings))
    return pipeline.verdict(result), result


def sweeps(scan, method, step):
    """Whether µ0 harms, from the automatic α down and up in steps of so many decades."""
    pipeline = Pipeline(scan)
    automatic = pipeline.run(Settings(method=method)).alpha
    for sign in -1, 1:
        alphas = automatic * 10 ** (sign * np.arange(0, 6, step))
        results = (pipeline.run(Settings(method=method, alpha=alpha)) for alpha in alphas)
        yield [pipeline.verdict(result).harms for result in results]


def is_steady(harms):
    """Only a harm of the automatic α itself may end: the paper's rule does not suit every scan."""
    after_that = harms[harms.index(False) :] if False in harms else harms
    return after_that == sorted(after_that)


def assert_steady(scan, method, step):
    for harms in sweeps(scan, method, step):
        assert not harms[0] and is_steady(harms)


@pytest.mark.parametrize("method", ["joint", "spline", "bayes"])
def test_the_verdict_never_gets_milder_away_from_the_automatic_alpha(method):
    assert_steady(SCAN, method, 0.4)


@pytest.mark.parametrize("path", LIBRARY, ids=lambda path: path.name)
def test_nor_does_it_on_measured_scans(path):
    (scan,) = read(path)
    for method in "joint", "spline":
        assert_steady(scan, method, 0.3)


def test_a_harm_lasts_unless_it_was_the_automatic_alphas_own():
    assert _lasting([None, Harm.DISTORTS, None]) is Harm.TOO_STIFF
    assert _lasting([Harm.EATS, Harm.EATS, None, None]) is None
    assert _lasting([Harm.EATS, None, Harm.FALSE_PEAK, None]) is Harm.TOO_STIFF


def test_the_figures_are_those_of_the_two_transforms():
    (found, result), best = judged(method="spline", alpha=5e4), extract(SCAN)
    now, was, low = np.abs(result.rho), np.abs(best.rho), result.r < 1
    change, sigma = found.change, best.rho_error[np.argmax(was)]
    assert change.peak == pytest.approx(now[np.argmax(was)] / was.max() - 1, abs=0.03)
    assert change.residue == pytest.approx(np.sqrt(np.mean(now[low] ** 2)) / was.max())
    assert 0.5 < change.peak_sigmas / (change.peak * was.max() / sigma) < 2.5
    assert deeds(found).startswith(f"eats the first shell: the peak loses {-change.peak:.0%}")


@pytest.mark.parametrize("band", [{}, {"band": "paper"}])
@pytest.mark.parametrize("method", ["spline", "bayes", "knots"])
def test_the_papers_methods_are_not_scolded_at_their_own_settings(method, band):
    found, result = judged(method=method, **band)
    assert deeds(found) and not found.harms and not result.warnings


def test_a_loss_is_stated_before_any_praise():
    found, _ = judged(method="spline")
    assert deeds(found).startswith(f"loses {found.loss:.0%} of the first peak, which ")
    cleaner = found._replace(change=found.change._replace(residue=0.01, residue_before=0.1))
    assert deeds(cleaner).startswith("loses") and deeds(cleaner).endswith("cleans low r")
    assert cleans_at_a_cost(cleaner)


@pytest.mark.parametrize(
    ("settings", "effect"), [({"r_half": 1.9}, "lowers N"), ({"method": "spline"}, "raises σ²")]
)
def test_what_a_loss_is_said_to_do_is_what_a_fit_finds(settings, effect):
    found, result = judged(**settings)
    fit = fit_shell(result, extract(SCAN))
    assert effect in deeds(found)
    assert fit.amplitude < 0.95 if effect == "lowers N" else fit.amplitude > 0.97 and fit.sigma2 > 0


def test_a_false_peak_is_named_with_its_place():
    found, result = judged(method="knots", pins=[Knot(7.0, 1.2)], knots=8)
    assert "leaves a false peak at " in deeds(found)
    assert any(deeds(found) in warning for warning in result.warnings)


def test_a_harmful_tuning_takes_the_green_away_and_shows_where_it_harms():
    best, (found, soft) = extract(SCAN), judged(method="spline", alpha=5e4)
    # A spline in E is softest at high k.
    moved = np.abs(soft.chi - best.chi) * best.k**2 * (best.window > 0)
    worst = best.k[np.argmax(moved)]
    assert any(start <= worst <= stop for start, stop in found.harmed)
    assert not any(start <= 5 <= stop for start, stop in found.harmed)
    assert [shade.colour for shade in reliable_shades(best)] == ["good"]
    assert "good" not in [shade.colour for shade in reliable_shades(soft)]


@pytest.mark.parametrize("method", ["joint", "knots"])
def test_a_true_feature_that_the_automatic_mu0_lacked_does_no_harm(method):
    def peak(energy):
        return 0.04 * np.exp2(-4 * ((energy - 9200) / 20) ** 2)

    weak = [(r, 0.2 * amplitude, sigma2) for r, amplitude, sigma2 in SHELLS]
    scan = simulate(shells=weak, extra=peak).spectrum
    found, _ = judged(scan, method=method, prior_features=[Feature("peak", 9200, 20, None)])
    assert not found.harms and not found.change.unchanged
    wrong, _ = judged(scan, method=method, prior_features=[Feature("peak", 9200, 20, 0.12)])
    assert wrong.harms


@needs_shared
def test_the_guides_two_tunings_of_ceria():
    (scan,) = read(SHARED / "library" / "Ce-L3-CeO2.xdi.gz")
    helped, _ = judged(scan, prior_features=[Feature("peak", 5847, 20, None)])
    assert deeds(helped) == "cleans low r"
    soft, _ = judged(scan, r_half=1.6)
    assert deeds(soft).startswith("eats the first shell") and deeds(soft).endswith("raises σ²")
