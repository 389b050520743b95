"""The one exception family for bad input."""

OUT_OF_MEMORY = (
    "There is not enough memory. Close other programs, run fewer processes at once, or split "
    "the input."
)


class ViperError(ValueError):
    """Bad data, settings or files. The message names the cause and the remedy.

    It is a `ValueError`, and every function of the package raises it for input that it cannot
    use.

    Examples
    --------
    >>> import viper_qt
    >>> try:
    ...     viper_qt.Settings(kweight=9)
    ... except viper_qt.ViperError as error:
    ...     print(error)
    kweight is 9; it must lie between 0 and 4.
    """


class TooShort(ViperError):
    """The scan has no fault, but ends too early for EXAFS."""
