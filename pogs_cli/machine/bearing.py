"""Bearing geometry, the fault frequencies that follow from it, and the catalogue."""

import csv
import math
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from pogs_cli.errors import UsageError, suggestion

PARTS = {"BPFO": "outer race", "BPFI": "inner race", "BSF": "rolling element", "FTF": "cage"}

CATALOGUE_NOTE = (
    "Catalogue geometry is second-hand, from descriptions of public data sets and not from "
    "makers' sheets. Bearings of one designation differ: check it against yours."
)

# Published diameters are rounded, so a full-complement bearing may seem slightly overfull.
_PACKING_ALLOWANCE = 1.02


@dataclass(frozen=True)
class Bearing:
    """A rolling bearing whose outer ring stands still.

    `elements` counts the balls or rollers of one row. Both diameters are in one unit
    (mm in the catalogue), and `contact_angle` is in degrees.
    """

    elements: int
    element_diameter: float
    pitch_diameter: float
    contact_angle: float = 0.0
    name: str | None = None
    data_set: str | None = None
    """The public data set whose description gave the geometry."""

    def __post_init__(self) -> None:
        if not (self.elements >= 3 and float(self.elements).is_integer()):
            raise UsageError(f"--elements must be a whole number, 3 or more, not {self.elements}.")
        if not 0 < self.element_diameter < self.pitch_diameter < math.inf:
            raise UsageError(
                f"Impossible geometry: --element-diameter ({self.element_diameter:g}) must be "
                f"above zero and below --pitch-diameter ({self.pitch_diameter:g}). "
                "Give both in the same unit."
            )
        if not 0 <= self.contact_angle <= 90:
            raise UsageError(f"--contact-angle must be 0 to 90 degrees, not {self.contact_angle}.")
        room = self.pitch_diameter * math.sin(math.pi / self.elements)
        if self.element_diameter > room * _PACKING_ALLOWANCE:
            raise UsageError(
                f"Impossible geometry: {self.elements} elements of diameter "
                f"{self.element_diameter:g} do not fit on a pitch circle of diameter "
                f"{self.pitch_diameter:g}. For --elements, count one row only."
            )

    @classmethod
    def named(cls, name: str) -> "Bearing":
        """Look up `6205`, `6205-NSK` or `NSK 6205`; a bare designation means its first row."""
        for spellings, bearing in _catalogue():
            if _plain(name) in spellings:
                return bearing
        names = [str(bearing.name) for bearing in catalogue()]
        raise UsageError(
            f"The catalogue has no bearing '{name}'.{suggestion(name, names)} 'pogs bearing' "
            "lists it. For any other bearing give --elements, --element-diameter and "
            "--pitch-diameter, or --order."
        )

    @property
    def orders(self) -> dict[str, float]:
        """Impacts per shaft turn for each fault. A ball defect strikes twice per spin."""
        slenderness = self.element_diameter / self.pitch_diameter
        ratio = slenderness * math.cos(math.radians(self.contact_angle))
        return {
            "BPFO": self.elements * (1 - ratio) / 2,
            "BPFI": self.elements * (1 + ratio) / 2,
            "BSF": (1 - ratio**2) / slenderness,
            "FTF": (1 - ratio) / 2,
        }

    def describe(self) -> str:
        """State the geometry, which a designation alone does not fix."""
        geometry = (
            f"{self.elements} elements of {self.element_diameter:g}, pitch "
            f"{self.pitch_diameter:g}, contact angle {self.contact_angle:g} deg"
        )
        return f"{self.name}: {geometry}" if self.name else geometry


def catalogue() -> list[Bearing]:
    """Return every bearing that can be given by name."""
    return [bearing for _, bearing in _catalogue()]


@cache
def _catalogue() -> list[tuple[set[str], Bearing]]:
    text = Path(__file__).with_name("bearings.csv").read_text(encoding="utf-8")
    return [_entry(row) for row in csv.DictReader(text.splitlines())]


def _entry(row: dict[str, str]) -> tuple[set[str], Bearing]:
    name, maker = row["name"], row["maker"]
    bearing = Bearing(
        int(row["elements"]),
        float(row["element_diameter"]),
        float(row["pitch_diameter"]),
        float(row["contact_angle"]),
        f"{name}-{maker}" if maker else name,
        row["data_set"],
    )
    return {_plain(name), _plain(name + maker), _plain(maker + name)}, bearing


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name).upper()
