"""Files of every format version, made from simulated data. They must open whole for ever.

Never write a sample again: a new format version adds new ones.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import viper_qt
from tests.formats.rich import numbers
from tests.simulate import simulate
from viper_qt import Curve, Feature, Knot, Overrule, Repair, Settings, Spectrum, Tie
from viper_qt.engine.analysis.shells.model import Constraints
from viper_qt.engine.notes import Kind, Note, Severity
from viper_qt.engine.spectrum import arrays_of
from viper_qt.formats.writing import header, project, series, settings_file
from viper_qt.formats.writing.figure_layouts import Axes, Figure
from viper_qt.formats.writing.mixture_setup import MixtureSetup

SAMPLES = Path(__file__).with_name("samples")
ENERGY = np.arange(8900.0, 9400.0, 2.0)
ERROR = np.full(len(ENERGY), 1e-3)
K = np.arange(24) / 2
VALUES = {
    "method": "knots",
    "kmin": 2.75,
    "kmax": None,
    "kweight": 2.0,
    "anchor": False,
    "prior": "step",
    "pins": (Knot(6.0, 1.0),),
    "prior_features": (Feature("step", 9200.0, 10.0, 0.01),),
    "repairs": (Repair(9100.0, 9104.0, "line"), Repair(9300.0, 9304.0, "drop")),
    "standard": Curve(K, (-1) ** np.arange(24) / (8 + K * K), "simulated, µ"),
}
SETTINGS = Settings(**VALUES)


def spectrum(**details):
    above = ENERGY - 9000
    k = np.sqrt(np.maximum(above, 0) * 0.2625)
    mu = (1 + np.tanh(above / 4)) / 2 * (1 + np.sin(4 * k) / (8 + k * k))
    details = {"name": "simulated", "metadata": {"Sample.name": "simulated"}} | details
    return Spectrum(ENERGY, mu, ENERGY * 8, reference=mu / 2, e0=9000.5, **details)


def holds_the_values(settings):
    return {name: getattr(settings, name) for name in VALUES} == VALUES


def test_each_current_format_has_a_sample():
    names = {path.stem for path in SAMPLES.iterdir()}
    formats = {"export": header, "project": project, "settings": settings_file}
    assert {f"{kind}-{module.FORMAT}" for kind, module in formats.items()} <= names


@pytest.mark.parametrize("name", ["settings-1.toml", "export-1.chi", "export-1.csv"])
def test_settings_of_version_1(name):
    assert holds_the_values(settings_file.load_settings(SAMPLES / name))


@pytest.mark.parametrize("name", ["export-1.chi", "export-1.csv"])
def test_chi_of_version_1(name):
    (chi,) = viper_qt.read(SAMPLES / name)
    assert chi.metadata["Sample.name"] == "simulated"
    np.testing.assert_array_equal([chi.mu, chi.mu_error], numbers(SAMPLES / name)[1:3])


def test_project_of_version_1():
    loaded = project.load_project(SAMPLES / "project-1.viper")
    first, merge = loaded.entries
    assert (first.name, first.source, first.shown) == ("simulated, µ", "scans/simulated.dat", True)
    assert holds_the_values(first.settings)
    assert (loaded.current, merge.settings.method, first.spectrum.e0) == (1, "spline", 9000.5)
    assert merge.spectrum.metadata == {"Merge.scans": "2"}
    for name, values in arrays_of(spectrum(mu_error=ERROR)).items():
        np.testing.assert_allclose(getattr(merge.spectrum, name), values, rtol=0, atol=1e-12)


@pytest.mark.parametrize("name", ["settings-1.toml", "export-1.chi", "export-1.csv"])
def test_version_1_keeps_the_defaults_of_its_day(name):
    settings = settings_file.load_settings(SAMPLES / name)
    assert (settings.band, settings.pre_edge_model) == ("paper", "offset")


def test_a_key_that_version_1_lacks_takes_its_old_value(tmp_path):
    for version, model in (1, "offset"), (2, "atomic"):
        (tmp_path / "s.toml").write_text(f"format = {version}\nkmin = 3\n")
        assert settings_file.load_settings(tmp_path / "s.toml").pre_edge_model == model


# χ at three nodes and µ0's error at one point, as the release that wrote format 1 gave them.
OLD_RESULTS = {
    "joint": (0.03418882, -0.01824791, 0.009889003, 0.0001383664),
    "spline": (0.04327024, -0.01684417, 0.00817615, 0.01722332),
    "knots": (0.03768962, -0.01775296, 0.009950039, 0.0008437195),
}


@pytest.mark.parametrize("method", OLD_RESULTS)
def test_settings_of_version_1_give_their_old_result(method, tmp_path):
    (tmp_path / "s.toml").write_text(f'format = 1\nmethod = "{method}"\n')
    settings = settings_file.load_settings(tmp_path / "s.toml")
    result = viper_qt.extract(simulate(white_line=0.5).spectrum, settings)
    found = (*result.chi[[70, 150, 250]], result.mu0_error[200])
    if method == "joint":  # it keeps its χ, but not its band
        assert found[:3] == pytest.approx(OLD_RESULTS[method][:3], rel=0.01)
    else:
        assert found == pytest.approx(OLD_RESULTS[method], rel=1e-3)


@pytest.mark.parametrize("name", ["settings-2.toml", "export-2.chi", "export-2.csv"])
def test_settings_of_version_2(name):
    assert settings_file.load_settings(SAMPLES / name) == SETTINGS


def test_project_of_version_2():
    first, merge = project.load_project(SAMPLES / "project-2.viper").entries
    assert first.settings == SETTINGS
    for name, values in arrays_of(spectrum(mu_error=ERROR)).items():
        np.testing.assert_allclose(getattr(merge.spectrum, name), values, rtol=0, atol=1e-12)
    assert (first.standard.element, first.standard.distance) == ("Cu", 2.4)
    assert merge.standard.spectrum is first.spectrum


def test_series_of_version_1_is_what_is_written():
    steps = {"Edge step": (np.array([1.0, np.nan]), np.array([0.01, np.nan]))}
    text = series.trends_csv(["simulated 1", "=simulated 2"], "Time (s)", np.array([0, 60]), steps)
    assert text == (SAMPLES / "series-1.csv").read_text(encoding="utf-8-sig")


FITTED = Feature("peak", 9150.0, 20.0, None)
SETTINGS_3 = replace(
    SETTINGS,
    edge="Cu K",
    normalized=False,
    prior_features=(*SETTINGS.prior_features, FITTED),
    shell_s02=0.85,
)


@pytest.mark.parametrize("name", ["settings-3.toml", "export-3.chi", "export-3.csv"])
def test_settings_of_version_3(name):
    assert settings_file.load_settings(SAMPLES / name) == SETTINGS_3


def test_project_of_version_3():
    first, merge = project.load_project(SAMPLES / "project-3.viper").entries
    assert first.settings == SETTINGS_3 and merge.standard.spectrum is first.spectrum
    assert (first.sample, first.merged, first.included, first.note) == (
        "foil",
        False,
        False,
        "pellet 2",
    )
    assert (first.standard.neighbour, first.settings.shell_s02) == ("S", 0.85)
    assert (merge.sample, merge.merged, merge.included) == ("foil", True, None)
    for name, values in arrays_of(spectrum(mu_error=ERROR)).items():
        np.testing.assert_allclose(getattr(merge.spectrum, name), values, rtol=0, atol=1e-12)


SETTINGS_4 = replace(
    SETTINGS_3,
    r_half=1.1,
    overrules=(Overrule(9380.5, 9390.25, "structure"),),
    shell_n=6.0,
    shell_third_cumulant=True,
)
GUESS = Note("µ is ln(a/b). Check the columns.", Kind.GUESSED_COLUMNS, Severity.DECISION)
SPIKE = Note("µ has a spike.", Kind.ARTEFACT, Severity.MENDED, (9100.0, 9104.0))
TIES = Constraints(), Constraints(n=Tie(0, 0.5), sigma2=0.004)
MIXTURE = MixtureSetup("k", (-15.0, 90.0), (None, 9.0), "scans", True)
FIGURE = Figure(
    "Extraction",
    width=8.5,
    axes=(Axes("χ(k)", (2.0, 12.0), (None, 1.5)),),
    labels=(("simulated", "Cu, 10 K"),),
    legend="below",
)


@pytest.mark.parametrize("name", ["settings-4.toml", "export-4.chi", "export-4.csv"])
def test_settings_of_version_4(name):
    assert settings_file.load_settings(SAMPLES / name) == SETTINGS_4


def test_project_of_version_4():
    loaded = project.load_project(SAMPLES / "project-4.viper")
    first, second = loaded.entries
    assert (first.settings, first.position, first.in_mixture) == (SETTINGS_4, 0.25, "required")
    assert (second.position, second.in_mixture) == (None, "standard")
    assert first.spectrum.notes == (GUESS, SPIKE)
    assert list(map(vars, first.spectrum.notes)) == [vars(GUESS), vars(SPIKE)]
    assert first.standard.constraints == TIES
    assert [path.distance for path in first.standard.paths] == [2.4, 3.4]
    assert (loaded.choices.mixture, loaded.choices.figures.figures) == (MIXTURE, (FIGURE,))
    axis = loaded.choices.series
    assert (axis.against, axis.typed, axis.log.offset) == ("T (K)", "Hours", 30.0)
    np.testing.assert_array_equal(axis.log.seconds, [1e9, 1e9 + 60])
    np.testing.assert_array_equal(axis.log.columns["T (K)"], [300.0, np.nan])
