"""Private. The command `viper-qt`: the window, or a command that needs no display."""

import argparse
import difflib
import importlib
import os
import sys
from collections.abc import Sequence

from .._version import __version__
from ..engine.errors import OUT_OF_MEMORY, ViperError
from .console import FAILED, INTERRUPTED, complain, prepare_streams

# Each is a module here, with `add_arguments(parser)` and `run(arguments, parser)`.
COMMANDS = {
    "extract": "write χ(k), µ(E) or ρ(r) of each spectrum, with its error",
    "glitches": "list glitches and artefacts, one to a line",
    "compare": "compare the µ0 methods and cross-checks, one to a line",
    "shell": "fit up to four shells to each spectrum, and write their numbers as CSV",
    "mixture": "find the fractions of standards in each spectrum, and write a row of CSV for it",
    "draws": "write plausible χ(k) of one spectrum, drawn from its covariance",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Returns the exit status: 0 done, 1 some input failed, 2 wrong usage."""
    words = list(sys.argv[1:] if argv is None else argv)
    prepare_streams()
    try:
        return _command(words[0], words[1:]) if words and words[0] in COMMANDS else _window(words)
    except SystemExit as stop:  # argparse, after --help or a usage error
        return int(stop.code or 0)
    except ViperError as error:
        complain(str(error))
        return FAILED
    except MemoryError:
        complain(OUT_OF_MEMORY)
        return FAILED
    except KeyboardInterrupt:
        complain("Interrupted.")
        return INTERRUPTED


def _command(name: str, words: list[str]) -> int:
    from ..engine.numerics.threads import one_thread

    module = importlib.import_module(f".{name}", __name__)
    parser = argparse.ArgumentParser(
        prog=f"viper-qt {name}",
        usage="%(prog)s FILE... [options]",
        description=f"{COMMANDS[name][0].upper()}{COMMANDS[name][1:]}.",
        allow_abbrev=False,  # a new flag would break an abbreviation in somebody's script
    )
    module.add_arguments(parser)
    with one_thread:
        return module.run(parser.parse_intermixed_args(words), parser)


def _window(words: list[str]) -> int:
    commands = "\n".join(f"  {name:<10}{purpose}" for name, purpose in COMMANDS.items())
    parser = argparse.ArgumentParser(
        prog="viper-qt",
        usage=f"%(prog)s [--example] [FILE...]\n       %(prog)s {{{','.join(COMMANDS)}}} FILE...",
        description="Extract XAFS from measured absorption. Without a command, open the window.",
        epilog=f"commands, which need no display (see viper-qt COMMAND --help):\n{commands}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("files", nargs="*", metavar="FILE", help="scans, folders or a project")
    parser.add_argument("--example", action="store_true", help="open the simulated example")
    parser.add_argument("--version", action="version", version=f"viper-qt {__version__}")
    missing = words[0] if words and not os.path.lexists(words[0]) else ""
    if "." not in missing and (meant := difflib.get_close_matches(missing, COMMANDS, 1, 0.75)):
        parser.error(f"There is no command or file {missing}. Did you mean {meant[0]}?")
    arguments = parser.parse_intermixed_args(words)

    from ..gui.launch import launch

    return launch(arguments.files, arguments.example)
