"""The width of a credible band, in units of the 1σ error."""

import math

from ..errors import ViperError
from ..results.extraction import Extraction, workings_of

_NORMAL = {68: 0.9944578832097532, 95: 1.959963984540054}  # half-widths of central intervals


def band_factor(result: Extraction, confidence: int | None = None) -> float:
    """The factor that turns a 1σ error into the half-width of a 68% or 95% band.

    The posterior of a Bayesian curve is Student's t with ν degrees of freedom (Klementev's
    appendix, "Eliminating nuisance parameters"). With the quantile t of that distribution::

        factor = t·√((ν − 2)/ν)

    Where the posterior is normal, as for the joint model, the factors are 0.994 and 1.960.

    Parameters
    ----------
    result : Extraction
        What `extract` returned.
    confidence : {68, 95}, optional
        The probability that the band holds, in per cent. By default it is that of the settings.

    Returns
    -------
    float
        The factor for `chi_error`, `rho_error` and `mu0_error`.

    Raises
    ------
    ViperError
        If the confidence is neither 68 nor 95.

    Notes
    -----
    The quantile is Fisher's series in 1/ν about the normal one, within 0.02% from ν = 5 up.

    Examples
    --------
    >>> import viper_qt
    >>> result = viper_qt.extract(viper_qt.read("scan.xdi")[0])
    >>> round(viper_qt.band_factor(result, 95), 2)
    1.96
    """
    confidence = result.settings.confidence if confidence is None else confidence
    if confidence not in _NORMAL:
        raise ViperError(f"Unknown confidence {confidence!r:.40}. Use 68 or 95, in percent.")
    z = _NORMAL[confidence]
    s, x = z * z, 1 / max(workings_of(result).parts.background.freedom, 3)
    terms = (
        1.0,
        (s + 1) / 4,
        ((5 * s + 16) * s + 3) / 96,
        (((3 * s + 19) * s + 17) * s - 15) / 384,
        ((((79 * s + 776) * s + 1482) * s - 1920) * s - 945) / 92160,
    )
    return z * sum(term * x**n for n, term in enumerate(terms)) * math.sqrt(1 - 2 * x)
