"""Where the least squares start. The misfit has a minimum for each turn of each shell's phase."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...units import Floats
from .solving import Problem
from .standards import AMPLITUDE, DELTA_E0, DELTA_R, SIGMA2

_TRIED_DR = np.linspace(-0.3, 0.3, 25)  # Å from the standard's distance
_TRIED_E0 = (-8.0, 0.0, 8.0)  # eV from its usual ΔE0
_WIDE, _NARROW = 1.0, 0.2  # Å: the ΔR at which a place on that grid has lost all merit
_SWEEPS = 2  # over the shells, each of which is placed in what the others leave
_AT_HOME = 0.03  # Å: a model whose shells all end this near their paths needs no further search
_ASIDE = 0.15  # Å: other starts of one shell, about a third of a turn away

# What makes one minimum likelier than another, beside its misfit. All are 1σ.
_R_SPREAD = 0.12  # Å about the distance that the user gave
_E0_SPREAD = 9.0  # eV about the usual ΔE0
_USUAL_SIGMA2, _SIGMA2_SLACK = (0.001, 0.02), 0.003  # Å²: the range, and the slack outside it
_BEST_FIT = 0.003  # the R-factor below which theory cannot tell one fit from another
_NEGATIVE = 5.0  # ln of the odds against an amplitude below zero


def best_fit(problem: Problem, points: float) -> Floats:
    """The variables of the likeliest minimum, for a range with so many independent `points`."""
    parameters = problem.parameters
    usual = np.array([standard.start for standard in problem.standards])
    start = parameters.numbers(parameters.nearest(usual))
    several = len(start) > 1
    numbers, _ = max(
        _placings(problem, start, _NARROW if several else _WIDE), key=lambda one: one[1]
    )
    found = [problem.solved(parameters.nearest(numbers))]
    # A drag fits the same paths at every frame, and those lie where the last search left them.
    moved = (parameters.numbers(found[0]) - start)[:, DELTA_R]
    if not several or np.abs(moved).max() < _AT_HOME:
        return found[0]
    found += [problem.solved(parameters.nearest(one)) for one in _other_starts(problem, start)]
    return min(found, key=lambda variables: _cost(problem, variables, start, points))


def _other_starts(problem: Problem, start: Floats) -> Iterator[Floats]:
    for numbers, _ in _placings(problem, start, _WIDE):
        yield numbers
    for shell in range(len(start)):
        for shift in (-_ASIDE, _ASIDE) if problem.parameters.varies(shell, DELTA_R) else ():
            aside = start.copy()
            aside[shell, DELTA_R] += shift
            yield max(_placings(problem, aside, _NARROW), key=lambda one: one[1])[0]


def _placings(problem: Problem, start: Floats, reach: float) -> Iterator[tuple[Floats, float]]:
    """For each trial of ΔE0, the numbers of the shells on the grid of ΔR, and their merit."""
    tried = _TRIED_DR[np.abs(_TRIED_DR) < reach]
    turns = np.exp(2j * np.outer(tried, problem.k))
    # Of two turns that fit alike, the one nearer the start wins.
    nearness = 1 - (tried / reach) ** 2
    for shift in _TRIED_E0 if problem.parameters.varies(0, DELTA_E0) else (0.0,):
        numbers = start.copy()
        numbers[:, DELTA_E0] += shift
        grids = [
            (standard.wave(problem.k, own) * turns).imag @ problem.rows.T
            for standard, own in zip(problem.standards, numbers, strict=True)
        ]
        places, factors = _matched(problem, grids, nearness)
        numbers[:, AMPLITUDE] *= factors
        numbers[:, DELTA_R] += tried[places]
        total = factors @ [models[at] for models, at in zip(grids, places, strict=True)]
        overlap = total @ problem.data / (np.linalg.norm(total) + 1e-300)
        yield numbers, float(overlap * nearness[places].prod())


def _matched(
    problem: Problem, grids: Sequence[Floats], nearness: Floats
) -> tuple[list[int], Floats]:
    """Each shell's best row of its grid, and the factor on that, in what the others leave."""
    places, factors = [len(nearness) // 2] * len(grids), np.zeros(len(grids))
    left = problem.data
    for _ in range(_SWEEPS if len(grids) > 1 else 1):
        for shell, models in enumerate(grids):
            left = left + factors[shell] * models[places[shell]]
            overlap, power = models @ left, np.vecdot(models, models) + 1e-300
            if problem.parameters.varies(shell, DELTA_R):
                places[shell] = int(np.argmax(overlap / np.sqrt(power) * nearness))
            factors[shell] = overlap[places[shell]] / power[places[shell]]
            left = left - factors[shell] * models[places[shell]]
    return places, factors


def _cost(problem: Problem, variables: Floats, start: Floats, points: float) -> float:
    """−ln of the probability of a minimum, up to a constant."""
    residual, numbers = problem.linearised(variables)[0], problem.parameters.numbers(variables)
    r_factor = residual @ residual / (problem.data @ problem.data + 1e-300)
    misfit = (points - len(variables)) / 2 * math.log(r_factor + _BEST_FIT)
    moved, sigma2 = numbers - start, numbers[:, SIGMA2]
    strains = (
        *moved[:, DELTA_R] / _R_SPREAD,
        *(sigma2 - np.clip(sigma2, *_USUAL_SIGMA2)) / _SIGMA2_SLACK,
        moved[0, DELTA_E0] / _E0_SPREAD,
    )
    negative = np.count_nonzero(numbers[:, AMPLITUDE] <= 0)
    return misfit + float(np.sum(np.square(strains))) / 2 + _NEGATIVE * negative
