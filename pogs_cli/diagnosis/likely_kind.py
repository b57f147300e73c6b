"""Which part repeating impacts are likely to be, where only the speed is known."""

from pogs_cli.evidence.measures import Evidence
from pogs_cli.machine.bearing import PARTS
from pogs_cli.machine.estimates import BALL_GAP, race_gap

_CAGE_ORDERS = (0.33, 0.47)
_RACE_ORDERS = (1.8, 25.0)  # from an outer race of six balls to an inner one of some forty rollers
_MOST_BALLS_ORDER = 6.0  # few roller bearings have orders under this
_FITS = 0.1  # of an order: how near a ball bearing's races come to the usual


def likely_kind(evidence: Evidence, shaft_hz: float) -> tuple[str, str] | None:
    """Return the kind of fault, and a sentence on why and on what would confirm it."""
    order = evidence.hz / shaft_hz
    if evidence.same_as:
        return None
    if _CAGE_ORDERS[0] < order < _CAGE_ORDERS[1]:
        return "FTF", _told("FTF", f"order {order:.2f} is a cage's", None)
    if not _RACE_ORDERS[0] < order < _RACE_ORDERS[1]:
        return None
    outer, inner = (_fits_balls(order + side * BALL_GAP) for side in (1, -1))
    # An unbalanced shaft gives an outer race sidebands too, so the order has a say where it can.
    only_outer = order < _MOST_BALLS_ORDER and outer and not inner
    if evidence.modulated_by == "cage" and not only_outer:
        return "BSF", _told("BSF", "it has sidebands at a cage's frequency", None)
    if evidence.modulated_by == "shaft" and not only_outer:
        return "BPFI", _told("BPFI", "it has sidebands at the shaft's frequency", _count(order, -1))
    why = "its order is a ball bearing's" if only_outer else "it has no sidebands"
    return "BPFO", _told("BPFO", why, _count(order, 1))


def _fits_balls(half_count: float) -> bool:
    return abs(2 * half_count - round(2 * half_count)) < 2 * _FITS


def _count(order: float, side: int) -> int:
    gap = BALL_GAP if order < _MOST_BALLS_ORDER else race_gap(round(2 * order), None, 0.0)[0]
    return round(2 * (order + side * gap))


def _told(kind: str, why: str, count: int | None) -> str:
    elements = f", or that it has about {count} elements (--elements {count})" if count else ""
    return (
        f"This is likely the {PARTS[kind]} ({kind}): {why}. The bearing's designation would "
        f"confirm it (--bearing){elements}."
    )
