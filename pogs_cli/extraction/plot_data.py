"""What there is to show of an extraction, at a size that does not grow with the recording."""

from dataclasses import dataclass, replace

import numpy as np

from pogs_cli.diagnosis.findings import Diagnosis, Finding, Piece
from pogs_cli.dsp.envelope import envelope_spectra
from pogs_cli.dsp.families import HARMONICS
from pogs_cli.dsp.fourier import Spectrum
from pogs_cli.dsp.outline import COLUMNS, Outline
from pogs_cli.dsp.peaks import local_floor
from pogs_cli.extraction.extractor import Extracted
from pogs_cli.extraction.methods import Denoised
from pogs_cli.extraction.spectra import Spectra, spectra_of_piece
from pogs_cli.recording import Signal

_ZOOMABLE = 2**15
_CLOSE_PERIODS = 12  # two revolutions or more, over which an inner race's impacts rise and fall


@dataclass(frozen=True, eq=False)
class CloseUp:
    """One finding in the piece where it is strongest."""

    choices: Denoised
    """What the solver was given and how it ended; without the transients."""
    spectrum: Spectrum
    floor: Signal
    raw: Spectrum
    close_start: float
    close_signal: Signal
    close_transients: Signal


class PlotData:
    """Collects outlines of the whole recording, and details of its most telling pieces."""

    def __init__(self, diagnosis: Diagnosis, *, with_spectra: bool = False) -> None:
        self.diagnosis = diagnosis
        self.telling = _most_telling(diagnosis) if with_spectra else None
        self.spectra: Spectra | None = None
        self.waveform = self._outline(_ZOOMABLE if with_spectra else COLUMNS)
        self.transients: dict[str, Outline] = {}
        self.details: dict[str, CloseUp] = {}
        self.warnings: list[str] = []

    def add(self, piece: Extracted) -> None:
        """Take in the next piece."""
        own = piece.samples[piece.cut.own]
        self.waveform.add(own - own.mean())
        if self.telling and self.telling.first == piece.cut.own_first:
            self.spectra = spectra_of_piece(piece, self.diagnosis)
        shown = []
        for finding in (*self.diagnosis.faults, *self.diagnosis.rates):
            if finding.name not in piece.results:
                continue
            self.transients.setdefault(finding.name, self._outline()).add(piece.final[finding.name])
            result = piece.results[finding.name]
            self.warnings += [text for text in result.warnings if text not in self.warnings]
            middle = sum(finding.strongest_at or ()) / 2 - self.diagnosis.origin.start
            if piece.cut.own_first <= middle * self.diagnosis.fs < piece.cut.own_stop:
                shown.append(finding)
        if shown:
            signals = [piece.samples, *(piece.results[each.name].transients for each in shown)]
            spectra = envelope_spectra([*map(piece.domain.forward, signals)], piece.domain.fs)
            raw = next(spectra)
            for finding, spectrum in zip(shown, spectra, strict=True):
                self.details[finding.name] = self._detail(finding, piece, spectrum, raw)

    def _detail(self, finding: Finding, piece: Extracted, own: Spectrum, raw: Spectrum) -> CloseUp:
        fs, result = self.diagnosis.fs, piece.results[finding.name]
        hz = finding.found_hz or finding.expected_hz or 0.0
        top = (HARMONICS + 0.5) * max(hz, self.diagnosis.machine.shaft_hz or 0.0)
        spectrum = own.up_to(top)
        close = _busiest(result.transients, round(_CLOSE_PERIODS * fs / hz / piece.domain.pace))
        return CloseUp(
            replace(result, transients=np.empty(0)),
            Spectrum(spectrum.amplitude.copy(), spectrum.step),
            local_floor(spectrum),
            raw.up_to(top),
            self.diagnosis.origin.start + (piece.cut.first + close.start) / fs,
            piece.samples[close] - piece.samples.mean(),
            result.transients[close].copy(),
        )

    def _outline(self, most: int = COLUMNS) -> Outline:
        diagnosis = self.diagnosis
        return Outline(diagnosis.pieces[-1].stop, diagnosis.fs, diagnosis.origin.start, most)


def _most_telling(diagnosis: Diagnosis) -> Piece:
    return max(
        diagnosis.pieces,
        key=lambda piece: (
            not piece.obstacle,
            max((f.score for f in piece.faults + piece.rates), default=0),
        ),
    )


def _busiest(transients: Signal, samples: int) -> slice:
    """Pick a stretch by the sum of its magnitudes, so that one outlier does not decide."""
    samples = min(samples, len(transients))
    blocks = np.abs(transients[: len(transients) // samples * samples]).reshape(-1, samples)
    first = int(blocks.sum(axis=1).argmax()) * samples
    return slice(first, first + samples)
