"""What runs in FEFF's own process, where it can print, crash and be stopped without harm.

This file is run as a script, and imports nothing of the package: that would take longer than FEFF.
A frozen program cannot run a script. It starts itself with `FLAG` instead, and feff10 starts it
again for each stage, as if it were Python. `take_over` answers both. The entry script of such a
program calls it before it imports anything else.
"""

import os
import sys

FLAG = "--feff-worker"
INPUT, FAILURE = "input.txt", "failure.txt"  # in the working folder
_STAGE_ARGUMENTS = ["-m", "feff10._worker"]
_STAGES = ("rdinp", "atomic", "pot", "xsph", "genfmt", "ff2x")  # all that a listed path needs
_PATIENCE = 300  # s for one stage, which usually takes less than one
_NICENESS = 10  # leaves the processor to a drag


def command() -> list[str]:
    """Runs FEFF on the `INPUT` in the working folder."""
    if getattr(sys, "frozen", False):
        return [sys.executable, FLAG]
    return [sys.executable, "-P", __file__, FLAG]  # -P keeps this folder out of sys.path


def take_over(arguments: list[str]) -> None:
    """Do FEFF's work and end the process, if that is what the `arguments` ask for."""
    if arguments == [FLAG]:
        _run_stages()
        sys.exit(0)
    if arguments == _STAGE_ARGUMENTS:
        import runpy

        runpy.run_module(_STAGE_ARGUMENTS[1], run_name="__main__")
        sys.exit(0)


def _run_stages() -> None:
    try:
        if sys.platform != "win32":
            os.nice(_NICENESS)
        import feff10

        stages = [feff10.Stage.from_name(name) for name in _STAGES]
        feff10.FeffPipeline(feff10.FeffConfig.from_file(".", INPUT, stages, _PATIENCE)).run()
    except Exception as error:
        with open(FAILURE, "w", encoding="utf-8") as file:  # noqa: PTH123
            file.write(str(error))
        sys.exit(1)  # a traceback would open a message box in a frozen program


if __name__ == "__main__":
    take_over(sys.argv[1:])
