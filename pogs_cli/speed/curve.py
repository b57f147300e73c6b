"""What is known of the shaft's speed over a recording."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pogs_cli.errors import UsageError
from pogs_cli.messages import Reason
from pogs_cli.recording import Signal


@dataclass(frozen=True)
class SpeedOptions:
    """What the user says of a speed that is not simply stated."""

    rpm_range: tuple[float, float] | None = None
    tach_ppr: float | None = None
    tach_scale: float | None = None

    def __post_init__(self) -> None:
        for name in ("tach_ppr", "tach_scale"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise UsageError(f"`{name}` must be above zero, not {value}.")
        limits = self.rpm_range
        if limits is not None and not (len(limits) == 2 and 0 < limits[0] < limits[1] < math.inf):
            raise UsageError("`rpm_range` needs two speeds above zero, the lower first: 900-1800.")


@dataclass(frozen=True, eq=False)
class Curve:
    """A speed at even steps, from the first sample's time to the last's."""

    times: Signal
    values: Signal

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Curve) and all(
            map(np.array_equal, (self.times, self.values), (other.times, other.values))
        )

    def __hash__(self) -> int:
        return len(self.times)

    def at(self, times: Signal) -> Signal:
        """Interpolate; beyond the ends the speed holds."""
        return np.asarray(np.interp(times, self.times, self.values))

    def times_by(self, factor: float) -> "Curve":
        """Scale the speed."""
        return replace(self, values=self.values * factor)

    @property
    def mean(self) -> float:
        """The mean over time."""
        return float(self.values.mean())


@dataclass(frozen=True)
class Speed:
    """`source` is `stated`, `spectrum`, `tach` or `tracked`; None where nothing is known."""

    source: str | None = None
    mean_rpm: float | None = None
    curve: Curve | None = None
    """The speed over its mean; None where it is steady."""
    doubt: Reason | None = None
    """Why the record cannot be cleared at this speed."""
    warnings: tuple[str, ...] = ()

    @property
    def min_rpm(self) -> float | None:
        """The lowest speed."""
        return self.mean_rpm and self.mean_rpm * (
            float(self.curve.values.min()) if self.curve else 1.0
        )

    @property
    def max_rpm(self) -> float | None:
        """The highest speed."""
        return self.mean_rpm and self.mean_rpm * (
            float(self.curve.values.max()) if self.curve else 1.0
        )


def even_times(duration: float, shaft_hz: float) -> Signal:
    """Return the times at which a curve is kept: two a revolution."""
    return np.linspace(0, duration, max(16, math.ceil(2 * shaft_hz * duration)))
