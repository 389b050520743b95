"""Figures for a paper. Panels and a saved `Figure` enter; a picture of a chosen size leaves.

axes     a panel's name, and the ranges that the figure gives it
drawing  one panel's frame, ticks and curves
legend   the names of the curves, with a piece of each
page     several panels and their legend on a page, as PNG, SVG or PDF
form     the controls for a `Figure`
dialog   those with a preview, and the buttons that save or copy
"""
