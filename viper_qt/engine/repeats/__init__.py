"""Repeated scans. Several spectra enter; shifts or a merged spectrum leave.

alignment    shifts onto another scan, or onto a tabulated edge
samples      which scans are repeats, by their names and their `likeness`
merging      the weighted mean, with the `filling` of one scan's artefacts from the others
inherited    what a merge passes on of its scans' warnings
sample_merge the merge of a sample: aligned, and without its gross outliers
differences  how the scans differ: the error of the mean, and outliers
"""
