"""Fits of up to four shells. An extraction and standards enter; numbers and their errors leave.

fitting       leads the way: the range, the fit, the result
feff_path     a scattering path as FEFF tabulates it
model         the path of each shell, and which of its numbers are fixed or tied
standards     a FEFF path or another spectrum, as a wave that five parameters change
parameters    from the free variables to the parameters of all shells
solving       the least squares; starting: which of their minima is the one
errors        the weights, and what the errors of χ, further shells and a misfit do to the numbers
solution      the plain and the weighted fit of one model
alternatives  whether one shell fewer, or a third cumulant more, would do better
absolute      the errors that theory, S0² and overlapping paths add
verdict       the warnings, and what would make the errors smaller
results       what leaves; trends: what a series follows of that
peaks         which peak of |ρ| is the first shell
neighbours    the path that a named element needs, and the ranking of elements
"""
