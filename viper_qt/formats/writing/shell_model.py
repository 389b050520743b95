"""A model of several shells as plain data, for a project."""

from typing import Any

from ...engine.analysis.shells.feff_path import FeffPath
from ...engine.analysis.shells.model import SYMBOLS, Constraints, ShellModel, Tie
from .settings_data import to_data


def model_to_data(model: ShellModel) -> list[dict[str, Any]]:
    """For each shell its path, and for each number None, the fixed value or the tie."""
    pairs = zip(model.paths, model.constraints, strict=True)
    return [{"path": to_data(path), **to_data(constraints)} for path, constraints in pairs]


def model_from_data(shells: list[dict[str, Any]]) -> ShellModel:
    def constraint(data: Any) -> Any:
        return Tie(**data) if isinstance(data, dict) else data

    return ShellModel(
        tuple(FeffPath(**shell["path"]) for shell in shells),
        tuple(Constraints(*(constraint(shell[name]) for name in SYMBOLS)) for shell in shells),
    )
