"""Every setting, declared once."""

from dataclasses import dataclass, fields

from ..errors import ViperError
from .declaration import Equivalent, Spec, setting
from .values import Curve, Feature, Knot, Overrule, Repair

_ENERGY = {"unit": "eV", "limits": (0.0, 1e6)}
_K = {"unit": "Å⁻¹", "limits": (0.0, 100.0)}
_R = {"unit": "Å", "limits": (0.0, 10.0)}
_ANGLE = {"unit": "°", "limits": (0.1, 90.0)}
_SMOOTH = ("method", "spline", "bayes")
_WITH_ALPHA = (*_SMOOTH, "joint")
_KNOTS = ("method", "knots")
_BUILT_PRIOR = ("prior", "step", "white-line")
_ABSORBING = ("self_absorption", "thick", "finite")


# fmt: off
@dataclass(frozen=True, kw_only=True, repr=False)
class Settings:
    """How to get from a spectrum to χ(k). It never changes; use `dataclasses.replace`.

    Parameters
    ----------
    **fields
        Any of the settings that docs/settings.md lists, by keyword. Energies are in eV, k in Å⁻¹
        and r in Å. Where the default is None, the program chooses the value for each scan, and
        reports it in `Extraction.used`.

    Raises
    ------
    ViperError
        If a value is of the wrong kind or out of its range.

    Examples
    --------
    >>> settings = viper_qt.Settings(method="spline", kweight=3)
    >>> settings.kweight, settings.e0
    (3.0, None)
    """

    method: str = setting(
        "joint", str, "background", "any", "Method",
        "How the background µ0 is found. The joint model needs the least tuning.",
        choices={"joint": "Joint model", "bayes": "Bayesian curve",
                 "spline": "Smoothing spline", "knots": "Varied knots"})
    alpha: float | None = setting(
        None, float, "background", "edge", "α",
        "Stiffness of µ0 in the method's own unit: larger is smoother. Give this or r_half.",
        limits=(1e-6, 1e20), when=_WITH_ALPHA)
    r_half: float | None = setting(
        None, float, "background", "edge", "r½",
        "Stiffness of µ0 as a distance, like Athena's Rbkg: the r at which µ0 takes half of a "
        "shell. Smaller is stiffer. It is the other way to give α.",
        unit="Å", limits=(0.1, 4.0), when=_WITH_ALPHA, instead_of="alpha")
    knots: int | None = setting(
        None, int, "background", "edge", "Knots", "Number of knots, at most N_max = 2·r0·Δk/π + 1.",
        limits=(2, 200), when=_KNOTS)
    r0: float | None = setting(
        None, float, "background", "edge", "r₀",
        "The distance below which |ρ| should hold no structure. It is the Rbkg of the varied "
        "knots; the other methods seldom need it.",
        unit="Å", limits=(0.1, 4.0), tied=True, rare=True, usual_when=_KNOTS)
    anchor: bool | None = setting(
        None, bool, "background", "edge", "Anchor below E₀",
        "Make µ0 pass through the last point below E0.", when=("method", "bayes", "joint"))
    pins: tuple[Knot, ...] = setting(
        (), Knot, "background", "edge", "Pinned knots",
        "Knots held by hand; each replaces the nearest free knot.", many=True, when=_KNOTS)
    standard: Curve | None = setting(
        None, Curve, "background", "edge", "Low-r standard",
        "A χ(k) like the sample's, which shows how much of the first shell lies below r0.",
        unset="none", when=("method", "knots", "joint"))
    standard_scale: float | None = setting(
        None, float, "background", "edge", "Scale of standard",
        "Factor on the standard; automatic matches the first peak.",
        limits=(0.0, 100.0), when=("method", "knots", "joint"), rare=True)
    joint_version: int = setting(
        2, int, "background", "any", "Model version",
        "Has no effect; it is accepted for the sake of old files and scripts.",
        choices={2: "2", 1: "1"}, retired=True, in_format={1: 1})
    knot_kweight: int = setting(
        2, int, "background", "any", "k-weight of fit",
        "k-weight of the low-r fit that sets the knots.",
        limits=(0, 3), when=_KNOTS, rare=True)
    knot_errors: str = setting(
        "covariance", str, "background", "any", "Knot errors",
        "Whether the knots' errors allow for their correlation, or ignore it as the paper does.",
        choices={"covariance": "Full covariance", "uncorrelated": "Uncorrelated"},
        when=_KNOTS, rare=True)
    peak_rmin: float | None = setting(
        None, float, "background", "edge", "First peak from",
        "Start of the r-range whose highest peak sets the automatic α.",
        **_R, when=_SMOOTH, rare=True)
    peak_rmax: float | None = setting(
        None, float, "background", "edge", "First peak to",
        "End of the r-range whose highest peak sets the automatic α.",
        **_R, when=_SMOOTH, rare=True)

    prior: str | None = setting(
        None, str, "prior", "edge", "Shape",
        "The expected shape p(E) of µ0, to which a smooth curve is added.",
        choices={"none": "None", "step": "Step", "white-line": "Step + white line",
                 "measured": "Measured"})
    prior_spectrum: Curve | None = setting(
        None, Curve, "prior", "edge", "Spectrum",
        "A measured µ(E), such as that of a gas, to use as the prior.",
        unset="none", when=("prior", "measured"))
    prior_features: tuple[Feature, ...] = setting(
        (), Feature, "prior", "edge", "Features",
        "Steps, peaks and valleys added to p(E) for multi-electron excitations. "
        "A feature's weight is fitted unless it is set.", many=True)
    prior_start: float = setting(
        20.0, float, "prior", "edge", "Average from",
        "Start of the range over which µ is averaged for the prior's level, from µ's maximum.",
        unit="eV", limits=(0.0, 300.0), when=_BUILT_PRIOR, rare=True)
    prior_stop: float = setting(
        70.0, float, "prior", "edge", "Average to",
        "End of the range that gives the prior's level.",
        unit="eV", limits=(0.0, 300.0), when=_BUILT_PRIOR, rare=True)
    prior_passes: int = setting(
        5, int, "prior", "edge", "Smoothing passes",
        "How often p(E) is smoothed over three points.",
        limits=(0, 100), when=(*_BUILT_PRIOR, "measured"), rare=True)

    kmin: float | None = setting(
        None, float, "transform", "edge", "k min", "Start of the transform's range.", **_K,
        tied=True)
    kmax: float | None = setting(
        None, float, "transform", "edge", "k max",
        "End of the transform's range; automatic is the end of the reliable range.",
        **_K, tied=True)
    kweight: float = setting(
        2.0, float, "transform", "any", "k-weight", "The power w in χ(k)·k^w.", limits=(0.0, 4.0),
        tied=True)
    background_kmin: float | None = setting(
        None, float, "transform", "edge", "µ₀ from", "Start of the range over which µ0 is built.",
        **_K, rare=True)
    background_kmax: float | None = setting(
        None, float, "transform", "edge", "µ₀ to",
        "End of the range over which µ0 is built; automatic stops before a second edge.",
        **_K, rare=True)
    window: str = setting(
        "kaiser", str, "transform", "any", "Window", "The window of the transform.",
        choices={"kaiser": "Kaiser–Bessel", "hanning": "Hanning", "rectangular": "Rectangular"},
        rare=True)
    kaiser_a: float = setting(
        1.5, float, "transform", "any", "Kaiser A", "Shape of the Kaiser–Bessel window; 0 is flat.",
        limits=(0.0, 10.0), when=("window", "kaiser"), rare=True)
    sill: float = setting(
        1.0, float, "transform", "any", "Sill width", "Width of each sill of the Hanning window.",
        unit="Å⁻¹", limits=(0.0, 20.0), when=("window", "hanning"), rare=True)
    k_grid: str = setting(
        "artemis", str, "transform", "any", "k grid",
        "Steps of 0.05 Å⁻¹, or the paper's rule: as many nodes as measured points.",
        choices={"artemis": "0.05 Å⁻¹ steps", "points": "A node per point"}, rare=True)
    back_rmin: float | None = setting(
        None, float, "transform", "edge", "Back from", "Start of the back transform's range.",
        **_R, rare=True)
    back_rmax: float | None = setting(
        None, float, "transform", "edge", "Back to", "End of the back transform's range.",
        **_R, rare=True)

    edge: str = setting(
        "", str, "edge", "edge", "Edge",
        "Which edge of the scan to extract, such as Fe K. Empty takes the header's, or the first.",
        rare=True)
    e0: float | None = setting(
        None, float, "edge", "edge", "E₀", "Edge energy, where k = 0.", **_ENERGY, tied=True)
    e0_rule: str | None = setting(
        None, str, "edge", "any", "E₀ at",
        "Where the automatic E0 lies. By default: the file's own E0, or else half the step.",
        choices={"half-step": "Half the step", "inflection": "Inflection point"}, rare=True)
    pre_edge_start: float | None = setting(
        None, float, "edge", "edge", "Pre-edge from",
        "Start of the pre-edge range, relative to E0.",
        unit="eV", limits=(-1e4, 0.0), rare=True, tied=True)
    pre_edge_stop: float | None = setting(
        None, float, "edge", "edge", "Pre-edge to", "End of the pre-edge range, relative to E0.",
        unit="eV", limits=(-1e4, 0.0), rare=True, tied=True)
    pre_edge_model: str = setting(
        "atomic", str, "edge", "any", "µb form",
        "The pre-edge background: fitted to the whole scan, or a function extrapolated from the "
        "pre-edge range.",
        choices={"atomic": "Whole scan", "offset": "aE⁻³ + b", "victoreen": "aE⁻³ + bE⁻⁴",
                 "constant": "Constant", "linear": "Line", "quadratic": "Parabola"},
        rare=True, in_format={1: "offset"})
    normalized: bool | None = setting(
        None, bool, "edge", "sample", "Normalised already",
        "µ is normalised or flattened already, so µb is 0 and the edge step is 1.", rare=True)
    post_edge_start: float | None = setting(
        None, float, "edge", "edge", "Post-edge from",
        "Start of the range that gives the edge step, relative to E0.",
        unit="eV", limits=(0.0, 1e4), rare=True, tied=True)
    post_edge_stop: float | None = setting(
        None, float, "edge", "edge", "Post-edge to",
        "End of the range that gives the edge step, relative to E0.",
        unit="eV", limits=(0.0, 1e4), rare=True, tied=True)
    edge_step: float | None = setting(
        None, float, "edge", "scan", "Edge step", "The rise of µ at E0, by which it is normalised.",
        limits=(1e-30, 1e30), rare=True)
    use_stored_edge: bool = setting(
        True, bool, "edge", "any", "Athena's ranges",
        "Take automatic ranges, and a fixed edge step, from the Athena project that was read.",
        rare=True, in_format={1: False})
    normalization: str = setting(
        "mu0", str, "edge", "any", "Divide by",
        "Divide µ − µ0 by µ0 − µb, or by the constant edge step as Athena and Larch do.",
        choices={"mu0": "µ₀ − µb", "step": "Edge step"}, rare=True)
    energy_shift: float | None = setting(
        None, float, "edge", "scan", "Energy shift",
        "Added to the measured energies; automatic is the file's own shift, usually 0.",
        unit="eV", limits=(-1e3, 1e3), rare=True, applied=True)
    trim_start: float | None = setting(
        None, float, "edge", "edge", "Trim below", "Points below this energy are ignored.",
        **_ENERGY, unset="off", rare=True, applied=True)
    trim_stop: float | None = setting(
        None, float, "edge", "edge", "Trim above", "Points above this energy are ignored.",
        **_ENERGY, unset="off", rare=True, applied=True)
    rebin: bool = setting(
        False, bool, "edge", "any", "Rebin",
        "Average a continuous scan onto the mesh of a step scan.", rare=True, applied=True)

    band: str = setting(
        "calibrated", str, "errors", "any", "Error of µ₀",
        "Take the error of µ0 from the joint model and the distance to it, or from the paper.",
        choices={"calibrated": "Calibrated", "paper": "As in the paper"},
        when=("method", "spline", "bayes", "knots"), rare=True, in_format={1: "paper"})
    confidence: int = setting(
        68, int, "errors", "any", "Band", "Probability of the bands drawn. Exports always hold 1σ.",
        unit="%", choices={68: "68%", 95: "95%"})
    counts_per_photon: float = setting(
        1.0, float, "errors", "any", "Counts per photon",
        "The detector's counts c for one photon, from which the Poisson noise is computed.",
        limits=(1e-30, 1e9), rare=True)

    glitch_level: float | None = setting(
        None, float, "glitches", "edge", "Critical level",
        "A glitch is listed where |d ln I0/dE|, less its trend, exceeds this and the noise.",
        unit="eV⁻¹", limits=(1e-9, 1e3))
    repairs: tuple[Repair, ...] = setting(
        (), Repair, "glitches", "scan", "Repairs", "Spans of µ to repair.", many=True, applied=True)
    apply_repairs: bool = setting(
        True, bool, "glitches", "scan", "Apply repairs",
        "Off suspends all repairs, automatic ones too, without losing them.", applied=True)
    isolate_accidents: bool = setting(
        True, bool, "glitches", "any", "Repair automatically",
        "Repair clear artefacts automatically. Off leaves them in.",
        in_format={1: False})
    overrules: tuple[Overrule, ...] = setting(
        (), Overrule, "glitches", "scan", "Overruled",
        "Spans whose kind you have set: real structure, a spike, a step or another edge.",
        many=True)

    skip_channels: str = setting(
        "", str, "channels", "any", "Leave out",
        "Numbers of the detector's channels to leave out of the sum, such as 2, 5-7.", applied=True)
    fill_channels: bool = setting(
        True, bool, "channels", "any", "Fill from the others",
        "Where one channel deviates, as at a Bragg peak, replace it by what the others predict.",
        in_format={1: False}, applied=True)
    dead_time: str = setting(
        "file", str, "channels", "any", "Dead time",
        "Correct dead time from the file's factors or count rates, if any, or from a given τ.",
        choices={"file": "From the file", "tau": "From τ",
        "off": "Off"}, in_format={1: "off"}, applied=True)
    dead_time_tau: float = setting(
        1.0, float, "channels", "any", "τ", "Dead time of one pulse: OCR = ICR·exp(−τ·ICR).",
        unit="µs", limits=(1e-3, 100.0), when=("dead_time", "tau"))

    blank: Curve | None = setting(
        None, Curve, "corrections", "edge", "Blank scan",
        "ln(I0/I1) without the sample: the detector response, subtracted from µ.", unset="none",
        applied=True)
    leak: float = setting(
        0.0, float, "corrections", "sample", "Leak",
        "Fraction of the beam that pinholes or harmonics let through unattenuated.",
        limits=(0.0, 0.99), applied=True)
    self_absorption: str = setting(
        "none", str, "corrections", "sample", "Self-absorption",
        "Undo the damping of fluorescence, for a thick sample or one of given thickness.",
        choices={"none": "Off", "thick": "Thick sample", "finite": "Given thickness"}, applied=True)
    formula: str = setting(
        "", str, "corrections", "sample", "Formula",
        "Composition of the whole sample, such as Fe2O3.",
        when=_ABSORBING)
    emission_line: str = setting(
        "", str, "corrections", "edge", "Emission line",
        "The line detected, such as Ka1; empty for the strongest line of the edge.",
        when=_ABSORBING)
    angle_in: float = setting(
        45.0, float, "corrections", "sample", "Angle in",
        "Angle between the beam and the sample's surface.",
        **_ANGLE, when=_ABSORBING)
    angle_out: float = setting(
        45.0, float, "corrections", "sample", "Angle out",
        "Angle between the sample's surface and the detector.",
        **_ANGLE, when=_ABSORBING)
    thickness: float = setting(
        10.0, float, "corrections", "sample", "Thickness", "Thickness of the sample.",
        unit="µm", limits=(1e-3, 1e5), when=("self_absorption", "finite"))
    density: float = setting(
        5.0, float, "corrections", "sample", "Density", "Density of the sample.",
        unit="g/cm³", limits=(1e-3, 25.0), when=("self_absorption", "finite"))

    denoise: str = setting(
        "none", str, "resolution", "any", "Denoise µ",
        "Smooth µ at the most probable α, or averaged over the posterior of α.",
        choices={"none": "Off", "most-probable": "Most probable α", "averaged": "Averaged over α"})
    deconvolution: str = setting(
        "none", str, "resolution", "edge", "Deconvolve",
        "Remove the broadening by this rocking curve from µ before extraction.",
        choices={"none": "Off", "gaussian": "Gaussian", "lorentzian": "Lorentzian",
                 "tabulated": "Tabulated"})
    kernel_width: float = setting(
        2.0, float, "resolution", "edge", "Width",
        "Full width at half maximum of the rocking curve.",
        unit="eV", limits=(0.05, 50.0), when=("deconvolution", "gaussian", "lorentzian"))
    kernel: Curve | None = setting(
        None, Curve, "resolution", "edge", "Rocking curve",
        "The measured rocking curve: intensity against energy offset in eV.",
        unset="none", when=("deconvolution", "tabulated"))
    deconvolution_alpha: float | None = setting(
        None, float, "resolution", "edge", "α of deconvolution",
        "Smoothness of the deconvolved µ; automatic is the most probable.",
        unit="eV³", limits=(1e-12, 1e6),
        when=("deconvolution", "gaussian", "lorentzian", "tabulated"))

    shell_rmin: float | None = setting(
        None, float, "shell", "edge", "Fit from", "Start of the r-range of the fit of shells.",
        **_R)
    shell_rmax: float | None = setting(
        None, float, "shell", "edge", "Fit to", "End of the r-range of the fit of shells.", **_R)
    shell_amplitude: float | None = setting(
        None, float, "shell", "edge", "Amplitude",
        "Fixes S0²·N over the path's degeneracy, or the ratio to a measured standard.",
        limits=(0.0, 100.0), unset="free")
    shell_r: float | None = setting(
        None, float, "shell", "edge", "R", "Fixes R, or its difference from a measured standard.",
        unit="Å", limits=(-1.0, 10.0), unset="free")
    shell_sigma2: float | None = setting(
        None, float, "shell", "edge", "σ²", "Fixes σ², or its difference from a measured standard.",
        unit="Å²", limits=(-0.1, 0.1), unset="free")
    shell_delta_e0: float | None = setting(
        None, float, "shell", "edge", "ΔE₀", "Fixes how far the standard's k = 0 lies above E0.",
        unit="eV", limits=(-50.0, 50.0), unset="free")
    shell_s02: float | None = setting(
        None, float, "shell", "edge", "S₀²",
        "The amplitude factor by which N·S0² is divided to give N; automatic assumes 0.75.",
        limits=(0.05, 5.0))
    shell_s02_error: float | None = setting(
        None, float, "shell", "edge", "S₀² ±", "The 1σ uncertainty of S0²; automatic is a fifth.",
        limits=(0.0, 5.0))
    shell_n: float | None = setting(
        None, float, "shell", "edge", "N",
        "Fixes the first shell's number of neighbours. An automatic S0² is then fitted.",
        limits=(0.01, 100.0), unset="free")
    shell_third_cumulant: bool = setting(
        False, bool, "shell", "edge", "Fit the third cumulant C₃",
        "Allow for a skewed distribution of the first shell's distances, as in a hot sample.")
    # fmt: on

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            spec = SPECS[name]
            if value is spec.default:
                continue
            if spec.instead_of and getattr(self, spec.instead_of) is not None:
                if not isinstance(value, Equivalent):
                    raise ViperError(
                        f"{spec.instead_of} and {name} are two ways to give the same thing. "
                        "Give only one of them, not both."
                    )
                value = None
            object.__setattr__(self, name, spec.checked(name, value))

    def __repr__(self) -> str:
        changed = (f"{n}={v!r}" for n, v in vars(self).items() if v != SPECS[n].default)
        return f"Settings({', '.join(changed)})"


SPECS: dict[str, Spec] = {field.name: field.metadata["spec"] for field in fields(Settings)}

GROUPS = {
    "background": "Background",
    "prior": "Prior",
    "transform": "k-range",
    "edge": "Edge",
    "errors": "Errors",
    "glitches": "Repairs",
    "channels": "Detector channels",
    "corrections": "Corrections",
    "resolution": "Resolution",
    "shell": "Shells",
}
