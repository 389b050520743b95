"""The parts of the Shells tab. A fit enters; its curves and numbers are shown.

plots        data and fit in k and in r, and the residual
headline     the fit in one sentence, and FEFF's progress
model_table  the numbers of several shells at a glance
numbers      those of one shell, the parts of their errors and their correlations
controls     the first shell, the range and S0²
neighbour    the box of elements, and their ranking
further      the controls of each further shell
adding       the menus that add one
choosing     what all those do to the document, with FEFF in the background
"""
