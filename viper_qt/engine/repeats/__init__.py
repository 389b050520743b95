"""Repeated scans. Several spectra enter; energy shifts, or one merged spectrum, leave.

alignment    shifts onto another scan, or onto a tabulated edge
merging      the weighted mean
differences  how the scans differ: the error of the mean, and outliers
"""
