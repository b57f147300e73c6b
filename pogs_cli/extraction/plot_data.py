"""What there is to show of an extraction, at a size that does not grow with the recording."""

from dataclasses import dataclass, replace

import numpy as np

from pogs_cli.decision.findings import Diagnosis, Finding, SegmentResult
from pogs_cli.dsp.envelope import envelope_spectra
from pogs_cli.dsp.families import HARMONICS
from pogs_cli.dsp.fourier import Spectrum
from pogs_cli.dsp.outline import COLUMNS, Outline
from pogs_cli.dsp.peaks import noise_floor
from pogs_cli.extraction.extractor import Extracted, Extractor
from pogs_cli.extraction.methods import Denoised
from pogs_cli.extraction.spectra import Spectra, spectra_of_segment
from pogs_cli.recording import Signal

_ZOOMABLE = 2**15
_CLOSE_PERIODS = 12  # two revolutions or more, over which an inner race's impacts rise and fall


@dataclass(frozen=True, eq=False)
class CloseUp:
    """One finding in the segment where it is strongest."""

    choices: Denoised
    """What the solver was given and how it ended; without the transients."""
    spectrum: Spectrum
    floor: Signal
    raw: Spectrum
    close_start: float
    close_signal: Signal
    close_transients: Signal


class PlotData:
    """Collects outlines of the whole recording, and details of its most telling segments."""

    def __init__(self, diagnosis: Diagnosis, *, with_spectra: bool = False) -> None:
        self.diagnosis = diagnosis
        self.telling = _most_telling(diagnosis) if with_spectra else None
        self.spectra: Spectra | None = None
        self.waveform = self._outline(_ZOOMABLE if with_spectra else COLUMNS)
        self.transients: dict[str, Outline] = {}
        self.details: dict[str, CloseUp] = {}
        self.warnings: list[str] = []

    @classmethod
    def of(cls, extractor: Extractor, *, with_spectra: bool = False) -> "PlotData":
        """Run an extraction for a figure or a page, without writing the transients."""
        plot_data = cls(extractor.diagnosis, with_spectra=with_spectra)
        for segment in extractor.segments():
            plot_data.add(segment)
        return plot_data

    def add(self, segment: Extracted) -> None:
        """Take in the next segment."""
        own = segment.samples[segment.span.own]
        self.waveform.add(own - own.mean())
        if self.telling and self.telling.first == segment.span.own_first:
            self.spectra = spectra_of_segment(segment, self.diagnosis)
        shown = []
        for finding in (*self.diagnosis.faults, *self.diagnosis.rates):
            if finding.name not in segment.results:
                continue
            self.transients.setdefault(finding.name, self._outline()).add(
                segment.final[finding.name]
            )
            result = segment.results[finding.name]
            self.warnings += [text for text in result.warnings if text not in self.warnings]
            middle = sum(finding.strongest_at or ()) / 2 - self.diagnosis.origin.start
            if segment.span.own_first <= middle * self.diagnosis.fs < segment.span.own_stop:
                shown.append(finding)
        if shown:
            signals = [segment.samples, *(segment.results[each.name].transients for each in shown)]
            spectra = envelope_spectra([*map(segment.domain.forward, signals)], segment.domain.fs)
            raw = next(spectra)
            for finding, spectrum in zip(shown, spectra, strict=True):
                self.details[finding.name] = self._detail(finding, segment, spectrum, raw)

    def _detail(
        self, finding: Finding, segment: Extracted, own: Spectrum, raw: Spectrum
    ) -> CloseUp:
        fs, result = self.diagnosis.fs, segment.results[finding.name]
        hz = finding.found_hz or finding.expected_hz or 0.0
        top = (HARMONICS + 0.5) * max(hz, self.diagnosis.machine.shaft_hz or 0.0)
        spectrum = own.up_to(top)
        close = _busiest(result.transients, round(_CLOSE_PERIODS * fs / hz / segment.domain.pace))
        return CloseUp(
            replace(result, transients=np.empty(0)),
            Spectrum(spectrum.amplitude.copy(), spectrum.step),
            noise_floor(spectrum.amplitude),
            raw.up_to(top),
            self.diagnosis.origin.start + (segment.span.first + close.start) / fs,
            segment.samples[close] - segment.samples.mean(),
            result.transients[close].copy(),
        )

    def _outline(self, most: int = COLUMNS) -> Outline:
        diagnosis = self.diagnosis
        return Outline(diagnosis.segments[-1].stop, diagnosis.fs, diagnosis.origin.start, most)


def _most_telling(diagnosis: Diagnosis) -> SegmentResult:
    return max(diagnosis.segments, key=lambda segment: (segment.valid, segment.strength))


def _busiest(transients: Signal, samples: int) -> slice:
    """Pick a stretch by the sum of its magnitudes, so that one outlier does not decide."""
    samples = min(samples, len(transients))
    blocks = np.abs(transients[: len(transients) // samples * samples]).reshape(-1, samples)
    first = int(blocks.sum(axis=1).argmax()) * samples
    return slice(first, first + samples)
