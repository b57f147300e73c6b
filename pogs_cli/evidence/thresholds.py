"""The tests that a fault must pass. `benchmarks/false_alarms.py` measures them on noise.

A fault's score is the lesser of its significance and its size, each over its threshold. The
other tests can hold it below 1.
"""

from pogs_cli.dsp.conditioning import View
from pogs_cli.dsp.echoes import Echoes
from pogs_cli.dsp.families import Family

# A score of 1 is a fault, and one of this much is worth a second look.
SUSPECT = 2 / 3
# The highest score that a doubt allows, and the highest for lines with another explanation.
DOUBTED = 0.95
EXPLAINED = 0.5

# 1. The lines are not chance. The worst of 600 simulated noises reaches a third of this,
# at any fault frequency in any view. Real noise is wilder, hence the margin.
SIGNIFICANCE = 60.0

# 2. They are large. Elements passing through the load zone of a sound bearing modulate its
# noise by up to about 15 %, and a long enough record makes any such line significant.
MODULATION = 0.20
# Whitening, and still more a band, lift a quiet part of the spectrum: its faint modulation
# then looks larger, so these views need more.
_WHITENED_FACTOR = 1.25
_BAND_FACTOR = 2.0

# 3. They come from impacts: half of the least modulation must survive POGS, which keeps only
# what stands out of the background. Beating tones and smoothly swelling noise do not.
IMPACTS = MODULATION / 2
# Solved together with a stronger fault, mere sidebands keep about 1 %, and a fault of its own
# gives up the samples where both ring.
OWN_IMPACTS = 0.04

# Bursts: the correlation that two echoes must add, and its ratio to its standard error.
ECHO_CONTRAST = 0.06
ECHO_CERTAINTY = 3.0

# Bearings slip by up to this share. A rate further from the measured speed has another source.
SLIP = 0.02

# Against a baseline, in impact level or overall RMS: repeated measurements of a sound machine
# differ by up to the first factor, and 6 dB is the customary alert.
UNCHANGED = 1.5
GROWN = 2.0


def size(family: Family, view: View) -> float:
    """Return the comb's modulation over the least that makes a fault in this view."""
    factor = _BAND_FACTOR if view.band else _WHITENED_FACTOR if view.whitened else 1.0
    return family.modulation / (MODULATION * factor)


def strength(family: Family, view: View) -> float:
    """Return the weaker of significance and size, each over its threshold."""
    return min(family.significance / SIGNIFICANCE, size(family, view))


def echo_strength(echo: Echoes) -> float:
    """Return the same for impacts that come in bursts."""
    return min(echo.contrast / ECHO_CONTRAST, echo.certainty / ECHO_CERTAINTY)


def status(score: float) -> str:
    """Return `fault`, `suspect` or `clear`."""
    return "fault" if score >= 1 else "suspect" if score >= SUSPECT else "clear"
