import numpy as np
import pytest
import scipy.fft
import scipy.signal
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st

from pogs_cli.dsp.conditioning import PLAIN, Conditioner
from pogs_cli.dsp.deconvolution import ar_med, kurtosis
from pogs_cli.dsp.envelope import envelope, envelope_spectrum, smoothed_profile
from pogs_cli.dsp.fourier import Spectrum, amplitude_spectrum, fast_length
from pogs_cli.dsp.kurtogram import kurtogram
from pogs_cli.dsp.noise import noise_sigma
from pogs_cli.dsp.outline import Outline
from pogs_cli.dsp.peaks import find_peaks, noise_floor
from pogs_cli.dsp.wavelet import wavelet_denoise
from pogs_cli.evaluation.rig import Defect, Rig, ringing, simulate_machine
from tests.scenarios import bearing_signal

FS = 12000
TIME = np.arange(2 * FS) / FS
NOISE = np.random.default_rng(0).standard_normal(len(TIME))


def tone(hz):
    return np.cos(2 * np.pi * hz * TIME)


@given(st.integers(1, 10**6))
def test_fast_length_is_close_and_fast(least):
    length = fast_length(least)
    assert least <= length <= 1.25 * least + 1
    assert scipy.fft.next_fast_len(length, real=True) == length


def test_the_envelope_matches_scipys():
    np.testing.assert_allclose(
        envelope(NOISE, FS), abs(scipy.signal.hilbert(NOISE - NOISE.mean())), atol=1e-9
    )


def test_envelope_lines_have_the_signals_unit_and_a_band_chooses_the_carrier():
    signal = 3 * (1 + 0.4 * tone(50)) * tone(1000) + 2 * (1 + 0.5 * tone(81)) * tone(4000)
    for band, hz, amplitude in (((500, 1500), 50, 1.2), ((3000, 5000), 81, 1.0)):
        spectrum = envelope_spectrum(signal, FS, band=band)
        assert spectrum.hz[spectrum.amplitude.argmax()] == hz
        assert spectrum.amplitude.max() == pytest.approx(amplitude, rel=1e-3)


@given(st.floats(100, 5000))
def test_a_line_between_points_is_placed_and_sized(hz):
    lines = find_peaks(amplitude_spectrum(2 * tone(hz) + 0.1 * NOISE, FS), 0.5)
    top = lines.prominence.argmax()
    assert lines.hz[top] == pytest.approx(hz, abs=0.02)
    assert lines.amplitude[top] == pytest.approx(2, rel=0.03)


def test_prominence_in_coloured_noise_is_exponential():
    spectrum = amplitude_spectrum(scipy.signal.lfilter([1], [1, -0.8], NOISE), FS)
    prominence = (spectrum.amplitude / noise_floor(spectrum.amplitude)) ** 2
    assert np.mean(prominence > 3) == pytest.approx(np.exp(-3), rel=0.15)


def test_the_profile_is_a_triangular_mean():
    spike = np.zeros(21)
    spike[10] = 9
    np.testing.assert_allclose(
        smoothed_profile(Spectrum(spike, 1), width_hz=2)[7:14], [0, 1, 2, 3, 2, 1, 0]
    )


def test_the_noise_level_ignores_spikes():
    assert noise_sigma(2 * NOISE + 100 * (np.arange(len(NOISE)) % 200 == 0)) == pytest.approx(
        2, rel=0.03
    )


@pytest.mark.parametrize("length", [5, 100, 1001, 4096])
def test_wavelets_restore_any_length_when_nothing_is_thresholded(length):
    np.testing.assert_allclose(wavelet_denoise(NOISE[:length], sigma=0), NOISE[:length], atol=1e-9)


def test_the_kurtogram_finds_the_resonance_and_reads_zero_for_noise():
    signal = simulate_machine(Rig(resonance_hz=4100, damping=0.02, strength=0.6), [Defect("f", 25)])
    low, high = kurtogram(signal.samples, FS).best_band
    assert low <= 4100 <= high < low + 1600
    assert abs(kurtogram(NOISE, FS).levels[0][0]) < 0.1


def test_med_recovers_impulses_through_a_resonance_at_their_times():
    impulses = np.zeros(8000)
    impulses[300::400] = 1
    blurred = scipy.signal.lfilter([1], [1, -1.6, 0.95], impulses + 0.01 * NOISE[:8000])
    sharpened = ar_med(blurred)
    assert kurtosis(sharpened) > 10 * kurtosis(blurred)
    assert np.all(np.abs(np.argsort(-abs(sharpened))[:20] % 400 - 300) <= 8)


def test_tones_go_and_strictly_periodic_impacts_stay():
    impacts = simulate_machine(Rig(slip=0, sigma=0), [Defect("f", 107.3)]).samples
    prepared = Conditioner(impacts + 0.1 * NOISE + 30 * tone(1234), FS, 160).signal(PLAIN)
    middle = slice(1200, -1200)
    assert np.corrcoef(prepared[middle], impacts[middle])[0, 1] > 0.95
    assert prepared[middle].std() == pytest.approx(1, rel=0.2)


def test_power_over_time_has_the_signals_mean_power_in_every_view():
    conditioner = Conditioner(bearing_signal("BPFO").samples, FS, 160)
    for view in conditioner.views():
        power, _ = conditioner.power(view, 1300)
        assert power.mean() == pytest.approx(conditioner.signal(view).var(), rel=0.01)


@given(st.integers(1, 20000), st.integers(1, 20000))
def test_an_outline_keeps_the_peaks_however_it_is_fed(length, block):
    values, fed = NOISE[:length], Outline(length, FS)
    for first in range(0, length, max(block, length // 20)):
        fed.add(values[first : first + max(block, length // 20)])
    assert (fed.low.min(), fed.high.max()) == (values.min(), values.max())
    np.testing.assert_array_equal(fed.high, Outline.of(values, FS).high)


def test_a_simulated_ring_is_the_damped_sine_from_between_two_samples():
    rig, after = Rig(), np.maximum(TIME - 0.10004, 0)
    omega = 2 * np.pi * rig.ringing_hz
    wanted = 2 * np.exp(-0.05 * omega * after) * np.sin(omega * (1 - 0.05**2) ** 0.5 * after)
    np.testing.assert_allclose(
        ringing(rig, np.array([0.10004]), np.array([2.0])), wanted, atol=3e-3
    )
