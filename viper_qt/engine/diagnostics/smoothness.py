"""The posterior of α for a whole spectrum, and the denoised µ that follows from it."""

from dataclasses import dataclass

from ..corrections.denoise import Denoiser
from ..errors import ViperError
from ..results.extraction import Frozen
from ..spectrum import Spectrum, require_spectrum
from ..units import Floats


@dataclass(frozen=True, eq=False)
class AlphaPosterior(Frozen):
    """The posterior P(ln α | µ), where all of µ but white noise counts as signal.

    This α suits denoising, and is far too small for µ0. It holds where the spectrum is roughest,
    usually at the edge, and is mostly 1e-7 to 1e-3 eV³. Quieter stretches are far stiffer.

    probability: the density at `log_alpha`, with unit area.
    most_probable: the α at its maximum, in eV³.
    mu, mu_error: the denoised µ on `energy` at that α, and its 1σ error.
    averaged_mu, averaged_mu_error: the same, averaged over the posterior.
    """

    log_alpha: Floats
    probability: Floats
    most_probable: float
    energy: Floats
    mu: Floats
    mu_error: Floats
    averaged_mu: Floats
    averaged_mu_error: Floats


def alpha_posterior(spectrum: Spectrum) -> AlphaPosterior:
    """Infer how smooth a whole spectrum is, and denoise it accordingly.

    All of µ but its white noise counts as signal. For N points d, the matrix Ω of the curvature
    ∫(t″)²dE and G = 1 + αΩ, the smooth curve is G⁻¹d, and::

        P(ln α | d) ∝ α^((N − 2)/2) · det(G)^(−1/2) · (dᵀd − dᵀG⁻¹d)^(−(N − 2)/2)

    This follows Klementev's appendix, "Eliminating nuisance parameters". The α holds where the
    spectrum is roughest, and quieter stretches are made stiffer. It is far too small for µ0.

    Parameters
    ----------
    spectrum : Spectrum
        The scan, which is taken as measured.

    Returns
    -------
    AlphaPosterior
        A frozen result with these fields:

        - `log_alpha`, `probability`: ln(α/eV³), and the density there, with unit area.
        - `most_probable`: the α at the maximum, in eV³.
        - `energy`, `mu`, `mu_error`: the energies in eV, the denoised µ at that α, and its 1σ
          error.
        - `averaged_mu`, `averaged_mu_error`: the same, averaged over the posterior.

    Raises
    ------
    ViperError
        If the spectrum is a ready χ(k), or has too few points.

    Examples
    --------
    >>> import viper_qt
    >>> spectrum = viper_qt.read("scan.xdi")[0]
    >>> posterior = viper_qt.alpha_posterior(spectrum)
    >>> noise = spectrum.mu - posterior.mu
    """
    require_spectrum(spectrum)
    if spectrum.mode == "chi":
        raise ViperError(
            "The posterior of α needs µ(E), and this is a ready χ(k). Open the scan itself."
        )
    denoiser = Denoiser(spectrum)
    evidence, best, averaged = denoiser.evidence, denoiser.most_probable(), denoiser.averaged()
    return AlphaPosterior(
        evidence.log_alpha,
        evidence.probability,
        evidence.most_probable,
        spectrum.energy,
        best.mu,
        best.error,
        averaged.mu,
        averaged.error,
    )
