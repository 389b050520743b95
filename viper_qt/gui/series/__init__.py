"""The parts of the Series tab. The document's spectra enter; a map, differences and trends leave.

members   which spectra make the series
against   the choice of its axis; `values` is the dialog for a log and for `pasting` values
filling   a digest of every spectrum, made in the background
runs      steps that work on the worker, and cancels it
overview  the digests in order, as a matrix and as trends
heat_map  the matrix in colours
plots     the differences, and a trend
controls  the choices, tying, and the exports
"""
