"""What went wrong during a scan. A spectrum enters; a list of finds, or a repaired µ, leaves.

glitches      finds glitches and steps in I0
glitch_in_mu  judges whether one of them shows in µ
repairs       applies the repairs that the settings list
gap_filling   the curve inside a gap, from the points on both sides
"""
