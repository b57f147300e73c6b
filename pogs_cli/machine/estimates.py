"""A bearing's inside, estimated from its type and size.

Two figures hardly vary within a type: an element's diameter over the ring section's, and the share
of the pitch circle that the elements fill. The first gives the likely count. With the count, the
second gives the races' orders, as BPFO = count / 2 − fill · π · cos(angle) / 2.
"""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from pogs_cli.machine import designation
from pogs_cli.machine.designation import Size, rows_of, size_of

# The element's share of outside less bore, the fill, and the contact angle: as designers' rules
# have them. Each counts as one more published bearing.
_USUAL = {
    designation.DEEP_GROOVE: (0.30, 0.59, 0.0),
    designation.ANGULAR: (0.305, 0.82, 40.0),
    designation.CYLINDRICAL: (0.26, 0.81, 0.0),
    designation.SPHERICAL: (0.25, 0.83, 10.0),
    designation.TAPERED: (0.235, 0.85, 14.0),
}
_COUNT_SPREAD = 0.14  # makers' counts for one size differ by up to this share from the likeliest
_FILL_SPREAD = 0.07  # and their fills by this share
# With only a count: the fill runs from half, in a ball bearing, to nine tenths with rollers, and
# the cage turns at 0.36 to 0.46 of the shaft's speed.
_ANY_FILL, CAGE_ORDERS = (0.46, 0.9), (0.36, 0.46)
BALL_GAP = 0.93
"""How far a deep-groove bearing's races lie from half its count, by the usual fill."""
ELEMENT_SPREAD = 0.11
"""The share by which an estimated element's diameter, and so BSF, may be off."""


@dataclass(frozen=True)
class Published:
    """A real bearing of a standard size. `slenderness` is its elements' diameter over the pitch."""

    size: Size
    source: str
    elements: int
    slenderness: float
    contact_angle: float = 0.0

    @property
    def fill(self) -> float:
        """The share of the pitch circle that the elements fill."""
        return self.elements * self.slenderness / math.pi

    @property
    def element_share(self) -> float:
        """An element's diameter over outside less bore."""
        return self.slenderness * pitch_of(self.size) / (self.size.outside - self.size.bore)


@dataclass(frozen=True)
class Estimate:
    """`counts` has the likeliest first."""

    counts: tuple[int, ...]
    fill: float
    contact_angle: float


def pitch_of(size: Size) -> float:
    """The elements run about halfway between bore and outside."""
    return (size.bore + size.outside) / 2


@cache
def published() -> list[Published]:
    """Return every bearing of a standard size whose inside is known."""
    found = []
    for row in rows_of("bearings.csv"):
        if size := size_of(row["name"]):
            slenderness = float(row["element_diameter"]) / float(row["pitch_diameter"])
            count, angle = int(row["elements"]), float(row["contact_angle"])
            found.append(Published(size, row["data_set"], count, slenderness, angle))
    for row in rows_of("makers_orders.csv"):
        outer, inner, size = float(row["BPFO"]), float(row["BPFI"]), size_of(row["name"])
        assert size
        count = round(outer + inner)
        found.append(Published(size, row["maker"], count, (inner - outer) / count))
    return found


def estimate(size: Size, known: Sequence[Published]) -> Estimate:
    """Estimate from the `known` bearings of its type. One of its size gives the first count."""
    alike = [each for each in known if each.size.kind == size.kind]
    usual_share, usual_fill, usual_angle = _USUAL[size.kind]
    share = statistics.median([usual_share, *(each.element_share for each in alike)])
    fill = statistics.median([usual_fill, *(each.fill for each in alike)])
    likeliest = fill * math.pi * pitch_of(size) / (share * (size.outside - size.bore))
    reach = max(_COUNT_SPREAD * likeliest, 1.0)
    counts = range(math.ceil(likeliest - reach), math.floor(likeliest + reach) + 1)
    same_size = [each.elements for each in alike if each.size.name == size.name]
    ranked = dict.fromkeys([*same_size, *sorted(counts, key=lambda n: abs(n - likeliest))])
    return Estimate(tuple(ranked), fill, size.contact_angle or usual_angle)


def race_gap(count: int, fill: float | None, contact_angle: float) -> tuple[float, float]:
    """Return how far each race's order lies from half the count, and how far that may be off."""
    if fill is not None:
        gap = fill * math.pi / 2 * math.cos(math.radians(contact_angle))
        return gap, _FILL_SPREAD * gap
    least = max(_ANY_FILL[0] * math.pi / 2, count * (0.5 - CAGE_ORDERS[1]))
    most = min(_ANY_FILL[1] * math.pi / 2, count * (0.5 - CAGE_ORDERS[0]))
    return (least + most) / 2, abs(most - least) / 2
