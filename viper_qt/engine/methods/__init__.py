"""The ways to build µ0. Each is one module and one row here, and a choice of `Settings.method`."""

from . import joint, knots, smooth
from .base import Method

METHODS = {
    "joint": Method(
        joint.JointModel, prior="none", band="band", alpha_unit="step⁻²", alpha_range=(1e1, 1e11)
    ),
    "spline": Method(smooth.spline, prior="step", band="Bayesian band", alpha_unit="eV³"),
    "bayes": Method(smooth.bayes, prior="step", band="band", alpha_unit="eV³"),
    "knots": Method(knots.VariedKnots, prior="step", band="band"),
}
