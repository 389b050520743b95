"""What a project's series runs along, as it is saved."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ...engine.analysis.series.log import Log
from ...engine.units import Floats

IN_LIST = "Scan number"


@dataclass(frozen=True)
class SeriesAxis:
    """against: the title of the chosen axis.

    typed: the title of the values that the user typed, which are kept with their spectra.
    """

    against: str = IN_LIST
    typed: str = "Typed values"
    log: Log | None = None

    def to_data(self) -> dict[str, Any]:
        log = self.log and {
            "name": self.log.name,
            "offset": self.log.offset,
            "seconds": self.log.seconds.tolist(),
            "columns": {title: _listed(values) for title, values in self.log.columns.items()},
        }
        return {"against": self.against, "typed": self.typed, "log": log}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        log = None if data["log"] is None else _log(data["log"])
        return cls(str(data["against"]), str(data["typed"]), log)


def _listed(values: Floats) -> list[float | None]:
    """JSON has no NaN."""
    return [None if math.isnan(value) else value for value in values.tolist()]


def _log(data: dict[str, Any]) -> Log:
    seconds = np.array(data["seconds"], float)
    columns = {title: np.array(values, float) for title, values in data["columns"].items()}
    for values in seconds, *columns.values():
        if values.shape != (len(seconds),) or not np.isfinite(values).any():
            raise ValueError
    return Log(str(data["name"]), seconds, columns, float(data["offset"]))
