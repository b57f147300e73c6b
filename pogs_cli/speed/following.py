"""The speed of a whole recording: by its tachometer, else tracked, else as stated."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pogs_cli.dsp.segments import Segment, split
from pogs_cli.errors import InputError
from pogs_cli.machine.description import Machine
from pogs_cli.messages import Code
from pogs_cli.recording import Signal, Stream, Tachometer
from pogs_cli.speed.curve import Curve, Speed, SpeedOptions, even_times
from pogs_cli.speed.scale import ORDERS, shaft_scores
from pogs_cli.speed.traces import SAMPLES_PER_REVOLUTION, Traces, traces_of
from pogs_cli.speed.tracking import LEAST_SAMPLES, Track, along, is_sharper, track

NAMEPLATE = 0.1
"""A stated speed may be this far off and still be meant for this shaft."""
WORTH_A_WARNING = 0.015
"""Speeds that differ by less than this share agree."""
_SAME_SPEED = 0.01  # two statements of one speed differ by less than this fraction
_USUAL_HZ = 25.0  # sets the length of the frames where nothing tells the speed
_USUAL_ORDER = 4.0  # of the slowest frequency given, where that is all
_STRETCH_PIECES = 6  # a stretch is tracked at once, and is as long as this many pieces
_LEAST_SAMPLES_A_REVOLUTION = 16
_STEADY = 2e-4  # a speed that strays less moves the 40th order by under a hundredth


def follow(stream: Stream, machine: Machine, options: SpeedOptions) -> Speed:
    """Work out the speed. `machine.rpm` is its stated mean, if there is one."""
    warnings: list[str] = []
    limits = options.rpm_range
    if limits and machine.rpm and not limits[0] <= machine.rpm <= limits[1]:
        warnings.append(f"The speed of {machine.rpm:g} rpm is outside `rpm_range`, and not used.")
        machine = replace(machine, rpm=None)
    speed = None
    if tach := stream.tachometer:
        chosen = tach.chosen or bool(options.tach_ppr or options.tach_scale)
        try:
            speed = _by_tachometer(stream, replace(tach, chosen=chosen), machine, options)
        except InputError as error:
            if chosen or not (machine.rpm or limits or not machine.needs_speed):
                raise
            warnings.append(f"The speed is not taken from the file: {error}")
    elif options.tach_ppr or options.tach_scale:
        warnings.append("No tachometer channel is recognised. Name it with `tach_channel`.")
    speed = speed or _by_vibration(stream, machine, limits)
    return replace(speed, warnings=(*warnings, *speed.warnings, *_outside(speed, limits)))


def against_file(given_rpm: float | None, file_rpm: float | None) -> list[str]:
    """Return a warning if the speed that was given contradicts the one that the file states."""
    if given_rpm is None or file_rpm is None or abs(given_rpm / file_rpm - 1) <= _SAME_SPEED:
        return []
    return [f"The given speed, {given_rpm:g} rpm, is used, but the file gives {file_rpm:g} rpm."]


def _by_tachometer(
    stream: Stream, tach: Tachometer, machine: Machine, options: SpeedOptions
) -> Speed:
    from pogs_cli.speed.tachometer import tach_rpm

    curve, warnings = tach_rpm(tach, stream.duration, options, machine.rpm)
    rpm, relative = curve.mean, curve.times_by(1 / curve.mean)
    if machine.rpm and abs(rpm / machine.rpm - 1) > WORTH_A_WARNING:
        # A channel that nobody asked for may be another shaft's.
        trusted = tach.chosen or abs(rpm / machine.rpm - 1) <= NAMEPLATE
        warnings.append(
            f"The tachometer '{tach.name}' gives a mean of {rpm:.0f} rpm, and {machine.rpm:g} rpm "
            f"is stated. The {'first' if trusted else 'second'} is used; if that is wrong, check "
            "`rpm`, `tach_channel`, `tach_ppr` and `tach_scale`."
        )
        rpm = rpm if trusted else machine.rpm
    machine = replace(machine, rpm=rpm)
    if _vibration_disagrees(stream, machine, relative):
        tracked = _by_vibration(stream, machine, None)
        heard = tracked.curve.at(relative.times) if tracked.curve else 1.0
        if np.abs(relative.values / heard - 1).max() > WORTH_A_WARNING:
            warnings.append(
                f"The vibration does not follow the tachometer '{tach.name}', so only its mean is "
                "used. Check that it is on this machine and was recorded with this channel."
            )
            return replace(tracked, warnings=(*warnings, *tracked.warnings))
        return replace(tracked, source="tach", warnings=tuple(warnings))
    moves = relative.values.std() > _STEADY
    return Speed("tach", rpm, relative if moves else None, warnings=tuple(warnings))


def _vibration_disagrees(stream: Stream, machine: Machine, relative: Curve) -> bool:
    """Try the tachometer on the stretch where it changes most."""
    nominal_hz = machine.shaft_hz or _USUAL_HZ
    stretch = max(
        _stretches(stream, nominal_hz),
        key=lambda each: np.ptp(relative.at(np.linspace(each.first, each.stop) / stream.fs)),
    )
    if (traces := _traces(stream, stretch, nominal_hz)) is None:
        return False
    times = np.linspace(stretch.first, stretch.stop, traces.length) / stream.fs
    measured = along(traces, relative.at(times))
    if is_sharper(measured, along(traces, np.ones(traces.length))):
        return False
    found = track(traces, nominal_hz, _fault_orders(machine, nominal_hz))
    if found.moves:
        return is_sharper(found, measured)
    # Fixed tones, such as the line frequency's, are blurred by a tachometer that is right.
    return found.anchored and is_sharper(found, measured)


@dataclass(eq=False)
class _Chain:
    """Joins the paths of overlapping stretches, each of which knows only its own shape."""

    curve: Curve
    known: int = 0
    """The points of the curve that are set."""

    def add(self, speed: Signal, first: float, last: float) -> None:
        """Take a path from `first` to `last` seconds, scaled to meet the one before."""
        times, values = self.curve.times, self.curve.values
        begin, end = int(times.searchsorted(first)), int(times.searchsorted(last, "right"))
        path = np.interp(times[begin:end], np.linspace(first, last, len(speed)), speed)
        if (shared := self.known - begin) > 0:
            path *= values[begin : self.known].mean() / path[:shared].mean()
            path[:shared] += (values[begin : self.known] - path[:shared]) * np.linspace(
                1, 0, shared
            )
        values[begin:], self.known = path[-1], end
        values[begin:end] = path


def _by_vibration(stream: Stream, machine: Machine, limits: tuple[float, float] | None) -> Speed:
    sought = None if machine.rpm else limits
    nominal_hz = math.sqrt(math.prod(sought)) / 60 if sought else _nominal_hz(machine)
    times = even_times(stream.duration, nominal_hz)
    chain, lost, scores = _Chain(Curve(times, np.ones(len(times)))), False, np.zeros(len(ORDERS))
    orders = [t.order for t in replace(machine, rpm=60.0).targets() if t.order and t.order > 1]
    for stretch, found in _tracks(stream, machine, nominal_hz):
        span = stretch.first / stream.fs, stretch.stop / stream.fs
        chain.add(found.speed, *span)
        lost |= found.lost
        if sought:
            level = chain.curve.at(np.linspace(*span, 1000)).mean()
            own = shaft_scores(found.straight, nominal_hz, orders, steady=not found.moves)
            scores += np.interp(ORDERS * level, ORDERS, own, left=0, right=0)
    relative = chain.curve.times_by(1 / chain.curve.mean)
    moves = bool(np.ptp(relative.values))
    doubt = Code.SPEED_LOST() if lost else None
    warnings: tuple[str, ...] = ()
    rpm, source = machine.rpm, "stated" if machine.rpm else None
    if sought:
        rpm = _best_rpm(60 * nominal_hz * ORDERS * chain.curve.mean, scores, relative, sought)
        source = "spectrum" if rpm else None
        if rpm and (
            rpm * relative.values.min() >= 2 * sought[0]
            or 2 * rpm * relative.values.max() <= sought[1]
        ):
            warnings = (
                f"The shaft's harmonics suggest a mean of {rpm:.0f} rpm, but `rpm_range` leaves "
                "room for half or twice that. Narrow it, or give `rpm`.",
            )
        if rpm is None and sought[1] / sought[0] <= (1 + NAMEPLATE) / (1 - NAMEPLATE):
            rpm, source = sum(sought) / 2, "stated"
        if rpm is None:
            doubt = doubt or Code.SPEED_NOT_FOUND()
    return Speed("tracked" if moves else source, rpm, relative if moves else None, doubt, warnings)


def _best_rpm(
    means: Signal, scores: Signal, relative: Curve, limits: tuple[float, float]
) -> float | None:
    """Choose among the means that keep all but the ends of the path within the limits."""
    low, high = np.quantile(relative.values, (0.02, 0.98))
    slack = 1 + 2 * WORTH_A_WARNING
    scores = scores * (means * low * slack >= limits[0]) * (means * high <= limits[1] * slack)
    return float(means[scores.argmax()]) if scores.any() else None


def _tracks(stream: Stream, machine: Machine, nominal_hz: float) -> Iterator[tuple[Segment, Track]]:
    for stretch in _stretches(stream, nominal_hz):
        if traces := _traces(stream, stretch, nominal_hz):
            yield stretch, track(traces, nominal_hz, _fault_orders(machine, nominal_hz))


def _stretches(stream: Stream, nominal_hz: float) -> list[Segment]:
    return split(stream.length, stream.fs, nominal_hz / _STRETCH_PIECES)


def _traces(stream: Stream, stretch: Segment, nominal_hz: float) -> Traces | None:
    """Return None where there is too little to listen to."""
    revolution = stream.fs / nominal_hz
    length = (stretch.stop - stretch.first) / revolution * SAMPLES_PER_REVOLUTION
    if revolution < _LEAST_SAMPLES_A_REVOLUTION or length <= LEAST_SAMPLES:
        return None
    samples = stream.read(stretch.first, stretch.stop)
    return traces_of(samples, revolution) if np.ptp(samples) else None


def _nominal_hz(machine: Machine) -> float:
    given = min(machine.freqs.values(), default=_USUAL_ORDER * _USUAL_HZ)
    return machine.shaft_hz or given / _USUAL_ORDER


def _fault_orders(machine: Machine, nominal_hz: float) -> list[float]:
    targets = replace(machine, rpm=60 * nominal_hz).targets()
    return [target.expected_hz / nominal_hz for target in targets if target.kind != "FTF"]


def _outside(speed: Speed, limits: tuple[float, float] | None) -> list[str]:
    if not (limits and speed.min_rpm and speed.max_rpm):
        return []
    if speed.min_rpm > limits[0] * (1 - NAMEPLATE) and speed.max_rpm < limits[1] * (1 + NAMEPLATE):
        return []
    return [
        f"The speed runs from {speed.min_rpm:.0f} to {speed.max_rpm:.0f} rpm, beyond `rpm_range`."
    ]
