"""Finding the part of a segment in which a fault's peaks show, if they do not show throughout.

A spectrum averages over the whole segment, so damage that shows for a second is diluted by the
healthy seconds around it. This quick scan only says where to look. The part that it finds is then
measured like any segment.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pogs_cli import thresholds
from pogs_cli.dsp.band_map import Grid, harmonic_sum, log_axis, peak_scores
from pogs_cli.dsp.peaks import compressed
from pogs_cli.machine.targets import Target
from pogs_cli.measuring.survey import Survey
from pogs_cli.recording import Signal

# A window holds this many periods of the slowest fault and this many revolutions, so that the
# peaks of the fault and the shaft are resolved.
_PERIODS, _REVOLUTIONS = 64, 20
_STEPS_PER_WINDOW = 2
_MIN_WINDOWS = 3
_HARMONICS = 4  # higher ones are weak in so short a window
_NARROWINGS = (1, 4)  # the whole signal and its quarters are scanned
# The best window must score this many times as high as the lowest quarter of the windows.
_CONTRAST = 2.5
_CUT_OFF = 1 / 3  # of the way from the lowest window to the highest


def find_excerpt(survey: Survey, targets: list[Target]) -> tuple[float, float] | None:
    """Return the start and end, as fractions of the segment, of a part that stands out.

    Return None if the peaks of all these targets are weak or are about the same throughout.
    """
    expected = [survey.expected_hz(target) for target in targets if target.kind != "FTF"]
    if not expected:
        return None
    seconds = max(_PERIODS / min(expected), _REVOLUTIONS / survey.shaft.hz if survey.shaft else 0)
    length = seconds * survey.conditioner.resolution
    count = int((1 / length - 1) * _STEPS_PER_WINDOW) + 1
    if count < _MIN_WINDOWS:
        return None
    starts = np.linspace(0, 1 - length, count)
    scores = _scores(survey, expected, starts, length)
    best = scores.max(axis=-1)
    best *= best >= _CONTRAST * np.quantile(scores, 0.25, axis=-1)
    if best.max() < thresholds.SUSPECT * thresholds.SIGNIFICANCE:
        return None
    over_time = scores[np.unravel_index(best.argmax(), best.shape)]
    # Take the run of windows whose scores add up to the most above a low cut-off.
    cut_off = over_time.min() + _CUT_OFF * np.ptp(over_time)
    sums = np.concatenate([[0.0], np.cumsum(over_time - cut_off)])
    stop = int((sums - np.minimum.accumulate(sums)).argmax())
    first = int(sums[:stop].argmin())
    return float(starts[first]), float(starts[stop - 1] + length)


def _scores(survey: Survey, expected: list[float], starts: Signal, length: float) -> Grid:
    """Return the best sum of peak scores near each frequency; shape (targets, bands, windows)."""
    conditioner, tolerance = survey.conditioner, survey.tolerance.widest
    resolution = conditioner.resolution / length
    top_hz = min((_HARMONICS + 1) * max(expected), survey.up_to_hz)
    hz = log_axis(min(expected) * (1 - tolerance), top_hz)
    near = [slice(*hz.searchsorted([f * (1 - tolerance), f * (1 + tolerance)])) for f in expected]
    rows = []
    for parts in _NARROWINGS:
        if views := [view for view in conditioner.views() if view.parts == parts]:
            powers, rate, highest_hz = conditioner.powers(views, top_hz)
            size = int(length * powers.shape[1])
            firsts = (starts * powers.shape[1]).astype(np.intp)
            for power in powers:  # one band at a time, to save memory
                frames = compressed(sliding_window_view(power, size)[firsts])
                scores = peak_scores(frames, rate, highest_hz, hz, resolution)[0]
                sums = (harmonic_sum(scores, each, _HARMONICS) for each in near)
                rows.append([each.max(axis=1, initial=0) for each in sums])
    return np.stack(rows, axis=1)
