"""The parts of the First shell tab. A fit enters; its curves and numbers are shown.

plots      data and fit in k and in r, and the residual
headline   the fit in one sentence, and FEFF's progress
numbers    the four numbers, the parts of their errors and their correlations
controls   the standard, the range, the fixed values and S0²
neighbour  the box of elements, and their ranking
choosing   what those two do to the document, with FEFF in the background
"""
