"""Build the download for this system into dist/."""

import argparse
import platform
import shutil
import subprocess
import sys
import tarfile
from importlib.util import find_spec
from pathlib import Path

from viper_qt._version import __version__

from .contents import ROOT
from .licences import FEFF_NOTICE

_WORK, _DIST = ROOT / "build" / "bundle", ROOT / "dist"
_SYSTEMS = {"linux": "linux", "win32": "windows", "darwin": "macos"}
_NO_FEFF_NOTICE = (
    f"FEFF's licence demands its notice, which its wheel lacks. Save the file LICENSE of "
    f"https://github.com/times-software/feff10 as {FEFF_NOTICE}, and build again, before you "
    "pass the bundle on."
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 run.py bundle", description=__doc__)
    parser.add_argument("--release", action="store_true", help="stop if a notice or FEFF lacks")
    is_release = parser.parse_args().release
    has_feff = find_spec("feff10") is not None
    if not has_feff:
        lacking = "FEFF is not installed, so the bundle fits shells only with path files."
    else:
        lacking = "" if FEFF_NOTICE.exists() else _NO_FEFF_NOTICE
    if lacking and is_release:
        sys.exit(lacking)

    program = _freeze()
    if sys.platform == "linux":
        _strip(program)
    archive = _pack(program)
    files = (path for path in program.rglob("*") if path.is_file() and not path.is_symlink())
    unpacked = sum(path.stat().st_size for path in files)
    print(f"{archive}: {archive.stat().st_size / 1e6:.0f} MB, and {unpacked / 1e6:.0f} MB unpacked")
    if lacking:
        print(lacking, file=sys.stderr)


def _freeze() -> Path:
    """The folder, or on macOS the app, that PyInstaller makes."""
    command = [sys.executable, "-m", "PyInstaller", "--noconfirm", "--clean", "--log-level=WARN"]
    command += [f"--workpath={_WORK / 'work'}", f"--distpath={_WORK}"]
    if subprocess.call([*command, str(ROOT / "bundle" / "viper-qt.spec")]) != 0:
        sys.exit("PyInstaller failed; its message is above.")
    return _WORK / ("viper-qt.app" if sys.platform == "darwin" else "viper-qt")


def _strip(program: Path) -> None:
    """Drop the debugging symbols, which are most of the HDF5 filters and of some Pythons.

    The libraries that NumPy and SciPy bring are left alone, since stripping breaks them.
    """
    inside = program / "_internal"
    patterns = "hdf5plugin/plugins/*.so", "libpython*", "python3*/lib-dynload/*.so"
    libraries = [path for pattern in patterns for path in inside.glob(pattern)]
    subprocess.run(["strip", "--strip-unneeded", *libraries], check=True)


def _pack(program: Path) -> Path:
    machine = platform.machine().lower().replace("amd64", "x86_64")
    name = f"viper-qt-{__version__}-{_SYSTEMS[sys.platform]}-{machine}"
    _DIST.mkdir(exist_ok=True)
    if sys.platform == "linux":
        archive = _DIST / f"{name}.tar.xz"
        with tarfile.open(archive, "w:xz", preset=3) as packed:
            packed.add(program, name, filter=_without_owner)
        return archive
    archive = _DIST / f"{name}.zip"
    if sys.platform == "darwin":  # only ditto keeps an app's links and signature
        subprocess.run(["ditto", "-c", "-k", "--keepParent", program, archive], check=True)
    else:
        shutil.make_archive(str(_DIST / name), "zip", program.parent, program.name)
    return archive


def _without_owner(member: tarfile.TarInfo) -> tarfile.TarInfo:
    member.uid = member.gid = 0
    member.uname = member.gname = ""
    return member


if __name__ == "__main__":
    main()
