"""The errors of the result. µ on the mesh and µ0's covariance enter; 1σ bands leave.

noise      the noise of a measured point
rho_error  carries the error of µ0 to |ρ|
bands      joins them into the bands on χ and |ρ|
"""
