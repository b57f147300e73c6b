"""What the recordings of one point and channel say together."""

import statistics
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict

from pogs_cli import thresholds
from pogs_cli.decision import severity
from pogs_cli.dsp.velocity import ACCELERATIONS, VELOCITIES
from pogs_cli.history.dating import in_order
from pogs_cli.history.trend import Course, Point, course
from pogs_cli.store.records import Record, alarm_zone_of, is_flagged

# The impact level that would have been suspect in a healthy recording, over that one's RMS.
_HEALTHY_SHARE = (thresholds.SUSPECT * thresholds.MODULATION) ** 0.5


class Series:
    """Takes the records oldest first and, of several at one time, the worst first."""

    def __init__(self, records: Iterable[Record]) -> None:
        self.recordings = 0
        self.times: list[str] = []
        """Of the recordings that could be judged."""
        self.points: defaultdict[str, list[Point]] = defaultdict(list)
        self.velocities: list[tuple[str, float]] = []
        self.zone_since: str | None = None
        self.twins: tuple[str, str] | None = None
        """Two recordings at one time."""
        self.unit_changed = False
        self.speeds: list[float] = []
        self.latest: Record = {}
        self.judged: Record = {}
        """The latest that could be judged."""
        self.damaged: Record | None = None
        """The latest that was a fault."""
        self._healthy: list[tuple[str, float]] = []
        self._findings: dict[str, Record] = {}
        for record in records:
            self._add(record)

    def faults(self) -> list[Record]:
        """Describe each fault that lasts, the earliest first."""
        courses = [(name, found) for name, each in self.points.items() if (found := course(each))]
        courses.sort(key=lambda entry: in_order(entry[1].since) if entry[1].since else 0)
        return [
            {"name": name, "part": self._findings[name]["part"], **asdict(found)}
            | self._grade(name, found)
            for name, found in courses
        ]

    def finding(self, name: str) -> Record:
        """Return a lasting fault as it was last seen."""
        return self._findings[name]

    def _add(self, record: Record) -> None:
        time = record["recorded_at"]
        if self.latest and time == self.latest["recorded_at"]:
            if record["file"] != self.latest["file"]:
                self.twins = self.twins or (self.latest["file"], record["file"])
                return
        else:
            self.recordings, self.latest = self.recordings + 1, record
        levels = record["levels"]
        if levels and record is self.latest and levels["velocity_rms_mm_s"] is not None:
            self.velocities.append((time, levels["velocity_rms_mm_s"]))
            self.zone_since = (self.zone_since or time) if alarm_zone_of(record) else None
        # An error has figures where it stands in for the result of a file that has gone bad.
        if not levels or record["verdict"] == "inconclusive":
            return
        self._convert_to(record)
        self.judged = record
        if any(fault["status"] == "fault" for fault in record["faults"]):
            self.damaged = record
        if record is self.latest:
            self.times.append(time)
            self.speeds += [record["rpm"]] if record["rpm"] else []
            if not any(map(is_flagged, record["faults"] + record["rates"])):
                self._healthy.append((time, levels["rms"]))
        for fault in record["faults"]:
            self._add_fault(fault, record)

    def _add_fault(self, fault: Record, record: Record) -> None:
        name, kind = fault["name"], fault["kind"]
        # A lone bearing that has been given a name since is the same bearing.
        if kind in self.points and name not in self.points:
            alike = [each for each in record["faults"] if each["kind"] == kind]
            if fault is alike[0] and kind not in (each["name"] for each in alike):
                self.points[name] = self.points.pop(kind)
                self._findings[name] = self._findings.pop(kind)
        points = self.points[name]
        if points and points[-1].time == record["recorded_at"]:  # the same file, analysed twice
            return
        grade, basis = fault["severity"], fault["severity_basis"]
        if (grade, basis) == (severity.GRADES[0], severity.RULE_OF_THUMB):  # as 0.3 stored it
            grade = None
        if fault["status"] == "fault" and not grade:  # as releases up to 0.2.0 stored it
            grade = severity.by_dominance(fault["impact_level"], record["levels"]["rms"])
            basis = severity.RULE_OF_THUMB
        points.append(
            Point(record["recorded_at"], fault["status"], fault["impact_level"], grade, basis)
        )
        if is_flagged(fault) or name not in self._findings:
            self._findings[name] = fault

    def _convert_to(self, record: Record) -> None:
        """Put the levels so far into this record's unit, or drop them if they cannot be."""
        factor = _factor(self.judged or record, record)
        if factor == 1:
            return
        self.unit_changed |= not factor
        self._healthy = [(time, rms * factor) for time, rms in self._healthy if factor]
        for points in self.points.values():
            points[:] = [p._replace(level=(p.level or 0) * factor or None) for p in points]

    def _grade(self, name: str, found: Course) -> Record:
        """Grade by the worst of the spell: impacts shrink as a spall wears smooth, damage never."""
        points = self.points[name]
        spell = points[[point.time for point in points].index(found.since) :]
        seen = [point for point in spell if point.flagged]
        grade, basis = severity.worst_of((point.grade, point.basis) for point in seen)
        if levels := [point.level for point in seen if point.level]:
            before = [
                rms
                for time, rms in self._healthy
                if time and in_order(time) < in_order(found.since)
            ]
            # The RMS holds tones too, so the level at which it was first seen may be nearer.
            healthy = _HEALTHY_SHARE * statistics.median(before) if before else levels[0]
            own = severity.by_growth(max(levels) / min(healthy, levels[0]))
            # With no healthy past, a fault that has not grown may have been large all along.
            if (before or own != severity.GRADES[0]) and own == severity.worst(own, grade):
                grade, basis = own, severity.HISTORY
        graded = found.status == "fault" and grade is not None
        return {
            "found_hz": self._findings[name]["found_hz"],
            "latest_severity": seen[-1].grade,
            "severity": grade if graded else None,
            "severity_basis": basis if graded else None,
            "last_seen": seen[-1].time,
            "impact_level": seen[-1].level,
        }


def _factor(then: Record, now: Record) -> float:
    """Return what turns a level of one record into the other's unit, or 0 if nothing does."""
    units = (then["unit"], now["unit"])
    for table in (ACCELERATIONS, VELOCITIES):
        if all(unit in table for unit in units):
            return table[units[0]] / table[units[1]]
    merely_named = None in units and then["sensitivity"] == now["sensitivity"]
    return float(units[0] == units[1] or merely_named)
