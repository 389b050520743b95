"""The licences of all that a bundle holds, found from the origin of each of its files."""

import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

from .contents import ROOT

NOTICES = ROOT / "bundle" / "notices"
FEFF_NOTICE = NOTICES / "FEFF10.txt"

_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)
_SHARED_NOTICE = {"shiboken6": "pyside6-essentials"}
# Debian's copyright files refer to the texts in this folder.
_COMMON_LICENCES = Path("/usr/share/common-licenses")


def write_licences(sources: Iterable[str], folder: Path) -> list[Path]:
    """One text file for each package from which any of the `sources` comes."""
    files = {Path(source).resolve() for source in sources}
    texts = {"viper-qt": _read(ROOT / "LICENSE"), "Python": _python_licence()}
    for package in metadata.distributions():
        own = {Path(str(path.locate())).resolve() for path in package.files or ()}
        name = re.sub(r"[-_.]+", "-", package.name).lower()
        # PyInstaller's loader is part of the executable.
        if name != "viper-qt" and (own & files or name == "pyinstaller"):
            texts[name] = _package_licence(name, package)
        files -= own
    homes = ROOT, Path(sys.base_prefix, "lib", f"python3.{sys.version_info.minor}").resolve()
    texts |= _system_licences([one for one in files if not any(map(one.is_relative_to, homes))])
    for path in NOTICES.glob("[A-Z]*.txt"):  # texts that several packages refer to, and FEFF's
        texts[path.stem] = _read(path)

    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for name, text in texts.items():
        (folder / f"{name}.txt").write_text(text, encoding="utf-8")
    return sorted(folder.iterdir())


def _package_licence(name: str, package: metadata.Distribution) -> str:
    """The package's own licence files, and what we keep for it. With neither, the build stops."""
    paths = [
        Path(str(path.locate()))
        for path in package.files or ()
        if path.parts[0].endswith(".dist-info") and _LICENCE_FILE.search(path.as_posix())
    ]
    paths += NOTICES.glob(f"{_SHARED_NOTICE.get(name, name)}.txt")
    if not paths:
        sys.exit(f"{name} comes without its licence. Put the text in {NOTICES / name}.txt.")
    return "\n\n".join([f"{package.name} {package.version}", *map(_read, paths)])


def _python_licence() -> str:
    for folder in sysconfig.get_path("stdlib"), sys.base_prefix:
        for path in sorted(Path(folder).glob("LICENSE*.txt")):
            return _read(path)
    sys.exit("This Python comes without its LICENSE.txt. Build with another one.")


def _system_licences(files: list[Path]) -> dict[str, str]:
    """Those of the system's libraries. Only on Linux does a bundle take any."""
    libraries = [path for path in files if ".so" in path.name]
    if sys.platform != "linux" or not libraries:
        return {}
    if not shutil.which("dpkg-query"):
        sys.exit("The licences of system libraries come from dpkg. Build on Debian or Ubuntu.")
    # dpkg knows some files of /usr/lib by their place in /lib.
    patterns = [f"*{str(path).removeprefix('/usr')}" for path in libraries]
    answer = subprocess.run(["dpkg-query", "--search", *patterns], capture_output=True, text=True)
    packages = {line.partition(":")[0] for line in answer.stdout.splitlines()}
    texts = {}
    for package in packages:
        text = _read(Path("/usr/share/doc", package, "copyright"))
        texts[package] = text
        for name in set(re.findall(rf"{_COMMON_LICENCES}/([\w.-]*\w)", text)):
            if (_COMMON_LICENCES / name).is_file():
                texts[package] += f"\n\n{_read(_COMMON_LICENCES / name)}"
    return texts


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace")
