"""The methods paragraph says all that was done to a result, and nothing else."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.engine.channels.detectors import spoiled
from tests.formats.rich import scan, standard
from tests.simulate import even_mesh, simulate
from viper_qt import (
    Curve,
    Feature,
    Knot,
    Repair,
    Settings,
    Spectrum,
    __version__,
    export,
    extract,
    merge,
    normalize,
    read,
)
from viper_qt.engine.background import METHODS
from viper_qt.engine.settings import SPECS
from viper_qt.formats.writing.paragraph import PAPER, methods_paragraph

SCAN = scan(metadata={"Element.symbol": "Cu", "Element.edge": "K"})
GLOWING = Spectrum(SCAN.energy, SCAN.mu - simulate().pre_edge + 0.1, mode="fluorescence")
ENERGY = np.linspace(8700, 10000, 40)


def told(spectrum=SCAN, **settings):
    text = methods_paragraph(extract(spectrum, Settings(**settings)))
    assert not re.search(r"None|nan|[{}\n]|  |\.\.|\d[eE][+-]\d", text), text
    return text


@pytest.fixture(scope="module")
def plain():
    return told()


def test_it_names_the_program_the_paper_and_the_values_of_the_result(plain):
    result = extract(SCAN)
    used = result.used
    for words in (
        f"Cu K-edge data were processed with viper-qt {__version__}",
        PAPER,
        "ln(I₀/I₁)",
        f"E₀ = {result.e0:.1f} eV was placed at half the edge step",
        f"edge step of {result.edge_step:.3g} came from",
        f"r₀ = {used['r0']:g} Å",
        f"k²-weighted χ(k) was Fourier transformed from 2.5 to {used['kmax']:g} Å⁻¹",
        "Kaiser–Bessel window (β = 4.71)",
        "(µ − µ₀)/(µ₀ − µb)",
        "68% credible",
    ):
        assert words in plain
    assert not re.search("repair|merge|correct[e]|shift|by hand|standard χ|prior|distance", plain)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"alpha": 2e5}, "α = 2×10⁵ per squared edge step (set by hand)"),
        ({"alpha": 2e5}, "the distance of this µ₀"),
        ({"r0": 0.9}, "r₀ = 0.9 Å (set by hand)"),
        ({"standard": standard()}, "A standard χ(k), scaled by"),
        ({"method": "spline"}, "as a smoothing spline"),
        ({"method": "spline"}, "by Klementev's criterion"),
        ({"method": "spline", "band": "paper"}, "Klementev's Bayesian formula"),
        (
            {"method": "bayes", "alpha": 300},
            "Bayesian smooth curve, with the stiffness α = 300 eV³",
        ),
        ({"method": "knots", "knots": 7}, "7 knots, whose heights were varied to minimise"),
        ({"method": "knots", "pins": [Knot(6, 0.96), Knot(60, 1)]}, "(1 set by hand)"),
        ({"method": "knots", "standard": standard()}, "from a standard"),
        ({"method": "knots", "band": "paper"}, "covariance of the knots"),
        ({"method": "knots", "knot_errors": "uncorrelated"}, "uncorrelated knots"),
        ({"prior": "white-line"}, "and its white line"),
        ({"prior": "measured", "prior_spectrum": Curve(SCAN.energy, SCAN.mu)}, "another measured"),
        ({"prior_features": [Feature("step", 9400)]}, "step at 9400 eV (10 eV wide, with a fixed"),
        ({"e0": 9003}, "E₀ = 9003.0 eV was set by hand"),
        ({"e0_rule": "inflection"}, "inflection point"),
        ({"edge_step": 1.1}, "edge step of 1.1 was set by hand"),
        ({"pre_edge_start": -150, "pre_edge_stop": -40}, "from −150 to −40 eV relative to E₀"),
        *(
            ({"pre_edge_model": model}, "and extrapolated")
            for model in SPECS["pre_edge_model"].choices
            if model != "atomic"
        ),
        ({"normalization": "step"}, "(µ − µ₀)/(edge step)"),
        (
            {"kmin": 3, "kmax": 12, "kweight": 3},
            "k³-weighted χ(k) was Fourier transformed from 3 to",
        ),
        ({"window": "hanning"}, "Hanning window (sills of 1 Å⁻¹)"),
        ({"window": "rectangular"}, "rectangular window"),
        ({"confidence": 95}, "95% credible"),
        ({"repairs": [Repair(9300, 9310)]}, "linearly across 1 artefact near 9305 eV"),
        ({"repairs": [Repair(9300, 9310, "drop")]}, "points of 1 artefact near 9305 eV were left"),
        ({"repairs": [Repair(9300, 9310, "shift")]}, "shifted to remove 1 step"),
        ({"repairs": [Repair(9300, 9310, "scale")]}, "rescaled to remove 1 step"),
        ({"blank": Curve(ENERGY, 1e-5 * (ENERGY - 9000))}, "A blank scan"),
        ({"leak": 0.01}, "leak of 1% of the beam"),
        ({"energy_shift": -0.7}, "shifted by −0.70 eV"),
        ({"trim_start": 8850}, "points below 8850 eV"),
        ({"trim_stop": 9700}, "points above 9700 eV"),
        ({"denoise": "most-probable"}, "at the most probable"),
        ({"denoise": "averaged"}, "averaged over the posterior"),
        ({"deconvolution": "gaussian"}, "deconvolved by a Gaussian of 2 eV"),
        (
            {"deconvolution": "tabulated", "kernel": Curve((-1, 0, 1), (0, 1, 0))},
            "tabulated rocking",
        ),
    ],
)
def test_what_is_done_is_said(plain, settings, words):
    assert words in told(**settings) and words not in plain


@pytest.mark.parametrize(
    "settings",
    [
        {"repairs": [Repair(9300, 9310)], "apply_repairs": False},
        {"repairs": [Repair(20_000, 20_010)]},
        {"trim_stop": 20_000},
        {"knots": 5, "band": "paper", "sill": 2, "formula": "CuO", "kernel_width": 3},
        {"dead_time": "tau", "skip_channels": "2"},
    ],
)
def test_a_setting_without_effect_is_not_said(plain, settings):
    assert told(**settings) == plain


def test_what_another_setting_overrides_is_not_said():
    assert "denoised" not in told(denoise="averaged", deconvolution="lorentzian")
    assert "standard χ" not in told(method="spline", standard=standard(), anchor=True)
    assert "anchored" not in told(method="spline", anchor=True)


def test_each_method_has_words_of_its_own():
    built = {re.search("was built for .*? Å⁻¹ (.{20})", told(method=one))[1] for one in METHODS}
    assert len(built) == len(METHODS)


def test_automatic_repairs_rebinning_and_values_from_the_file():
    spiked = replace(SCAN, mu=SCAN.mu + 0.05 * (np.arange(len(SCAN.mu)) == 250), e0=9001.0)
    assert "smooth curve across 1 artefact" in told(spiked)
    assert "was not repaired" in told(spiked, isolate_accidents=False)
    stored = told(replace(spiked, stored_edge={"edge_step": 1.05}))
    assert "9001.0 eV was taken from the data file" in stored and "1.05 was taken from" in stored
    dense = simulate(energy=even_mesh(9000, 0.5)).spectrum
    assert "averaged onto the mesh" in told(dense, rebin=True)


def test_fluorescence_with_its_channels_and_self_absorption():
    text = told(spoiled())
    assert "3 of the 4 channels" in text and "Dead time was corrected from the values" in text
    assert "filled from the other channels" in text
    text = told(spoiled(), dead_time="off", fill_channels=False, skip_channels="1")
    assert "2 of the 4" in text and "Dead time" not in text and "other channels" not in text
    assert "τ = 1 µs" in told(spoiled(), dead_time="tau")
    assert "a thick sample of CuSi9O19" in told(
        GLOWING, self_absorption="thick", formula="CuSi9O19"
    )
    assert "10 µm of CuO at 5 g/cm³" in told(GLOWING, self_absorption="finite", formula="CuO")


def test_a_merge_says_what_was_done_to_its_scans():
    scans = [scan(seed) for seed in range(3)]
    settings = [Settings(leak=0.01, energy_shift=0.1 * n) for n in range(3)]
    settings[1] = replace(settings[1], repairs=[Repair(9300, 9310)], denoise="averaged")
    result = extract(merge(scans, settings), Settings(trim_stop=9800))
    text = methods_paragraph(result, list(zip(scans, settings, strict=True)))
    for words in (
        "In each scan, µ was corrected for a leak",
        "In 1 of the 3 scans, µ was interpolated linearly",
        "shifts from 0.00 to 0.20 eV",
        "The 3 scans were scaled",
        "In the merge, the points above 9800 eV",
    ):
        assert words in text
    assert "denoised" not in text
    alone = methods_paragraph(result)
    assert "The 3 scans were" in alone and "leak" not in alone and "energy scale" not in alone


def test_a_short_scan_a_normalised_one_and_a_ready_chi(tmp_path):
    short = methods_paragraph(normalize(SCAN, Settings(trim_stop=9080)))
    assert "E₀ = " in short and "χ" not in short
    assert "normalised already" in told(Spectrum(SCAN.energy, normalize(SCAN).flat))
    export(extract(SCAN), tmp_path / "scan.chi")
    ready = told(read(tmp_path / "scan.chi")[0], leak=0.1)
    assert "A ready χ(k)" in ready and "Fourier" in ready and not re.search("µ|E₀|leak", ready)


def test_the_citation_file_names_this_program_and_the_paper():
    text = (Path(__file__).parents[3] / "CITATION.cff").read_text(encoding="utf-8")
    fields = dict(re.findall(r"^([\w-]+): ?(.*)", text, re.M))
    assert {"message", "authors"} <= set(fields)  # the format requires these, and the next two
    assert (fields["cff-version"], fields["title"]) == ("1.2.0", "viper-qt")
    cited, own = ([int(n) for n in v.split(".")[:3]] for v in (fields["version"], __version__))
    assert cited >= own, "CITATION.cff is behind the package"
    assert "title: " + re.search("“(.*)”", PAPER)[1] in text and "Klementev" in text
