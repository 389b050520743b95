"""Mathematics that several stages share. Arrays enter and leave.

mesh           the working mesh, and the way from it to the uniform k grid
interpolation  curves on uneven meshes
noise          the white noise of a curve
outliers       medians and local scatter, by which outliers are found
smoothing      the paper's Bayesian smooth curve, in banded form
transform      the Fourier transform and its windows
cholesky       the inverse root of a positive definite matrix
threads        keeps BLAS on one thread
"""
