"""Which settings go from one spectrum to another. It all follows from their declarations."""

from dataclasses import replace
from typing import Any, get_args

from .catalogue import SPECS, Settings
from .declaration import Scope

_TWO_WAYS = [(name, spec.instead_of) for name, spec in SPECS.items() if spec.instead_of]


def within(scope: Scope) -> list[str]:
    """The names of the settings that all spectra of one `scope` may share."""
    scopes = get_args(Scope)
    return [name for name, spec in SPECS.items() if spec.scope in scopes[scopes.index(scope) :]]


def shared(settings: Settings, scope: Scope) -> Settings:
    """For another spectrum of the same sample, of the same edge, or for any."""
    return Settings(**{name: getattr(settings, name) for name in within(scope)})


def changed(settings: Settings, **values: Any) -> Settings:
    """With these values. One that is a way to give a thing takes over from the other way."""
    for name, other in _TWO_WAYS:
        if values.get(name) is not None:
            values.setdefault(other, None)
        elif values.get(other) is not None:
            values.setdefault(name, None)
    return replace(settings, **values)


def after_merge(settings: Settings) -> Settings:
    """The settings for a merged spectrum: those that its parts have had are reset."""
    had: dict[str, Any] = {name: spec.default for name, spec in SPECS.items() if spec.applied}
    return replace(settings, **had)


def for_edge(name: str) -> dict[str, Any]:
    """The changes that turn to another edge of a scan: all that was tuned for one starts anew."""
    own = (n for n, spec in SPECS.items() if spec.scope == "edge" and not spec.applied)
    return {"edge": name, "edge_step": None} | {n: SPECS[n].default for n in own if n != "edge"}
