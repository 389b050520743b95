"""The inverse Cholesky root of a symmetric, positive definite matrix."""

from scipy.linalg.lapack import dpotrf, dtrtri

from ..errors import ViperError
from ..units import Floats


def inverse_root(matrix: Floats, failure: str, least: float = 1e-11) -> Floats:
    """L⁻¹ for matrix = L·Lᵀ, so that the inverse of the matrix is rootᵀ·root.

    The diagonal is raised by the share `least`, or just enough to survive rounding. If that does
    not help, the user is told the `failure`.
    """
    if not len(matrix):
        return matrix
    for jitter in least, 1e-7, 1e-3:
        raised = matrix.copy()
        raised.ravel()[:: len(raised) + 1] *= 1 + jitter
        root, failed = dpotrf(raised.T, lower=1, overwrite_a=1)
        if not failed:
            return dtrtri(root, lower=1, overwrite_c=1)[0]
    raise ViperError(failure)
