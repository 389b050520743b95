"""The manual's examples run, and what it names exists."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import viper_qt
from tests import settings_page
from tests.engine.diagnostics.paths import write_path, write_shell_scan
from tests.formats.rich import write_scan
from viper_qt.batch.feff.running import installed
from viper_qt.cli import main
from viper_qt.resources import shipped

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text(page):
    return page.read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text(page), re.DOTALL | re.MULTILINE)


def having(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """What the examples may assume: scan.xdi, blank.dat, three repeats in scans/, and
    copper.dat with its feff0001.dat, and the mixture example in series/ and standards/.
    """
    shutil.copytree(shipped("resources") / "mixture", tmp_path, dirs_exist_ok=True)
    write_shell_scan(tmp_path / "copper.dat")
    write_path(tmp_path)
    shutil.copy(shipped("resources") / "example.xdi", tmp_path / "scan.xdi")
    (tmp_path / "scans").mkdir()
    for seed, name in enumerate("abc"):
        write_scan(tmp_path / "scans" / f"{name}.dat", seed)
    (tmp_path / "blank.dat").write_text("".join(f"{e} 0.1\n" for e in range(13000, 15000, 20)))
    monkeypatch.chdir(tmp_path)
    return tmp_path


def runnable(example):
    return "neighbour" not in example.lower() or installed()


@having("python")
def test_python_examples(page, folder):
    pieces = filter(runnable, blocks(page, "python"))
    run_python(folder, [block for block in pieces if "larch" not in block])


def run_python(folder, pieces):
    (folder / "example.py").write_text("\n".join(pieces), encoding="utf-8")
    command = [sys.executable, "-X", "utf8", "example.py"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_larch_script_finds_the_shell_and_about_our_errors_of_it(folder):
    pytest.importorskip("larch", reason="Larch is not installed")
    assert main(["draws", "copper.dat", "-o", "draws", "-n", "20", "--seed", "1"]) == 0
    ours, theirs = blocks(ROOT / "docs" / "first-shell.md", "python")
    ours = ours.replace('viper_qt.Neighbour("S")', '"feff0001.dat"')
    last = "print(*np.mean(found, 0), *np.std(found, 0), fit.amplitude_error, fit.sigma2_error)"
    printed = run_python(folder, [ours, theirs, last]).splitlines()[-1]
    amplitude, dr, sigma2, _, *spreads, amplitude_error, sigma2_error = map(float, printed.split())
    assert (amplitude, dr, sigma2) == pytest.approx((0.9, 0.02, 0.005), rel=0.1)
    assert 0.5 < spreads[0] / amplitude_error < 2 and 0.5 < spreads[2] / sigma2_error < 2


@pytest.mark.skipif(os.name == "nt", reason="the examples are for a POSIX shell")
@having("sh")
def test_shell_examples(page, folder):
    lines = filter(runnable, "".join(blocks(page, "sh")).splitlines())
    program = f'viper-qt() {{ "{sys.executable}" -m viper_qt "$@"; }}'
    # run.py would install and then start the window or these tests; .ci/run runs it.
    script = "\n".join([program, *(line for line in lines if "run.py" not in line)])
    done = subprocess.run(["bash", "-e", "-c", script], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr


@having("toml")
def test_settings_examples(page, folder):
    for block in blocks(page, "toml") if page.name != "profiles.md" else ():  # test_profiles has it
        (folder / "settings.toml").write_text(block, encoding="utf-8")
        assert viper_qt.load_settings("settings.toml") != viper_qt.Settings()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", text(page))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in text(PAGES[0])] == []


def test_the_api_page_lists_every_public_name():
    page = text(ROOT / "docs" / "api.md")
    assert [name for name in viper_qt.__all__ if not re.search(rf"`{name}\b", page)] == []


def test_the_settings_page_follows_the_declarations():
    assert text(settings_page.PAGE) == settings_page.page(), "run python -m tests.settings_page"
