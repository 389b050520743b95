"""A path enters, and spectra leave: bytes → tables → columns → spectra.

files      `read`, which leads the way; `names` tells which files are worth opening
source     a file's bytes and text, and the limits on its size; `archives` unpacks a zip
contents   tells the kind of file, and has it parsed; `motor_scans` are set aside
tables/    text, workbooks and HDF5, as labelled columns of numbers
precedence what decides a table's columns: the user, a remembered choice, one of the profiles/
sweeps     the repeats and quick-EXAFS sweeps within a table
columns/   which of the columns are the energy and the signal
spectra    a table and that choice, as spectra; `scan` makes each, and `ready_chi` a χ(k)
athena     Athena projects, which hold spectra already, and `athena_settings`
larix      Larix sessions, likewise
curves     the curves that settings hold; `rocking_curve` is one
together   one choice of columns for the files of a sample
origin     reads a file by the columns that an export was made from
example    the built-in scans
"""
