"""The ranges and the edge step that came with a file, as settings."""

from typing import Any

from ..settings import Settings
from ..spectrum import Spectrum

_EDGE_SETTINGS = (
    *("e0", "e0_rule", "pre_edge_model", "edge_step"),
    *("pre_edge_start", "pre_edge_stop", "post_edge_start", "post_edge_stop"),
)


def with_stored_edge(spectrum: Spectrum, settings: Settings) -> Settings:
    """The settings that find the edge, with the file's own values for those left automatic."""
    given: dict[str, Any] = {name: getattr(settings, name) for name in _EDGE_SETTINGS}
    for name, value in spectrum.stored_edge.items():
        if name in given and given[name] is None:
            given[name] = value
    return Settings(**given)
