"""How the verdicts on a user's labelled recordings compare with the labels."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from pogs_cli.evaluation.roc import Curve, roc_curve
from pogs_cli.machine.targets import fault_name

HEALTHY = "none"

_HEALTHY_WORDS = (HEALTHY, "healthy", "normal", "clear", "good", "ok")


def label_of(text: str) -> str:
    """Return `none`, or the labelled faults in alphabetical order, joined by `+`."""
    if text.strip().lower() in _HEALTHY_WORDS:
        return HEALTHY
    return "+".join(sorted({fault_name(part) for part in re.split(r"\s*\+\s*", text.strip())}))


@dataclass
class Tally:
    """Counts outcomes by label, and keeps each recording's highest score."""

    confusion: Counter[tuple[str, str]] = field(default_factory=Counter)
    _faulty: list[float] = field(default_factory=list)
    _healthy: list[float] = field(default_factory=list)

    def add(self, label: str, verdict: str, named: Sequence[str], score: float) -> None:
        """Count one recording. Its outcome is the faults `named`, or else the verdict."""
        self.confusion[label, "+".join(sorted(set(map(fault_name, named)))) or verdict] += 1
        if verdict not in ("error", "inconclusive"):
            (self._healthy if label == HEALTHY else self._faulty).append(score)

    def curve(self) -> Curve | None:
        """Return the ROC of damaged against healthy; None unless both kinds were judged."""
        if not (self._faulty and self._healthy):
            return None
        return roc_curve(np.array(self._faulty), np.array(self._healthy))

    def table(self) -> dict[str, dict[str, int]]:
        """Return the count of each outcome for each label."""
        table: dict[str, dict[str, int]] = {}
        for (label, outcome), count in sorted(self.confusion.items()):
            table.setdefault(label, {})[outcome] = count
        return table
