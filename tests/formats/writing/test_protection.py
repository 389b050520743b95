"""Nothing is replaced or removed that we did not write, and our own drafts do not stay."""

import os
import subprocess
import sys

import pytest

from viper_qt.formats.writing import drafts
from viper_qt.formats.writing.atomic import write_atomically


@pytest.mark.skipif(sys.platform == "win32", reason="there a draft must grow old first")
def test_only_the_drafts_that_nobody_writes_are_removed(tmp_path):
    ended = subprocess.Popen([sys.executable, "-S", "-c", ""])
    ended.wait()
    live = drafts.draft_for(tmp_path / "a.chi").name
    killed = live.replace(f"-{os.getpid()}-", f"-{ended.pid}-")
    elsewhere = killed.replace(drafts._HOST, "0" * 8)
    old = elsewhere.replace("a.chi", "b.chi")
    kept = {live, elsewhere, ".notes.12345678.tmp", "scan.tmp"}
    for name in *kept, killed, old, ".out.chi.0a1b2c3d.tmp":
        (tmp_path / name).touch()
    for name in old, ".notes.12345678.tmp":
        os.utime(tmp_path / name, (0, 0))
    write_atomically(tmp_path / "out.chi", b"new")
    assert {path.name for path in tmp_path.iterdir()} == kept | {"out.chi"}
