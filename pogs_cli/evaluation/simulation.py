"""A simulated signal with its ground truth."""

from dataclasses import dataclass

from pogs_cli.recording import Signal


@dataclass(frozen=True, eq=False)
class Simulation:
    """What a sensor would record, and for each fault its clean signal and impact times (s)."""

    samples: Signal
    fs: float
    clean: dict[str, Signal]
    impacts: dict[str, Signal]
    tach: Signal | None = None
    """A tachometer's pulses, where there is one."""
