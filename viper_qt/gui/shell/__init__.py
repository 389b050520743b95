"""The parts of the First shell tab. A fit enters; its curves and numbers are shown.

plots     data and fit in k and in r, and the residual
numbers   the four numbers, the parts of their errors and their correlations
controls  the standard, the range and the fixed values
"""
