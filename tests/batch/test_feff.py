"""FEFF's input, its process and the cache."""

import json
import re
import tempfile
import time

import numpy as np
import pytest

from tests.batch.feff_stand_ins import broken, missing, needs_feff
from tests.simulate import SHARED, needs_shared
from viper_qt import Neighbour, ViperError, extract, fit_shell, read
from viper_qt.batch.feff.cluster import Pair, feff_input
from viper_qt.batch.feff.running import cache_folder, computed
from viper_qt.batch.feff.search import finished
from viper_qt.engine.elements.table import BY_NAME

PAIR = Pair(BY_NAME["fe k"], "O", 2.0)


@pytest.mark.parametrize(
    "neighbour, shells",
    [
        ("O", {1: 4, (8 / 3) ** 0.5: 12, (11 / 3) ** 0.5: 12}),
        ("Fe", {1: 12, 2**0.5: 6, 3**0.5: 24}),
    ],
)
def test_the_cluster_is_zinc_blende_or_a_face_centred_metal(neighbour, shells):
    text = feff_input(PAIR._replace(neighbour=neighbour))
    atoms = np.loadtxt(text.split("ATOMS\n")[1].splitlines()[1:-1])
    r, counts = np.unique(np.linalg.norm(atoms[:, :3], axis=1).round(3), return_counts=True)
    assert r / 2 == pytest.approx(list(shells), abs=1e-3) and list(counts) == list(shells.values())


@needs_feff
def test_a_path_is_computed_once_and_in_silence(tmp_path, monkeypatch, capfd):
    monkeypatch.setenv("VIPER_QT_CACHE", str(tmp_path / "cache"))
    path = finished(computed(PAIR))
    assert (path.name, path.element, path.edge, path.degeneracy) == ("Fe–O", "Fe", "K", 1)
    assert capfd.readouterr() == ("", "")
    missing(monkeypatch, tmp_path)
    assert finished(computed(PAIR)) == path
    (kept,) = cache_folder().iterdir()
    kept.write_bytes(b"".join(kept.read_bytes().splitlines(keepends=True)[:-3]))
    with pytest.raises(ViperError, match="FEFF is not installed"):  # it would be computed anew
        finished(computed(PAIR))


@needs_feff
def test_a_cache_that_cannot_be_written_is_done_without(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("VIPER_QT_CACHE", str(tmp_path / "file"))
    assert finished(computed(Pair(BY_NAME["pt l3"], "Cl", 2.2))).edge == "L3"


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
        finished(computed(PAIR))
    assert not cache_folder().exists()


def test_cancelling_stops_feff_and_leaves_nothing(tmp_path, monkeypatch):
    beat = tmp_path / "beat"
    code = f"import time\nwhile True: open({str(beat)!r}, 'a').write('.'); time.sleep(0.01)"
    broken(monkeypatch, tmp_path, code)
    (tmp_path / "work").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "work"))
    for _ in (steps := computed(PAIR)):
        if beat.exists():
            steps.close()
    size = beat.stat().st_size
    time.sleep(0.1)
    assert beat.stat().st_size == size and not list((tmp_path / "work").iterdir())


@needs_feff
@needs_shared
@pytest.mark.parametrize("name", ["Pt-L3-PlatinumFoil.xdi.gz", "Ni-K-NickelOxide.xdi.gz"])
def test_measured_standards_give_the_distance_of_their_lattice(name):
    known = json.loads((SHARED / "library/structures.json").read_text(encoding="utf-8"))[name]
    fit = fit_shell(extract(read(SHARED / "library" / name)[0]), Neighbour(known["neighbour"]))
    assert abs(fit.r - known["distance"]) < 2 * fit.r_absolute_error
    assert abs(fit.n - known["number"]) < 2 * fit.n_error
