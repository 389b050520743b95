"""A path enters, and spectra leave: bytes → tables → columns → spectra.

files      `read`, which tells the kind of file and leads the way
source     its bytes and text, and the limits on its size
tables/    text and HDF5, as labelled columns of numbers
sweeps     the repeats and quick-EXAFS sweeps within a table
columns/   which of the columns are the energy and the signal
spectra    a table and that choice, as spectra; `scan` makes each, and `ready_chi` a χ(k)
athena     Athena projects, which hold spectra already, and `athena_settings`
curves     the curves that settings hold; `rocking_curve` is one
origin     reads a file by the columns that an export was made from
example    the built-in scan
"""
