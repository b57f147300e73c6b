import numpy as np
import scipy.signal

from pogs_cli.dsp import envelope
from pogs_cli.dsp.fourier import amplitude_spectrum


def test_signals_of_any_size_get_the_spectra_that_each_has_alone(monkeypatch):
    monkeypatch.setattr(envelope, "_SAMPLES_AT_ONCE", 3000)
    signals = np.random.default_rng(0).normal(size=(5, 1000)) * [[1], [1e-30], [0], [1e30], [7]]
    for signal, found in zip(signals, envelope.envelope_spectra([*signals], 100), strict=True):
        plain = amplitude_spectrum(np.abs(scipy.signal.hilbert(signal - signal.mean())), 100)
        np.testing.assert_allclose(found.amplitude, plain.amplitude, atol=1e-6 * signal.std())
