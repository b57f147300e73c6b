"""Views of a signal that bring out impacts: without its tones, whitened, and in bands.

Every view is a zero-phase filter whose gain is at most 1, so it keeps the input's unit and
time base.
"""

from collections.abc import Sized
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from pogs_cli.dsp.envelope import Band
from pogs_cli.dsp.fourier import fast_length
from pogs_cli.dsp.noise import without_outliers
from pogs_cli.recording import Signal

# A tone is cut down to this multiple of the power of the highest peaks around it.
_TONE_LIMIT = 2.0
# Blocks that make up "around it": a tone with its sidebands fills up to three of seven.
_TONE_NEIGHBOURS = 7
# Whitening turns louder blocks down to this quantile of them. Quieter ones are left alone,
# since they may be the recorder's stop band, which holds nothing.
_WHITE_QUANTILE = 0.25
# Bands halve in width and overlap by half. Below a sixteenth of the whole, only the lowest go on:
# a resonance's width grows with its frequency.
_MOST_PARTS, _LOW_BANDS = 16, 7
# A band must hold this many peaks of the fastest impact train to show its harmonics.
_LEAST_PEAKS_IN_BAND = 4
_NARROWEST_HZ = 200.0
_LEAST_BLOCK_BINS = 32  # for a block's level to be more than chance


@dataclass(frozen=True)
class View:
    """One way to prepare a signal. Tones and the lowest frequencies are always removed."""

    whitened: bool = False
    band: Band | None = None
    parts: int = 1
    """How many bands as wide make up the whole."""

    def describe(self) -> str:
        """Say in a few words what was done."""
        text = "tones removed, whitened" if self.whitened else "tones removed"
        return text if self.band is None else f"{text}, {self.band[0]:.0f} to {self.band[1]:.0f} Hz"


PLAIN = View()


