"""How a candidate declares a measurement, so that a rule can name it and a finding can quote it."""

from collections.abc import Callable
from typing import Any, Generic, Self, TypeVar, overload

_Value = TypeVar("_Value", covariant=True)


class Measure(Generic[_Value]):
    """A property that is computed once. On the class it stands for the measurement itself."""

    def __init__(self, function: Callable[[Any], _Value], label: str, otherwise: str) -> None:
        self._function, self.name = function, function.__name__
        self.label, self.otherwise = label, otherwise

    @overload
    def __get__(self, candidate: None, owner: type) -> Self: ...
    @overload
    def __get__(self, candidate: object, owner: type) -> _Value: ...
    def __get__(self, candidate: object, owner: type) -> Self | _Value:
        if candidate is None:
            return self
        value = vars(candidate)[self.name] = self._function(candidate)
        return value


def measure(
    label: str, otherwise: str = ""
) -> Callable[[Callable[[Any], _Value]], Measure[_Value]]:
    """Declare a measurement. The user reads the `label` before its value.

    Of a yes or no, the user reads the `label` if it is true, and `otherwise` if it is not.
    """
    return lambda function: Measure(function, label, otherwise)
