"""The figures of docs/accuracy.md and docs/benchmarks.md.

Every benchmark takes `--data FOLDER`, the folder of sample data that docs/accuracy.md describes,
and `--brief`, which cuts its work to the least that shows that it runs. The figures of a brief run
mean nothing. Both are handed on through the environment, so that they reach child processes too.
"""

import argparse
import os
import sys
from itertools import islice

BRIEF = "VIPER_QT_BRIEF"


def brief():
    return bool(os.environ.get(BRIEF))


def few(items, least=1):
    """A list of all the items, or of the first `least` in a brief run."""
    return list(islice(items, least if brief() else None))


def times(number, least=1):
    """A count or a size, which is `least` in a brief run."""
    return least if brief() else number


_parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
_parser.add_argument("--data")
_parser.add_argument("--brief", action="store_true")
_options, _rest = _parser.parse_known_args()
if _options.data:
    os.environ["VIPER_QT_DATA"], sys.argv[1:] = _options.data, _rest
if _options.brief:
    os.environ[BRIEF], sys.argv[1:] = "1", _rest
