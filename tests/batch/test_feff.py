"""FEFF's input, its process and the cache."""

import json
import re
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pytest

from tests.batch.feff_stand_ins import broken, made_up, missing, needs_feff
from tests.engine.diagnostics.paths import scan_of
from tests.simulate import SHARED, needs_shared
from viper_qt import Neighbour, Settings, ViperError, extract, fit_shell, fit_shells, read
from viper_qt.batch.digests import digests
from viper_qt.batch.feff import running
from viper_qt.batch.feff.cache import cache_folder
from viper_qt.batch.feff.cluster import Cluster, feff_input
from viper_qt.batch.feff.running import computed
from viper_qt.batch.feff.steps import NeedsFeff, at_once, finished
from viper_qt.engine.elements.table import BY_NAME
from viper_qt.formats.writing.project import Entry

OXIDE = Cluster(BY_NAME["fe k"], "O", 10)
ENTRY = Path(__file__).parents[2] / "bundle" / "entry.py"


def paths_of(cluster):
    return finished(computed([cluster]))[cluster]


@pytest.mark.parametrize(
    "neighbour, shells",
    [
        ("O", {1: 4, (8 / 3) ** 0.5: 12, (11 / 3) ** 0.5: 12}),
        ("Fe", {1: 12, 2**0.5: 6, 3**0.5: 24}),
    ],
)
def test_the_cluster_is_zinc_blende_or_a_face_centred_metal(neighbour, shells):
    text = feff_input(OXIDE._replace(neighbour=neighbour))
    atoms = np.loadtxt(text.split("ATOMS\n")[1].splitlines()[1:-1])
    r, counts = np.unique(np.linalg.norm(atoms[:, :3], axis=1).round(3), return_counts=True)
    assert r / 2 == pytest.approx(list(shells), abs=1e-3) and list(counts) == list(shells.values())


@needs_feff
def test_one_silent_run_gives_every_path_and_is_kept(tmp_path, monkeypatch, capfd):
    monkeypatch.setenv("VIPER_QT_CACHE", str(tmp_path / "cache"))
    silicate = OXIDE._replace(others=("Si",))
    with pytest.raises(NeedsFeff):
        at_once(computed([silicate]))
    paths = paths_of(silicate)
    first, light, heavy = paths.to("O", 10), paths.to("Si", 16), paths.to("Fe", 16)
    assert (first.name, first.element, first.edge, first.degeneracy) == ("Fe–O", "Fe", "K", 1)
    assert (light.distance, paths.to("Fe", 31).distance) == (3.2, 6.2)
    at_10 = [np.interp(10, one.k, one.amplitude) for one in (first, light, heavy)]
    assert at_10[0] < at_10[1] / 1.5 < at_10[2] / 1.5**2
    assert capfd.readouterr() == ("", "")
    missing(monkeypatch, tmp_path)
    assert at_once(computed([silicate]))[silicate].to("O", 10) == first
    (kept,) = cache_folder().iterdir()
    content = kept.read_bytes()
    for damaged in content[:-50], content[:500] + bytes(20) + content[520:]:
        kept.write_bytes(damaged)
        with pytest.raises(ViperError, match="FEFF is not installed"):  # it would be computed anew
            paths_of(silicate)


@needs_feff
@pytest.mark.skipif(sys.platform == "win32", reason="the frozen program is played by a script")
def test_a_frozen_program_runs_feff_even_without_a_cache(tmp_path, monkeypatch):
    """Like a bundle, this program takes no script, and is itself `sys.executable`."""
    program = tmp_path / "viper-qt"
    program.write_text(
        f"#!{sys.executable}\nimport runpy, sys\nsys.path.insert(0, {str(ENTRY.parents[1])!r})\n"
        f"sys.frozen, sys.executable = True, __file__\n"
        f"runpy.run_path({str(ENTRY)!r}, run_name='__main__')\n"
    )
    program.chmod(0o755)
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    monkeypatch.setattr(sys, "executable", str(program))
    monkeypatch.setenv("VIPER_QT_CACHE", str(program))  # a file, so nothing can be written there
    chloride = Cluster(BY_NAME["pt l3"], "Cl", 11)
    assert paths_of(chloride).to("Cl", 11).edge == "L3"
    assert chloride in at_once(computed([chloride]))


