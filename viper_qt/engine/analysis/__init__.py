"""What is learnt from extracted spectra. It stands above the extraction, which knows none of it.

shells/    the fit of coordination shells
series/    matrices and trends of many spectra
"""
