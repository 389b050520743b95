"""The first-shell check. An extraction and a standard enter; four numbers and their errors leave.

standards   a FEFF path or another spectrum, as a wave that the four parameters change
fitting     the range, the start and the least squares
errors      the weights, and what the errors of χ, further shells and a misfit do to the numbers
absolute    N, and the errors that theory and S0² add
verdict     the warnings, and what would make the errors smaller
neighbours  the path that a named element needs, and the ranking of elements
"""
