"""What a rule is, and how a list of rules judges a candidate."""

from collections.abc import Iterable
from typing import Any, Generic, NamedTuple, TypeVar

from ..faults.findings import Comparison, Reason
from .detectors.candidate import Measure
from .thresholds import Threshold

_Candidate = TypeVar("_Candidate")


class Check(NamedTuple):
    """That a measurement lies `above` a limit or not. Without a limit, that it is true or not."""

    measure: Measure[Any]
    above: bool
    limit: Threshold | None = None

    def holds(self, candidate: object) -> bool:
        value = getattr(candidate, self.measure.name)
        return (value if self.limit is None else value > self.limit) == self.above

    def compared(self, candidate: object) -> Comparison:
        """What was found, whether or not the check holds."""
        value, limit = getattr(candidate, self.measure.name), self.limit
        if limit is None:
            words = self.measure.label if value else self.measure.otherwise
            return Comparison(words, float(value), bool(value))
        return Comparison(self.measure.label, value, value > limit, float(limit), limit.unit)


def above(measure: Measure[float], limit: Threshold) -> Check:
    return Check(measure, True, limit)


def up_to(measure: Measure[float], limit: Threshold) -> Check:
    return Check(measure, False, limit)


def holds(measure: Measure[bool]) -> Check:
    return Check(measure, True)


def lacks(measure: Measure[bool]) -> Check:
    return Check(measure, False)


class Rule:
    """If all `checks` hold for a candidate of the class `about`, the `outcome` follows.

    An outcome of None dismisses the candidate. `says` is the rule in the user's words.
    """

    def __init__(self, about: type, name: str, outcome: Any, says: str, *checks: Check) -> None:
        self.about, self.name, self.outcome, self.says = about, name, outcome, says
        self.checks = checks


class Judgement(NamedTuple, Generic[_Candidate]):
    """The first rule that held, and each one before it with the check at which that failed."""

    candidate: _Candidate
    rule: Rule
    failed: list[tuple[Rule, Check]]

    @property
    def outcome(self) -> Any:
        return self.rule.outcome

    @property
    def reason(self) -> Reason:
        candidate, rule = self.candidate, self.rule
        comparisons = tuple(check.compared(candidate) for check in rule.checks)
        # Each measurement is told once: if possible, with a rule that makes a finding.
        told: dict[str, tuple[Rule, Check]] = {}
        for other, check in self.failed:
            if check.measure.name not in told or other.outcome is not None:
                told[check.measure.name] = other, check
        for check in rule.checks:
            told.pop(check.measure.name, None)
        ruled_out = tuple((other.name, check.compared(candidate)) for other, check in told.values())
        return Reason(rule.name, rule.says, comparisons, ruled_out)


def first_that_holds(rules: Iterable[Rule], candidate: _Candidate) -> Judgement[_Candidate] | None:
    """Checks are made in their order, so a number that no rule comes to is never measured."""
    failed = []
    for rule in rules:
        for check in rule.checks:
            if not check.holds(candidate):
                failed.append((rule, check))
                break
        else:
            return Judgement(candidate, rule, failed)
    return None
