"""What the recordings of one point and channel say together."""

import statistics
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, fields, is_dataclass, replace
from itertools import pairwise
from typing import Any

from pogs_cli import thresholds
from pogs_cli.decision import severity
from pogs_cli.decision.findings import Outcome
from pogs_cli.dsp.velocity import ACCELERATIONS, VELOCITIES
from pogs_cli.history.dating import in_order
from pogs_cli.history.indicators import decibels, peaks_indicator
from pogs_cli.history.pooled import Pooled
from pogs_cli.history.trend import PEAKS, Course, Point, course, needed
from pogs_cli.history.watch import Watch
from pogs_cli.measuring.candidate import Candidate
from pogs_cli.store.records import Record, alarm_zone_of, is_flagged

# The impact level that would have been suspect in a healthy recording, over that one's RMS.
_HEALTHY_FRACTION = (thresholds.SUSPECT * thresholds.MODULATION) ** 0.5
_MAX_CHARTED = 200  # recordings; beyond this, neighbours are merged and the highest is kept
# Under these rules, the findings of a recording say nothing about its parts.
_UNJUDGED = ("invalid_data", "insufficient_data", "other_speed")


@dataclass
class Series:
    """Takes the records oldest first and, of several at one time, the worst first.

    Its fields are plain data of a bounded size, apart from a fault that lasts. The index stores
    them, so that the next run can go on from here.
    """

    recordings: int = 0
    judged_count: int = 0
    judged_times: list[str] = field(default_factory=list)
    """The times of the first and of the last two recordings that could be judged."""
    points: dict[str, list[Point]] = field(default_factory=dict)
    findings: dict[str, Record] = field(default_factory=dict)
    """Each fault as it was last seen."""
    zone_since: str | None = None
    twins: list[str] | None = None
    """The files of two recordings at one time."""
    unit_changed: bool = False
    speeds: list[float] = field(default_factory=list)
    """The lowest and the highest."""
    latest: Record = field(default_factory=dict)
    scale: Record = field(default_factory=dict)
    """The `unit` and `sensitivity` in which the levels are kept."""
    damaged: Record | None = None
    """The `file` and `recorded_at` of the latest recording that was a fault."""
    healthy: list[tuple[str, float]] = field(default_factory=list)
    """The time and the RMS of the first recordings with nothing flagged."""
    watch: Watch = field(default_factory=Watch)
    pooled: Pooled = field(default_factory=Pooled)
    state: str = "learning"
    state_since: str | None = None
    fault_began: str | None = None
    """When the change began that led up to the present fault."""
    charted: list[Record] = field(default_factory=list)
    """The `time` of each recording, with the values that the trend charts show."""

    @classmethod
    def restored(cls, stored: dict[str, Any]) -> "Series":
        """Return the series that `plain` described."""
        points = {name: [Point(*p) for p in each] for name, each in stored["points"].items()}
        watch, pooled = Watch.restored(stored["watch"]), Pooled(**stored["pooled"])
        return replace(cls(**stored), points=points, watch=watch, pooled=pooled)

    def extend(self, records: Iterable[Record]) -> "Series":
        """Take in these records, which must be later than all before."""
        for record in records:
            self._add(record)
        return self

    def faults(self) -> list[Record]:
        """Describe each fault that lasts, the earliest first."""
        courses = [(name, found) for name, each in self.points.items() if (found := course(each))]
        described = [
            {"name": name, "part": self.findings[name]["part"], **asdict(found)}
            | self._grade(name, found)
            | {"pooled": "pooled" in self.findings[name]}
            for name, found in courses
        ]
        for fault in described:
            if fault["status"] == "fault" and self.fault_began and fault["since"]:
                fault["since"] = min(str(fault["since"]), self.fault_began, key=in_order)
        return sorted(described, key=lambda each: in_order(each["since"]) if each["since"] else 0)

    def _add(self, record: Record) -> None:
        time = record["recorded_at"]
        again = bool(self.latest) and time == self.latest["recorded_at"]
        if again and record["file"] != self.latest["file"]:
            self.twins = self.twins or [self.latest["file"], record["file"]]
            return
        if not again:
            self.recordings += 1
            self.latest = {key: value for key, value in record.items() if key != "signature"}
            self.state_since = self.state_since or time
        # An error has figures if it stands in for the result of a file that has gone bad.
        if not record["levels"]:
            return
        self._convert_to(record)
        if again:  # the same file, analysed twice: it may add faults that the first did not have
            self._add_faults(record, record["faults"] if _is_judged(record) else [])
        elif self.watch.is_running(record):
            self._add_running(record)

    def _add_running(self, record: Record) -> None:
        time, levels = record["recorded_at"], record["levels"]
        if levels["velocity_rms_mm_s"] is not None:
            self.zone_since = (self.zone_since or time) if alarm_zone_of(record) else None
        judged = _is_judged(record)
        faults = record["faults"] if judged else []
        candidate, outcome = self.pooled.add(record, judged_alone=judged)
        single = any(fault["status"] == "fault" for fault in faults)
        if not single and outcome is not Outcome.NOT_JUDGED:
            faults = _with_pooled(record, faults, candidate if outcome is Outcome.FAULT else None)
        if faults or judged:
            self.judged_count += 1
            self.judged_times = [*self.judged_times[:1], *self.judged_times[1:][-1:], time]
            if rpm := record["rpm"]:
                self.speeds = [min([*self.speeds, rpm]), max([*self.speeds, rpm])]
            quiet = not any(map(is_flagged, faults + record["rates"]))
            if quiet and len(self.healthy) < thresholds.MAX_NORMAL_RECORDINGS:
                self.healthy.append((time, levels["rms"]))
        self._add_faults(record, faults)
        damaged = any(_is_lasting_fault(points) for points in self.points.values())
        change = _pooled_change(candidate) if candidate and outcome.flagged and not single else None
        if self.watch.add(record, damaged=damaged, pooled=change):
            self.pooled.learn(record)
        self._set_state(time, damaged)
        self._chart(record, faults)

    def _set_state(self, time: str, damaged: bool) -> None:
        change = self.watch.change
        calm = "learning" if self.watch.learning else "normal"
        state = "fault" if damaged else "changed" if change else calm
        if state == "fault" and self.state != "fault":
            self.fault_began = next((run.since for run in self.watch.runs), None)
        elif state != "fault":
            self.fault_began = None
        if state == "changed" and change:
            self.state_since = change.since
        elif state != self.state:
            self.state_since = time
        self.state = state

    def _add_faults(self, record: Record, faults: list[Record]) -> None:
        if any(fault["status"] == "fault" for fault in faults):
            self.damaged = {key: record[key] for key in ("file", "recorded_at")}
        for fault in faults:
            self._add_fault(fault, record)

    def _add_fault(self, fault: Record, record: Record) -> None:
        name, kind, status = fault["name"], fault["kind"], fault["status"]
        # A lone bearing that has been given a name since is the same bearing.
        if kind in self.points and name not in self.points:
            alike = [each["name"] for each in record["faults"] if each["kind"] == kind]
            if name == alike[0] and kind not in alike:
                self.points[name] = self.points.pop(kind)
                self.findings[name] = self.findings.pop(kind)
        points = self.points.setdefault(name, [])
        if points and points[-1].time == record["recorded_at"]:
            return
        grade, basis = fault["severity"], fault["severity_basis"]
        # Release 0.3 let a rule of thumb reassure, and earlier ones gave no grade.
        if status == "fault" and (not grade or (grade, basis) == ("low", severity.RULE_OF_THUMB)):
            grade = severity.by_dominance(fault["impact_level"], record["levels"]["rms"])
            basis = severity.RULE_OF_THUMB
        known = self.watch.usual.get(peaks_indicator(name), ())
        usual = len(known) >= thresholds.MIN_NORMAL_RECORDINGS
        if status == "inconclusive" and fault["impact_level"] and not usual:
            status = PEAKS
        points.append(Point(record["recorded_at"], status, fault["impact_level"], grade, basis))
        self.points[name] = needed(points)
        if is_flagged(fault) or name not in self.findings:
            self.findings[name] = fault

    def _convert_to(self, record: Record) -> None:
        """Put the levels so far into this record's unit, or drop them if they cannot be."""
        scale = {key: record[key] for key in ("unit", "sensitivity")}
        factor, self.scale = _factor(self.scale or scale, scale), scale
        if factor == 1:
            return
        self.unit_changed |= not factor
        self.healthy = [(time, rms * factor) for time, rms in self.healthy if factor]
        for points in self.points.values():
            points[:] = [p._replace(level=(p.level or 0) * factor or None) for p in points]
        for entry in self.charted:
            entry["level"] = (entry["level"] and entry["level"] * factor) or None
            entry["faults"] = {name: level * factor for name, level in entry["faults"].items()}
        if factor:
            self.watch.rescale(factor)
        else:
            self.watch = Watch()

    def _chart(self, record: Record, faults: list[Record]) -> None:
        if not record["recorded_at"]:
            return
        shown = {
            f["name"]: f["impact_level"] for f in faults if f["impact_level"] and is_flagged(f)
        }
        entry = {"time": in_order(record["recorded_at"]), "count": 1, "faults": shown}
        entry |= {"velocity": record["levels"]["velocity_rms_mm_s"]}
        self.charted.append(entry | {"level": (record["signature"] or {}).get("high_peak")})
        if len(self.charted) > _MAX_CHARTED:
            self.charted = _thinned(self.charted)

    def _grade(self, name: str, found: Course) -> Record:
        """Grade by the episode's worst, since impacts shrink as a spall wears smooth."""
        points = self.points[name]
        episode = points[[point.time for point in points].index(found.since) :]
        seen = [point for point in episode if point.flagged]
        grade, basis = severity.worst_of((point.grade, point.basis) for point in seen)
        if levels := [point.level for point in seen if point.level]:
            before = [rms for t, rms in self.healthy if t and in_order(t) < in_order(found.since)]
            # The RMS holds tones too, so the level at which it was first seen may be nearer.
            healthy = _HEALTHY_FRACTION * statistics.median(before) if before else levels[0]
            own = severity.by_growth(max(levels) / min(healthy, levels[0]))
            # With no healthy past, a fault that has not grown may have been large all along.
            if (before or own != severity.GRADES[0]) and own == severity.worst(own, grade):
                grade, basis = own, severity.HISTORY
        graded = found.status == "fault" and grade is not None
        return {
            "found_hz": self.findings[name]["found_hz"],
            "latest_severity": seen[-1].grade,
            "severity": grade if graded else None,
            "severity_basis": basis if graded else None,
            "last_seen": seen[-1].time,
            "impact_level": seen[-1].level,
        }


