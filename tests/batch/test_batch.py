import contextlib
import csv
import os
import subprocess
import sys
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import viper_qt
from tests.formats.rich import numbers, scan, write_scan
from viper_qt import Settings, ViperError, extract
from viper_qt.batch import job
from viper_qt.batch.outcome import Outcome, summary_csv
from viper_qt.batch.parallel import in_order, in_processes
from viper_qt.batch.run import export_entries, extract_files
from viper_qt.formats.writing.project import Entry, Project, save_project
from viper_qt.formats.writing.settings_file import load_settings

QUICK = Settings(method="spline", alpha=1e5)


def summary(folder, name="summary.csv"):
    with (folder / name).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def holds_its_own_chi(outcome):
    (spectrum,) = viper_qt.read(outcome.source)
    return np.allclose(numbers(Path(outcome.output))[1], extract(spectrum, QUICK).chi, 1e-8, 0)


def entries(*names):
    return [Entry(name, scan(seed), QUICK) for seed, name in enumerate(names)]


def test_a_broken_file_and_clashing_names(tmp_path):
    names = ("a/scan.dat", "b/scan.dat", "c/SCAN.dat", "c/scan--2.dat", "c/scan.txt")
    good = [write_scan(tmp_path / name, seed) for seed, name in enumerate(names)]
    (broken := tmp_path / "broken.dat").write_text("no scan here\n")
    paths = [good[0], broken, tmp_path / "absent.dat", *good[1:]]
    outcomes = extract_files(paths, out := tmp_path / "new" / "out", QUICK)

    assert [one.source for one in outcomes] == list(map(str, paths))
    assert [one.output is None for one in outcomes] == [False, True, True] + [False] * 4
    done = [one for one in outcomes if one.error is None]
    assert len({one.output.lower() for one in done}) == 5 == len(list(out.glob("*.chi")))
    assert all(map(holds_its_own_chi, done))

    rows, result = summary(out), extract(scan(), QUICK)
    assert [row["error"] for row in rows] == [one.error or "" for one in outcomes]
    for key in ("e0", "edge_step", "alpha", "noise"):
        assert float(rows[0][key]) == pytest.approx(getattr(result, key), rel=1e-6)
    assert 0 <= float(rows[0]["reliable_kmin"]) < 4 < 10 < float(rows[0]["reliable_kmax"])


def test_only_our_own_earlier_outputs_are_replaced(tmp_path):
    inputs = [write_scan(tmp_path / "a.csv"), write_scan(tmp_path / "summary.dat", 1)]
    inputs.append(write_scan(tmp_path / "elsewhere" / "b.dat", 2))
    (tmp_path / "b.csv").write_text("notes of the user's")
    before = {path: path.read_bytes() for path in tmp_path.glob("*.*")}
    first = extract_files(inputs, tmp_path, QUICK, suffix=".csv")
    assert [Path(one.output).stem for one in first] == ["a--2", "summary--2", "b--2"]
    assert extract_files(inputs, tmp_path, QUICK, suffix=".csv") == first
    assert {path: path.read_bytes() for path in before} == before
    assert len(summary(tmp_path)) == 3


def test_an_export_that_is_an_input_is_kept_under_any_name(tmp_path):
    (first,) = extract_files(write_scan(tmp_path / "scan.dat"), out := tmp_path / "out", QUICK)
    before = Path(first.output).read_bytes()
    (second,) = extract_files([out / ".." / "out" / "scan.chi"], out)
    assert second.error is None
    assert second.output != first.output
    assert Path(first.output).read_bytes() == before


@pytest.mark.parametrize("suffix", [".csv", ".prj"])
def test_a_folder_can_receive_its_own_outputs_again(tmp_path, suffix):
    for seed in range(2):
        write_scan(tmp_path / f"scan{seed}.dat", seed)
    first = extract_files([tmp_path], tmp_path, QUICK, suffix=suffix)
    assert len(first) == 2
    assert extract_files([tmp_path], tmp_path, QUICK, suffix=suffix) == first


def test_names_cannot_leave_the_folder(tmp_path):
    names = ("../up", str(tmp_path / "root"), "..\\up", "C:x", "", "..", "nul", "-rf", "a\0\nb")
    names += ("日" * 300, "é", "e\u0301", "\udcff")
    outcomes = list(export_entries(entries(*names), out := tmp_path / "out"))
    files = [Path(one.output) for one in outcomes]
    assert list(tmp_path.iterdir()) == [out]
    assert {*out.iterdir()} == {*files, out / "summary.csv"}
    assert [file.stem for file in files[4:9]] == ["spectrum", "spectrum--2", "_nul", "_-rf", "a_b"]
    assert files[11].stem.endswith("--2")
    assert not any(set(file.name) & set("\\:") for file in files)


def test_a_project_keeps_its_settings_unless_others_are_given(tmp_path):
    own = Settings(method="knots", kmin=3)
    project = Project((Entry("one", scan(), own), Entry("two", scan(1), QUICK)))
    save_project(project, path := tmp_path / "day.viper")
    (damaged := tmp_path / "damaged.viper").write_text("?")
    *done, failed = extract_files([path, damaged], tmp_path)
    assert [load_settings(one.output) for one in done] == [own, QUICK]
    assert "damaged" in failed.error
    assert {load_settings(one.output) for one in extract_files(path, tmp_path, QUICK)} == {QUICK}