class Conditioner:
    """Prepares one signal for finding impacts that repeat up to `fastest_hz` times a second.

    A signal that was resampled by angle has a nominal `fs`. Bands are still in true Hz: `pace`
    times the nominal ones, up to half the rate at which it was `recorded`.
    """

    def __init__(
        self,
        signal: Signal,
        fs: float,
        fastest_hz: float,
        *,
        pace: float = 1.0,
        recorded: float = 0.0,
    ) -> None:
        self.fs, self._pace, self._top_hz = fs, pace, (recorded or fs) / 2
        self._samples = len(signal)
        self._length = fast_length(len(signal))
        self._step = fs / self._length
        self.resolution = fs / len(signal)
        self._fastest_hz = fastest_hz
        self._whole_band: dict[tuple[View, float], tuple[NDArray[np.float32], float]] = {}
        signal = without_outliers(signal)
        self._scale = float(signal.std()) or 1.0
        spectrum = np.fft.rfft(_faded(signal - signal.mean(), fs / fastest_hz), self._length)
        block = _block(fastest_hz / self._step, spectrum)
        self._raw = spectrum.copy()
        spectrum *= _tone_gain(np.abs(spectrum) ** 2, block)
        self._whitening = _whitening_gain(np.abs(spectrum) ** 2, block)
        # Unbalance and misalignment rule the lowest frequencies; impacts ring far above them.
        high_pass_hz = min(2 * fastest_hz, fs / 16)
        ramp = np.arange(len(spectrum)) * (self._step / high_pass_hz) - 1
        self._spectrum = spectrum * np.clip(ramp, 0, 1)

    def views(self) -> list[View]:
        """List the views worth looking at, the least altered first."""
        views, parts = [PLAIN, View(True)], 2
        narrowest = max(_LEAST_PEAKS_IN_BAND * self._fastest_hz, _NARROWEST_HZ)
        while (width := self._top_hz / parts) >= narrowest * self._pace:
            lows = np.arange(2 * parts - 1 if parts <= _MOST_PARTS else _LOW_BANDS) * width / 2
            views += [View(True, (low, low + width), parts) for low in lows.tolist()]
            parts *= 2
        return views

    def signal(self, view: View) -> Signal:
        """Return the prepared signal."""
        bins, values = self._filtered(view)
        spectrum = np.zeros_like(self._spectrum)
        spectrum[bins] = values
        return np.fft.irfft(spectrum, self._length)[: self._samples]

    def power(self, view: View, up_to_hz: float) -> tuple[Signal, float]:
        """Return the view's power over time (half its squared envelope), and that series' rate."""
        if (view, up_to_hz) not in self._whole_band:
            powers, rate, _ = self.powers([view], up_to_hz)
        else:
            powers, rate = self._whole_band[view, up_to_hz]
        return powers[0].astype(np.float64) * self._scale**2, rate

    def powers(
        self, views: list[View], up_to_hz: float
    ) -> tuple[NDArray[np.float32], float, float]:
        """Do the same for views of one width, a row each, in a unit of their own.

        The rate is only as high as frequencies `up_to_hz` need. Also returned is the highest of
        those that bands so narrow can hold.
        """
        spectra = [self._filtered(view)[1] for view in views]
        wanted = max(1, min(int(up_to_hz / self._step), len(spectra[0])))
        stride = max(1, (len(spectra[0]) + wanted) // (3 * wanted))
        length = stride * fast_length(
            max((len(spectra[0]) + wanted) // stride + 1, 5 * wanted // 2)
        )
        rows = np.zeros((len(views), length), np.complex64)
        for row, values in zip(rows, spectra, strict=True):
            row[: len(values)] = values * (length / self._length * 2**0.5 / self._scale)
        analytic = np.fft.ifft(rows)
        power = analytic.real**2 + analytic.imag**2
        count = self._samples * length // self._length // stride
        averaged = sum(power[:, k : count * stride : stride] for k in range(stride)) / stride
        powers, rate = np.asarray(averaged), length * self._step / stride
        if views[0].parts == 1:  # these are wanted again, for their peaks and the signature
            self._whole_band |= {(v, up_to_hz): (powers[[i]], rate) for i, v in enumerate(views)}
        return powers, rate, wanted * self._step

    def low_part(self, up_to_hz: float) -> tuple[NDArray[np.float32], float]:
        """Return the signal below a frequency, tones and all, in its own unit; and its rate."""
        wanted = min(int(up_to_hz / self._step) + 1, len(self._raw))
        length = fast_length(2 * wanted)
        low = np.fft.irfft(self._raw[:wanted] * (length / self._length / self._scale), length)
        return low[: self._samples * length // self._length].astype(np.float32), length * self._step

    def _filtered(self, view: View) -> tuple[slice, NDArray[np.complex128]]:
        low, high = (hz / self._pace for hz in view.band or (0.0, self._pace * self.fs / 2))
        bins = slice(round(low / self._step), round(high / self._step) + 1)
        values = self._spectrum[bins]
        return bins, values * self._whitening[bins] if view.whitened else values


def without_tones(signal: Signal, fs: float, fastest_hz: float) -> Signal:
    """Cut down only the tones that stand alone."""
    length = fast_length(len(signal))
    spectrum = np.fft.rfft(signal - signal.mean(), length)
    spectrum *= _tone_gain(np.abs(spectrum) ** 2, _block(fastest_hz * length / fs, spectrum))
    return np.fft.irfft(spectrum, length)[: len(signal)]


def _block(bins: float, spectrum: Sized) -> int:
    return min(max(int(bins), _LEAST_BLOCK_BINS), len(spectrum))


def _faded(signal: Signal, samples: float) -> Signal:
    """Fade both ends in place, or the cut would ring through the filters like an impact."""
    count = max(1, min(int(samples), len(signal) // 20))
    ramp = np.sin((np.arange(count) + 0.5) * (np.pi / 2 / count)) ** 2
    signal[:count] *= ramp
    signal[-count:] *= ramp[::-1]
    return signal


def _tone_gain(power: Signal, block: int) -> Signal:
    """Cut peaks that stand alone, and spare those that stand in a row.

    Regular impacts are a row of peaks too, but one with a peak in every block. Comparing each
    peak with the highest of the blocks around it, not with the noise, leaves that row whole.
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
