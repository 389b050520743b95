"""The hidden files in which a write begins, and the removal of those that a killed one left."""

import os
import re
import secrets
import socket
import sys
import time
import zlib
from contextlib import suppress
from pathlib import Path

_HOST = f"{zlib.crc32(socket.gethostname().encode(errors='replace')):08x}"
_DRAFT = re.compile(r"\..*\.viper-qt-([0-9a-f]{8})-(\d{1,9})-[0-9a-f]{8}\.tmp", re.DOTALL)
_STALE = 3600.0  # s; no write takes as long
_SWEEP_SHARE = 0.02  # of the time, at most: a batch writes thousands of files to one folder

_next_sweep: dict[Path, float] = {}


def draft_for(target: Path) -> Path:
    """A fresh name beside `target`, which tells the machine and the process that write it."""
    writer = f"viper-qt-{_HOST}-{os.getpid()}-{secrets.token_hex(4)}"
    return target.with_name(f".{target.name[:40]}.{writer}.tmp")


def sweep(target: Path) -> None:
    """Remove the drafts beside `target` that nobody is writing any more."""
    folder, start = target.parent, time.monotonic()
    if start < _next_sweep.get(folder, start):
        return
    # Release 0.1 did not sign its drafts, so only those of this very target are surely ours.
    unsigned = re.compile(rf"\.{re.escape(target.name[:40])}\.[0-9a-f]{{8}}\.tmp")
    with suppress(OSError):
        for name in os.listdir(folder):  # noqa: PTH208 (a Path for each name is slow)
            with suppress(OSError):
                if name[-4:] == ".tmp" and (unsigned.fullmatch(name) or _abandoned(folder / name)):
                    (folder / name).unlink()
    _next_sweep[folder] = start + (time.monotonic() - start) / _SWEEP_SHARE


def _abandoned(path: Path) -> bool:
    if not (draft := _DRAFT.fullmatch(path.name)):
        return False
    if draft[1] == _HOST and sys.platform != "win32":  # there, signal 0 is Ctrl+C
        try:
            os.kill(int(draft[2]), 0)  # sends nothing, and only asks whether it lives
        except ProcessLookupError:
            return True
    return time.time() - path.stat().st_mtime > _STALE
