"""Write a file whole, or leave the old one as it was."""

import os
import stat
from contextlib import suppress
from pathlib import Path

from ...engine.errors import ViperError
from .drafts import draft_for, sweep


class WriteError(ViperError):
    """A file could not be written. `cause` is the system's reason."""

    cause = ""


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    """Write beside `path`, flush to disk, then rename over it. A link keeps pointing at it."""
    try:
        _replace(Path(path), content)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        failed = WriteError(
            f"Cannot write {path}: {cause}. That file was not changed; choose another place."
        )
        failed.cause = str(cause)
        raise failed from None


def _replace(path: Path, content: bytes) -> None:
    old = path.stat().st_mode if path.exists() else None
    if old is not None and not stat.S_ISREG(old):  # a pipe or a device must not be replaced
        path.write_bytes(content)
        return
    target = Path(os.path.realpath(path))
    if old is not None and not os.access(target, os.W_OK):
        raise PermissionError(None, "The file is read-only")
    sweep(target)
    draft = draft_for(target)
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if old is not None:
            with suppress(OSError):  # some network drives have no modes
                draft.chmod(stat.S_IMODE(old))
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()
