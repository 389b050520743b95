"""Run every benchmark briefly, to see that none is broken. The figures mean nothing."""

import subprocess
import sys
from pathlib import Path

from tests.benchmarks.speed.__main__ import PARTS

FOLDER = Path(__file__).parent


def commands():
    """The arguments of `python -m` for each benchmark."""
    for path in sorted(FOLDER.rglob("*.py")):
        is_program = '\nif __name__ == "__main__":' in path.read_text(encoding="utf-8")
        if is_program and path != Path(__file__) and path.parent.name != "speed":
            name = ".".join(path.relative_to(FOLDER).with_suffix("").parts)
            yield [f"tests.benchmarks.{name}".removesuffix(".__main__")]
    for part in PARTS:
        yield ["tests.benchmarks.speed", part]


def main():
    failed = 0
    for command in commands():
        done = subprocess.run([sys.executable, "-m", *command, "--brief"], capture_output=True)
        said = done.stderr.decode(errors="replace")
        # Qt goes on after an error in a slot.
        is_broken = done.returncode != 0 or "Traceback" in said
        print(*command, f"FAILED\n{said}" if is_broken else "runs", flush=True)
        failed += is_broken
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
