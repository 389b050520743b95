"""The envelope of χ(k), and the range over which it exceeds the uncertainty."""

from ..results.extraction import Extraction, workings_of
from ..units import Floats


def envelope(result: Extraction) -> Floats:
    """The amplitude of unweighted χ on `result.k`, whatever µ0 is."""
    return workings_of(result).envelope


def reliable_range(result: Extraction) -> tuple[float, float] | None:
    """The range of k over which the fine structure stands above its errors.

    It ends where the local power of the fine structure sinks for good below three times that of
    the noise, the drift and the artefacts together. The error of µ0 sets its start, and shortens
    it where a tuning has moved µ0 by more than the signal.

    Parameters
    ----------
    result : Extraction
        What `extract` returned.

    Returns
    -------
    tuple of float, or None
        The start and the end, in Å⁻¹. It is None if the signal is nowhere above its errors.

    Raises
    ------
    ViperError
        If `result` is not an extraction.

    Examples
    --------
    >>> import viper_qt
    >>> spectrum = viper_qt.read("scan.xdi")[0]
    >>> kmin, kmax = viper_qt.reliable_range(viper_qt.extract(spectrum))
    >>> result = viper_qt.extract(spectrum, viper_qt.Settings(kmin=kmin, kmax=kmax))
    """
    return workings_of(result).reliable
