import csv
import io
import json
import tomllib
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.formats.rich import all_changed, scan, tuned
from viper_qt import Repair, Settings, ViperError, extract
from viper_qt.engine.settings import SPECS
from viper_qt.formats.writing.exports import export_text
from viper_qt.formats.writing.settings_data import settings_from_data, settings_to_data
from viper_qt.formats.writing.settings_file import load_settings, save_settings

BY_HAND = """\
# für die Folie
Method = "Knots"
kmin = 3
background-kmax = 14.5
alpha = "auto"
prior = "none"
repairs = [{start = 9300, stop = 9310}]
"""


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "settings"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_settings(path)

    return load


@pytest.fixture(scope="module")
def result():
    return extract(scan(), tuned())


@pytest.mark.parametrize("settings", [Settings(), Settings(formula="auto"), all_changed()])
def test_round_trips(settings, tmp_path, result, load):
    assert settings_from_data(json.loads(json.dumps(settings_to_data(settings)))) == settings
    save_settings(settings, path := tmp_path / "s.toml")
    assert load_settings(path) == settings
    for spreadsheet in (False, True):
        assert load(export_text(replace(result, settings=settings), csv=spreadsheet)) == settings


def test_defaults_are_written_too(tmp_path):
    save_settings(Settings(), path := tmp_path / "s.toml")
    data = tomllib.loads(path.read_text("utf-8"))
    assert set(data) == {"format", *SPECS}
    assert (data["format"], data["method"], data["alpha"]) == (4, Settings().method, "auto")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_file_written_by_hand(load, encoding, newline):
    assert load(BY_HAND.replace("\n", newline).encode(encoding)) == Settings(
        method="knots", kmin=3, background_kmax=14.5, prior="none", repairs=(Repair(9300, 9310),)
    )


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
def test_an_export_saved_again_by_a_spreadsheet(load, result, delimiter, quoting):
    rows = list(csv.reader(io.StringIO(export_text(result, csv=True))))
    width, text = max(map(len, rows)), io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting)
    writer.writerows(row + [""] * (width - len(row)) for row in rows)
    assert load(text.getvalue().encode("utf-8-sig")) == result.settings


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("k_min = 3", "Unknown setting 'k_min'. Did you mean kmin"),
        ("colour = 3", "Unknown setting 'colour'. Remove it"),
        ("kmin = 3\nKMIN = 4", "given twice"),
        ("kmin = 3\nkmin = 4\n", "Line 2.*once"),
        ("kmax = 12\nkmin = 2,5\n", "Line 2, 'kmin = 2,5'"),
        ("method = knots", 'method = "knots"'),
        ('method = "best"', "Use one of"),
        ("kmin = -1", "between 0 and 100"),
        ("kmin = nan", "between 0 and 100"),
        ("kmin = true", "must be a number"),
        ('standard = "foil.chi"', "table with the keys x, y"),
        ("repairs = [{start = 1}]", "has no stop"),
        ("repairs = [{start = 1, stop = 2, how = 3}]", "Unknown key 'how'"),
        ("format = 99\nnovelty = 1", "newer viper-qt"),
        ('format = "one"', "not a whole number"),
        ("# energy mu\n9000 1.0\n9001 1.1\n", "Line 2.*Give a settings file"),
        ("# nothing\n", "no settings"),
        ("", "empty"),
        ("a = " + "[" * 5000, "not valid TOML"),
    ],
    ids=lambda value: value[:20],
)
def test_faults_are_named(load, content, message):
    with pytest.raises(ViperError, match=f"Cannot use the settings in .*{message}"):
        load(content)


def test_faults_in_an_export_are_named(load, result, tmp_path):
    text = export_text(result)
    for content, message in [
        (text.replace("Viper.format: 4", "Viper.format: 99"), "newer viper-qt"),
        (text[: text.index("# Settings.kmin")], "cut short"),
        (text.replace('"knots"', "knots"), "Settings.method holds 'knots'"),
        ("\n".join(s for s in text.split("\n") if "repairs_2" not in s), "repairs_3.*missing"),
    ]:
        with pytest.raises(ViperError, match=message):
            load(content)
    with pytest.raises(ViperError, match="no such file"):
        load_settings(tmp_path / "absent.toml")


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4),
    lambda inner: (
        st.lists(inner, max_size=4)
        | st.dictionaries(st.sampled_from(["x", "y", "start", "stop", "kind", "k"]), inner)
    ),
    max_leaves=6,
)


@given(VALUES)
def test_any_value_is_taken_or_refused_in_our_words(value):
    for name in SPECS:
        try:
            settings = settings_from_data({name: value})
        except ViperError:
            continue
        assert settings_from_data(settings_to_data(settings)) == settings
