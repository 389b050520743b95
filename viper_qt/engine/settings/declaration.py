"""How a setting is declared. Its check, control, tooltip, flag and saved key follow from this."""

import numbers
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from ..errors import ViperError

Scope = Literal["scan", "sample", "edge", "any"]


class Equivalent(float):
    """A value in `used` that only restates another, as r_half does α.

    `Settings(**result.used)` holds both ways to give one thing, and must still be accepted.
    """


@dataclass(frozen=True)
class Spec:
    """All that is known about one setting.

    kind: float, int, bool, str, or the class of a compound value; `many` makes it a tuple.
    scope: what it belongs to, and so how far it is copied: to other scans of the "sample", to
        other samples at this "edge", to "any" spectrum, or to no other "scan".
    applied: it changes µ itself, so a merge has had it from its parts.
    tied: a series that is tied to one scan takes the value which that scan used.
    choices: the values allowed, each with its label.
    unset: what None means, where it is the default.
    when: (setting, *values): it matters only while that setting has one of those values.
    rare: its control folds away, except while the condition `usual_when`, written as `when`, holds.
    instead_of: the setting that gives the same thing in another way. Only one may be set.
    retired: it is still accepted, but changes nothing and has no control.
    in_format: for files of an older format that lack it, the value that gives their old result.
    """

    default: Any
    kind: type
    group: str
    label: str
    help: str
    scope: Scope
    applied: bool = False
    tied: bool = False
    unit: str = ""
    limits: tuple[float, float] = (-1e9, 1e9)
    choices: dict[Any, str] = field(default_factory=dict)
    many: bool = False
    unset: str = "automatic"
    when: tuple[Any, ...] = ()
    rare: bool = False
    retired: bool = False
    in_format: dict[int, Any] = field(default_factory=dict)
    usual_when: tuple[Any, ...] = ()
    instead_of: str = ""

    def checked(self, name: str, value: Any) -> Any:
        """`value` in its declared type, or an error that says what is allowed."""
        if value is None:
            return self.default
        if self.many:
            if isinstance(value, list | tuple) and all(isinstance(v, self.kind) for v in value):
                return tuple(value)
            raise ViperError(f"{name} must be a list of {self.kind.__name__} values.")
        if self.kind in (float, int):
            value = self._number(name, value)
        elif self.kind is bool and isinstance(value, np.bool_):
            value = bool(value)
        elif not isinstance(value, self.kind):
            wanted = {bool: "true or false", str: "text"}.get(self.kind, f"a {self.kind.__name__}")
            raise ViperError(f"{name} must be {wanted}, not {value!r:.40}.")
        if self.choices and value not in self.choices:
            allowed = ", ".join(map(str, self.choices))
            raise ViperError(f"Unknown {name} {value!r:.40}. Use one of {allowed}.")
        return value

    def _number(self, name: str, value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise ViperError(f"{name} must be a number, not {value!r:.40}.")
        low, high = self.limits
        number: Any = value
        if not low <= number <= high:
            allowed = f"between {low:g} and {high:g} {self.unit}".rstrip()
            raise ViperError(f"{name} is {value!s:.40}; it must lie {allowed}.")
        if self.kind is int and number != int(number):
            raise ViperError(f"{name} must be a whole number, not {value}.")
        return self.kind(number)


def setting(
    default: Any, kind: type, group: str, scope: Scope, label: str, help: str, **details: Any
) -> Any:
    """A dataclass field that carries its `Spec`."""
    return field(
        default=default,
        metadata={"spec": Spec(default, kind, group, label, help, scope, **details)},
    )
