"""How the shells were fitted: the standards, the range, the constraints and the errors."""

from ....engine.analysis.shells.feff_path import FeffPath
from ....engine.analysis.shells.model import SYMBOLS, ShellModel, Tie, model_of
from ....engine.analysis.shells.parameters import S02, with_settings
from ....engine.analysis.shells.results import ModelFit
from ....engine.settings import Settings
from ....engine.units import count, listed
from .phrases import between, number, sentence

_UNITS = {"n": "", "r": " Å", "sigma2": " Å²"}
_ERRORS = (
    "The fit was weighted by the covariance of χ(k), and its uncertainties follow from that, from "
    "further shells that leak into the range, and from the residual."
)


def of_fit(fit: ModelFit, standard: FeffPath | ShellModel | str, settings: Settings) -> list[str]:
    """`standard` is the name of the spectrum, if the fit was made with one."""
    first = fit.shells[0]
    span = between(first.rmin, first.rmax, "Å", "g")
    free = count(len(fit.variables), "free parameter")
    if isinstance(standard, str):
        model = f"the scaled, damped and shifted χ(k) of {standard} (the ratio method)"
        details = _against_spectrum(settings)
    else:
        shells = model_of(standard)
        names = listed(_name_of(path) for path in shells.paths)
        model = (
            f"the EXAFS equation for {count(len(fit.shells), 'single-scattering path')} ({names})"
        )
        details = _of_paths(fit, shells, settings)
    return [
        f"The real and imaginary parts of the transform were fitted {span} with {model}, using "
        f"{free} for {first.independent_points:.1f} independent points "
        f"(R-factor {number(first.r_factor, '.2g')}).",
        *details,
        _ERRORS,
    ]


def _name_of(path: FeffPath) -> str:
    return path.name if path.neighbour else f"the FEFF file {path.name}"


def _against_spectrum(settings: Settings) -> list[str]:
    given = {
        "the ratio of amplitudes": (settings.shell_amplitude, ""),
        "ΔR": (settings.shell_r, " Å"),
        "Δσ²": (settings.shell_sigma2, " Å²"),
        "ΔE₀": (settings.shell_delta_e0, " eV"),
    }
    clauses = [
        f"{what} was fixed at {number(value)}{unit}"
        for what, (value, unit) in given.items()
        if value is not None
    ]
    clauses += ["the difference of the third cumulants was fitted"] * settings.shell_third_cumulant
    return [sentence(listed(clauses))] if clauses else []


def _of_paths(fit: ModelFit, model: ShellModel, settings: Settings) -> list[str]:
    several, sentences = len(model.paths) > 1, []
    if any(path.neighbour for path in model.paths):
        sentences.append(
            "Scattering amplitudes and phases were computed with FEFF10 for an idealised cluster, "
            "without self-consistency."
        )
    if several:
        sentences.append("ΔE₀ and S₀² were common to all shells.")
    clauses = [_of_s02(fit, settings)]
    if settings.shell_delta_e0 is not None:
        clauses.append(f"ΔE₀ was fixed at {number(settings.shell_delta_e0)} eV")
    if settings.shell_amplitude is not None:
        product = settings.shell_amplitude * model.paths[0].degeneracy
        clauses.append(f"N·S₀²{' of shell 1' * several} was fixed at {number(product)}")
    for at, constraints in enumerate(with_settings(model.constraints, settings), 1):
        for name, symbol in SYMBOLS.items():
            what, value = symbol + f" of shell {at}" * several, getattr(constraints, name)
            if isinstance(value, Tie):
                times = f"{number(value.factor, '.4g')} times " * (value.factor != 1)
                clauses.append(f"{what} was tied to {times}that of shell {value.shell + 1}")
            elif value is not None:
                clauses.append(f"{what} was fixed at {number(value)}{_UNITS[name]}")
    if settings.shell_third_cumulant:
        clauses.append(f"a third cumulant was fitted{' for shell 1' * several}")
    return [*sentences, sentence(listed(clauses))]


def _of_s02(fit: ModelFit, settings: Settings) -> str:
    s02, error = fit.shells[0].s02 or 0.0, fit.shells[0].s02_error
    value = f"{s02:.2f} ± {error:.2f}" if error else f"{s02:g}"
    if S02 in fit.variables:
        return f"S₀² was fitted ({value})"
    return f"S₀² was {'assumed to be' if settings.shell_s02 is None else 'set to'} {value}"