def test_cancelling_leaves_a_summary_of_what_was_done(tmp_path):
    steps = export_entries(entries("a", "b", "c"), tmp_path, "r")
    assert next(steps).output == str(tmp_path / "a.chir")
    steps.close()
    assert {path.name for path in tmp_path.iterdir()} == {"a.chir", "summary.csv"}
    assert [row["name"] for row in summary(tmp_path)] == ["a"]


def test_a_fault_of_ours_does_not_stop_the_rest(tmp_path, monkeypatch):
    calls = iter([lambda *_: 1 / 0, job.result_of])
    monkeypatch.setattr(job, "result_of", lambda *given: next(calls)(*given))
    first, second = export_entries(entries("a", "b"), tmp_path)
    assert "ZeroDivisionError" in first.error
    assert second.error is None


def test_wrong_arguments_are_refused_at_once(tmp_path):
    (file := tmp_path / "file").touch()
    for folder, options, message in [
        (tmp_path, {"space": "q"}, "Unknown space"),
        (tmp_path, {"suffix": "/../x"}, "not a suffix"),
        (tmp_path, {"settings": "tuned.toml"}, "load_settings"),
        (file, {}, "Cannot make the folder"),
    ]:
        with pytest.raises(ViperError, match=message):
            extract_files([file], folder, **options)


def test_text_in_the_summary_is_no_formula():
    text = summary_csv([Outcome(name="=1+1", source="@x;-2+3", warnings=('+a "b",\nc',), e0=-1.0)])
    _, row = csv.reader(text.splitlines())
    assert row[:4] == ["'=1+1", "'@x;'-2+3", "", "-1"]
    assert row[9] == '\'+a "b", c'


class OnlySubmit:
    """Computes when asked for the result, and counts the tasks in flight."""

    flying = most = 0

    def submit(self, function, *arguments):
        self.flying += 1
        self.most = max(self.most, self.flying)

        def result():
            self.flying -= 1
            return function(*arguments)

        return type("Later", (), {"result": staticmethod(result)})


def test_any_executor_gives_the_same_files(tmp_path):
    paths = [write_scan(tmp_path / f"{seed}" / "scan.dat", seed) for seed in range(4)]
    expected = extract_files(paths, tmp_path, QUICK)
    with ThreadPoolExecutor(3) as threads:
        for executor in (threads, own := OnlySubmit()):
            assert extract_files(paths, tmp_path, QUICK, executor=executor) == expected
            assert all(map(holds_its_own_chi, expected))
    assert own.most == 4


def test_few_tasks_are_in_flight_and_the_order_is_kept():
    executor = OnlySubmit()
    results = in_order(lambda n: 1 / n, range(1000), executor, 8, lambda n, error: "failed")
    assert list(results) == ["failed", *(1 / n for n in range(1, 1000))]
    assert executor.most == 8


def test_a_task_that_kills_its_process_fails_alone():
    tasks = ["1", "__import__('os')._exit(1)", "3", "4", "5", "6", "7"]
    results = in_processes(eval, tasks, 1, lambda task, error: "died")
    assert list(results) == [1, "died", 3, 4, 5, 6, 7]


def test_workers_get_one_blas_thread_and_we_keep_ours(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "7")
    monkeypatch.delenv("MKL_NUM_THREADS", raising=False)
    keys = ["OMP_NUM_THREADS", "MKL_NUM_THREADS"]
    assert list(in_processes(os.getenv, keys, 1, None)) == ["1", "1"]
    assert list(map(os.getenv, keys)) == ["7", None]


SCRIPT = """
import os, sys
from viper_qt import Settings
from viper_qt.batch import run as batch

print("started")
batch.cores = lambda: 2
batch.Job.extract = None  # so that only other processes can do the work
outcomes = batch.extract_files([sys.argv[1]] * 60, sys.argv[2], Settings(method="knots"))
print(len({one.output for one in outcomes}), {one.error for one in outcomes})
"""


def test_a_large_batch_runs_in_processes_from_a_script_without_a_main_guard(tmp_path):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    command = [sys.executable, script, write_scan(tmp_path / "scan.dat"), tmp_path / "out"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.stdout, done.stderr) == ("started\n60 {None}\n", "")


def test_relative_paths_reach_workers_in_another_folder(tmp_path, monkeypatch):
    write_scan(tmp_path / "here" / "scan.dat")
    write_scan(tmp_path / "scan.dat", seed=5)
    monkeypatch.chdir(tmp_path / "here")

    class Elsewhere:
        def submit(self, function, *arguments):
            future = Future()
            with contextlib.chdir(tmp_path):
                future.set_result(function(*arguments))
            return future

    (outcome,) = extract_files(["scan.dat"], "out", QUICK, executor=Elsewhere())
    assert outcome.source == "scan.dat" and holds_its_own_chi(outcome)


def test_running_out_of_memory_is_said_in_words(tmp_path, monkeypatch):
    monkeypatch.setattr(job, "load", lambda *_: np.empty(2**50))
    (outcome,) = extract_files([write_scan(tmp_path / "scan.dat")], tmp_path / "out")
    assert outcome.error.startswith("There is not enough memory.")


def test_a_folder_of_folders_says_how_to_name_them(tmp_path):
    (tmp_path / "beamtime" / "day1").mkdir(parents=True)
    (outcome,) = extract_files([tmp_path / "beamtime"], tmp_path / "out")
    assert f"Name its subfolders, as in {tmp_path / 'beamtime' / '*'}" in outcome.error
