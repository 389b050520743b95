"""The error of χ. The separated scan enters, and one covariance leaves, with named parts.

covariance  holds the parts in factored form, and gives the bands on χ and |ρ|
sources     builds the parts: µ0, the denominator, noise, gaps and drift
noise       the noise along k, from differences between neighbours
gaps        the error over a repair, or where points are missing
high_r      the paper's one number for the noise
"""
