"""The numbers of a fit that a series can follow. Their errors are those for comparing spectra."""

from ...settings import Settings
from .model import MOST_SHELLS, ShellModel
from .parameters import S02
from .results import PARAMETERS, ModelFit, numbers_of, precision_of_n

_ORDINALS = ("First", "Second", "Third", "Fourth")
_OWN = {"n": ("N", ""), "r": ("R", "Å"), "sigma2": ("σ²", "Å²")}

# name: (title, unit). Every fit of a path has the `USUAL` ones.
USUAL = {
    "shell_amplitude": ("First shell: amplitude", ""),
    "shell_r": ("First shell: R", "Å"),
    "shell_sigma2": ("First shell: σ²", "Å²"),
    "shell_delta_e0": ("First shell: ΔE₀", "eV"),
    "shell_n": ("First shell: N", ""),
}
OCCASIONAL = {"shell_c3": ("First shell: C₃", "Å³"), "shell_s02": ("Fitted S₀²", "")} | {
    f"shell_{index + 1}_{name}": (f"{_ORDINALS[index]} shell: {symbol}", unit)
    for index in range(1, MOST_SHELLS)
    for name, (symbol, unit) in _OWN.items()
}


def occasional_for(standard: object, settings: Settings) -> list[str]:
    """The `OCCASIONAL` names that a fit with this standard will have."""
    constraints = standard.constraints if isinstance(standard, ShellModel) else ()
    names = [f"shell_{at}_{name}" for at in range(2, len(constraints) + 1) for name in _OWN]
    if settings.shell_third_cumulant:
        names.append("shell_c3")
    any_fixed_n = settings.shell_n or any(isinstance(one.n, float) for one in constraints)
    if any_fixed_n and settings.shell_s02 is None:
        names.append("shell_s02")
    return names


def trends_of(fit: ModelFit) -> dict[str, tuple[float, float]]:
    """The value and the error under each name that this fit has."""
    first, *further = fit.shells
    pairs = zip(PARAMETERS, *numbers_of(first), strict=True)
    trends = {f"shell_{name}": (float(value), float(error)) for name, value, error in pairs}
    if first.n is not None:
        trends["shell_n"] = first.n, precision_of_n(first)
    if first.c3 is not None:
        trends["shell_c3"] = first.c3, first.c3_error or 0.0
    if S02 in fit.variables:
        trends["shell_s02"] = first.s02 or 0.0, first.s02_error or 0.0
    for number, shell in enumerate(further, 2):
        trends[f"shell_{number}_n"] = shell.n or 0.0, precision_of_n(shell)
        trends[f"shell_{number}_r"] = shell.r, shell.r_error
        trends[f"shell_{number}_sigma2"] = shell.sigma2, shell.sigma2_error
    return trends
