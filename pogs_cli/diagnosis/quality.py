"""Whether a recording can answer the question at all, and what is wrong with it."""

import math

import numpy as np

from pogs_cli.diagnosis.levels import ACCELERATIONS, Levels
from pogs_cli.diagnosis.machine import Machine, Target
from pogs_cli.errors import InputError
from pogs_cli.recording import Signal

_PAPER_GROUP_PERIODS = 4
_LEAST_SAMPLES = 64
# Under the first count of turns, a fault's lines merge with the shaft's. Under the second, a
# plain fault still shows but a modest one may not. Likewise for the count of impacts.
_TURNS = (5.0, 9.5)
_IMPACTS = (15.0, 25.0)
_SECONDS = (0.2, 0.45)  # the same, where neither speed nor rates are known
_ADVISED_TURNS = 100
# Samples for each impact: the envelope must carry two harmonics to show a fault, and four,
# above the shaft's tones, to rule one out.
_SAMPLES_PER_IMPACT = (5.0, 10.0)
# Housings ring above 1 kHz; a slower recording may simply not hear the impacts.
_LEAST_FS = 2000.0
_ADVISED_FS = 10000.0
# An RMS under this many steps of the converter is mostly rounding.
_LEAST_STEPS = 1.5
_STILL_MM_S2 = 10.0  # a thousandth of g: the noise of a good sensor on a machine at rest
_STILL_SHARE = 0.05  # of the baseline's RMS
_IMPULSIVE_KURTOSIS = 6.0  # twice a Gaussian's
_LEAST_CLIPPED = 5
_DROPOUT_SAMPLES = 32
_DROPOUT_SECONDS = 0.002


def refuse_impossible(samples: int, fs: float, targets: list[Target]) -> None:
    """Raise where not even POGS could run."""
    if samples < _LEAST_SAMPLES:
        raise InputError(f"the record has only {samples} samples. Record for several seconds.")
    for target in targets:
        if target.expected_hz >= fs / 2:
            raise InputError(
                f"{target.name} at {target.expected_hz:g} Hz is more than a sample rate of "
                f"{fs:g} Hz can carry. Check --fs and --rpm, or record at "
                f"{_SAMPLES_PER_IMPACT[1] * target.expected_hz:.0f} Hz or more."
            )
    fastest = max((target.expected_hz for target in targets), default=math.inf)
    if samples / fs < (_PAPER_GROUP_PERIODS - 1) / fastest:
        raise InputError(
            f"the record lasts {samples / fs:.3g} s, less than one group of "
            f"{_PAPER_GROUP_PERIODS} impacts at {fastest:.4g} Hz. Record for longer, "
            "or check --fs and --rpm."
        )


def shortfall(duration: float, fs: float, machine: Machine, *, to_clear: bool) -> str | None:
    """Say why the record is too short or too slow to find a fault or, `to_clear`, to clear one."""
    targets = machine.targets()
    rates = [t.expected_hz for t in targets if t.name != "FTF"] or [t.expected_hz for t in targets]
    needs = [_TURNS[to_clear] / machine.shaft_hz] if machine.shaft_hz else []
    needs += [_IMPACTS[to_clear] / min(rates)] if rates else []
    if duration < max(needs, default=_SECONDS[to_clear]):
        advised = max(needs, default=_SECONDS[to_clear]) * _ADVISED_TURNS / _TURNS[to_clear]
        return (
            f"The record lasts {duration:.2g} s, too short to resolve the lines. "
            f"Record {math.ceil(advised)} s or more."
        )
    fastest = max(rates, default=0.0)
    if fs < max(_SAMPLES_PER_IMPACT[to_clear] * fastest, _LEAST_FS if to_clear else 0.0):
        advised = max(_ADVISED_FS, 4 * _SAMPLES_PER_IMPACT[1] * fastest)
        return (
            f"A sample rate of {fs:g} Hz is too slow to catch the ringing of the impacts. "
            f"Record at {advised:.0f} Hz or more."
        )
    return None


def stillness(samples: Signal, unit: str | None, baseline_rms: float | None) -> str | None:
    """Say why the machine seems not to have been running."""
    rms = float(samples.std())
    values = np.unique(samples[:: max(1, len(samples) // 4096)])
    # The usual gap between values, as the file's own rounding makes some gaps smaller.
    step = float(np.median(np.diff(values))) if len(values) > 1 else np.ptp(samples)
    if rms <= _LEAST_STEPS * step or step == 0:
        sign = "barely exceeds the recorder's smallest step"
    elif rms * ACCELERATIONS.get(unit or "", math.inf) < _STILL_MM_S2:
        sign = f"is only {rms:.2g} {unit} RMS"
    elif baseline_rms and rms < _STILL_SHARE * baseline_rms:
        sign = f"is {rms / baseline_rms:.1%} of the baseline's"
    else:
        return None
    return (
        f"The signal {sign}: the machine was stopped, or the sensor was loose or its gain too "
        "low. Record with the machine running under load."
    )


def irregular_impacts(levels: Levels) -> list[str]:
    """Warn of a signal that is full of knocks although none of them repeats."""
    if levels.kurtosis < _IMPULSIVE_KURTOSIS:
        return []
    return [
        f"The signal has sharp peaks (kurtosis {levels.kurtosis:.1f}; a smooth one has 3) that "
        "do not repeat at a steady rate. Knocks from outside, dirt, poor lubrication, a changing "
        "speed or a damaged element can cause them."
    ]


class FlawMeter:
    """Counts clipped samples and dropouts in consecutive stretches of one signal."""

    def __init__(self, fs: float, start: float) -> None:
        self._fs, self._start = fs, start
        self._clipped = self._dropouts = 0
        self._first_dropout = 0.0

    def add(self, samples: Signal, first: int) -> None:
        """Take in the next stretch, which starts at sample `first`."""
        extremes = (samples.min(), samples.max())
        if extremes[0] < extremes[1]:
            self._clipped += _pile_up(samples) + _pile_up(-samples)
        edges = np.flatnonzero(np.diff(samples[1:] == samples[:-1], prepend=False, append=False))
        starts, lengths = edges[::2], edges[1::2] - edges[::2]
        long = starts[lengths >= max(_DROPOUT_SAMPLES, _DROPOUT_SECONDS * self._fs)]
        if extremes[0] < extremes[1]:
            long = long[~np.isin(samples[long], extremes)]
        if len(long) and not self._dropouts:
            self._first_dropout = self._start + (first + long[0]) / self._fs
        self._dropouts += len(long)

    def warnings(self) -> list[str]:
        """Describe what was counted."""
        found = []
        if self._clipped:
            found.append(
                f"The signal is clipped: {self._clipped} samples sit at its limits, so levels "
                "read low. Record with a wider range."
            )
        if self._dropouts:
            found.append(
                f"The signal has {self._dropouts} dropout(s), where it stays at one value; the "
                f"first is at {self._first_dropout:.3f} s. Check the cable and the logger."
            )
        return found


def _pile_up(samples: Signal) -> int:
    """Count the samples at the top, if there are more there than a tail would hold."""
    top = samples == samples.max()
    count = int(np.count_nonzero(top))
    if count < _LEAST_CLIPPED:
        return 0
    below = samples[~top]
    return count if count > 2 * np.count_nonzero(below == below.max()) else 0
