"""The figures of docs/accuracy.md and docs/benchmarks.md.

Every benchmark takes `--data FOLDER`, the folder of sample data that docs/accuracy.md describes.
It is handed on through the environment, so that it reaches child processes too.
"""

import argparse
import os
import sys

_parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
_parser.add_argument("--data")
_options, _rest = _parser.parse_known_args()
if _options.data:
    os.environ["VIPER_QT_DATA"], sys.argv[1:] = _options.data, _rest
