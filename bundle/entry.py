"""What the bundle's executable runs. It is also started again as each worker process."""

import multiprocessing
import sys

if __name__ == "__main__":
    multiprocessing.freeze_support()  # a worker never returns from this

    from viper_qt.batch.feff.worker import take_over

    take_over(sys.argv[1:])  # nor does one of FEFF's, which must not wait for the imports below

    from viper_qt.cli import main

    sys.exit(main())
