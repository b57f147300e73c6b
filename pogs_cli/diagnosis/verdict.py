"""The verdict on a whole recording, in a sentence, and what to do next."""

from collections.abc import Sequence
from dataclasses import dataclass

from pogs_cli.diagnosis.findings import Finding
from pogs_cli.evidence import thresholds
from pogs_cli.machine.bearing import PARTS

_IMPULSIVE_KURTOSIS = 6.0  # twice a Gaussian's
_AGAIN = "Record again at the same point and speed"


@dataclass(frozen=True)
class Verdict:
    """The word that scripts read, and two sentences for people."""

    word: str
    summary: str
    advice: str


def inconclusive(why: str) -> Verdict:
    """Split a cause and its remedy, which end the text, into summary and advice."""
    cause, _, remedy = why.rpartition(". ")
    return Verdict("inconclusive", f"This recording cannot tell. {cause}.", remedy)


def decide(
    faults: Sequence[Finding],
    rates: Sequence[Finding],
    *,
    shortfall: str | None,
    rms_growth: float | None,
    kurtosis: float | None,
) -> Verdict:
    """Weigh the findings. `shortfall` says why the record is too poor to clear a machine.

    `kurtosis` is None where a glitch has set it.
    """
    if found := [finding for finding in faults if finding.status == "fault"]:
        return Verdict(
            "fault",
            f"Damage found: {_listed(found)}.",
            f"Plan an inspection or a replacement. {_AGAIN} to confirm it, and often from now "
            "on to see how fast it grows. This result does not say how long the part will last.",
        )
    if shortfall:
        return inconclusive(shortfall)
    if found := [finding for finding in faults if finding.status == "suspect"]:
        return Verdict(
            "suspect",
            f"Possible damage: {_listed(found)}. The evidence is not enough to call it a fault.",
            f"Do not stop the machine on this alone. {_AGAIN}, for longer, and compare with a "
            "healthy recording (--baseline).",
        )
    if found := [rate for rate in rates if rate.status == "suspect"]:
        return _unnamed(found, geometry=bool(faults))
    if rms_growth and rms_growth >= thresholds.GROWN:
        return Verdict(
            "suspect",
            f"The vibration is {rms_growth:.1f} times the baseline's, but shows no repeating "
            "impacts that name a part.",
            f"Check load, mounting, lubrication and alignment. {_AGAIN}.",
        )
    explained = any(finding.found_hz for finding in (*faults, *rates))
    if kurtosis and kurtosis >= _IMPULSIVE_KURTOSIS and not explained:
        return Verdict(
            "clear",
            f"No steadily repeating impacts found, but the signal has sharp peaks (kurtosis "
            f"{kurtosis:.1f}; a smooth one has 3).",
            "Record again at a steady speed. Knocks from outside, dirt, poor lubrication, a "
            "changing speed or a damaged element can cause such peaks.",
        )
    if faults:
        return Verdict(
            "clear",
            "No damage found at the fault frequencies.",
            "Record again at the usual interval. If the machine is known to be sound, keep this "
            "recording as its baseline.",
        )
    return Verdict(
        "clear",
        "No repeating impacts found that point to a bearing.",
        "Give the speed and the bearing's geometry for a test of each part.",
    )


def _unnamed(rates: Sequence[Finding], *, geometry: bool) -> Verdict:
    listed = " and ".join(f"{rate.found_hz:.1f} Hz" for rate in rates)
    if geometry:
        return Verdict(
            "suspect",
            f"Impacts repeat at {listed}, which fits none of the fault frequencies.",
            "Check the speed and the geometry, and the other bearings and gears of the machine.",
        )
    return Verdict(
        "suspect",
        f"Impacts repeat at {listed}. Without a geometry no part can be named.",
        "Give --rpm with --bearing or the bearing's dimensions to find the part.",
    )


def _listed(findings: Sequence[Finding]) -> str:
    return " and ".join(
        f"{f.part} ({f.name + ', ' if f.name in PARTS else ''}impacts at {f.found_hz:.1f} Hz)"
        for f in findings
    )
