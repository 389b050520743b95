"""The one exception family for bad input."""


class ViperError(ValueError):
    """Bad data, settings or files. The message names the cause and the remedy."""


class TooShort(ViperError):
    """The scan is sound, but ends too early for EXAFS."""
