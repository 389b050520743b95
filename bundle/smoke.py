"""Try a packed bundle as a user would, with no Python on the PATH.

    .venv/bin/python -m bundle.smoke dist/viper-qt-VERSION-linux-x86_64.tar.xz

It unpacks the archive into an empty folder, and gives the program an empty home. The scans are the
tutorial's: simulated FeO, with six O at 2.15 Å. On Linux the window needs Xvfb and xdotool.
"""

import argparse
import csv
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import h5py
import hdf5plugin
import numpy as np

from .contents import ROOT

_PATIENCE = 180  # s for any one step, on a busy machine
_MOST_PACKED, _MOST_UNPACKED = 130e6, 400e6  # bytes, on Linux
_SCANS = ROOT / "resources" / "tutorial"
_MIXTURES = ROOT / "resources" / "mixture"
_BOND = 2.15  # Å


class Bundle:
    """An unpacked bundle, which runs in the folder `work`."""

    def __init__(self, archive: Path, work: Path, wine: bool) -> None:
        self.archive, self.work, self.folder = archive, work, work / "un pácked"
        self.is_linux = archive.suffix == ".xz"
        if sys.platform == "darwin":
            subprocess.run(["ditto", "-x", "-k", archive, self.folder], check=True)
        else:
            shutil.unpack_archive(archive, self.folder)
        places = "*/viper-qt", "*/viper-qt.exe", "*.app/Contents/MacOS/viper-qt"
        (program,) = (path for place in places for path in self.folder.glob(place))
        self.command = [shutil.which("wine") or "wine", str(program)] if wine else [str(program)]
        (home := work / "home").mkdir()
        kept = ("SYSTEMROOT", "TEMP", "TMP", "WINEPREFIX", "WINEDEBUG", "WINEDLLOVERRIDES")
        self.environment = {name: os.environ[name] for name in kept if name in os.environ}
        self.environment |= dict.fromkeys(("HOME", "USERPROFILE", "VIPER_QT_CACHE"), str(home))
        # Wine's own starter is a shell script. A Linux Python is of no use to the program in it.
        self.environment |= {"PATH": os.defpath if wine else str(home), "LC_ALL": "C.UTF-8"}

    def run(self, *arguments: str | Path) -> str:
        done = subprocess.run(
            [*self.command, *map(str, arguments)],
            cwd=self.work,
            env=self.environment,
            input=b"",
            capture_output=True,
            timeout=_PATIENCE,
        )
        said = done.stderr.decode(errors="replace")
        require(done.returncode == 0 and "Traceback" not in said, said)
        return done.stdout.decode(errors="replace")


class Failure(Exception):
    pass


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise Failure(otherwise)


def size(bundle: Bundle) -> None:
    files = (path for path in bundle.folder.rglob("*") if path.is_file() and not path.is_symlink())
    packed, unpacked = bundle.archive.stat().st_size, sum(path.stat().st_size for path in files)
    is_small = packed <= _MOST_PACKED and unpacked <= _MOST_UNPACKED
    require(is_small or not bundle.is_linux, f"{packed:,} bytes, and {unpacked:,} unpacked")


def licences(bundle: Bundle) -> None:
    names = {path.stem for path in bundle.folder.rglob("shipped/licences/*.txt")}
    wanted = {"viper-qt", "Python", "numpy", "scipy", "pyside6-essentials", "LGPL-3.0", "h5py"}
    require(wanted <= names, f"no licence of {wanted - names}")


def merge(bundle: Bundle) -> None:
    bundle.run("extract", _SCANS, "--merge", "-o", "merged/")
    exports = list((bundle.work / "merged").glob("*.chi"))
    require(len(exports) == 1, f"three repeats gave {len(exports)} exports")


def parallel(bundle: Bundle) -> None:
    for jobs in "1", "2":
        bundle.run("extract", _SCANS, "-j", jobs, "-o", f"jobs{jobs}/")
    exports = list((bundle.work / "jobs1").glob("*.chi"))
    require(len(exports) == 3, f"three scans gave {len(exports)} exports")
    for serial in exports:
        other = bundle.work / "jobs2" / serial.name
        one, two = (np.loadtxt(path, encoding="utf-8") for path in (serial, other))
        require(np.allclose(one, two), f"{serial.name} differs between one process and two")


def hdf5(bundle: Bundle) -> None:
    energy, i0, transmitted = np.loadtxt(min(_SCANS.glob("*.xdi")), unpack=True, encoding="utf-8")
    for name in "Bitshuffle", "Blosc", "Blosc2", "BZip2", "LZ4", "Zstd":
        with h5py.File(bundle.work / f"{name}.h5", "w") as file:
            for label, values in ("energy", energy), ("i0", i0), ("itrans", transmitted):
                file.create_dataset(label, data=values, **getattr(hdf5plugin, name)())
    bundle.run("extract", *bundle.work.glob("*.h5"), "-o", "hdf5/")


