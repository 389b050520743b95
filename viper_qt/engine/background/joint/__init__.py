"""The joint model: µ0, fine structure and noise as Gaussian processes, fitted together.

Each is a sum of terms with independent Gaussian weights, whose sizes are themselves uncertain.
docs/joint.md describes the model.

    cells      the data and their noise
    shapes     the terms of µ0, and `step`, its one term that is not Gaussian
    structure  the terms of the fine structure
    priors    what is expected of their `sizes`
    evidence   the most probable sizes
    fit        all of the above for one spectrum: the slow part
    posterior  µ0 and its covariance at those sizes: the quick part
    drafts     keeps the sizes during a drag
    likely     features to offer for the absorber's onsets
    solver     the controls α, r0 and anchor
"""

from .solver import JointModel, estimate

__all__ = ["JointModel", "estimate"]
