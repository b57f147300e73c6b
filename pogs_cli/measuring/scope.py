"""Which fault frequencies a recording is long enough, and sampled fast enough, to show."""

import math
from dataclasses import dataclass
from functools import cached_property

from pogs_cli.dsp.families import HARMONICS
from pogs_cli.errors import InputError
from pogs_cli.machine.description import Machine
from pogs_cli.machine.targets import Target
from pogs_cli.thresholds import MAX_ORDER, TO_CLEAR, TO_FIND, Minimum

_GROUP_PERIODS = 4  # in the paper's group
_MIN_SAMPLES = 64
# If neither geometry nor speed is known, the signal is prepared for impacts up to this frequency,
# as long as the sample rate leaves this many samples for each.
_USUAL_FASTEST_HZ = 250.0
_SAMPLES_PER_USUAL_IMPACT = 16
# The envelope spectrum reaches this far even if the faults are slow, as the speed may be wrong.
_MIN_SURVEY_HZ = 1200.0


@dataclass(frozen=True)
class Scope:
    """The size of a recording's segments, and the faults that are searched for in them."""

    fs: float
    seconds: float
    """The length of one segment."""
    segmented: bool
    """Whether the recording has more than one segment."""
    shaft_hz: float | None
    targets: tuple[Target, ...]

    @cached_property
    def essential(self) -> list[Target]:
        """The targets that the recording's size is judged by. A cage would need far longer."""
        return [target for target in self.targets if target.kind != "FTF"] or [*self.targets]

    @cached_property
    def searched(self) -> list[Target]:
        """The targets that a segment can show."""
        essential = self.essential
        return [t for t in self.targets if t not in essential or self.suffices(t, TO_FIND)]

    @cached_property
    def fastest_hz(self) -> float:
        """The highest impact frequency that the signal is prepared for."""
        parts = [t.expected_hz for t in self._prepared_for if t.kind and t in self.essential]
        return max(parts, default=self._highest_searched_hz)

    @cached_property
    def up_to_hz(self) -> float:
        """The upper end of the envelope spectra."""
        return min(max((HARMONICS + 0.5) * self._highest_searched_hz, _MIN_SURVEY_HZ), self.fs / 2)

    def seconds_needed(self, target: Target | None, minimum: Minimum) -> float:
        """Return how many seconds a segment must last for this fault to be judged.

        If `target` is None, return the length that a search for impacts of any frequency needs.
        """
        ratio = target.ratio if target else 1.0
        needs = [minimum.revolutions / (ratio * self.shaft_hz)] if self.shaft_hz else []
        needs += [minimum.impacts / target.expected_hz] if target else []
        return max(needs, default=minimum.seconds)

    def suffices(self, target: Target | None, minimum: Minimum) -> bool:
        """Tell whether the length of a segment and the sample rate both meet this minimum."""
        fs = max(minimum.fs, minimum.samples_per_impact * target.expected_hz if target else 0.0)
        return self.seconds >= self.seconds_needed(target, minimum) and self.fs >= fs

    def falls_short(self, minimum: Minimum) -> list[Target | None]:
        """List the essential targets that miss this minimum; [None] if there are only impacts."""
        targets: list[Target | None] = [*self.essential] or [None]
        return [target for target in targets if not self.suffices(target, minimum)]

    def is_short_of_all(self, minimum: Minimum) -> bool:
        """Tell whether every essential target misses this minimum."""
        return len(self.falls_short(minimum)) >= max(len(self.essential), 1)

    def cannot_clear(self) -> list[Target | None]:
        """List the targets that keep the machine from being cleared; it is empty if none does.

        A frequency that is no bearing's counts only if nothing else can be cleared either.
        """
        short = self.falls_short(TO_CLEAR)
        return short if self.is_short_of_all(TO_CLEAR) else [t for t in short if t and t.kind]

    @property
    def _prepared_for(self) -> list[Target]:
        """The targets that are searched or, in a snapshot that is too short for any, all."""
        return [*self.targets] if self.is_short_of_all(TO_FIND) else self.searched

    @property
    def _highest_searched_hz(self) -> float:
        usual = MAX_ORDER * self.shaft_hz if self.shaft_hz else _USUAL_FASTEST_HZ
        usual = min(usual, self.fs / _SAMPLES_PER_USUAL_IMPACT)
        return max((target.expected_hz for target in self._prepared_for), default=usual)


def scope_of(machine: Machine, fs: float, samples: int, segment_samples: int) -> Scope:
    """Return the scope of a recording. Raise `InputError` if not even POGS could run on it."""
    targets = machine.targets()
    if samples < _MIN_SAMPLES:
        raise InputError(f"the record has only {samples} samples. Record for several seconds.")
    for target in targets:
        if target.expected_hz >= fs / 2:
            raise InputError(
                f"{target.name} at {target.expected_hz:g} Hz is more than a sample rate of "
                f"{fs:g} Hz can carry. Check `fs` and `rpm`, or record at "
                f"{TO_CLEAR.samples_per_impact * target.expected_hz:.0f} Hz or more."
            )
    fastest = max((target.expected_hz for target in targets), default=math.inf)
    if samples / fs < (_GROUP_PERIODS - 1) / fastest:
        raise InputError(
            f"the record lasts {samples / fs:.3g} s, less than one group of "
            f"{_GROUP_PERIODS} impacts at {fastest:.4g} Hz. Record for longer, "
            "or check `fs` and `rpm`."
        )
    segmented = segment_samples < samples
    return Scope(fs, segment_samples / fs, segmented, machine.shaft_hz, tuple(targets))
