"""Which faults a recording is long and fast enough to find, and which to rule out."""

import math
from dataclasses import dataclass

from pogs_cli.dsp.families import HARMONICS
from pogs_cli.errors import InputError
from pogs_cli.machine.description import Machine
from pogs_cli.machine.targets import Target

_PAPER_GROUP_PERIODS = 4
_LEAST_SAMPLES = 64
# Under the first count of turns, a fault's lines merge with the shaft's. Under the second, a
# plain fault still shows but a modest one may not. Likewise for the count of impacts.
_TURNS = (5.0, 9.5)
_IMPACTS = (15.0, 25.0)
_SECONDS = (0.2, 0.45)  # the same, where neither speed nor rates are known
_ADVISED_TURNS = 100
# Samples for each impact: the envelope must carry two harmonics to show a fault, and four,
# above the shaft's tones, to rule one out.
_SAMPLES_PER_IMPACT = (5.0, 10.0)
# Housings ring above 1 kHz; a slower recording may simply not hear the impacts.
_LEAST_FS = 2000.0
_ADVISED_FS = 10000.0
# Without a geometry: few bearings strike more often in a turn, or, with no speed, in a second.
USUAL_FASTEST_ORDER = 10.0
_USUAL_FASTEST_HZ = 250.0
_LEAST_SAMPLES_PER_USUAL_IMPACT = 16
# However slow the faults asked about, lines are surveyed this far: the speed may be wrong.
_LEAST_SURVEY_HZ = 1200.0


@dataclass(frozen=True)
class Scope:
    """What can be asked of a recording. Each text gives a cause, and then its remedy."""

    searched: tuple[Target, ...]
    fastest_hz: float
    """The fastest impact rate that the signal is prepared for."""
    up_to_hz: float
    obstacle: str | None
    """Why nothing can be judged."""
    shortfall: str | None
    """Why the machine cannot be cleared, although a fault may be found."""
    warnings: tuple[str, ...]


def scope_of(machine: Machine, fs: float, samples: int, piece_samples: int) -> Scope:
    """Weigh each fault on its own, so that one far-off rate does not silence the others."""
    targets = machine.targets()
    _refuse_impossible(samples, fs, targets)
    record = _Record(fs, piece_samples / fs, piece_samples < samples, machine.shaft_hz)
    # A bearing is cleared by its races and elements; the cage's rate needs far longer.
    asked = [target for target in targets if target.kind != "FTF"] or targets
    unfindable = {t: why for t in asked if (why := record.lacks(t, to_clear=False))}
    unclear = {t: why for t in asked if (why := record.lacks(t, to_clear=True))}
    searched = [target for target in targets if target not in unfindable]
    main = [target for target in asked if target.kind]
    obstacle = None if asked else record.lacks(None, to_clear=False)
    if asked and len(unfindable) == len(asked):
        obstacle = unfindable[asked[0]]
    shortfall = next((unclear[target] for target in main if target in unclear), None)
    shortfall = shortfall if asked else record.lacks(None, to_clear=True)
    if asked and len(unclear) == len(asked):
        shortfall = unclear[asked[0]]
    warnings = (f"{t.name} cannot be ruled out. {why}" for t, why in unclear.items())
    usual = USUAL_FASTEST_ORDER * machine.shaft_hz if machine.shaft_hz else _USUAL_FASTEST_HZ
    rates = [target.expected_hz for target in searched]
    rates = rates or [min(usual, fs / _LEAST_SAMPLES_PER_USUAL_IMPACT)]
    return Scope(
        tuple(searched),
        max((target.expected_hz for target in main if target in searched), default=max(rates)),
        min(max((HARMONICS + 0.5) * max(rates), _LEAST_SURVEY_HZ), fs / 2),
        obstacle,
        shortfall,
        () if shortfall else tuple(warnings),
    )


@dataclass(frozen=True)
class _Record:
    fs: float
    seconds: float
    in_pieces: bool
    shaft_hz: float | None

    def lacks(self, target: Target | None, *, to_clear: bool) -> str | None:
        """Say why a fault, or with None any at all, cannot be found or, `to_clear`, ruled out."""
        ratio = target.ratio if target else 1.0
        needs = [_TURNS[to_clear] / (ratio * self.shaft_hz)] if self.shaft_hz else []
        needs += [_IMPACTS[to_clear] / target.expected_hz] if target else []
        needed = max(needs, default=_SECONDS[to_clear])
        if self.seconds < needed and self.in_pieces:
            return (
                f"At this sample rate {self.seconds:.0f} s are analysed at a time, too little "
                f"for so slow a machine. Record at {self.fs * self.seconds / needed / 2:.0f} Hz."
            )
        if self.seconds < needed:
            advised = math.ceil(needed * _ADVISED_TURNS / _TURNS[to_clear])
            return (
                f"The record lasts {self.seconds:.2g} s, too short to resolve the peaks. "
                f"Record {advised} s or more."
            )
        hz = target.expected_hz if target else 0.0
        advised = math.ceil(max(_ADVISED_FS, 4 * _SAMPLES_PER_IMPACT[1] * hz))
        slow = f"A sample rate of {self.fs:g} Hz is too slow"
        if target and self.fs < _SAMPLES_PER_IMPACT[to_clear] * hz:
            return (
                f"{slow} for {target.name}, which the machine data put at {hz:.4g} Hz. "
                f"Record at {advised} Hz or more, if those data are right."
            )
        if to_clear and self.fs < _LEAST_FS:
            return f"{slow} to catch the ringing of the impacts. Record at {advised} Hz or more."
        return None


def _refuse_impossible(samples: int, fs: float, targets: list[Target]) -> None:
    """Raise where not even POGS could run."""
    if samples < _LEAST_SAMPLES:
        raise InputError(f"the record has only {samples} samples. Record for several seconds.")
    for target in targets:
        if target.expected_hz >= fs / 2:
            raise InputError(
                f"{target.name} at {target.expected_hz:g} Hz is more than a sample rate of "
                f"{fs:g} Hz can carry. Check --fs and --rpm, or record at "
                f"{_SAMPLES_PER_IMPACT[1] * target.expected_hz:.0f} Hz or more."
            )
    fastest = max((target.expected_hz for target in targets), default=math.inf)
    if samples / fs < (_PAPER_GROUP_PERIODS - 1) / fastest:
        raise InputError(
            f"the record lasts {samples / fs:.3g} s, less than one group of "
            f"{_PAPER_GROUP_PERIODS} impacts at {fastest:.4g} Hz. Record for longer, "
            "or check --fs and --rpm."
        )
