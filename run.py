#!/usr/bin/env python3
"""Install viper-qt into .venv beside this file, if that is still needed, and start it.

    python3 run.py [ARGUMENTS]         viper-qt [ARGUMENTS]
    python3 run.py test [ARGUMENTS]    pytest [ARGUMENTS], on several cores
    python3 run.py bundle              build the download for this system, into dist/

It needs only Python, and installs nothing outside .venv.
"""

import sys

if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit(
        "viper-qt needs Python 3.11 or newer, and this is " + sys.version.split()[0] + ". "
        "Install a newer Python and run this file with it."
    )

import hashlib
import os
import re
import shutil
import subprocess
import time
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OURS = VENV / "made-by-run.py.txt"  # without it, .venv is the user's own and is never deleted
STAMP = VENV / "installed-by-run.py.txt"  # present only while the installation is whole
PARALLEL = ("--numprocesses=auto", "--maxprocesses=4", "--dist=worksteal")
# Each of these words installs the extra of its name, and runs a module with these arguments.
TOOLS = {"test": ("pytest", *PARALLEL), "bundle": ("bundle",)}
SYSTEM_WHEELS = Path("/usr/share/python-wheels")
# Building these takes long and mostly fails, so pip is to say at once that a wheel is missing.
COMPILED = ("h5py", "hdf5plugin", "numpy", "PySide6-Essentials", "scipy", "shiboken6")
WHEELS_FIRST = ("--prefer-binary", "--only-binary=" + ",".join(COMPILED))
SAFE_PYTHON = "3.12"  # every dependency has wheels for it

# Packages from elsewhere must neither stand in for ours nor receive them.
_FOREIGN = ("PYTHONPATH", "PYTHONHOME", "PIP_TARGET", "PIP_PREFIX")
ENVIRONMENT = {key: value for key, value in os.environ.items() if key not in _FOREIGN}
ENVIRONMENT |= {"PIP_USER": "no", "PIP_DISABLE_PIP_VERSION_CHECK": "yes"}


def main(arguments: list[str]) -> int:
    extra = arguments[0] if arguments and arguments[0] in TOOLS else ""
    try:
        if not installed(extra):
            with alone():
                if not installed(extra):
                    install(extra)
    except OSError as error:
        sys.exit(f"Cannot install into {VENV}: {error}. Use a folder that you can write to.")
    except KeyboardInterrupt:
        sys.exit("\nThe installation was interrupted. Run the same command to start it again.")
    if extra:
        os.chdir(ROOT)
    program = [*TOOLS[extra], *arguments[1:]] if extra else ["viper_qt", *arguments]
    command = [str(PYTHON), "-P", "-m", *program]
    if os.name != "nt":
        os.execve(PYTHON, command, ENVIRONMENT)
    try:
        return subprocess.call(command, env=ENVIRONMENT)
    except KeyboardInterrupt:
        return 130


def fingerprint() -> str:
    """Changes when the requirements do, when the folder moves, and when Python is replaced."""
    places = os.fsencode(f"{ROOT}\n{PYTHON.resolve()}\n")
    return hashlib.sha256(places + (ROOT / "pyproject.toml").read_bytes()).hexdigest()


def installed(extra: str) -> bool:
    if not (PYTHON.exists() and STAMP.exists()):
        return False
    words = STAMP.read_text("utf-8").split()
    return fingerprint() in words and (extra in words or not extra)


def install(extra: str) -> None:
    say(f"Installing viper-qt into {VENV}. The first time, this takes a few minutes.")
    if OURS.exists() and not (STAMP.exists() and PYTHON.exists()):
        empty_venv()
    if not PYTHON.exists():
        make_venv()
    pip, before = find_pip(), STAMP.read_text("utf-8") if STAMP.exists() else None
    STAMP.unlink(missing_ok=True)
    target = f".[{extra}]" if extra else "."
    status, complaints = call_pip([*pip, "install", *WHEELS_FIRST, "--editable", target])
    if status != 0:
        if status > 0 and before is not None:  # pip gave up by itself: what was there still works
            STAMP.write_text(before, "utf-8")
        sys.exit(explain(complaints))
    add_feff(pip)
    words = before.split() if before and before.startswith(fingerprint()) else [fingerprint()]
    STAMP.write_text(" ".join([*words, extra]).strip(), "utf-8")


