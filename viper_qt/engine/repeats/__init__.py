"""Repeated scans. Several spectra enter; samples, shifts or a merged spectrum leave.

alignment     shifts onto another scan, with their errors, or onto a tabulated edge
parts         a scan as it is merged, and the signature by which it is compared

Which scans are repeats:
names         what names and headers allow
copies        one measurement in several files
table         signatures, aligned and in common cells
likeness      the one rule: how far scans differ, against their noise and drift
sorting       sets that agree, gradual changes and drifts
judgement     all of that for one list of scans
messages      the words for it
samples       the findings on a folder

The merge:
merging       the weighted mean, with the `filling` of one scan's artefacts from the others
differences   the error of the mean, from the scatter of the scans
inherited     what a merge passes on of its scans' warnings
sample_merge  the merge of a sample: aligned, and without its strays and copies
"""
