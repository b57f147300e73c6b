"""The functions that a script needs. `pogs_cli` exports them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pogs_cli.diagnosis import analysis
from pogs_cli.diagnosis.findings import Diagnosis
from pogs_cli.dsp.gaps import mended
from pogs_cli.errors import InputError, UsageError
from pogs_cli.evidence.baseline import matched
from pogs_cli.extraction.extractor import Extractor, plan
from pogs_cli.extraction.methods import Denoised, Method, extract_by_angle
from pogs_cli.formats.channels.units import usual_unit
from pogs_cli.machine.bearing import Bearing
from pogs_cli.machine.description import Machine
from pogs_cli.machine.targets import Mounting
from pogs_cli.recording import Recording, Signal
from pogs_cli.settings.machine_options import machine_of, rings
from pogs_cli.sparse.solver import SolverOptions
from pogs_cli.speed.curve import SpeedOptions
from pogs_cli.speed.following import follow


def diagnose(
    recording: Recording,
    *,
    rpm: float | None = None,
    bearing: Bearing | str | Sequence[Bearing | str] | Mapping[str, Bearing | str] | None = None,
    orders: Mapping[str, float] | None = None,
    freqs: Mapping[str, float] | None = None,
    baseline: Recording | None = None,
    tolerance: float | None = None,
    rpm_range: tuple[float, float] | None = None,
    tach_ppr: float | None = None,
    tach_scale: float | None = None,
    shafts: Mapping[str, float] | None = None,
    rotating: str | Mapping[str, str] | None = None,
    catalogue: str | Path | None = None,
    iso_class: str | None = None,
) -> Diagnosis:
    """Judge whether a bearing is damaged, and where.

    `rpm` defaults to the recording's own. Faults come from `bearing` (one, or several by name),
    from `orders` (impacts per turn) and from `freqs` (Hz); with none of them, the repeating
    rates are reported. `baseline` is the same machine while healthy, and `tolerance` is how
    far, in per cent, the speed may be off: by default 3, and up to 10 on stronger evidence.

    A speed that moves is taken from the recording's tachometer (`tach_ppr` pulses a revolution,
    or `tach_scale` rpm a unit), or tracked. `rpm` is then its mean, or `rpm_range` its limits.
    `iso_class`, such as "2-rigid", gives the zone of the overall velocity.
    """
    recording = _checked(recording)
    if not all(isinstance(rates, Mapping | None) for rates in (orders, freqs, shafts)):
        raise UsageError('Give orders, freqs and shafts by name, as in {"BPFO": 3.58}.')
    turning = (
        [rotating]
        if isinstance(rotating, str)
        else [f"{n}={r}" for n, r in (rotating or {}).items()]
    )
    options: dict[str, Any] = {
        "order": orders or {},
        "freq": freqs or {},
        "shaft": shafts or {},
        "rotating": rings(turning),
    }
    options |= {"bearing": _entries(bearing)} | ({"catalogue": str(catalogue)} if catalogue else {})
    machine = machine_of(options, recording.rpm if rpm is None else rpm)
    healthy = _healthy(baseline, recording)
    speed = SpeedOptions(rpm_range, tach_ppr, tach_scale)
    return analysis.analyse(
        recording.stream(),
        machine,
        tolerance=tolerance,
        healthy=healthy,
        speed=speed,
        iso_class=iso_class,
    )


def extract(
    recording: Recording, diagnosis: Diagnosis, *, separate: str = "together"
) -> dict[str, Signal]:
    """Return the transients of each fault of `diagnosis`, in the recording's unit and time base.

    Faults that were found are solved for `together`, or `each` on its own as in the paper.
    """
    recording = _checked(recording)
    if len(recording.samples) != diagnosis.pieces[-1].stop:
        raise UsageError("The diagnosis is of another recording.")
    runs = plan(diagnosis, Method(), separate)
    extractor = Extractor(recording.stream(), diagnosis, Method(), runs)
    finals = [piece.final for piece in extractor.pieces()]
    return {name: np.concatenate([final[name] for final in finals]) for name in finals[0]}


def denoise(
    recording: Recording,
    *,
    hz: float | None = None,
    method: str = "pogs",
    n1: int | None = None,
    m: int | None = None,
    lam: float | None = None,
    sigma: float | None = None,
    baseline: Recording | None = None,
    solver: SolverOptions | None = None,
    rpm: float | None = None,
    rpm_range: tuple[float, float] | None = None,
    tach_ppr: float | None = None,
    tach_scale: float | None = None,
) -> Denoised:
    """Extract transients that repeat `hz` times a second, as He, Ding, Zi and Selesnick do.

    Without `hz` the rate is estimated. `method` is pogs, ogs, wavelet, kurtogram or med. A group
    is `m` blocks of `n1` samples. λ is `lam`, or follows from the noise level `sigma`, from a
    healthy `baseline`, or from the signal's median absolute deviation. A speed that moves is
    followed as by `diagnose`, and `hz` is then the frequency at its mean.
    """
    recording = mended(_checked(recording).stream()).load()
    if hz is not None and not hz > 0:
        raise UsageError(f"The impact rate must be above zero, not {hz}.")
    chosen = Method(method, n1, m, lam, sigma, solver or SolverOptions())
    healthy = _healthy(baseline, recording)
    machine = Machine(recording.rpm if rpm is None else rpm, freqs={"impacts": hz} if hz else {})
    speed = follow(recording.stream(), machine, SpeedOptions(rpm_range, tach_ppr, tach_scale))
    result = extract_by_angle(recording, speed.curve, chosen, hz=hz, healthy=healthy)
    doubts = (*speed.warnings, *filter(None, [speed.doubt]))
    return replace(result, warnings=(*doubts, *result.warnings))


def _entries(bearing: object) -> tuple[str | Mounting, ...]:
    """Turn one bearing, a list or a dictionary of them into what `--bearing` would give."""
    if isinstance(bearing, Mapping):
        pairs = list(bearing.items())
    else:
        listed = (
            bearing if isinstance(bearing, list | tuple) else [] if bearing is None else [bearing]
        )
        pairs = [("", each) for each in listed]
    return tuple(
        Mounting(each, name or None) if isinstance(each, Bearing) else f"{name}={each}".lstrip("=")
        for name, each in pairs
    )


def _healthy(baseline: Recording | None, recording: Recording) -> Signal | None:
    return None if baseline is None else matched(_checked(baseline), recording.fs, recording.unit)


def _checked(recording: Recording) -> Recording:
    """A script may have built the recording itself, from anything."""
    if not isinstance(recording, Recording):
        raise UsageError("Give a Recording, from pogs_cli.read or Recording(samples, fs).")
    samples = np.asarray(recording.samples, dtype=np.float64)
    if samples.ndim != 1 or not samples.size:
        raise InputError(f"The samples must be one channel, not an array of shape {samples.shape}.")
    if not np.isfinite(samples).all():
        raise InputError(f"Sample {np.isfinite(samples).argmin() + 1} is not a finite number.")
    if recording.missing is not None and np.shape(recording.missing) != samples.shape:
        raise UsageError("`missing` must have one value for each sample.")
    if not 0 < recording.fs < np.inf:
        raise UsageError(f"The sample rate must be above zero, not {recording.fs}.")
    return replace(recording, samples=samples, unit=usual_unit(recording.unit or ""))
