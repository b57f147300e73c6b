"""The faults to look for: where each belongs, how surely, and what modulates it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from pogs_cli.machine import estimates
from pogs_cli.machine.bearing import PARTS, Bearing

RACES = ("BPFO", "BPFI")
_EVERYDAY_NAMES = {"outer": "BPFO", "inner": "BPFI", "ball": "BSF", "roller": "BSF", "cage": "FTF"}


def fault_name(text: str) -> str:
    """Turn `bpfo`, `outer` or `Outer race` into `BPFO`; leave a user's own name as it is."""
    word = text.strip().lower().removesuffix("race").strip(" _-")
    return _EVERYDAY_NAMES.get(word) or (word.upper() if word.upper() in PARTS else text)


def split_name(name: str) -> tuple[str | None, str | None]:
    """Return the bearing and the kind of fault in `DE.BPFO` or `BPFO`, where it names them."""
    component, _, kind = name.rpartition(".")
    return (component or None, kind) if kind in PARTS else (None, None)


class Named:
    """What a fault's name says."""

    name: str

    @property
    def component(self) -> str | None:
        """The name of its bearing."""
        return split_name(self.name)[0]

    @property
    def kind(self) -> str | None:
        """`BPFO`, `BPFI`, `BSF` or `FTF`; None for what is no bearing's."""
        return split_name(self.name)[1]


@dataclass(frozen=True)
class Target(Named):
    """A fault to look for. `order` counts revolutions of the stated speed; None if given in Hz."""

    name: str
    expected_hz: float
    order: float | None = None
    ratio: float = 1.0
    """The speed of its own shaft over the stated one."""
    outer_rotates: bool = False
    spread: float = 0.0
    """The share by which an estimated order may be off."""
    elements: int | None = None
    """The count that an estimated order is for."""
    alternatives: tuple["Target", ...] = ()
    """The same fault with each other plausible count."""
    counts: int = 1
    """How many counts are tried in all."""

    @property
    def part(self) -> str:
        """The damaged part in words, or the user's own name for it."""
        return PARTS.get(self.kind or "", self.name)

    @property
    def modulated_by(self) -> str | None:
        """What carries the defect through the load zone: the `shaft`, the `cage`, or nothing."""
        rotating = "BPFO" if self.outer_rotates else "BPFI"
        return {rotating: "shaft", "BSF": "cage"}.get(self.kind or "")


@dataclass(frozen=True)
class Mounting:
    """A bearing in its place. A machine's only one needs no name."""

    bearing: Bearing
    name: str | None = None
    ratio: float = 1.0
    outer_rotates: bool = False

    def target(self, kind: str, order: float, shaft_hz: float) -> Target:
        """Return a fault that strikes `order` times a revolution of this bearing's shaft."""
        name, order = f"{self.name}.{kind}" if self.name else kind, order * self.ratio
        return Target(name, order * shaft_hz, order, self.ratio, self.outer_rotates)

    def targets(self, shaft_hz: float) -> Iterator[Target]:
        """Yield its faults."""
        bearing = self.bearing
        for kind, order in bearing.orders.items():
            order = 1 - order if kind == "FTF" and self.outer_rotates else order
            target = self.target(kind, order, shaft_hz)
            if not bearing.estimated:
                yield target
            elif kind in RACES:
                first, *others = (
                    self._race(kind, n, shaft_hz) for n in bearing.counts or [bearing.elements]
                )
                yield replace(first, alternatives=tuple(others))
            else:  # the cage's order is a half less a share that is as unsure as the element
                share = 1.0 if kind == "BSF" else abs(0.5 - order) / order
                yield replace(target, spread=share * estimates.ELEMENT_SPREAD)

    def _race(self, kind: str, count: int, shaft_hz: float) -> Target:
        bearing = self.bearing.with_count(count)
        order, doubt = (
            bearing.orders[kind],
            estimates.race_gap(count, bearing.fill, bearing.contact_angle)[1],
        )
        return replace(
            self.target(kind, order, shaft_hz),
            spread=doubt / order,
            elements=count,
            counts=len(bearing.counts) or 1,
        )
