"""Linear combinations. A scan and standards enter; fractions with their errors leave.

choices      the space and the range of a fit
ingredients  the curve that a fit takes from one spectrum
fit_mesh     the range, and the cells in which spectra are compared
allowances   how a scan may differ from the right sum of standards: the residual's covariance
sets         the evidence of sets of standards, and the search for the likely ones
posterior    the average over those sets
solving      the rounds that lead from a rough fit to the posterior
verdict      which standards cannot be told apart, and the warnings
fitting      `fit_mixture` and its result
span         how many components a series needs, and which standards lie in their span
"""