def tables(bundle: Bundle) -> None:
    """A correction that needs the tables of attenuation."""
    energy, i0, transmitted = np.loadtxt(min(_SCANS.glob("*.xdi")), unpack=True, encoding="utf-8")
    counts = np.column_stack((energy, i0, i0 * 0.1 * (0.01 + np.log(i0 / transmitted) - 0.45)))
    np.savetxt(bundle.work / "dilute.dat", counts, header="energy i0 ifluor")
    correction = "--self-absorption", "thick", "--formula", "Fe(SiO2)200"
    require("Viper.composition" in bundle.run("extract", "dilute.dat", *correction), "none made")


def neighbour(bundle: Bundle) -> None:
    table = bundle.run("shell", min(_SCANS.glob("*.xdi")), "--neighbour", "O")
    row = next(csv.DictReader(table.lstrip("\ufeff").splitlines()))
    require(abs(float(row["r"]) - _BOND) < 0.03, f"R is {row['r']} Å")


def mixture(bundle: Bundle) -> None:
    """The simulated reduction of the Mixture tab's example starts from the oxide alone."""
    first = min((_MIXTURES / "series").iterdir())
    table = bundle.run("mixture", first, "--standard", _MIXTURES / "standards")
    row = next(csv.DictReader(table.lstrip("\ufeff").splitlines()))
    require(float(row["CuO_simulated"]) > 0.9, f"the fractions are {row}")


def window(bundle: Bundle) -> None:
    """It draws a scan, and then every tab, the manual and the licences, without a fault."""
    with _screen(bundle.work) as display:
        environment = bundle.environment | {"DISPLAY": display}

        def xdotool(*words: str) -> str:
            command, there = ["xdotool", *words], os.environ | {"DISPLAY": display}
            return subprocess.check_output(command, env=there, text=True, timeout=_PATIENCE)

        def point_at(title: str) -> None:
            """With no window manager, the keys go to the window under the pointer."""
            found = xdotool("search", "--sync", "--onlyvisible", "--name", title).split()[-1]
            xdotool("mousemove", "--window", found, "300", "8", "windowfocus", found)

        command = [*bundle.command, str(min(_SCANS.glob("*.xdi")))]
        with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as run:
            try:
                _wait_for(lambda: _colourful_pixels(bundle.work) > 3000, "no curves were drawn")
                point_at(r"^viper-qt\*?$")
                for number in range(2, 10):
                    xdotool("key", f"ctrl+{number}", "sleep", "1")
                xdotool("key", "F1")
                point_at("viper-qt manual")
                xdotool("key", "Escape")
                point_at(r"^viper-qt\*?$")
                xdotool("key", "alt+h", "a")
                point_at("About viper-qt")
                require(run.poll() is None, "the window has closed")
            finally:
                run.terminate()
            said = run.communicate()[1]
        require("Traceback" not in said, said)


@contextmanager
def _screen(folder: Path) -> Iterator[str]:
    """A virtual display, whose pixels lie in a file in `folder`."""
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1366x768x24", "-fbdir", str(folder)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        assert server.stdout is not None
        try:
            yield f":{int(server.stdout.readline())}"
        finally:
            server.terminate()


def _colourful_pixels(folder: Path) -> int:
    """In the middle of the screen, where an empty window is grey."""
    dump = np.fromfile(folder / "Xvfb_screen0", np.uint8)[-1366 * 768 * 4 :]
    middle = dump.reshape(768, 1366, 4)[100:650, 300:1000, :3]
    return int(np.sum(np.ptp(middle, axis=2) > 40))


def _wait_for(condition: Callable[[], bool], otherwise: str) -> None:
    deadline = time.monotonic() + _PATIENCE
    while not condition():
        require(time.monotonic() < deadline, otherwise)
        time.sleep(0.5)


CHECKS = {
    check.__name__: check
    for check in (size, licences, merge, parallel, hdf5, tables, neighbour, mixture, window)
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("archive", type=Path)
    parser.add_argument("--skip", nargs="+", default=[], choices=CHECKS)
    parser.add_argument("--wine", action="store_true", help="run a Windows bundle under Wine")
    arguments = parser.parse_args()
    failed = 0
    with tempfile.TemporaryDirectory() as work:
        bundle = Bundle(arguments.archive.resolve(), Path(work), arguments.wine)
        for name, check in CHECKS.items():
            if name in arguments.skip or (check is window and not bundle.is_linux):
                print(f"{name}: skipped", flush=True)
                continue
            try:
                check(bundle)
            except (Failure, subprocess.SubprocessError) as error:
                failed += 1
                print(f"{name}: FAILED. {error}", flush=True)
            else:
                print(f"{name}: passed", flush=True)
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
