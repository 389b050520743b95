"""The one exception family for bad input."""


class ViperError(ValueError):
    """Bad data, settings or files. The message names the cause and the remedy."""
