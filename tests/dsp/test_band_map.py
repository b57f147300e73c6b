"""The map of band against frequency, against known values and plain implementations."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pogs_cli.dsp.band_map import _range_maxima, band_map, harmonic_sum, modulation
from pogs_cli.dsp.conditioning import Conditioner
from pogs_cli.dsp.fourier import running_mean, spectra_of

FS = 12000
TIME = np.arange(8 * FS) / FS
NOISE = np.random.default_rng(0).standard_normal(len(TIME))


def in_band(low, high):
    hz = np.fft.rfftfreq(len(NOISE), 1 / FS)
    return np.fft.irfft(np.fft.rfft(NOISE) * (hz >= low) * (hz < high))


def swaying(signal, hz, depth):
    return signal * np.sqrt(1 + depth * np.cos(2 * np.pi * hz * TIME))


@pytest.mark.parametrize("hz", [23.0, 107.3, 411.0])
def test_a_known_modulation_of_the_power_is_read(hz):
    bands = band_map(Conditioner(swaying(NOISE, hz, 0.3), FS, 100), 1000)
    read = modulation(bands.depth, bands.between(0.99 * hz, 1.01 * hz))[0].max()
    assert read == pytest.approx(0.3 / 2**0.5, rel=0.15)


def test_sources_in_different_bands_come_apart():
    signal = swaying(in_band(0, 3000), 70, 0.5) + swaying(in_band(3000, 6001), 113, 0.5)
    bands = band_map(Conditioner(signal, FS, 160), 1000)
    rows = {view.band: row for row, view in enumerate(bands.views)}
    for band, there, absent in (((0, 3000), 70, 113), ((3000, 6000), 113, 70)):
        scores = bands.scores[rows[band], bands.columns(np.array([there, absent]))]
        assert scores[0] > 30 > 5 > scores[1]


def test_the_shifted_sums_are_the_sums_over_harmonics():
    bands = band_map(Conditioner(NOISE, FS, 160), 1000)
    values, window = np.log(bands.hz)[None].astype(np.float32), bands.between(20, 100)
    plain = [sum(np.log(k * hz) for k in range(1, 9)) for hz in bands.hz[window]]
    np.testing.assert_allclose(harmonic_sum(values, window)[0], plain, atol=0.004)


@given(st.lists(st.tuples(st.integers(0, 59), st.integers(1, 40)), min_size=1, max_size=20))
def test_range_maxima_are_those_of_the_slices(ranges):
    values = NOISE[:300].reshape(100, 3).astype(np.float32)
    first, width = np.array(ranges).T
    plain = [values[a : a + n].max(axis=0) for a, n in ranges]
    np.testing.assert_array_equal(_range_maxima(values, first, first + width), plain)


@given(st.integers(1, 400), st.integers(1, 600))
def test_a_running_mean_keeps_a_constant_and_the_length(count, width):
    np.testing.assert_allclose(
        running_mean(np.full((2, count), 3.0), width), np.full((2, count), 3)
    )


def test_a_running_mean_is_centred_and_the_fast_fft_is_the_plain_one():
    ramp = np.arange(1000.0)
    np.testing.assert_allclose(running_mean(ramp, 40)[40:-40], ramp[40:-40], atol=0.51)
    rows = NOISE[:600].reshape(6, 100)
    np.testing.assert_allclose(spectra_of(rows, 128), np.fft.rfft(rows, 128) / 128, atol=1e-6)
