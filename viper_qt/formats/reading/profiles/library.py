"""Where profiles lie: beside the data, in the folders of the user and the site, and shipped."""

import os
import time
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

from ....engine.errors import ViperError
from ....engine.notes import Kind, Note
from ....resources import shipped
from ..source import decode
from .profile import SUFFIX, Profile, profile_from_text

VARIABLE = "VIPER_QT_PROFILES"
NONE = "none"  # in place of a profile's name
_LARGEST = 64 * 1024  # bytes
_MOST_IN_A_FOLDER = 100
_CLOCK_TICK = 0.05  # s: a folder that changed within it may change again with the same time stamp
_LISTING_LIFE = 2.0  # s, for file systems whose time stamps are coarser still


@dataclass(frozen=True)
class Library:
    """The profiles for one file. Those of an earlier shelf take precedence.

    expected: those that the user expects to apply, who is told if none of them does.
    problems: a note for each profile that is broken.
    is_forced: the user has named the profile, so its conditions do not count.
    """

    shelves: tuple[tuple[Profile, ...], ...] = ()
    expected: tuple[Profile, ...] = ()
    problems: tuple[Note, ...] = ()
    is_forced: bool = False


def library_for(path: Path, named: str | None = None) -> Library:
    """`named` is a profile's name or file, or "none". By default all profiles can apply."""
    if named is not None and named.casefold() == NONE:
        return Library()
    problems: list[Note] = []
    beside = _shelf(path.parent, SUFFIX, problems)
    folders = filter(os.path.isdir, site_folders())
    site = [_shelf(folder, ".toml", problems) for folder in folders]
    shelves = (beside, *site, shipped_profiles())
    if named is None:
        return Library(shelves, beside, tuple(dict.fromkeys(problems)))
    known = (one for shelf in shelves for one in shelf if one.name.casefold() == named.casefold())
    if (profile := next(known, None)) is None:
        found = _from_file(Path(named)) if os.path.lexists(named) else None
        if found is None:
            raise ViperError(f"There is no profile {named!r}. Give a profile's name, or its file.")
        if isinstance(found, Note):
            return Library(problems=(found,))
        profile = found
    return Library(((profile,),), is_forced=True)


def site_folders() -> list[Path]:
    """Those that the environment names, then the user's own, then the computer's."""
    named = filter(None, os.environ.get(VARIABLE, "").split(os.pathsep))
    return [*map(Path, named), *_usual_folders()]


@cache
def _usual_folders() -> tuple[Path, ...]:
    from platformdirs import site_config_dir, user_config_dir

    places = (user_config_dir, site_config_dir)
    return tuple(Path(place("viper-qt", appauthor=False), "profiles") for place in places)


@cache
def shipped_profiles() -> tuple[Profile, ...]:
    files = sorted((shipped("resources") / "profiles").glob("*.toml"))
    return tuple(profile_from_text(file.read_text("utf-8")) for file in files)


def _shelf(folder: Path, suffix: str, problems: list[Note]) -> tuple[Profile, ...]:
    try:
        changed = folder.stat().st_mtime_ns
        is_settled = abs(time.time() - changed / 1e9) > _CLOCK_TICK
        # A folder of thousands of scans is not listed anew for each of them.
        listing = _names if is_settled else _names.__wrapped__
        names = listing(folder.absolute(), suffix, (changed, time.monotonic() // _LISTING_LIFE))
    except (OSError, ValueError):
        return ()
    found = [_from_file(folder / name) for name in names[:_MOST_IN_A_FOLDER]]
    problems += [one for one in found if isinstance(one, Note)]
    if len(names) > _MOST_IN_A_FOLDER:
        text = f"Only the first {_MOST_IN_A_FOLDER} profiles in {folder} are used."
        problems.append(Note(text, Kind.FILE))
    return tuple(one for one in found if isinstance(one, Profile))


@lru_cache(maxsize=64)
def _names(folder: Path, suffix: str, stamp: tuple[int, float]) -> list[str]:
    names = os.listdir(folder)  # noqa: PTH208 - making a Path of each name is far slower
    return sorted(name for name in names if name.lower().endswith(suffix) and name[0] != ".")


def _from_file(file: Path) -> Profile | Note:
    try:
        if not file.is_file():
            raise ViperError("it is not an ordinary file")
        with file.open("rb") as opened:
            found = _parsed(opened.read(_LARGEST + 1))
    except ViperError as error:
        found = str(error)
    except OSError as error:
        found = f"it cannot be opened ({error.strerror})"
    if isinstance(found, Profile):
        return found
    cause = found if found.endswith(("?", ".")) else f"{found}."
    return Note(f"The profile {file.name} is broken, and was not used: {cause}", Kind.FILE)


@lru_cache(maxsize=4 * _MOST_IN_A_FOLDER)
def _parsed(data: bytes) -> Profile | str:
    """The profile, or else why there is none."""
    if len(data) > _LARGEST:
        return f"it is larger than {_LARGEST // 1024} KiB"
    try:
        text = decode(data)
    except ViperError:
        return "it is empty, or is not text"
    try:
        return profile_from_text(text)
    except ViperError as error:
        return str(error)
