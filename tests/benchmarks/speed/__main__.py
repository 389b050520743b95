"""Every speed figure, as a ratio to a peer or a baseline measured in the same run.

    python -m tests.benchmarks.speed [PART...]

`engine` needs the benchmark extra. The window's parts start Xvfb if there is no display.
"""

import subprocess
import sys
from importlib import import_module

from tests.benchmarks.virtual_screen import display

PARTS = (
    "engine",
    "files",
    "scaling",
    "window",
    "shells",
    "series",
    "mixture",
    "tree",
    "start",
    "memory",
)


def main(parts):
    if len(parts) == 1:
        with display():
            import_module(f"tests.benchmarks.speed.{parts[0]}").main()
        return
    for part in parts:  # each in a fresh process, so that none inherits another's memory
        subprocess.run([sys.executable, "-m", "tests.benchmarks.speed", part], check=True)


if __name__ == "__main__":
    main(sys.argv[1:] or PARTS)
