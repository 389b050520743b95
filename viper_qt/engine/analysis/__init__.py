"""What is learnt from extracted spectra. It stands above the extraction, which knows none of it.

shells/    the fit of coordination shells
mixtures/  the fractions of standards in a scan, and the components of a series
series/    matrices and trends of many spectra
"""
