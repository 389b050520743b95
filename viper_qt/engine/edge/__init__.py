"""The absorption edge. A surveyed scan enters; E0, µb and the edge step leave.

normalization  E0, µb and the step, from the ranges of the settings or of the file
fits           the functions that are fitted below and above the edge, and the rules for E0
whole_scan     µb inferred from the whole scan, with the atom's tabulated fall
denominator    whether µ0 − µb is credible
"""
