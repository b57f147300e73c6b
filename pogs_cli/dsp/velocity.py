"""The velocity of a vibration within a band, true at every moment of the stretch."""

import numpy as np
from numpy.polynomial import legendre

from pogs_cli.dsp.fourier import fast_length
from pogs_cli.recording import Signal

# What one of each unit is in mm/s², and in mm/s.
ACCELERATIONS = {
    "g": 9806.65,
    "mg": 9.80665,
    "ug": 0.00980665,
    "m/s^2": 1000.0,
    "cm/s^2": 10.0,
    "mm/s^2": 1.0,
    "um/s^2": 0.001,
    "in/s^2": 25.4,
    "ft/s^2": 304.8,
}
VELOCITIES = {"m/s": 1000.0, "cm/s": 10.0, "mm/s": 1.0, "um/s": 0.001, "nm/s": 1e-6, "in/s": 25.4}
# A polynomial follows a third of a cycle for each degree, so this one stays below half the band.
_DEGREES_PER_CYCLE, _MOST_DEGREES, _BLOCKS = 1.5, 10, 2048


def gives_velocity(unit: str | None) -> bool:
    """Tell whether samples in this unit can be turned into mm/s."""
    return unit in ACCELERATIONS or unit in VELOCITIES


def velocity(samples: Signal, fs: float, unit: str, band: tuple[float, float]) -> Signal:
    """Return the velocity in mm/s, within `band` in Hz."""
    centred, summed = samples - samples.mean(), unit not in VELOCITIES
    # Summed before it is mirrored: a mirrored acceleration would make the velocity jump.
    moving = (
        np.cumsum(centred) * (ACCELERATIONS[unit] / fs) if summed else centred * VELOCITIES[unit]
    )
    return band_passed(
        moving - _drift(moving, band[0] * len(samples) / fs), fs, band, summed=summed
    )


def _drift(signal: Signal, cycles: float) -> Signal:
    """Fit what is far slower than so many `cycles`. Mirrored, its slope would ring in the band.

    The fit is of block means, under a window, so that the vibration itself does not bend it.
    """
    degree = min(int(_DEGREES_PER_CYCLE * cycles), _MOST_DEGREES)
    size = max(1, len(signal) // _BLOCKS)
    means = signal[: len(signal) // size * size].reshape(-1, size).mean(axis=1)
    at = (np.arange(len(means)) + 0.5) * (2 * size / len(signal)) - 1
    fit = legendre.legfit(at, means, min(degree, len(means) // 4), w=np.cos(at * np.pi / 2))
    grid = np.linspace(-1, 1, 4 * _BLOCKS)
    return np.asarray(np.interp(np.linspace(-1, 1, len(signal)), grid, legendre.legval(grid, fit)))


def band_passed(
    signal: Signal, fs: float, band: tuple[float, float], *, summed: bool = False
) -> Signal:
    """Keep a band. The signal is mirrored and not windowed, so its ends count as its middle does.

    A `summed` signal is a running sum, whose gain is corrected to an integral's.
    """
    padded = np.pad(signal, (0, fast_length(len(signal)) - len(signal)), mode="symmetric")
    spectrum = np.fft.rfft(np.concatenate([padded, padded[::-1]]))
    hz = np.arange(len(spectrum)) * (fs / (2 * len(padded)))
    first, stop = np.searchsorted(hz, band[0]), np.searchsorted(hz, band[1], side="right")
    spectrum[:first] = spectrum[stop:] = 0
    if summed:
        spectrum[first:stop] *= np.sinc(hz[first:stop] / fs)
    return np.fft.irfft(spectrum)[: len(signal)]