def call_pip(command: list[str]) -> tuple[int, str]:
    """Run pip in the user's sight, and return its exit status with its warnings and errors."""
    complaints = b""
    # pip reports on standard error, as standard output may be meant for an export.
    with subprocess.Popen(
        command, cwd=ROOT, env=ENVIRONMENT, stdout=2, stderr=subprocess.PIPE
    ) as pip:
        for line in pip.stderr or ():
            sys.stderr.buffer.write(line)
            sys.stderr.buffer.flush()
            complaints += line
    return pip.returncode, complaints.decode(errors="replace")


def explain(complaints: str) -> str:
    """Why pip failed, and what to do. Without a network, pip finds no distribution either."""
    # An indented line is about the build tools, which pip fetches first and which run anywhere.
    missing = re.search(r"^ERROR: No matching distribution found for ([\w.-]+)", complaints, re.M)
    if not missing or re.search("Retrying|Could not fetch URL", complaints):
        return (
            "The installation failed; pip's message is above. Check the network connection and "
            "the free disk space, then run the same command again."
        )
    return (
        f"The installation failed: {missing[1]} has no ready-made package (wheel) for this Python "
        f"on this system. Very new and 32-bit Pythons often lack one. Install 64-bit Python "
        f"{SAFE_PYTHON}, delete or rename {VENV}, and run this file with that Python. If that "
        f"fails too, {missing[1]} does not support this system."
    )


def add_feff(pip: list[str]) -> None:
    """Some systems have no wheel of FEFF, and the program runs without it."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    requirements = project["optional-dependencies"]["feff"]
    if not works([*pip, "install", "--only-binary=:all:", *requirements]):
        say(
            "FEFF could not be installed; it is not available for every system. The first-shell "
            "fit will take a path file instead, and everything else works."
        )


def empty_venv() -> None:
    """Clear what an interrupted installation left, since pip would trust half a package."""
    for path in VENV.iterdir():
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        elif path != OURS:
            path.unlink()


def make_venv() -> None:
    if VENV.is_dir() and not OURS.exists() and any(VENV.iterdir()):
        sys.exit(f"{VENV} holds no working Python. Delete or rename it, and try again.")
    VENV.mkdir(exist_ok=True)
    OURS.write_text("run.py made this folder, and makes it anew when needed.\n", "utf-8")
    if not works([sys.executable, "-m", "venv", "--without-pip", str(VENV)]):
        sys.exit(
            f"This Python cannot make a virtual environment in {VENV}. Install its venv module "
            "(on Debian and Ubuntu: sudo apt install python3-venv), or use another disk."
        )


def find_pip() -> list[str]:
    """A command that installs into .venv, even from a Python that ships without ensurepip."""
    own = [str(PYTHON), "-m", "pip"]
    if works([*own, "--version"]) or works([str(PYTHON), "-m", "ensurepip", "--default-pip"]):
        return own
    wheels = sorted(SYSTEM_WHEELS.glob("pip-*.whl"))
    outside = [[sys.executable, "-m", "pip"], ["pip3"], ["pip"]]
    for pip in (
        *([str(PYTHON), str(wheel / "pip")] for wheel in wheels),
        *([*command, "--python", str(PYTHON)] for command in outside),
    ):
        if works([*pip, "list"]):
            return pip
    sys.exit(
        "This Python has no pip. Install it (on Debian and Ubuntu: sudo apt install "
        "python3-venv), then run the same command again."
    )


def works(command: list[str]) -> bool:
    try:
        return subprocess.run(command, env=ENVIRONMENT, capture_output=True).returncode == 0
    except OSError:
        return False


@contextmanager
def alone() -> Iterator[None]:
    """Wait for any other start that is installing. The system drops the lock of a dead process."""
    with (ROOT / ".venv.lock").open("ab") as file:
        if not locked(file.fileno()):
            say("Waiting for another installation to finish.")
            while not locked(file.fileno()):
                time.sleep(0.5)
        yield


def locked(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:  # some network drives have no locks
        pass
    return True


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