@pytest.mark.parametrize(
    "code, cause",
    [
        ("raise OSError('GLIBC_2.39\\nnot found')", "GLIBC_2.39 not found"),
        ("import os; os._exit(9)", "it ended without a path (exit code 9)"),
        ("import os; os._exit(0)", "it ended without a path"),
    ],
)
def test_a_failure_is_a_plain_message(tmp_path, monkeypatch, code, cause):
    broken(monkeypatch, tmp_path, code)
    with pytest.raises(ViperError, match=re.escape(f"not compute Fe–O at 2.0 Å: {cause}")):
        paths_of(OXIDE)
    assert not cache_folder().exists()


def test_clusters_run_side_by_side_and_cancelling_leaves_nothing(tmp_path, monkeypatch):
    (beats := tmp_path / "beats").mkdir()
    beat = f"open(os.path.join({str(beats)!r}, str(os.getpid())), 'a').write('.')"
    broken(monkeypatch, tmp_path, f"import os, time\nwhile True: {beat}; time.sleep(0.01)")
    monkeypatch.setattr(running, "cores", lambda: 3)
    (tmp_path / "work").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "work"))
    needed, ahead = ([OXIDE._replace(step=at) for at in pair] for pair in ((10, 11), (9, 12)))
    for _ in (steps := computed(needed, ahead)):
        if len(list(beats.iterdir())) == 3:
            assert len(list((tmp_path / "work").iterdir())) == 3
            steps.close()
    sizes = [one.stat().st_size for one in sorted(beats.iterdir())]
    time.sleep(0.1)
    assert [one.stat().st_size for one in sorted(beats.iterdir())] == sizes
    assert not list((tmp_path / "work").iterdir())


def test_a_series_reports_while_feff_runs_and_can_stop_it(tmp_path, monkeypatch):
    beat = tmp_path / "beat"
    broken(monkeypatch, tmp_path, f"import time\nopen({str(beat)!r}, 'w')\ntime.sleep(600)")
    left_behind = made_up(BY_NAME["cu k"], "S", 11)
    entry = Entry("scan", scan_of(), Settings(), standard=left_behind)
    for step in (steps := digests({0: entry}, 2.0, whole=True)):
        assert step is None
        if beat.exists():
            steps.close()
    assert beat.exists()


@needs_feff
@needs_shared
@pytest.mark.parametrize("name", ["Pt-L3-PlatinumFoil.xdi.gz", "Ni-K-NickelOxide.xdi.gz"])
def test_measured_standards_give_the_distance_of_their_lattice(name):
    known = json.loads((SHARED / "library/structures.json").read_text(encoding="utf-8"))[name]
    fit = fit_shell(extract(read(SHARED / "library" / name)[0]), Neighbour(known["neighbour"]))
    assert abs(fit.r - known["distance"]) < 2 * fit.r_absolute_error
    assert abs(fit.n - known["number"]) < 2 * fit.n_error


@needs_feff
@needs_shared
def test_both_shells_of_measured_rock_salt_lie_within_their_errors():
    result = extract(read(SHARED / "library/Ni-K-NickelOxide.xdi.gz")[0])
    fit = fit_shells(result, [Neighbour("O"), Neighbour("Ni", 3.0)])
    for shell, (n, r) in zip(fit.shells, [(6, 2.089), (12, 2.954)], strict=True):
        assert abs(shell.r - r) < 2 * shell.r_absolute_error < 0.05
        assert abs(shell.n - n) < shell.n_error
    assert fit.supported
