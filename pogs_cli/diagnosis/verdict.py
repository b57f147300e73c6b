"""The verdict on a whole recording, in a sentence, and what to do next."""

from collections.abc import Sequence
from dataclasses import dataclass

from pogs_cli.diagnosis import advice, severity
from pogs_cli.diagnosis.findings import Finding, Outcome, by_source
from pogs_cli.diagnosis.levels import Levels
from pogs_cli.evidence import thresholds
from pogs_cli.machine.bearing import PARTS

_AGAIN = "Record again at the same point and speed"


@dataclass(frozen=True)
class Verdict:
    """The word that scripts read, and two sentences for people."""

    word: str
    summary: str
    advice: str
    reassurance: str = ""
    """Advice that holds only while the overall vibration is not too high."""

    def beside(self, levels: Levels) -> "Verdict":
        """Word it so that it does not reassure where the machine shakes. The word stays."""
        if zone := levels.alarm_zone:
            cleared = self.summary.replace("No damage", "No bearing damage")
            said = (cleared, advice.too_high(levels))
            summary = " ".join(said[::-1] if self.word == "clear" else said)
            return Verdict(self.word, summary, f"{advice.for_zone(zone)} {self.advice}".strip())
        told = (self.reassurance, self.advice, advice.unclassed(levels))
        return Verdict(self.word, self.summary, " ".join(filter(None, told)))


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
    kurtosis: float,
) -> Verdict:
    """Weigh the findings. `shortfall` says why the record is too poor to clear a machine.

    `kurtosis` is that of the signal without its tones and a few glitches.
    """
    if found := [finding for finding in faults if finding.status == "fault"]:
        grade, basis = severity.worst_of((f.severity, f.severity_basis) for f in found)
        return Verdict(
            "fault",
            f"Damage found: {_listed(found)}. Severity: {advice.grade_in_words(grade, basis)}.",
            advice.for_fault(grade, basis),
        )
    if shortfall:
        return inconclusive(shortfall)
    if found := [finding for finding in faults if finding.status == "suspect"]:
        return Verdict(
            "suspect",
            f"Possible damage: {_listed(found)}. The evidence is not enough to call it a fault.",
            f"{_AGAIN}, for longer, and compare with a healthy recording (--baseline).",
            "Do not stop the machine on this alone.",
        )
    if found := [rate for rate in rates if rate.status == "suspect"]:
        return _unnamed(found, geometry=bool(faults))
    if kurtosis >= thresholds.SHARP_KURTOSIS:
        return Verdict(
            "suspect",
            f"There are sharp impacts of unknown origin throughout the record (kurtosis "
            f"{kurtosis:.0f}; smooth vibration has 3).",
            "A damaged rolling element, dirt, poor lubrication, looseness or impacts from outside "
            f"can cause them. Check these, and the speed. {_AGAIN}.",
        )
    if rms_growth and rms_growth >= thresholds.GROWN:
        return Verdict(
            "suspect",
            f"The vibration is {rms_growth:.1f} times the baseline's, but shows no repeating "
            "impacts that name a part.",
            f"Check load, mounting, lubrication and alignment. {_AGAIN}.",
        )
    # Elements and cage seldom show even when damaged, so a bearing is cleared by its races.
    if hidden := [
        f for f in faults if f.outcome is Outcome.HIDDEN and f.kind not in ("BSF", "FTF")
    ]:
        return _hidden(hidden)
    if faults:
        open_ = [finding.name for finding in faults if finding.status == "inconclusive"]
        but = f" {' and '.join(open_)} could not be ruled out." if open_ else ""
        return Verdict(
            "clear",
            f"No damage found at the fault frequencies.{but}",
            "",
            "Record again at the usual interval. If the machine is known to be healthy, keep this "
            "recording as its baseline.",
        )
    return Verdict(
        "clear",
        "No repeating impacts found that point to a bearing.",
        "Give the speed and the bearing's geometry for a test of each part.",
    )


def _hidden(findings: Sequence[Finding]) -> Verdict:
    names = " and ".join(finding.name for finding in findings)
    if any(finding.check == "not_the_gaps" for finding in findings):
        return inconclusive(
            f"The logger lost or repeated samples at the rhythm of {names}. Record again without "
            "losses, at a lower sample rate or with fewer channels if need be."
        )
    if needed := max(finding.revolutions_needed or 0 for finding in findings):
        return inconclusive(
            f"A shaft harmonic lies too near {names} to be told from it. Record for {needed} "
            "revolutions or more, or compare with a healthy recording (--baseline)."
        )
    return inconclusive(
        f"The machine's other peaks are large enough to hide {names}. Record nearer to the "
        "bearing, or compare with a healthy recording (--baseline)."
    )


def _unnamed(rates: Sequence[Finding], *, geometry: bool) -> Verdict:
    listed = " and ".join(f"{rate.found_hz:.1f} Hz" for rate in rates)
    if geometry:
        return Verdict(
            "suspect",
            f"There are impacts of unknown origin at {listed}, which point to no part.",
            "Check the speed and the geometry, and the other bearings and gears of the machine.",
        )
    kind = rates[0].likely_kind
    likely = (
        f"Their order and sidebands suggest a bearing's {PARTS[kind]}."
        if kind
        else "No geometry was given."
    )
    return Verdict(
        "suspect",
        f"There are impacts of unknown origin at {listed}. {likely}",
        "Give --rpm with --bearing, or at least --elements, to find the part.",
    )


def part_of(kind: str | None, component: str | None, name: str) -> str:
    """Name a damaged part: `outer race`, `outer race of DE`, or what the user calls it."""
    part = PARTS.get(kind or "", name)
    return f"{part} of {component}" if component else part


def _listed(findings: Sequence[Finding]) -> str:
    """Join with "or" the parts that share their impacts, and with "and" the rest."""
    return " and ".join(
        " or ".join(part_of(f.kind, f.component, f.name) for f in alike)
        + f" ({alike[0].kind + ', ' if alike[0].kind else ''}impacts at {hz:.1f} Hz)"
        for hz, alike in by_source(findings).items()
    )
