"""One extraction as in the paper, by POGS or by one of its rivals."""

import math
from dataclasses import dataclass, field, replace
from numbers import Integral

from pogs_cli.dsp.deconvolution import ar_med
from pogs_cli.dsp.envelope import band_pass, envelope
from pogs_cli.dsp.families import fundamentals
from pogs_cli.dsp.kurtogram import Kurtogram, kurtogram
from pogs_cli.dsp.noise import noise_sigma
from pogs_cli.dsp.peaks import modulation_peaks
from pogs_cli.dsp.wavelet import wavelet_denoise
from pogs_cli.errors import ConstantSignalError, InputError, UsageError
from pogs_cli.recording import Signal
from pogs_cli.sparse.groups import Group
from pogs_cli.sparse.regularisation import OGS_GROUP, lambda_from_healthy, multiplier
from pogs_cli.sparse.solver import Solution, SolverOptions, solve

METHODS = ("pogs", "ogs", "wavelet", "kurtogram", "med")

_PAPER_N1 = _PAPER_M = 4
# OGS leaves a few spikes of noise, whose chance spacing makes a family this significant.
_PERIOD_SIGNIFICANCE = 25.0
# The period is read from where the impacts are, which settles long before their size does.
_FOR_THE_PERIOD = SolverOptions(max_iter=25, tol=0.0)


@dataclass(frozen=True)
class Method:
    """How to extract transients. What is None is chosen to suit the signal.

    λ comes from `lam`, else from `sigma`, else from a healthy recording, else from the MAD.
    """

    name: str = "pogs"
    n1: int | None = None
    m: int | None = None
    lam: float | None = None
    sigma: float | None = None
    solver: SolverOptions = field(default_factory=SolverOptions)

    def __post_init__(self) -> None:
        if self.name not in METHODS:
            raise UsageError(f"`method` must be one of {', '.join(METHODS)}.")
        if self.lam is not None and self.sigma is not None:
            raise UsageError("Give `lam` or `sigma`, not both: `sigma` only serves to set lambda.")
        for option in ("n1", "m", "lam", "sigma"):
            value = getattr(self, option)
            if value is not None and not 0 < value < math.inf:
                raise UsageError(f"`{option}` must be above zero, not {value}.")
        if not all(isinstance(count, Integral | None) for count in (self.n1, self.m)):
            raise UsageError("`n1` and `m` must be whole numbers.")

    def stated_lambda(self, group: Group, healthy: Signal | None) -> float | None:
        """Return λ unless it is left to the signal's own noise level."""
        if self.lam is not None:
            return self.lam
        if self.sigma is not None:
            return multiplier(group) * self.sigma
        return None if healthy is None else lambda_from_healthy(healthy, group, self.solver)


@dataclass(frozen=True, eq=False)
class Denoised:
    """The transients that `denoise` extracted, and the choices that gave them.

    Attributes:
        transients: The extracted signal in the input's unit and time base, shape (n,).
        method: The method that was used.
        hz: The impact frequency that POGS was run at, and whether that was `estimated`.
        n1: The samples in each block of a group, which has `m` blocks.
        lam: The regularisation parameter λ, in the signal's unit.
        sigma: The noise level that λ was derived from, in the signal's unit.
        iterations: The solver's iterations, and whether they `converged`.
        warnings: Sentences about anything doubtful in the recording or the result.
    """

    transients: Signal = field(repr=False)
    method: str
    hz: float | None = None
    estimated: bool = False
    n1: int | None = None
    m: int | None = None
    lam: float | None = None
    sigma: float | None = None
    iterations: int | None = None
    converged: bool = True
    kurtogram: Kurtogram | None = field(default=None, repr=False)
    warnings: tuple[str, ...] = ()


def extract_once(
    signal: Signal, fs: float, method: Method, *, hz: float | None, healthy: Signal | None = None
) -> Denoised:
    """Remove the mean and apply `method`. For POGS without `hz`, find the period first."""
    if len(signal) < 2 or signal.min() == signal.max():
        raise ConstantSignalError()
    y = signal - signal.mean()
    if method.name == "wavelet":
        sigma = method.sigma or noise_sigma(y if healthy is None else healthy)
        return Denoised(wavelet_denoise(y, sigma=sigma), "wavelet", sigma=sigma)
    if method.name == "kurtogram":
        bands = kurtogram(y, fs)
        return Denoised(band_pass(y, fs, bands.best_band), "kurtogram", kurtogram=bands)
    if method.name == "med":
        return Denoised(ar_med(y), "med")
    if method.name == "ogs":
        return _shrunk(y, Group(method.n1 or OGS_GROUP.n1), method, healthy)
    if hz is None:
        return _with_estimated_period(y, fs, method, healthy)
    if hz >= fs / 2:
        raise InputError(
            f"an impact frequency of {hz:g} Hz is more than a sample rate of {fs:g} Hz can carry. "
            "Check `fs` and the frequency."
        )
    group = Group(method.n1 or _PAPER_N1, method.m or _PAPER_M, fs / hz)
    return replace(_shrunk(y, group, method, healthy), hz=hz)


def pogs_result(
    part: Signal, group: Group, lam: float, solution: Solution, warning: str
) -> Denoised:
    """Describe one part of a solution, with `warning` if it did not converge."""
    return Denoised(
        part,
        "pogs",
        n1=group.n1,
        m=group.m,
        lam=lam,
        iterations=solution.iterations,
        converged=solution.converged,
        warnings=() if solution.converged else (warning,),
    )


def not_converged(what: str, options: SolverOptions) -> str:
    """Word the warning for a run that hit its limit."""
    return f"{what} did not converge in {options.max_iter} iterations. Raise `max_iter`."


def _shrunk(y: Signal, group: Group, method: Method, healthy: Signal | None) -> Denoised:
    lam, sigma = method.stated_lambda(group, healthy), method.sigma
    if lam is None:
        sigma = noise_sigma(y)
        lam = multiplier(group) * sigma
    solution = solve(y, [group], [lam], method.solver)
    warning = not_converged("The solver", method.solver)
    result = pogs_result(solution.parts[0], group, lam, solution, warning)
    return replace(result, method=method.name, sigma=sigma)


def _with_estimated_period(
    y: Signal, fs: float, method: Method, healthy: Signal | None
) -> Denoised:
    # Half of OGS's usual λ: weak impacts must survive, and noise that does has no period.
    lam = multiplier(OGS_GROUP) * (method.sigma or noise_sigma(y)) / 2
    sparse = solve(y, [OGS_GROUP], [lam], _FOR_THE_PERIOD).parts[0]
    peaks = modulation_peaks(envelope(sparse, fs) ** 2, fs, fs / 2)
    families = fundamentals(peaks, up_to_hz=fs / OGS_GROUP.n1)
    sure = [family for family in families if family.significance >= _PERIOD_SIGNIFICANCE]
    if not sure:
        plain = extract_once(y, fs, replace(method, name="ogs", n1=None), hz=None, healthy=healthy)
        warning = "No period shows, so this is the result of plain OGS. Give `freqs` for POGS."
        return replace(plain, warnings=(warning, *plain.warnings))
    hz = max(sure, key=lambda family: family.modulation).hz
    return replace(extract_once(y, fs, method, hz=hz, healthy=healthy), estimated=True)
