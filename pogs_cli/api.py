"""The functions that a script needs. `pogs_cli` exports them."""

import json
import warnings
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from pogs_cli.batch.jobs import Job, Output
from pogs_cli.batch.provenance import record_for
from pogs_cli.batch.result_writer import plot_data_only
from pogs_cli.batch.whole_file import mark_strongest
from pogs_cli.batch.worker import extractor_for
from pogs_cli.diagnosis.findings import Diagnosis
from pogs_cli.dsp.gaps import mended
from pogs_cli.errors import InputError, UsageError
from pogs_cli.evidence.baseline import matched
from pogs_cli.extraction.extractor import Extractor, plan
from pogs_cli.extraction.methods import Denoised, Method, extract_by_angle
from pogs_cli.formats import dispatch
from pogs_cli.formats.channels.units import calibration, usual_unit
from pogs_cli.history import states, stored
from pogs_cli.history.ledger import Ledger
from pogs_cli.machine.bearing import Bearing
from pogs_cli.machine.description import Machine
from pogs_cli.machine.targets import Mounting
from pogs_cli.recording import Recording, Signal
from pogs_cli.settings.layers import Layer, Settings
from pogs_cli.settings.machine_file import settings_from
from pogs_cli.settings.machine_options import rings
from pogs_cli.settings.typed_text import several
from pogs_cli.sparse.solver import SolverOptions
from pogs_cli.speed.curve import SpeedOptions
from pogs_cli.speed.following import follow
from pogs_cli.store.atomic import atomic
from pogs_cli.store.ownership import refuse_overwrite
from pogs_cli.store.records import Record, to_json


@dataclass(frozen=True)
class Result(Diagnosis):
    """A diagnosis that can give itself as the command does."""

    _job: Job = field(repr=False, compare=False)
    _extractor: Extractor = field(repr=False, compare=False)

    def to_dict(self) -> Record:
        """Return the object that `pogs detect --json --no-write` prints, but for its `command`."""
        record: Record = json.loads(self.to_json())
        return record

    def to_json(self, *, indent: int | None = None) -> str:
        """Return that as text."""
        record = record_for(self._job, self._extractor) | {"command": None}
        mark_strongest([record], {})
        return to_json(record, indent=indent)

    def write_report(self, path: str | Path) -> None:
        """Write the report, as one HTML file."""
        from pogs_cli.report.pages import write_report

        refuse_overwrite([Path(path)], [self.origin.file])
        plot_data = plot_data_only(self._extractor, with_spectra=True)
        with atomic(Path(path)) as temporary:
            write_report(temporary, self.to_dict(), plot_data)


def read(
    path: str | Path,
    *,
    channel: str | int | None = None,
    fs: float | None = None,
    start: float = 0.0,
    duration: float | None = None,
    unit: str | None = None,
    sensitivity: float | None = None,
    tach_channel: str | int | None = None,
    machine: str | Path | None = None,
) -> Recording:
    """Read one channel of a recording, in any format that docs/formats.md lists.

    Args:
        path: The file, or "-" for standard input.
        channel: A name, or a number from 1. Needed if several channels hold vibration.
        fs: The sample rate in Hz. Needed if the file gives none; it overrules the file's.
        start: Seconds to skip.
        duration: Seconds to read; by default, all that follow.
        unit: The samples' unit, such as "g". It overrules the file's and converts nothing.
        sensitivity: The sensor's, in mV/g. It turns volts into g.
        tach_channel: The tachometer's name or number, or "none". By default it is recognised.
        machine: A machine file, for those of the arguments above that are not given.

    Returns:
        Finite float64 samples of shape (n,), with their rate, and the unit and shaft speed
        where known. `origin` says where each came from; `origin.warnings` lists anything
        doubtful, and `missing` marks the samples that the logger lost.

    Raises:
        PogsError: The file cannot be read so. The message names the cause and the remedy.
    """
    stated = _settings(machine=machine and str(machine)).options
    given = {"fs": fs, "start": start or None, "duration": duration, "unit": unit}
    given |= {"sensitivity": sensitivity, "tach_channel": tach_channel}
    options: dict[str, Any] = {key: stated[key] for key in given if key in stated}
    options |= {key: value for key, value in given.items() if value is not None}
    if channel is None and len(listed := several(stated.get("channel"))) == 1:
        channel = listed[0]
    return dispatch.read(path, channel=channel, **options)


