"""The error of χ. The separated scan enters, and one covariance leaves, with named parts.

covariance  holds the parts in factored form, and gives the bands on χ and |ρ|
sources     builds the parts: µ0, the denominator, noise, gaps and drift
reliable    the envelope of the fine structure, and where it exceeds an error
drift       the slow noise of a scan
gaps        the error over a repair, or where points are missing
high_r      the paper's one number for the noise
"""
