"""The parts of the Mixture tab. Nothing here is imported before it is asked for.

marking    which spectra are standards, and the example
current    the fit of the current spectrum, for the tab and the methods paragraph
running    the fits and the components of the series, kept in step with the document
plots      the fit and its residual
trends     the fractions along the series, and its principal components
table      a row for each standard
controls   the dock
exporting  the two CSV files
"""