def plain(value: object) -> dict[str, Any]:
    """Return the fields of a series, or of a part of one. `json.dumps` calls this for each."""
    if not is_dataclass(value):
        raise TypeError(value)
    return {each.name: getattr(value, each.name) for each in fields(value)}


def _is_judged(record: Record) -> bool:
    """Tell whether a result's findings count. Earlier releases did not say why they could not."""
    return (
        record["rule"] not in _UNJUDGED if record["rule"] else record["verdict"] != "inconclusive"
    )


def _is_lasting_fault(points: list[Point]) -> bool:
    if not any(point.status == "fault" for point in points):
        return False
    found = course(points)
    return found is not None and found.status == "fault"


def _with_pooled(record: Record, faults: list[Record], named: Candidate | None) -> list[Record]:
    """Return a recording's findings, with the fault that its pool names in place of its own."""
    faults = faults or [fault | {"status": "clear"} for fault in record["faults"]]
    if named is None:
        return faults
    found = {"status": "fault", "found_hz": named.hz, "impact_level": named.level, "pooled": True}
    found |= {"modulation": named.modulation}
    return [fault | found if fault["name"] == named.target.name else fault for fault in faults]


def _pooled_change(candidate: Candidate) -> Record | None:
    if candidate.baseline is None:
        return None
    normal = candidate.modulation / candidate.baseline.growth
    return {
        "name": peaks_indicator(candidate.target.name),
        "value": round(candidate.modulation, 3),
        "normal": round(normal, 3),
        "limit": round(normal * thresholds.GROWN, 3),
        "rise_db": round(decibels(candidate.baseline.growth), 1),
        "kind": "pooled",
    }


def _thinned(charted: list[Record]) -> list[Record]:
    """Merge the neighbours that stand for the fewest recordings, and keep the highest values."""
    fewest = min(a["count"] + b["count"] for a, b in pairwise(charted[:-1]))
    thinned: list[Record] = []
    for entry in charted[:-1]:
        if thinned and thinned[-1]["count"] + entry["count"] <= max(fewest, thinned[0]["count"]):
            one = thinned.pop()
            faults = {k: max(v, one["faults"].get(k, 0)) for k, v in entry["faults"].items()}
            entry = entry | {
                "count": one["count"] + entry["count"],
                "faults": one["faults"] | faults,
            }
            for key in ("level", "velocity"):
                entry[key] = max(filter(None, (one[key], entry[key])), default=None)
        thinned.append(entry)
    return [*thinned, charted[-1]]


def _factor(then: Record, now: Record) -> float:
    """Return what turns a level of one record into the other's unit, or 0 if nothing does."""
    units = (then["unit"], now["unit"])
    for table in (ACCELERATIONS, VELOCITIES):
        if all(unit in table for unit in units):
            return table[units[0]] / table[units[1]]
    merely_named = None in units and then["sensitivity"] == now["sensitivity"]
    return float(units[0] == units[1] or merely_named)
