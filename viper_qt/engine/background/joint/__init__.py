"""The joint model: µ0, fine structure and noise as Gaussian processes, fitted together.

The data are the normalised µ less the prior p(E), averaged over cells of 0.25 Å⁻¹:

    y = (µ − µb)/step − p = m + f + d + n

m is the rest of µ0, f the fine structure and d the drift. n is independent from cell to cell: the
noise, the errors of glitches, repairs and gaps, and unresolved structure near the edge. Each is a
sum of terms with independent Gaussian weights. The prior standard deviations of those weights,
which the code calls sizes, are set by hyperparameters that are inferred from the scan.

    cells      the data and their noise
    shapes     the terms of µ0, and `step`, its one term that is not Gaussian
    structure  the terms of the fine structure
    priors     what is expected of their `sizes`
    evidence   the most probable sizes
    fit        all of the above for one spectrum: the slow part
    posterior  µ0 and its covariance at those sizes: the quick part
    drafts     keeps the sizes during a drag
    likely     features to offer for the absorber's onsets
    solver     the controls α, r0 and anchor
"""

from .solver import JointModel, estimate

__all__ = ["JointModel", "estimate"]
