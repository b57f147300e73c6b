"""Whether peaks lie at the rhythm at which a logger lost or repeated its samples."""

from dataclasses import dataclass

import numpy as np

from pogs_cli.dsp.families import Family
from pogs_cli.recording import Mask, Signal
from pogs_cli.speed.angle import AngleDomain

# Rayleigh's test: gaps at random reach this at one frequency in 160,000.
_RHYTHMIC = 12.0
# Gaps that come this many times more rarely than the impacts make a family of their own, which is
# told apart as any slower one is.
_SLOWEST = 10
_MOST_GAPS = 20_000  # enough to show any rhythm


@dataclass(frozen=True, eq=False)
class GapRhythm:
    """The `times` at which gaps begin, in a stretch that lasts `seconds`, at the mean speed."""

    times: Signal
    seconds: float

    def explains(self, family: Family) -> bool:
        """Tell whether most of a family's power lies where the gaps' own spectrum has peaks."""
        if _SLOWEST * len(self.times) < family.hz * self.seconds:
            return False
        peaks = [(peak.hz, peak.amplitude**2) for peak in family.found] or [(family.hz, 1.0)]
        explained = sum(power for hz, power in peaks if self._has_peak(hz))
        return 2 * explained > sum(power for _, power in peaks)

    def _has_peak(self, hz: float) -> bool:
        times = self.times[:_MOST_GAPS]
        near = hz + np.linspace(-1, 1, 9) / self.seconds
        sums = np.exp(-2j * np.pi * np.outer(near, times)).sum(axis=1)
        return bool(np.abs(sums).max() ** 2 > _RHYTHMIC * len(times))


def gap_rhythm(missing: Mask | None, domain: AngleDomain) -> GapRhythm | None:
    """Collect where the gaps of a stretch begin, if it has any."""
    if missing is None:
        return None
    starts = np.flatnonzero(missing[1:] & ~missing[:-1]) + 1
    if domain.places is None:
        return GapRhythm(starts / domain.fs, len(missing) / domain.fs)
    return GapRhythm(domain.places.searchsorted(starts) / domain.fs, len(domain.places) / domain.fs)
