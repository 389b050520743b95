"""The posterior of α for a whole spectrum, and the denoised µ that follows from it."""

from dataclasses import dataclass

from ..corrections.denoise import Denoiser
from ..errors import ViperError
from ..results.extraction import Frozen
from ..spectrum import Spectrum, require_spectrum
from ..units import Floats


@dataclass(frozen=True, eq=False)
class AlphaPosterior(Frozen):
    """P(ln α | µ) of the paper's [B26], where all of µ but white noise counts as signal.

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
    """How smooth the spectrum says that it is."""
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
