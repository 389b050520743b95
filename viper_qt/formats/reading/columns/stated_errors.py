"""The errors that a file states for its columns, carried over to µ."""

import numpy as np

from ....engine.units import Floats
from ..tables.roles import Role, measured_by, words_of
from ..tables.table import Table
from .signals import Signal


def error_columns(table: Table, roles: list[Role]) -> dict[int, int]:
    """For each column that has one, the column of its error."""
    names = {words_of(label).replace(" ", ""): index for index, label in enumerate(table.labels)}
    errors = ((measured_by(table.labels[i]), i) for i, r in enumerate(roles) if r is Role.MU_ERROR)
    return {names[name]: index for name, index in errors if names.get(name, index) != index}


def stated_error(signal: Signal, table: Table, roles: list[Role]) -> Floats | None:
    """None if the file states none for the signal's own columns."""
    own, values = error_columns(table, roles), table.values
    if signal.mode == "mu" and signal.first not in own:  # as "mu_error" beside "xmu"
        spare = [i for i, r in enumerate(roles) if r is Role.MU_ERROR and i not in own.values()]
        own |= dict(zip(signal.columns[:1], spare, strict=False))
    if not all(index in own for index in signal.columns):
        return None
    error = np.sqrt(np.sum([values[own[index]] ** 2 for index in signal.columns], axis=0))
    if signal.mode != "mu":
        total = np.abs(values[list(signal.columns)].sum(0))
        error = error / total
        if signal.i0 in own:
            error = np.hypot(error, values[own[signal.i0]] / values[signal.i0])
        if signal.mode == "fluorescence" and signal.i0 is not None:
            error = error * total / np.abs(values[signal.i0])
    error = np.nan_to_num(error, posinf=0.0)
    return error if np.median(error) < signal.step.size / 5 else None  # "mu_std" may be a standard
