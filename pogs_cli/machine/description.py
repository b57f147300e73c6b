"""What is known of the machine, and the impact rates that follow from it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from pogs_cli.errors import UsageError, suggestion
from pogs_cli.machine.bearing import PARTS, Bearing

_EVERYDAY_NAMES = {"outer": "BPFO", "inner": "BPFI", "ball": "BSF", "roller": "BSF", "cage": "FTF"}

MODULATED_BY = {"BPFI": "shaft", "BSF": "cage"}
"""An inner-race defect passes through the load zone once a revolution, an element once a cage's."""
LINE_FREQUENCIES = (50.0, 60.0)
LINE_FREQUENCY_DRIFT = 0.003  # grids hold their frequency closer than this


def fault_name(text: str) -> str:
    """Turn `bpfo`, `outer` or `Outer race` into `BPFO`; leave a user's own name as it is."""
    word = text.strip().lower().removesuffix("race").strip(" _-")
    return _EVERYDAY_NAMES.get(word) or (word.upper() if word.upper() in PARTS else text)


@dataclass(frozen=True)
class Target:
    """A fault to look for. `order` is None where the rate was given in Hz."""

    name: str
    expected_hz: float
    order: float | None = None

    @property
    def part(self) -> str:
        """The damaged part in words, or the user's own name for it."""
        return PARTS.get(self.name, self.name)


@dataclass(frozen=True)
class Machine:
    """Shaft speed and fault rates. `orders` are impacts per turn and `freqs` are in Hz.

    An order or a frequency named like one of the bearing's faults takes its place.
    """

    rpm: float | None = None
    bearing: Bearing | None = None
    orders: Mapping[str, float] = field(default_factory=dict)
    freqs: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        values = {f"--order {name}": order for name, order in self.orders.items()}
        values |= {f"--freq {name}": hz for name, hz in self.freqs.items()}
        values |= {} if self.rpm is None else {"--rpm": self.rpm}
        for option, value in values.items():
            if not 0 < value < math.inf:
                raise UsageError(f"{option} must be a number above zero, not {value}.")

    @property
    def shaft_hz(self) -> float | None:
        """Turns per second."""
        return None if self.rpm is None else self.rpm / 60

    @property
    def needs_speed(self) -> bool:
        """Whether any fault is known by its order."""
        return bool(self.bearing or self.orders)

    def target(self, name: str) -> Target:
        """Return the fault of this name."""
        targets = {target.name: target for target in self.targets()}
        if found := targets.get(name) or targets.get(fault_name(name)):
            return found
        known = f" Choose among {', '.join(targets)}." if targets else " Give --bearing or --freq."
        raise UsageError(f"The machine has no fault '{name}'.{suggestion(name, targets) or known}")

    def targets(self) -> list[Target]:
        """List the faults to look for; none where no geometry is known."""
        orders = {**(self.bearing.orders if self.bearing else {}), **self.orders}
        shaft_hz = self.shaft_hz
        if orders and shaft_hz is None:
            raise UsageError(
                "a bearing or an --order needs the shaft speed. Give --rpm or, where the speed "
                "varies, --rpm-range or --tach-channel."
            )
        targets = {name: Target(name, x * (shaft_hz or 0), x) for name, x in orders.items()}
        targets |= {name: Target(name, hz) for name, hz in self.freqs.items()}
        return list(targets.values())
