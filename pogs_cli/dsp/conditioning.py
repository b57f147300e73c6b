"""Views of a signal that bring out impacts: without its tones, whitened, and in bands.

Every view is a zero-phase filter whose gain is at most 1, so it keeps the input's unit and
time base.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pogs_cli.dsp.envelope import Band
from pogs_cli.dsp.fourier import fast_length
from pogs_cli.dsp.noise import without_outliers
from pogs_cli.recording import Signal

# A tone is cut down to this multiple of the power of the highest lines around it.
_TONE_LIMIT = 2.0
# Blocks that make up "around it": a tone with its sidebands fills up to three of seven.
_TONE_NEIGHBOURS = 7
# Whitening turns louder blocks down to this quantile of them. Quieter ones are left alone,
# since they may be the recorder's stop band, which holds nothing.
_WHITE_QUANTILE = 0.25
# Few and fixed: each further band is another chance for noise to pass as a fault.
_BANDS = 4
# A band must hold this many lines of the fastest impact train to show its harmonics.
_LEAST_LINES_IN_BAND = 4
_LEAST_BLOCK_BINS = 32  # for a block's level to be more than chance


@dataclass(frozen=True)
class View:
    """One way to prepare a signal. Tones and the lowest frequencies are always removed."""

    whitened: bool = False
    band: Band | None = None

    def describe(self) -> str:
        """Say in a few words what was done."""
        text = "tones removed, whitened" if self.whitened else "tones removed"
        return text if self.band is None else f"{text}, {self.band[0]:.0f} to {self.band[1]:.0f} Hz"


PLAIN = View()


class Conditioner:
    """Prepares one signal for finding impacts that repeat up to `fastest_hz` times a second."""

    def __init__(self, signal: Signal, fs: float, fastest_hz: float) -> None:
        self.fs = fs
        self._samples = len(signal)
        self._length = fast_length(len(signal))
        self._step = fs / self._length
        self._fastest_hz = fastest_hz
        signal = without_outliers(signal)
        spectrum = np.fft.rfft(_faded(signal - signal.mean(), fs / fastest_hz), self._length)
        block = min(max(int(fastest_hz / self._step), _LEAST_BLOCK_BINS), len(spectrum))
        spectrum *= _tone_gain(np.abs(spectrum) ** 2, block)
        self._whitening = _whitening_gain(np.abs(spectrum) ** 2, block)
        # Unbalance and misalignment rule the lowest frequencies; impacts ring far above them.
        high_pass_hz = min(2 * fastest_hz, fs / 16)
        ramp = np.arange(len(spectrum)) * (self._step / high_pass_hz) - 1
        self._spectrum = spectrum * np.clip(ramp, 0, 1)

    def views(self) -> list[View]:
        """List the views worth looking at, the least altered first."""
        width = self.fs / 2 / _BANDS
        bands = range(_BANDS if width >= _LEAST_LINES_IN_BAND * self._fastest_hz else 0)
        return [PLAIN, View(True), *(View(True, (i * width, (i + 1) * width)) for i in bands)]

    def signal(self, view: View) -> Signal:
        """Return the prepared signal."""
        bins, values = self._filtered(view)
        spectrum = np.zeros_like(self._spectrum)
        spectrum[bins] = values
        return np.fft.irfft(spectrum, self._length)[: self._samples]

    def power(self, view: View, up_to_hz: float) -> tuple[Signal, float]:
        """Return the view's power over time (half its squared envelope), and that series' rate.

        The rate is only as high as frequencies `up_to_hz` need.
        """
        _, values = self._filtered(view)
        wanted = max(1, int(up_to_hz / self._step))
        length = fast_length(max(len(values) + wanted, 3 * wanted))
        analytic = np.fft.ifft(values * (length / self._length * 2**0.5), length)
        power = analytic.real**2 + analytic.imag**2
        stride = max(1, length // (4 * wanted))
        count = self._samples * length // self._length // stride
        averaged = power[: count * stride].reshape(count, stride).mean(axis=1)
        return averaged, length * self._step / stride

    def _filtered(self, view: View) -> tuple[slice, np.typing.NDArray[np.complex128]]:
        low, high = view.band or (0.0, self.fs / 2)
        bins = slice(round(low / self._step), round(high / self._step) + 1)
        values = self._spectrum[bins]
        return bins, values * self._whitening[bins] if view.whitened else values


def _faded(signal: Signal, samples: float) -> Signal:
    """Fade both ends in place, or the cut would ring through the filters like an impact."""
    count = max(1, min(int(samples), len(signal) // 20))
    ramp = np.sin((np.arange(count) + 0.5) * (np.pi / 2 / count)) ** 2
    signal[:count] *= ramp
    signal[-count:] *= ramp[::-1]
    return signal


def _tone_gain(power: Signal, block: int) -> Signal:
    """Cut lines that stand alone, and spare those that stand in a row.

    Regular impacts are a row of lines too, but one with a line in every block. Comparing each
    line with the highest of the blocks around it, not with the noise, leaves that row whole.
    """
    highest = np.pad(_blocks(power, block).max(axis=1), _TONE_NEIGHBOURS // 2, mode="reflect")
    usual = np.median(sliding_window_view(highest, _TONE_NEIGHBOURS), axis=1)
    limit = _TONE_LIMIT * _spread(usual, block, len(power)) + np.finfo(float).tiny
    return np.sqrt(limit / np.maximum(power, limit))


def _whitening_gain(power: Signal, block: int) -> Signal:
    levels = _blocks(power, block).mean(axis=1) + np.finfo(float).tiny
    excess = np.log(levels) - np.log(np.quantile(levels, _WHITE_QUANTILE))
    return _spread(np.exp(-np.maximum(excess, 0) / 2), block, len(power))


def _blocks(values: Signal, block: int) -> Signal:
    return values[: len(values) // block * block].reshape(-1, block)


def _spread(per_block: Signal, block: int, bins: int) -> Signal:
    return np.interp(np.arange(bins), (np.arange(len(per_block)) + 0.5) * block, per_block)
