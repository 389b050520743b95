"""A file's content enters, and a `table` of labelled columns leaves for each scan.

text        text files, by way of `separators`, `split_numbers`, `rows`, `labels`, `metadata`
            and `comments`
along_rows  text whose spectra run along its rows
workbook    the sheets of a workbook, as text
hdf5        NeXus and plain HDF5, by way of `hdf5_access`
feff        FEFF's path files
roles       what a column holds, judged by its label alone
"""
