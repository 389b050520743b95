"""Figures for a paper. Panels enter; a picture of a chosen size leaves.

drawing  one panel's frame, ticks and curves
page     several panels and their legend on a page, as PNG, SVG or PDF
dialog   the choices, with a preview
"""
