"""The speed that a tachometer channel gives: sampled pulses, pulse times or a speed curve."""

import numpy as np

from pogs_cli.dsp.fourier import running_mean
from pogs_cli.errors import InputError
from pogs_cli.recording import Signal, Tachometer
from pogs_cli.speed import pulses
from pogs_cli.speed.curve import Curve, SpeedOptions, even_times

_REGULAR = 0.15  # a shaft's revolutions take much the same time; noise crosses a level at random
_LEAST_COVERED = 0.8  # of the recording
_WORTH_A_WARNING = 0.02  # of the pulses
_PROBE = 2**18
_CURVE_HZ = 50.0  # a speed curve is kept as finely as for a shaft of this speed
_CURVE_POINTS = 8  # of those, averaged against its noise and its steps
_SLOWEST = 1e-3  # of the highest speed: stands in for a stop, so that the angle keeps rising


def tach_rpm(
    tach: Tachometer, duration: float, options: SpeedOptions, stated_rpm: float | None
) -> tuple[Curve, list[str]]:
    """Return the speed in rpm, and warnings. Raises `InputError` if the channel gives none."""
    times = _pulse_times(tach, options)
    warnings: list[str] = []
    if times is None:
        curve = _from_curve(tach, duration, options, stated_rpm)
    else:
        curve, warnings = _from_pulses(tach, times, duration, options, stated_rpm)
    if not curve.values.max() > 0:
        raise _unusable(tach, "shows no speed above zero")
    return Curve(curve.times, np.maximum(curve.values, _SLOWEST * curve.values.max())), warnings


def _pulse_times(tach: Tachometer, options: SpeedOptions) -> Signal | None:
    """Return the times of the pulses, or None for a speed curve."""
    if tach.fs is None:
        times = np.asarray(tach.values[:], dtype=np.float64)
        return np.unique(times[np.isfinite(times)]) + tach.start
    if options.tach_scale and not options.tach_ppr:
        return None
    times = tach.start + pulses.edges(tach.values) / tach.fs
    if pulses.irregularity(times) < _REGULAR and (options.tach_ppr or _switches(tach)):
        return times
    if options.tach_ppr and not (options.tach_scale or tach.rpm_per_unit):
        raise _unusable(tach, "has no regular pulses")
    return None


def _switches(tach: Tachometer) -> bool:
    """Tell pulses from a speed that hunts, which neither jumps nor keeps falling to nothing."""
    middle = max(0, (len(tach.values) - _PROBE) // 2)
    probe = np.asarray(tach.values[middle : middle + _PROBE], dtype=np.float64)
    probe = probe[np.isfinite(probe)]
    if not len(probe) or np.abs(probe).min() < np.abs(probe).max() / 5:
        return True
    level = (probe - probe.min()) / (np.ptp(probe) or 1.0)
    return not tach.rpm_per_unit and bool(np.mean(np.abs(level - 0.5) < 0.15) < 0.05)


def _from_pulses(
    tach: Tachometer, seen: Signal, duration: float, options: SpeedOptions, stated: float | None
) -> tuple[Curve, list[str]]:
    if pulses.irregularity(seen) >= _REGULAR:
        raise _unusable(tach, "has no regular pulses")
    times, numbers = pulses.counted(seen)
    rate = numbers[-1] / (times[-1] - times[0] or 1.0)
    covered = min(times[-1] + 2 / rate, duration) - max(times[0] - 2 / rate, 0.0)
    if len(times) < pulses.LEAST_PULSES or covered < _LEAST_COVERED * duration:
        raise _unusable(tach, f"has pulses only from {times[0]:.3g} to {times[-1]:.3g} s")
    within = np.diff(np.interp([0, duration], times, numbers))[0] / min(covered, duration)
    per_revolution = options.tach_ppr or (max(1, round(60 * within / stated)) if stated else 1)
    at = even_times(duration, rate / per_revolution)
    curve = Curve(at, pulses.pulse_rate(times, numbers, per_revolution, at) * 60 / per_revolution)
    missed, extra = round(numbers[-1] + 1 - len(times)), len(seen) - len(times)
    if missed + extra <= _WORTH_A_WARNING * len(times):
        return curve, []
    return curve, [
        f"The tachometer '{tach.name}' missed {missed} pulses and gave {extra} too many. The "
        "speed is bridged there; check the pickup and its mark."
    ]


def _from_curve(
    tach: Tachometer, duration: float, options: SpeedOptions, stated: float | None
) -> Curve:
    assert tach.fs
    scale = options.tach_scale or tach.rpm_per_unit
    if not (scale or (tach.chosen and stated)):
        raise InputError(
            f"the tachometer '{tach.name}' has no regular pulses, and no unit of speed. If it is "
            "a speed curve, give --tach-scale, the rpm for each of its units."
        )
    times, values = _thinned(tach)
    reach = 1 / tach.fs + 1 / _CURVE_HZ
    if not len(times) or times[-1] - max(times[0], 0) + 2 * reach < _LEAST_COVERED * duration:
        raise _unusable(tach, "covers too little of the recording")
    at = even_times(duration, _CURVE_HZ)
    # A shaft that turns backwards is read as a negative speed.
    curve = Curve(at, _smoothed(np.abs(np.interp(at, times, values))))
    return curve.times_by(scale or (stated or 0.0) / (curve.mean or 1.0))


def _thinned(tach: Tachometer) -> tuple[Signal, Signal]:
    """Average a curve down to the rate at which it is kept, leaving out missing values."""
    assert tach.fs
    stride = max(1, int(tach.fs / _CURVE_HZ / 2))
    times, means = [np.empty(0)], [np.empty(0)]
    for first in range(0, len(tach.values), stride * 1024):
        block = np.asarray(tach.values[first : first + stride * 1024], dtype=np.float64)
        starts, known = np.arange(0, len(block), stride), np.isfinite(block)
        counts = np.add.reduceat(known, starts, dtype=np.intp)
        for into, series in ((times, first + np.arange(len(block))), (means, block)):
            sums = np.add.reduceat(np.where(known, series, 0.0), starts)
            into.append(sums[counts > 0] / counts[counts > 0])
    return tach.start + np.concatenate(times) / tach.fs, np.concatenate(means)


def _smoothed(values: Signal) -> Signal:
    padded = np.pad(values, _CURVE_POINTS, mode="reflect", reflect_type="odd")
    return running_mean(padded, _CURVE_POINTS)[_CURVE_POINTS:-_CURVE_POINTS]


def _unusable(tach: Tachometer, why: str) -> InputError:
    return InputError(
        f"the tachometer '{tach.name}' {why}. Choose another with --tach-channel, or give "
        "--tach-channel none."
    )