def diagnose(
    recording: Recording,
    *,
    rpm: float | None = None,
    bearing: Bearing | str | Sequence[Bearing | str] | Mapping[str, Bearing | str] | None = None,
    machine: str | Path | None = None,
    iso_class: str | None = None,
    baseline: Recording | None = None,
    orders: Mapping[str, float] | None = None,
    freqs: Mapping[str, float] | None = None,
    tolerance: float | None = None,
    rpm_range: tuple[float, float] | None = None,
    tach_ppr: float | None = None,
    tach_scale: float | None = None,
    shafts: Mapping[str, float] | None = None,
    rotating: str | Mapping[str, str] | None = None,
    catalogue: str | Path | None = None,
    asset: str | None = None,
    point: str | None = None,
) -> Result:
    """Judge whether a bearing is damaged, where, and how badly.

    `rpm` defaults to the recording's own. Faults come from `bearing` (one, or several by name),
    from `orders` (impacts a revolution) and from `freqs` (Hz); with none of them, the repeating
    impacts are reported. A `machine` file gives what the arguments do not. `baseline` is the same
    point while healthy, and `iso_class`, such as "2-rigid", gives the zone of the velocity.

    `tolerance` is how far, in per cent, the speed may be off: by default 3, and up to 10 on
    stronger evidence. A speed that moves is taken from the recording's tachometer (`tach_ppr`
    pulses a revolution, or `tach_scale` rpm a unit), or tracked. `rpm` is then its mean, or
    `rpm_range` its limits.
    """
    if not all(isinstance(rates, Mapping | None) for rates in (orders, freqs, shafts)):
        raise UsageError('Give orders, freqs and shafts by name, as in {"BPFO": 3.58}.')
    rotating = {"": rotating} if isinstance(rotating, str) else rotating
    settings = _settings(
        rpm=rpm,
        bearing=_entries(bearing) or None,
        machine=machine and str(machine),
        iso_class=iso_class,
        order=orders,
        freq=freqs,
        tolerance=tolerance,
        rpm_range=rpm_range,
        tach_ppr=tach_ppr,
        tach_scale=tach_scale,
        shaft=shafts,
        rotating=rotating and rings([f"{name}={ring}" for name, ring in rotating.items()]),
        catalogue=catalogue and str(catalogue),
        asset=asset,
        point=point,
    )
    recording = _in_the_unit_of(settings, _checked(recording))
    baseline = baseline and _in_the_unit_of(settings, _checked(baseline))
    job = Job(recording.origin.file, settings, Output(), Path.cwd())
    extractor = extractor_for(job, recording.stream(), _healthy(baseline, recording))
    found = replace(
        extractor.diagnosis, warnings=(*extractor.diagnosis.warnings, *settings.warnings)
    )
    extractor.diagnosis = found
    return Result(**vars(found), _job=job, _extractor=extractor)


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

    Without `hz` the frequency is estimated. `method` is pogs, ogs, wavelet, kurtogram or med. A
    group is `m` blocks of `n1` samples. λ is `lam`, or follows from the noise level `sigma`, from
    a healthy `baseline`, or from the signal's median absolute deviation. A speed that moves is
    followed as by `diagnose`, and `hz` is then the frequency at its mean.
    """
    recording = mended(_checked(recording).stream()).load()
    if hz is not None and not hz > 0:
        raise UsageError(f"`hz` must be above zero, not {hz}.")
    chosen = Method(method, n1, m, lam, sigma, solver or SolverOptions())
    healthy = _healthy(baseline, recording)
    machine = Machine(recording.rpm if rpm is None else rpm, freqs={"impacts": hz} if hz else {})
    speed = follow(recording.stream(), machine, SpeedOptions(rpm_range, tach_ppr, tach_scale))
    result = extract_by_angle(recording, speed.curve, chosen, hz=hz, healthy=healthy)
    doubts = (*speed.warnings, *filter(None, [speed.doubt]))
    return replace(result, warnings=(*doubts, *result.warnings))


def read_history(folder: str | Path) -> list[Record]:
    """Return the objects that `pogs history --json` prints for a folder of results, worst first.

    A result that cannot be read is an error. What the command warns of is a `UserWarning`.
    """
    with closing(Ledger()) as ledger:
        errors, doubts = stored.read_history(Path(folder), ledger)
        if errors:
            raise InputError(errors[0])
        for text in doubts:
            warnings.warn(text, stacklevel=2)
        return list(map(states.public, ledger.states()))


def _settings(**given: object) -> Settings:
    options = {key: value for key, value in given.items() if value is not None}
    return settings_from([Layer("argument", options)])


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


def _in_the_unit_of(settings: Settings, recording: Recording) -> Recording:
    """Apply a machine file's unit and sensitivity to a recording that was read without them."""
    unit = recording.unit or usual_unit(settings.options.get("unit", ""))
    scale, unit, _ = calibration(None, unit, settings.options.get("sensitivity"))
    return replace(
        recording, samples=recording.samples * scale if scale != 1 else recording.samples, unit=unit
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
    missing = None if recording.missing is None else np.asarray(recording.missing, dtype=bool)
    if missing is not None and missing.shape != samples.shape:
        raise UsageError("`missing` must have one value for each sample.")
    if not 0 < recording.fs < np.inf:
        raise UsageError(f"The sample rate must be above zero, not {recording.fs}.")
    unit = usual_unit(recording.unit or "")
    return replace(recording, samples=samples, unit=unit, missing=missing)
