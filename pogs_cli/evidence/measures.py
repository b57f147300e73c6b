"""The evidence for one source of impacts: plain figures, measured and not yet judged."""

from dataclasses import dataclass

from pogs_cli.dsp.conditioning import PLAIN, View
from pogs_cli.dsp.echoes import Echoes
from pogs_cli.dsp.families import Family
from pogs_cli.evidence import thresholds
from pogs_cli.evidence.forcing import Forcing
from pogs_cli.evidence.impacts import Impacts
from pogs_cli.machine.targets import Target

_LEAST_SIDEBANDS = 2  # of six; one may be chance
NO_FAMILY = Family(0.0, 0.0, ())


@dataclass(frozen=True)
class Comparison:
    """An impact level over the baseline's, and whether the baseline has such peaks at all."""

    growth: float
    there: bool


@dataclass(frozen=True)
class Evidence:
    """The best family for one target, in the band where it shows best."""

    target: Target
    family: Family = NO_FAMILY
    view: View = PLAIN
    significance: float = 0.0
    modulation: float = 0.0
    least_modulation: float = thresholds.MODULATION
    margin: float | None = None
    """Its modulation over that of the third-highest neighbouring order, if it is worth a look."""
    alone: bool = False
    """Whether the neighbouring orders have next to nothing, in any band."""
    slow: bool = False
    """Whether it is slower than the shaft."""
    detail: float = 0.0
    """The part of the significance that lies in sidebands and above the third harmonic."""
    off_speed: bool = False
    """Whether it lies beyond the tolerance, or beyond slip from a measured speed."""
    same_as: Forcing | None = None
    """The shaft or the line frequency, where it lies on one of their harmonics."""
    part_of_hz: float | None = None
    """A family whose harmonic or sideband it is."""
    among_gears: bool = False
    """Whether it lies on a mix of the harmonics of shafts that were named."""
    modulated_by: str | None = None
    """For unknown impacts: the `shaft` or a `cage`, if they have its sidebands."""
    fixed_in_time: bool = False
    on_gaps: bool = False
    """Whether it lies at the rhythm of lost or repeated samples."""
    twin: Target | None = None
    """Another fault whose frequency fits the same peaks."""
    bursts: Echoes | None = None
    impacts: Impacts | None = None
    beside_hz: float | None = None
    """The stronger fault that `impacts` were solved together with."""
    beside_bursts: bool = False
    """Whether that is an element striking in bursts."""
    baseline: Comparison | None = None
    level: float | None = None
    revolutions_needed: int | None = None
    """To part the target from a shaft harmonic that is there, where the record has too few."""

    @property
    def hz(self) -> float:
        """The frequency of the impacts; 0 where there are none."""
        return self.family.hz

    @property
    def certainty(self) -> float:
        """The significance over its bar."""
        if self.bursts:
            return self.bursts.certainty / thresholds.ECHO_CERTAINTY
        return self.significance / thresholds.least_significance(self.view) / self._dearer

    @property
    def size(self) -> float:
        """The modulation over its bar, which is lower for a machine that is known to be quieter."""
        if self.bursts:
            return self.bursts.contrast / thresholds.ECHO_CONTRAST
        size = self.modulation / self.least_modulation / self._dearer
        return size / thresholds.SUSPECT if self.grown else size

    @property
    def prominence(self) -> float:
        """The margin over its bar. Echoes are measured against their neighbours already."""
        return self.size if self.margin is None else self.margin / thresholds.MARGIN / self._dearer

    @property
    def strength(self) -> float:
        """The least of the three: 1 or more where the peaks are enough for a fault."""
        return min(self.certainty, self.size, self.prominence)

    @property
    def is_seen(self) -> bool:
        """Whether there is anything to judge."""
        return bool(thresholds.worth_a_look(self.certainty, self.size))

    @property
    def is_own(self) -> bool:
        """Whether it is a family in its own right, which may take its peaks from the others."""
        borrowed = self.part_of_hz or self.fixed_in_time
        return self.is_seen and self.strength >= thresholds.SUSPECT and not borrowed

    @property
    def lacks_sidebands(self) -> bool:
        """Whether it is an element's, or a rotating race's at an unsure place, and has too few."""
        by, unsure = self.target.modulated_by, self.off_speed or self.target.counts > 1
        needed = (by == "cage" and not self.bursts) or (by == "shaft" and unsure)
        return needed and len(self.family.sidebands) < _LEAST_SIDEBANDS

    @property
    def once_a_revolution(self) -> bool:
        """Whether the shaft's own frequency was asked for, as it is for a cracked gear tooth."""
        forcing = None if self.target.kind else self.same_as
        return bool(
            forcing and forcing.name == "shaft" and round(self.target.expected_hz / forcing.hz) == 1
        )

    @property
    def grown(self) -> bool:
        """Whether it has doubled since the baseline."""
        return self.baseline is not None and self.baseline.growth >= thresholds.GROWN

    @property
    def _dearer(self) -> float:
        """More places to look must not mean more false alarms."""
        target = self.target
        if self.off_speed or not target.expected_hz:
            return thresholds.OFF_SPEED
        places = target.counts * (1 + target.spread / thresholds.USUAL_TOLERANCE)
        return float(places**thresholds.PER_PLACE)
