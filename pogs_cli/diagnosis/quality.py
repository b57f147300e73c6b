"""What is wrong with the samples: a stopped machine, a spectrum, clipping, dropouts, glitches."""

import math

import numpy as np

from pogs_cli.dsp.noise import outlier_limit
from pogs_cli.dsp.velocity import ACCELERATIONS
from pogs_cli.errors import InputError
from pogs_cli.recording import Signal

# Fourth powers of anything outside this range leave the floating-point numbers.
_SANE_PEAK = (1e-60, 1e60)
# An RMS under this many steps of the converter is mostly rounding.
_LEAST_STEPS = 1.5
_STILL_MM_S2 = 10.0  # a thousandth of g: the noise of a good sensor on a machine at rest
_STILL_SHARE = 0.05  # of the baseline's RMS
_GLITCH = 2.0  # times the level at which outliers are cut
_LEAST_CLIPPED = 5
# Bridges hold no impacts, so a fault's evidence falls with the share that is missing. A tenth is
# within the margin between a fault and a suspect; over half, most of the signal is made up.
_MOST_MISSING = (0.5, 0.1)
# A waveform swings about as far up as down, so one that is never negative stays under twice its
# median. The lines of noise in a spectrum reach three times theirs.
_ONE_SIDED = 2.5
_SHAPED = 2.0  # the means of most spectra's eighths differ by more; a steady envelope's do not
_DROPOUT_SAMPLES = 32
_DROPOUT_SECONDS = 0.002


def refuse_absurd(samples: Signal) -> None:
    """Raise for values that only a misread gives."""
    peak = float(np.abs(samples).max())
    if peak and not _SANE_PEAK[0] < peak < _SANE_PEAK[1]:
        raise InputError(
            f"the samples reach {peak:.3g}, which no sensor gives. The file is probably damaged; "
            "'pogs inspect' shows how it is read."
        )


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


def too_many_missing(share: float, *, to_clear: bool) -> str | None:
    """Say why nothing can be judged or, `to_clear`, ruled out, with this share missing."""
    if share <= _MOST_MISSING[to_clear]:
        return None
    return (
        f"{share:.0%} of the samples are missing. Choose an unbroken stretch with --start and "
        "--duration, or record again without losses."
    )


def no_waveform(samples: Signal) -> str | None:
    """Say why values that look like amplitudes cannot clear a machine."""
    if samples.min() < 0 or np.percentile(samples, 99.9) <= _ONE_SIDED * np.median(samples):
        return None
    return (
        "The values are never negative and crowd towards zero, as in a spectrum or an envelope. "
        "Export the time waveform."
    )


def is_shaped(amplitudes: Signal) -> bool:
    """Tell a spectrum from a steady envelope, which can still show a fault."""
    levels = [part.mean() for part in np.array_split(amplitudes, min(8, len(amplitudes)))]
    return bool(max(levels) > _SHAPED * min(levels))


class FlawMeter:
    """Counts clipped samples, dropouts and glitches in consecutive stretches of one signal."""

    def __init__(self, fs: float, start: float) -> None:
        self._fs, self._start = fs, start
        self._clipped = self._dropouts = self.held = 0
        self._first_dropout = 0.0
        self.glitch_at: float | None = None
        """When the first sample comes that is far beyond all the others, in seconds."""

    def add(self, samples: Signal, first: int) -> None:
        """Take in the next stretch, which starts at sample `first`."""
        if self.glitch_at is None:
            centred, limit = outlier_limit(samples)
            glitches = np.abs(centred) / limit > _GLITCH
            if glitches.any():
                self.glitch_at = self._start + (first + int(glitches.argmax())) / self._fs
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
        if self.glitch_at is not None:
            found.append(
                f"A glitch or a lone impact at {self.glitch_at:.4f} s towers over the signal. The "
                "verdict ignores it, but the overall levels do not: avoid it with --start and "
                "--duration."
            )
        if self._clipped:
            found.append(
                f"The signal is clipped: {self._clipped} samples sit at its limits, so levels "
                "read low. Record with a wider range."
            )
        if self.held and not self._dropouts:
            found.append(
                f"{self.held} samples are missing: the logger repeats one value in their place. "
                "Check the cable and the logger."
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
