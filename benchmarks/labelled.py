"""Right and wrong calls on labelled recordings, with and without POGS: labelled.py MANIFEST."""

import common  # noqa: F401

# isort: split
import sys
from collections import Counter
from pathlib import Path

from pogs_cli import read
from pogs_cli.settings.machine_file import settings_from
from pogs_cli.settings.manifest import Manifest
from tests.scenarios import decided


def outcome(label, diagnosis):
    if label == "none":
        return f"healthy, {diagnosis.verdict}"
    truth = set(label.split("+"))
    named = [finding.name for finding in diagnosis.faults if finding.status == "fault"]
    if set(named[: len(truth)]) == truth:
        return "damaged, right" + " with an extra fault" * (len(named) > len(truth))
    if named and named[0] not in truth:
        return "damaged, wrong part"
    return f"damaged, missed ({diagnosis.verdict})"


if __name__ == "__main__":
    counts = {True: Counter(), False: Counter()}
    for entry in Manifest(Path(sys.argv[1])):
        if label := entry.columns["label"]:
            settings = settings_from([entry.layer])
            recording = read(
                entry.file, channel=settings.options.get("channel"), **settings.reading
            )
            for use_pogs, count in counts.items():
                machine = settings.machine(recording.rpm)
                count[outcome(label, decided(recording, machine, use_pogs=use_pogs))] += 1
    print(f"{'':38}{'with POGS':>10}{'without':>10}")
    for name in sorted(counts[True] | counts[False]):
        print(f"{name:38}{counts[True][name]:10}{counts[False][name]:10}")
