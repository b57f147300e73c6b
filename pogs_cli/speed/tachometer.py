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
_AT_A_STOP = 8  # pulses, whose intervals change too fast to be counted surely
_LEAST_SAMPLES = 2.5  # a pulse; nearer to two, faster ones pass for slower
_HOPELESS = 0.25  # with so many both missed and false, the count is a guess
_SURE_COUNT = 5  # of pulses a revolution: a nameplate speed tells no more from one more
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
    if tach.fs and np.quantile(np.diff(seen), 0.1) * tach.fs < _LEAST_SAMPLES:
        raise _unusable(tach, "pulses too fast for its sample rate")
    runs = [
        (begin, *pulses.counted(run, 1 / (tach.fs or np.inf)), end)
        for begin, run, end in pulses.runs(seen)
    ]
    runs = [run for run in runs if len(run[1]) >= pulses.LEAST_PULSES]
    kept, total = sum(len(run[1]) for run in runs), sum(run[2][-1] + 1 for run in runs)
    missed, extra = round(total - kept), len(seen) - kept
    if not runs or min(missed, extra) > _HOPELESS * total:
        raise _unusable(tach, "has no regular pulses")
    (begin, *_), (*_, end) = runs[0], runs[-1]
    first, last, rate = runs[0][1][0], runs[-1][1][-1], total / np.ptp(seen)
    # Where a run has an end, the shaft is known to stand beyond it.
    unknown = max(first - 2 / rate, 0) * np.isinf(begin)
    unknown += max(duration - last - 2 / rate, 0) * np.isinf(end)
    if unknown > (1 - _LEAST_COVERED) * duration:
        span = f"from {first:.3g} to {last:.3g} s, to which `start` and `duration` can keep"
        raise _unusable(tach, f"has pulses only {span}")
    within = sum(np.diff(np.interp([0, duration], run[1], run[2]))[0] for run in runs)
    per_revolution, warnings = _per_revolution(tach, within / (duration - unknown), options, stated)
    at = even_times(duration, rate / per_revolution)
    rates = np.zeros(len(at))
    for begin, times, numbers, end in runs:
        inside = (begin <= at) & (at <= end)
        rates[inside] = pulses.pulse_rate(times, numbers, per_revolution, at[inside])
    stops = np.count_nonzero(np.isfinite([(run[0], run[-1]) for run in runs]))
    if missed + extra > _WORTH_A_WARNING * kept + _AT_A_STOP * stops:
        warnings.append(
            f"The tachometer '{tach.name}' missed {missed} pulses and gave {extra} too many. The "
            "speed is bridged there; check the pickup and its mark."
        )
    return Curve(at, rates * 60 / per_revolution), warnings


def _per_revolution(
    tach: Tachometer, rate: float, options: SpeedOptions, stated: float | None
) -> tuple[float, list[str]]:
    """Return the pulses a revolution: as given, or else what fits the speed that is expected."""
    if options.tach_ppr:
        return options.tach_ppr, []
    if not stated and (limits := options.rpm_range) and 60 * rate > limits[1] / _LEAST_COVERED:
        stated = sum(limits) / 2
    count = max(1, round(60 * rate / stated)) if stated else 1
    if count <= _SURE_COUNT:
        return count, []
    return count, [
        f"The tachometer '{tach.name}' is taken to give {count} pulses a revolution, which is only "
        "as sure as the stated speed. Give `tach_ppr`."
    ]


def _from_curve(
    tach: Tachometer, duration: float, options: SpeedOptions, stated: float | None
) -> Curve:
    assert tach.fs
    scale = options.tach_scale or tach.rpm_per_unit
    if not (scale or (tach.chosen and stated)):
        raise InputError(
            f"the tachometer '{tach.name}' has no regular pulses, and no unit of speed. If it is "
            "a speed curve, give `tach_scale`, the rpm for each of its units."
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
        f"the tachometer '{tach.name}' {why}. Choose another with `tach_channel`, or give "
        "`tach_channel` none."
    )
