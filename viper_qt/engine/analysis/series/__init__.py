"""A series of spectra, as over time or temperature. Scans enter; matrices and trends leave.

digest     the curves and numbers of one spectrum, with their errors, in a few kilobytes
white_line the first peak above the edge, which is the same one throughout a series
matrix     one curve of every spectrum on a common mesh, and the differences from one of them
positions  what a series runs along: the time, a log, a header field, a number in the names
times      dates and times as they are written, and when each scan began
log        the sample's conditions against time
sharing    which settings one scan may take from another
"""
