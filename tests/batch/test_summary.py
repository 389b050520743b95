"""A summary that cannot be written, as when a spreadsheet holds it open."""

from pathlib import Path

import pytest

from tests.batch.test_batch import QUICK, summary
from tests.formats.rich import write_scan
from viper_qt import extract_files
from viper_qt.cli import main


@pytest.fixture
def lock(tmp_path, monkeypatch):
    """After a first run of one scan, refuses to replace the files that match, as Windows does."""
    extract_files([write_scan(tmp_path / "in" / "a.dat")], tmp_path / "out", QUICK)
    write_scan(tmp_path / "in" / "b.dat", 1)
    rename = Path.replace

    def lock(pattern):
        def replace(self, target):
            if Path(target).match(pattern):
                raise PermissionError(13, "Permission denied")
            return rename(self, target)

        monkeypatch.setattr(Path, "replace", replace)

    return lock


def test_it_takes_the_next_name_and_the_outcomes_say_so(lock, tmp_path):
    lock("summary.csv")
    outcomes = extract_files([tmp_path / "in"], out := tmp_path / "out", QUICK)
    assert [Path(one.output).name for one in outcomes] == ["a.chi", "b.chi"]
    assert all("summary--2.csv" in one.warnings[-1] for one in outcomes)
    assert [row["name"] for row in summary(out, "summary--2.csv")] == ["a", "b"]
    assert [row["name"] for row in summary(out)] == ["a"]


def test_the_outcomes_are_kept_if_no_name_can_be_written(lock, tmp_path):
    lock("summary*")
    outcomes = extract_files([tmp_path / "in"], tmp_path / "out", QUICK)
    assert [one.error for one in outcomes] == [None, None]
    assert "has no summary" in outcomes[0].warnings[-1]


def test_the_command_line_says_what_was_written(lock, tmp_path, capsys):
    lock("summary.csv")
    assert main(["extract", str(tmp_path / "in"), "-o", str(tmp_path / "out")]) == 1
    said = capsys.readouterr()
    assert "b.chi" in said.out and "not changed" not in said.err
    assert "Wrote 2 exports, but" in said.err and "summary--2.csv" in said.err
