"""A point's state in words, the same on the page and in the terminal."""

from pogs_cli.decision.severity import GRADES, in_words
from pogs_cli.history.indicators import is_band, is_general, usual_cause
from pogs_cli.history.states import from_afar
from pogs_cli.messages import enumeration
from pogs_cli.report.phrases import moment, place
from pogs_cli.store.records import Record

_OF_SOURCES = ("source", "pooled")
_MAX_CHANGES = 3
_LIKE_SPEEDS = 1.25  # within this, the speed alone cannot make a level count as changed


def headline(state: Record) -> str:
    """Give state, place and time on one line."""
    when = moment(state["recorded_at"]) if state["recorded_at"] else "no date"
    zone = state["iso_zone"] or state["alarm_zone"]
    count = f"{state['recordings']} recording{'s' * (state['recordings'] != 1)}"
    return (
        f"{state['state'].upper():<12} {place(state)} [{state['channel']}]: "
        f"{f'zone {zone}, ' * bool(zone)}{when}, {count}"
    )


def leading_fault(state: Record) -> Record | None:
    """Return the fault that matters most."""
    return max(
        state["faults"],
        key=lambda f: (f["present"], f["status"] == "fault", (None, *GRADES).index(f["severity"])),
        default=None,
    )


def sentences(state: Record) -> list[str]:
    """Say what is wrong, since when, whether it grows, and where it comes from."""
    alike: dict[object, list[Record]] = {}
    for fault in state["faults"]:  # Parts that share their impacts are one finding.
        same = (fault["found_hz"] or fault["name"], fault["last_seen"], fault["status"])
        alike.setdefault(same, []).append(fault)
    said = [_fault(faults, state) for faults in alike.values()]
    if (
        said
        and state["state"] == "fault"
        and state["min_rpm"]
        and state["max_rpm"] > _LIKE_SPEEDS * state["min_rpm"]
    ):
        said.append(
            f"It was recorded at {state['min_rpm']:.0f} to {state['max_rpm']:.0f} rpm. Impacts "
            "grow with the speed, so growth and severity are rough: keep to one speed if you can."
        )
    said += _changes(state)
    if state["stopped"]:
        said.append("The machine was stopped for the latest recording, so this is its last state.")
    if recent := state["recent_fault"]:
        said.append(
            f"{recent['file']} of {moment(recent['recorded_at'])} was a fault. If that is another "
            "point, name the points with --asset and --point, or in a manifest."
        )
    if zone := state["alarm_zone"]:
        since = state["too_high_since"] and f"; too high since {moment(state['too_high_since'])}"
        where = zone if state["iso_zone"] else f"{zone}{' or worse' * (zone == 'C')} in every class"
        said.append(f"{state['velocity_rms_mm_s']:.3g} mm/s RMS is ISO zone {where}{since or ''}.")
    unexplained = state["verdict"] == "suspect" and not any(f["present"] for f in state["faults"])
    if state["verdict"] == "error":
        said.append(f"The latest recording could not be analysed: {state['summary']}")
    elif (unexplained or state["verdict"] == "inconclusive") and not state["stopped"]:
        said += [f"The latest recording alone: {state['summary']}"] * (state["state"] != "fault")
    if state["state"] == "normal" and state["verdict"] in ("suspect", "inconclusive"):
        said.append("Compared with this point's earlier recordings, nothing has changed.")
    return said


def _changes(state: Record) -> list[str]:
    """Say what has risen, by how much and since when, and what that usually means."""
    if not (changes := state["changes"]):
        return []
    telling = [c for c in changes if c["kind"] in _OF_SOURCES or not is_general(c["name"])]
    shown = (telling or changes)[:_MAX_CHANGES]
    said = [_change(change, state["unit"]) for change in shown]
    if state["state"] == "changed":
        levels = (change for change in shown if change["kind"] not in _OF_SOURCES)
        causes = dict.fromkeys(usual_cause(change["name"]) for change in levels)
        causes = causes or {"early damage of a bearing": None}
        said.append(f"This usually means {'; or '.join(causes)}.")
    elif state["state"] != "fault":
        said.append("One recording is not a lasting change.")
    if others := [change["name"] for change in changes if change not in shown]:
        said.append(f"Also above the limit: {enumeration(others)}.")
    return said


def _change(change: Record, unit: str | None) -> str:
    name, since = change["name"], f" since {moment(change['since'])}" if change["since"] else ""
    if change["rise_db"] is None:
        return f"The {name} are new{since}."
    rise = (
        f"{change['value'] / change['normal']:.1f} times the normal ({change['rise_db']:+.0f} dB)"
    )
    if change["kind"] in _OF_SOURCES:
        pooled = " in the average of the recent recordings" * (change["kind"] == "pooled")
        return f"The {name} are {rise}{pooled}, and above their limit{since}."
    label = f"level from {name.replace('-', ' to ')}" if is_band(name) else name
    label = f"level at {name}" if name[0].isdigit() and not is_band(name) else label
    unit = "mm/s" if change["kind"] == "velocity" else unit
    value = f"{change['value']:.3g} {unit or ''}".strip()
    return f"The {label} is {value}, {rise}. It has been above its limit{since}."


def _fault(alike: list[Record], state: Record) -> str:
    fault, names = alike[0], " or ".join(sorted(each["name"] for each in alike))
    parts = " or ".join(dict.fromkeys(each["part"] for each in alike))
    text = f"{names if fault['part'] == fault['name'] else f'{parts} ({names})'} {fault['status']}"
    if fault["since"]:
        text += f" since {moment(fault['fault_since'] or fault['since'])}"
        if fault["fault_since"] not in (None, fault["since"]):
            text += f", first signs on {moment(fault['since'])}"
        if fault["growth"] is None:
            text += "; too new to say whether it grows"
        else:
            text += f"; {fault['direction']} (impact level x {fault['growth']:.2f})"
    if fault["pooled"]:
        text += "; found in the average of the recent recordings"
    if not fault["present"]:
        return f"{text}. It was last seen on {moment(fault['last_seen'])}."
    if from_afar(fault, state):
        other = fault["source_point"] if fault["source_point"] != state["point"] else None
        source = other or f"channel {fault['source_channel']}"
        return f"{text}. It is stronger at {source}, and probably heard here from afar."
    if fault["status"] == "fault":
        text += f". Severity: {in_words(fault['severity'], fault['severity_basis'])}"
        if fault["latest_severity"] not in (None, fault["severity"]):
            text += f"; the latest recording alone gives {fault['latest_severity']}"
    source = " It shows elsewhere on the asset too, but is strongest here: this is the source."
    either = (
        " The frequency fits more than one part. The one nearest the source is the likelier, and "
        "the bearings' exact geometry may tell them apart."
    )
    return f"{text}.{source * bool(fault['source_channel'])}{either * (len(alike) > 1)}"
