"""A bearing's geometry, the fault orders that follow from it, and finding one by its name."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

from pogs_cli.errors import UsageError, suggestion
from pogs_cli.machine import estimates
from pogs_cli.machine.designation import Size, rows_of, size_of

PARTS = {"BPFO": "outer race", "BPFI": "inner race", "BSF": "rolling element", "FTF": "cage"}

CATALOGUE_NOTE = (
    "Catalogue geometry is second-hand, mostly from descriptions of public data sets. Bearings of "
    "one designation differ: check it against yours."
)

# Published diameters are rounded, so a full-complement bearing may seem slightly overfull.
_PACKING_ALLOWANCE = 1.02
_DIMENSIONS = re.compile(r"(\d+)" + r"(?:\s*[x×]\s*(\d+(?:[.,]\d+)?))?" * 3 + r"x?")


@dataclass(frozen=True)
class Bearing:
    """A rolling bearing.

    `elements` counts the balls or rollers of one row, and is alone enough for the races. Both
    diameters are in one unit (mm in the catalogue), and `contact_angle` is in degrees.
    """

    elements: int
    element_diameter: float | None = None
    pitch_diameter: float | None = None
    contact_angle: float = 0.0
    name: str | None = None
    data_set: str | None = None
    """Where the geometry was published."""
    counts: tuple[int, ...] = ()
    """Every plausible number of elements, where the geometry is estimated from a designation."""
    listed_orders: tuple[tuple[str, float], ...] = ()
    """The orders of a bearing that a catalogue gives by those."""

    def __post_init__(self) -> None:
        if not (self.elements >= 3 and float(self.elements).is_integer()):
            raise UsageError(f"`elements` must be a whole number, 3 or more, not {self.elements}.")
        if not 0 <= self.contact_angle <= 90:
            raise UsageError(f"`contact_angle` must be 0 to 90 degrees, not {self.contact_angle}.")
        element, pitch = self.element_diameter, self.pitch_diameter
        if element is None and pitch is None:
            return
        if element is None or pitch is None:
            lacking = "`element_diameter`" if element is None else "`pitch_diameter`"
            raise UsageError(f"The bearing's geometry lacks {lacking}. Give both, or neither.")
        if not 0 < element < pitch < math.inf:
            raise UsageError(
                f"Impossible geometry: `element_diameter` ({element:g}) must be above zero and "
                f"below `pitch_diameter` ({pitch:g}). Give both in the same unit."
            )
        if element > pitch * math.sin(math.pi / self.elements) * _PACKING_ALLOWANCE:
            raise UsageError(
                f"Impossible geometry: {self.elements} elements of diameter {element:g} do not fit "
                f"on a pitch circle of diameter {pitch:g}. For `elements`, count one row only."
            )

    @classmethod
    def named(cls, name: str, own: Sequence["Bearing"] = ()) -> "Bearing":
        """Look up a designation as it is printed: in one's `own` list, in the catalogue, or else
        by its standard size. `9x7.94x39.04`, with perhaps an angle, gives the geometry itself."""
        size = size_of(name)
        if found := _listed(name, size, own) or _listed(name, size, catalogue()):
            return found
        if (match := _DIMENSIONS.fullmatch(name.strip().lower())) and "x" in name.lower():
            element, pitch, angle = (x and float(x.replace(",", ".")) for x in match.groups()[1:])
            return cls(int(match[1]), element or None, pitch or None, angle or 0.0)
        if size:
            return _of_size(" ".join(name.split()), size)
        # Another number is another size, however alike it looks.
        alike = [
            str(each.name) for each in (*own, *catalogue()) if _digits(each.name) == _digits(name)
        ]
        raise UsageError(
            f"No bearing '{name}' is known.{suggestion(name, alike)} 'pogs bearing' lists the "
            "series. For any other, give `elements`, with `element_diameter` and `pitch_diameter` "
            "if you have them, or `orders` or `catalogue`."
        )

    @property
    def estimated(self) -> bool:
        """Whether the orders are only estimates."""
        return bool(self.counts) or not (self.element_diameter or self.listed_orders)

    @property
    def fill(self) -> float | None:
        """The share of the pitch circle that the elements fill, where the diameters are known."""
        if not (self.element_diameter and self.pitch_diameter):
            return None
        return self.elements * self.element_diameter / self.pitch_diameter / math.pi

    @property
    def orders(self) -> dict[str, float]:
        """Impacts per revolution, with a stationary outer ring. An element strikes twice a spin."""
        if self.listed_orders:
            return dict(self.listed_orders)
        if not (self.element_diameter and self.pitch_diameter):
            gap = estimates.race_gap(self.elements, None, 0.0)[0]
            return {"BPFO": self.elements / 2 - gap, "BPFI": self.elements / 2 + gap}
        slenderness = self.element_diameter / self.pitch_diameter
        ratio = slenderness * math.cos(math.radians(self.contact_angle))
        return {
            "BPFO": self.elements * (1 - ratio) / 2,
            "BPFI": self.elements * (1 + ratio) / 2,
            "BSF": (1 - ratio**2) / slenderness,
            "FTF": (1 - ratio) / 2,
        }

    def with_count(self, count: int) -> "Bearing":
        """Return the estimate for another number of elements, which fill as much of the circle."""
        diameter = self.element_diameter and self.element_diameter * self.elements / count
        return replace(self, elements=count, element_diameter=diameter)

    def describe(self) -> str:
        """State the geometry, which a designation alone does not fix."""
        if self.listed_orders:
            geometry = ", ".join(f"{kind} = {order:g}" for kind, order in self.listed_orders)
        elif self.element_diameter is None:
            geometry = f"{self.elements} elements; the races' orders are estimated from that"
        else:
            geometry = (
                f"{self.elements} elements of {self.element_diameter:g}, pitch "
                f"{self.pitch_diameter:g}, contact angle {self.contact_angle:g} deg"
            )
        if self.counts:
            tried = f"{min(self.counts)} to {max(self.counts)}"
            geometry = f"estimated from its size as {geometry}; {tried} elements are tried"
        return f"{self.name}: {geometry}" if self.name else geometry


@cache
def catalogue() -> list[Bearing]:
    """Return the bearings whose geometry is published."""
    return [
        Bearing(
            int(row["elements"]),
            float(row["element_diameter"]),
            float(row["pitch_diameter"]),
            float(row["contact_angle"]),
            "-".join(filter(None, (row["name"], row["maker"]))),
            row["data_set"],
        )
        for row in rows_of("bearings.csv")
    ]


def _listed(name: str, size: Size | None, listed: Sequence[Bearing]) -> Bearing | None:
    """Find a name, with its maker before, after or left out; else the same size, by that maker if
    there is one."""
    for bearing in listed:
        stem, _, maker = str(bearing.name).rpartition("-")
        spellings = [bearing.name, *([stem, maker + stem] if maker.isalpha() else [])]
        if _plain(name) in map(_plain, spellings):
            return bearing
    alike = [each for each in listed if size and size_of(str(each.name)) == size]
    words = _words(name)
    return max(alike, key=lambda each: len(words & _words(str(each.name))), default=None)


def _of_size(name: str, size: Size) -> Bearing:
    pitch = estimates.pitch_of(size)
    for each in estimates.published():
        if each.size == size and each.source.upper() in _words(name):
            return Bearing(
                each.elements, round(each.slenderness * pitch, 2), pitch, 0.0, name, each.source
            )
    guess = estimates.estimate(size, estimates.published())
    diameter = round(guess.fill * math.pi * pitch / guess.counts[0], 2)
    return Bearing(guess.counts[0], diameter, pitch, guess.contact_angle, name, counts=guess.counts)


def _plain(name: str | None) -> str:
    return re.sub(r"[\W_]", "", name or "").upper()


def _digits(name: str | None) -> str:
    return re.sub(r"\D", "", name or "")


def _words(name: str) -> set[str]:
    return set(re.findall(r"[A-Z]{3,}", name.upper()))
