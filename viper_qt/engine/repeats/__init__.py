"""Repeated scans. Several spectra enter; shifts, a merged spectrum or a series leave.

alignment    shifts onto another scan, or onto a tabulated edge
merging      the weighted mean
differences  how the scans differ: the error of the mean, and outliers
series/      matrices and trends of many spectra
"""
