"""The bars that evidence is measured against. `docs/checks.md` shows how they are used."""

from typing import Any

from pogs_cli.dsp.conditioning import View
from pogs_cli.dsp.echoes import Echoes

# A score of 1 is a fault, and one of this much is worth a second look.
SUSPECT = 2 / 3

# Peaks that are beyond chance are worth that look from this share of a fault's size.
FAINT = 0.5

# The peaks are not chance: noise reaches about two thirds of this in the whole signal, at any
# fault frequency (`benchmarks/false_alarms.py`).
SIGNIFICANCE = 33.0

# They are large. Elements passing through the load zone of a healthy bearing modulate the whole
# signal by up to about 15 %, and a long enough record makes any such peak significant.
MODULATION = 0.20
# Whitening, and still more a narrow band, lift the part of the spectrum where that bearing is
# heard alone, and each band is another chance. So both bars rise with the fourth root of the
# narrowing: the modulation to 50 %, at a sixteenth of the whole, and the significance to 55.
_WHITENED_FACTOR, _NARROWING_POWER = 1.25, 0.25
_MOST_PARTS_FOR_SIZE, _MOST_PARTS_FOR_CHANCE = 16, 8
# Nothing in a healthy bearing strikes the inner race and follows the load zone. With the
# sidebands that show this, and no other family about, half the modulation will do.
WITH_SIDEBANDS = 0.5

# Healthy gears, belts and cages modulate a machine by up to half, once a revolution of theirs.
GEAR_MODULATION = 0.7

# They stand out: this many times the modulation at the third-highest neighbouring order.
MARGIN = 1.75
# Under this share of that, they are merely some peaks among many.
STANDS_OUT = 0.75

# Away from where the speed puts a fault there are more chances, so all three bars are higher.
OFF_SPEED = 1.5
# An estimated order is sought in several times the usual range, and the bars rise as that to this
# power: three counts, five times the range, then meet the bars of impacts that nobody asked about.
USUAL_TOLERANCE, PER_PLACE = 0.03, 0.25
# Families whose frequencies differ by less than this share are the same peaks.
SAME_PEAKS = 0.002
# Two channels, or two faults that cannot be told apart, agree on one source's frequency this well.
SAME_SOURCE = 0.005
# A family of this strength is past doubt, so nothing more is tried for it.
CONVINCING = 1.5
# Bearings slip by up to this share.
SLIP = 0.02

# They come from impacts: half of the least modulation survives POGS, which keeps only what
# stands out of the background. Beating tones and a smoothly varying noise do not.
IMPACTS = MODULATION / 2
# Failing that, their high harmonics and sidebands are worth this much: about three clear peaks.
DETAIL = 20.0
# Solved together with a stronger fault, mere sidebands keep about 1 %, and a fault of its own
# gives up the samples where both ring.
OWN_IMPACTS = 0.04

# Bursts: the correlation that two echoes must add, as the least modulation would, and its ratio
# to its standard error.
ECHO_CONTRAST = MODULATION**2
ECHO_CERTAINTY = 3.0

# Impacts are sharp where the kurtosis is this high without a few glitches. Noise has 3, and
# healthy gears and cages reach about 8.
SHARP_KURTOSIS = 9.0

# Against a baseline, in impact level or overall RMS: repeated measurements of a healthy machine
# differ by up to the first factor, and 6 dB is the customary alert.
UNCHANGED = 1.5
GROWN = 2.0


def least_modulation(view: View) -> float:
    """Return the modulation that makes a fault in this view."""
    narrowing: float = min(view.parts, _MOST_PARTS_FOR_SIZE) ** _NARROWING_POWER
    return MODULATION * (_WHITENED_FACTOR * narrowing if view.whitened else 1.0)


def least_significance(view: View) -> float:
    """Return the significance that rules out chance in this view."""
    return float(SIGNIFICANCE * min(view.parts, _MOST_PARTS_FOR_CHANCE) ** _NARROWING_POWER)


def worth_a_look(certainty: Any, size: Any) -> Any:
    """Tell whether peaks meet one of the first two bars and come near the other. Takes arrays."""
    return ((certainty >= 1) & (size >= FAINT)) | ((size >= 1) & (certainty >= SUSPECT))


def echo_strength(echo: Echoes) -> float:
    """Return the weaker of the echoes' size and certainty, each over its bar."""
    return min(echo.contrast / ECHO_CONTRAST, echo.certainty / ECHO_CERTAINTY)
