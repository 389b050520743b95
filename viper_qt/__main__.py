"""`python -m viper_qt` is the command `viper-qt`."""

import sys

from .cli import main

if __name__ == "__main__":
    sys.exit(main())
