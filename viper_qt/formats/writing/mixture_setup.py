"""How a project's mixtures are fitted, as it is saved. Its standards are marked in the entries."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal, Self, get_args

Role = Literal["", "standard", "required"]  # of a spectrum in the mixtures of its project
Limits = tuple[float | None, float | None]  # None is automatic
Members = Literal["samples", "scans", "ticked"]


@dataclass(frozen=True)
class MixtureSetup:
    """Each space keeps its own range: in eV from each scan's E0, and in Å⁻¹.

    members: which spectra make the series. logarithmic: whether its axis is; None is automatic.
    """

    space: Literal["e", "k"] = "e"
    in_e: Limits = (None, None)
    in_k: Limits = (None, None)
    members: Members = "samples"
    logarithmic: bool | None = None

    @property
    def limits(self) -> Limits:
        """Of the space in use."""
        return self.in_e if self.space == "e" else self.in_k

    def with_limits(self, limits: Limits) -> Self:
        return replace(self, in_e=limits) if self.space == "e" else replace(self, in_k=limits)

    def to_data(self) -> dict[str, Any]:
        return dict(vars(self))

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        setup = replace(cls(**data), in_e=_limits(data["in_e"]), in_k=_limits(data["in_k"]))
        is_known = setup.space in ("e", "k") and setup.members in get_args(Members)
        if not (is_known and isinstance(setup.logarithmic, bool | None)):
            raise ValueError
        return setup


def role_from_data(data: Any) -> Role:
    if data not in get_args(Role):
        raise ValueError
    return data


def _limits(data: list[Any]) -> Limits:
    start, stop = (None if value is None else float(value) for value in data)
    if not all(value is None or math.isfinite(value) for value in (start, stop)):
        raise ValueError
    return start, stop
