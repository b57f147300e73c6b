"""The measurements of one harmonic family in the envelope spectrum, which may be a fault's."""

from dataclasses import dataclass
from typing import Any

from pogs_cli import thresholds
from pogs_cli.dsp.conditioning import PLAIN, View
from pogs_cli.dsp.echoes import Echoes
from pogs_cli.dsp.families import HARMONICS, Family
from pogs_cli.machine.targets import Target
from pogs_cli.measuring.forcing import Forcing
from pogs_cli.measuring.impacts import Impacts

NO_FAMILY = Family(0.0, 0.0, ())


@dataclass(frozen=True)
class Comparison:
    """A family compared with a healthy baseline."""

    growth: float
    """The impact level divided by the baseline's."""
    in_baseline: bool
    """Whether the baseline has such peaks. If not, the least suspect level stands in for them."""


@dataclass(frozen=True)
class Candidate:
    """The best harmonic family near one target's frequency, in the band where it shows best."""

    target: Target
    family: Family = NO_FAMILY
    view: View = PLAIN
    significance: float = 0.0
    """The sum of the peak scores of its harmonics and sidebands."""
    modulation: float = 0.0
    """The RMS of the repeating part of the band's power, as a fraction of the mean power."""
    modulation_threshold: float = thresholds.MODULATION
    """The modulation that a fault must have in this band."""
    margin: float | None = None
    """The modulation divided by that of the third-highest order nearby; None for faint peaks."""
    alone: bool = False
    """Whether the orders nearby have next to no peaks, in any band."""
    slow: bool = False
    """Whether its frequency is below the shaft's."""
    detail: float = 0.0
    """The part of the significance that lies in sidebands and above the third harmonic."""
    off_speed: bool = False
    """Whether it was found only by widening the search beyond the speed's tolerance."""
    same_as: Forcing | None = None
    """The shaft or the line frequency, if the family lies on one of their harmonics."""
    part_of_hz: float | None = None
    """The frequency of a slower family, if this one is only its harmonic."""
    among_gears: bool = False
    """Whether it lies on a sum or difference of the harmonics of shafts that the user named."""
    modulated_by: str | None = None
    """`shaft` or `cage`, if a family that belongs to no target has sidebands at that frequency."""
    sideband_hz: float | None = None
    """The spacing of that family's sidebands, whatever causes them."""
    fixed_in_time: bool = False
    """Whether it keeps its frequency while the shaft speed changes."""
    on_gaps: bool = False
    """Whether it lies at the rhythm of lost or repeated samples."""
    twin: Target | None = None
    """Another fault whose frequency fits the same peaks."""
    bursts: Echoes | None = None
    """The peaks of the envelope's autocorrelation, if these were measured in place of a family."""
    impacts: Impacts | None = None
    """What POGS extracts at this frequency."""
    solved_with_hz: float | None = None
    """The frequency of a larger source of impacts, which POGS extracted in the same run."""
    beside_bursts: bool = False
    """Whether a larger source is an element that strikes in bursts."""
    kurtosis: float = 3.0
    """The kurtosis of the whole segment, without tones and glitches."""
    baseline: Comparison | None = None
    level: float | None = None
    """The RMS of the repeating part of the vibration, in the signal's unit."""
    revolutions_needed: int | None = None
    """The revolutions that would resolve the target from a shaft harmonic, if there are fewer."""

    @property
    def hz(self) -> float:
        """The frequency of the family; 0 if none was found."""
        return self.family.hz

    @property
    def significance_ratio(self) -> float:
        """The significance divided by its threshold."""
        if self.bursts:
            return self.bursts.certainty / thresholds.BURST_CERTAINTY
        return self.significance / significance_threshold(self.view) / self._search_factor

    @property
    def modulation_ratio(self) -> float:
        """The modulation divided by its threshold, which is lower if the peaks have grown."""
        if self.bursts:
            return self.bursts.contrast / thresholds.BURST_CONTRAST
        ratio = self.modulation / self.modulation_threshold / self._search_factor
        return ratio / thresholds.SUSPECT if self.grown else ratio

    @property
    def margin_ratio(self) -> float:
        """The margin divided by its threshold; the modulation ratio if there is no margin."""
        if self.margin is None:
            return self.modulation_ratio
        return self.margin / thresholds.MARGIN / self._search_factor

    @property
    def strength(self) -> float:
        """The least of the three ratios. It is 1 or more if the peaks are enough for a fault."""
        return min(self.significance_ratio, self.modulation_ratio, self.margin_ratio)

    @property
    def is_seen(self) -> bool:
        """Whether the peaks are significant and large enough to be examined at all."""
        return bool(is_seen(self.significance_ratio, self.modulation_ratio))

    @property
    def is_independent(self) -> bool:
        """Whether it is a source of its own, whose peaks may count for no other candidate."""
        borrowed = self.part_of_hz or self.fixed_in_time
        return self.is_seen and self.strength >= thresholds.SUSPECT and not borrowed

    @property
    def has_impacts(self) -> bool:
        """Whether the peaks come from distinct impacts, and not from a level that varies smoothly.

        It is also true if POGS was not run, as nothing then speaks against impacts.
        """
        if (impacts := self.impacts) is None:
            return True
        least = thresholds.IMPACTS / (thresholds.GROWN if self.grown else 1)
        if self.solved_with_hz:
            return impacts.modulation >= thresholds.OWN_IMPACTS
        if self.bursts:
            return max(impacts.energy_share, impacts.modulation) >= least
        if self.target.kind == "FTF":  # uneven elements vary the level once in a turn of the cage
            return self.detail >= thresholds.CAGE_DETAIL * self.significance
        if self.same_as:  # the forcing frequency has high harmonics of its own
            return impacts.modulation >= self.modulation_threshold
        if not self.target.expected_hz:  # gears too make high harmonics, at many frequencies
            return impacts.modulation >= least * self._search_factor
        return impacts.modulation >= least or (self.alone and self.detail >= thresholds.DETAIL)

    @property
    def recurs(self) -> bool:
        """Whether bursts come throughout the segment, and not in a few places. A family does."""
        return not self.bursts or self.bursts.recurrence >= thresholds.BURST_CERTAINTY

    @property
    def lacks_first_harmonic(self) -> bool:
        """Whether its first harmonic is missing or tiny. Impacts make it as large as any other."""
        found = self.family.found
        if self.bursts or not found:
            return not self.bursts
        largest = max(peak.amplitude for peak in found)
        return found[0].harmonic != 1 or found[0].amplitude < thresholds.FIRST_HARMONIC * largest

    @property
    def lacks_sidebands(self) -> bool:
        """Whether it needs sidebands to point to its part, and has too few.

        A rolling element always needs them. The rotating race needs them if its frequency is
        uncertain, because the speed or the number of elements is.
        """
        by, uncertain = self.target.modulated_by, self.off_speed or self.target.counts > 1
        needed = (by == "cage" and not self.bursts) or (by == "shaft" and uncertain)
        return needed and len(self.family.sidebands) < thresholds.MIN_SIDEBANDS

    @property
    def forcing(self) -> Forcing | None:
        """The shaft or line frequency on whose harmonic it lies, unless that is what was sought.

        A user asks for the shaft's own frequency to find a cracked gear tooth.
        """
        on = self.same_as
        asked = on and on.name == "shaft" and round(self.target.expected_hz / on.hz) == 1
        return None if asked and not self.target.kind else on

    @property
    def may_be_on_harmonic(self) -> bool:
        """Whether it lies on a forcing harmonic, and is large enough to hold this part's fault.

        An element or the cage needs full strength, as weak damage of theirs seldom shows anyway.
        """
        enough = self.strength >= 1 or self.target.kind not in ("BSF", "FTF")
        return self.forcing is not None and enough

    @property
    def grown(self) -> bool:
        """Whether its level has doubled since the baseline."""
        return self.baseline is not None and self.baseline.growth >= thresholds.GROWN

    @property
    def unchanged(self) -> bool:
        """Whether the baseline has the same peaks at about the same level."""
        then = self.baseline
        return then is not None and then.in_baseline and then.growth < thresholds.UNCHANGED

    @property
    def is_unexplained(self) -> bool:
        """Whether it is a source of its own that no shaft, gap or baseline accounts for."""
        cage = self.slow and self.target.kind == "FTF"
        usual = cage and self.modulation < thresholds.GEAR_MODULATION
        gears = self.among_gears and self.margin_ratio < 1
        explained = usual or gears or self.forcing or self.on_gaps or self.unchanged
        return self.is_independent and not explained

    @property
    def is_dominant(self) -> bool:
        """Whether it is an unexplained source of impacts at full strength."""
        lacking = self.lacks_sidebands or self.lacks_first_harmonic or not self.recurs
        plain = self.has_impacts and not (lacking or self.beside_bursts)
        return self.is_unexplained and self.strength >= 1 and plain

    def belongs_to(self, other: "Candidate") -> bool:
        """Tell whether this family is a harmonic, a sideband or the modulation of another."""
        spacing = other.sideband_hz or 0.0
        places = [
            k * other.hz + side * spacing for k in range(HARMONICS + 1) for side in range(-3, 4)
        ]
        return any(thresholds.same_frequency(self.hz, hz, thresholds.SAME_SOURCE) for hz in places)

    @property
    def _search_factor(self) -> float:
        """The factor that raises the thresholds to correct for multiple comparisons."""
        target = self.target
        if self.off_speed or not target.expected_hz:
            return thresholds.WIDE_SEARCH_FACTOR
        width = target.counts * (1 + target.spread / thresholds.USUAL_TOLERANCE)
        return float(width**thresholds.WIDE_SEARCH_POWER)


def modulation_threshold(view: View) -> float:
    """Return the modulation that a fault must have in this demodulation band."""
    if not view.whitened:
        return thresholds.MODULATION
    narrowing = min(view.parts, thresholds.MAX_NARROWING_FOR_MODULATION)
    factor: float = thresholds.WHITENED_FACTOR * narrowing**thresholds.NARROWING_POWER
    return thresholds.MODULATION * factor


def significance_threshold(view: View) -> float:
    """Return the significance that rules out chance in this demodulation band."""
    narrowing = min(view.parts, thresholds.MAX_NARROWING_FOR_SIGNIFICANCE)
    return float(thresholds.SIGNIFICANCE * narrowing**thresholds.NARROWING_POWER)


def is_seen(significance_ratio: Any, modulation_ratio: Any) -> Any:
    """Tell whether peaks meet one of these two thresholds and come near the other.

    The ratios may be numbers or arrays.
    """
    significant = (significance_ratio >= 1) & (modulation_ratio >= thresholds.FAINT)
    return significant | ((modulation_ratio >= 1) & (significance_ratio >= thresholds.SUSPECT))
