"""`pogs roc`: compare methods on simulated trials, or `detect` on labelled recordings."""

import csv
import sys
from collections.abc import Mapping
from itertools import chain
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from pogs_cli.api.evaluation import compare_methods, tuned_method
from pogs_cli.batch.jobs import Output
from pogs_cli.cli import batch_run, console, one_channel, options
from pogs_cli.cli.options import Grouped
from pogs_cli.errors import UsageError
from pogs_cli.evaluation import example1
from pogs_cli.evaluation.labelled import Tally, label_of
from pogs_cli.evaluation.roc import COMPARED, Curve
from pogs_cli.settings.manifest import Manifest
from pogs_cli.settings.options import OPTIONS, Topic
from pogs_cli.settings.typed_text import key_of
from pogs_cli.store.atomic import atomic_text
from pogs_cli.store.records import top_score

_LABELLED_TOPICS = (Topic.RECORDING, Topic.MACHINE, Topic.SPEED, Topic.BASELINE)
_FOR_TRIALS = ["--method", "--trials", "--seed", "--sigma"]
_FOR_TRIALS += [each.flag for each in OPTIONS.values() if each.topic is Topic.SHRINKAGE]
_FOR_LABELS = ["--tolerance", "--scheduler"]
_FOR_LABELS += [each.flag for each in OPTIONS.values() if each.topic in _LABELLED_TOPICS]


@click.command(
    cls=Grouped, short_help="Compare methods by ROC curves, or test detect on your labels."
)
@options.output("CSV file for the curves.")
@click.option(
    "--method",
    "methods",
    multiple=True,
    type=click.Choice(COMPARED, case_sensitive=False),
    help="Repeatable. [default: all]",
)
@click.option("--trials", type=click.IntRange(min=1), default=20, metavar="N", help="[default: 20]")
@click.option(
    "--seed",
    type=click.IntRange(min=0),
    default=0,
    metavar="N",
    help="Seed of the first trial. [default: 0]",
)
@click.option("--sigma", type=float, metavar="X", help="Noise level of the trials. [default: 2.5]")
@options.declared(Topic.SHRINKAGE, *_LABELLED_TOPICS, "tolerance")
@options.together(options.batch, options.json, options.no_write, options.plot, options.quiet)
def command(methods: tuple[str, ...], trials: int, seed: int, **given: Any) -> None:
    """Compare the methods on the paper's Example 1: ROC curves, AUC and RMSE.

    --n1, --m and --lam apply to POGS, or to the one --method given. With --manifest, 'detect' is
    tested instead, against the manifest's 'label' column: none, BPFO, BPFO+BPFI and so on.

    \b
    Examples:
      pogs roc --trials 5 -o curves.csv --plot roc.png
      pogs roc --manifest sample_data/manifest.csv
    """
    output = one_channel.destination(given, required=False)
    _refuse_unused(labelled=given["manifest"] is not None)
    if given["manifest"]:
        _on_labels(given, output)
        return
    one_channel.check_outputs(given, [output], [])
    sigma = example1.SIGMA if given["sigma"] is None else given["sigma"]
    tuned = options.settings(given | {"method": tuned_method(methods), "sigma": None}).method()
    compared = compare_methods(methods or COMPARED, tuned, trials=trials, seed=seed, sigma=sigma)
    results = compared.values()
    curves = {
        (r.method, rule): c for r in results for rule, c in (("paper", r.paper), ("even", r.even))
    }
    _save(curves, output, given["plot"])
    rows = [
        {"method": r.method, "auc": r.paper.auc, "auc_even": r.even.auc, "rmse": r.rmse}
        | {"trials": trials, "sigma": sigma}
        for r in results
    ]
    one_channel.finish(given, rows, lambda: _show_methods(rows))


def _refuse_unused(*, labelled: bool) -> None:
    """Each of the command's two jobs would silently ignore the other's options."""
    context = click.get_current_context()
    for parameter in context.command.params:
        stated = context.get_parameter_source(parameter.name or "") is ParameterSource.COMMANDLINE
        if stated and parameter.opts[0] in (_FOR_TRIALS if labelled else _FOR_LABELS):
            state = "with" if labelled else "without"
            raise UsageError(f"{parameter.opts[0]} has no effect {state} --manifest. Leave it out.")


def _on_labels(given: dict[str, Any], output: Path | None) -> None:
    manifest = Manifest(given["manifest"])
    column = next((name for name in manifest.passed_through if key_of(name) == "label"), None)
    if column is None:
        raise UsageError(f"{manifest.path}: add a column 'label' with none, BPFO, BPFI and so on.")
    entries = [entry for entry in manifest if entry.columns[column]]
    if not entries:
        raise UsageError(f"{manifest.path}: no row has a label. Fill in the column 'label'.")
    one_channel.check_outputs(given, [output], [entry.file for entry in entries])
    if not given["quiet"]:
        console.warn(manifest.warnings())
    tally, failed = Tally(), False
    for record in chain.from_iterable(batch_run.records(entries, len(entries), given, Output())):
        key = "name" if "." in record["columns"][column] else "kind"  # a label may name the bearing
        named = [
            fault[key] or fault["name"] for fault in record["faults"] if fault["status"] == "fault"
        ]
        tally.add(label_of(record["columns"][column]), record["verdict"], named, top_score(record))
        failed |= record["verdict"] == "error"
    curve = tally.curve()
    if curve:
        _save({("detect", "labels"): curve}, output, given["plot"])
    elif not given["quiet"]:
        console.warn(["A ROC curve needs both healthy and damaged recordings that can be judged."])
    row = {"method": "detect", "auc": curve and curve.auc, "rmse": None, "confusion": tally.table()}
    one_channel.finish(given, [row], lambda: _show_labels(tally.table(), curve))
    sys.exit(int(failed))


def _save(curves: Mapping[tuple[str, str], Curve], output: Path | None, plot: Path | None) -> None:
    if output:
        with atomic_text(output) as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(["method", "rule", "false_alarm_rate", "detection_rate"])
            for names, curve in curves.items():
                points = zip(curve.false_alarms, curve.detections, strict=True)
                writer.writerows([*names, f"{x:.6g}", f"{y:.6g}"] for x, y in points)
    if plot:
        from pogs_cli.report import drawing, paper_figures

        drawing.save(lambda: paper_figures.roc(curves), plot)


def _show_methods(rows: list[dict[str, Any]]) -> None:
    console.say(f"Example 1, sigma = {rows[0]['sigma']:g}, mean of {rows[0]['trials']} trials")
    console.say()
    console.table(
        ["Method", ">RMSE", ">AUC, paper's rule", ">AUC, even-handed"],
        (
            [
                row["method"],
                *("-" if row[k] is None else f"{row[k]:.3f}" for k in ("rmse", "auc", "auc_even")),
            ]
            for row in rows
        ),
    )
    console.say()
    console.say(
        "The paper's rule counts a transient by its largest sample and a false alarm by one "
        "sample, which flatters even the raw signal. The even-handed rule takes equal windows."
    )


def _show_labels(table: dict[str, dict[str, int]], curve: Curve | None) -> None:
    columns = ("suspect", "clear", "inconclusive", "error")
    rows = []
    for label, outcomes in table.items():
        others = [f"{n} {name}" for name, n in outcomes.items() if name not in (label, *columns)]
        counts = (str(outcomes.get(name, ".")) for name in (label, *columns))
        rows.append([label, *counts, ", ".join(others)])
    console.table(
        ["Label", ">As labelled", *(f">{name.title()}" for name in columns), "Other"], rows
    )
    if curve:
        console.say()
        console.say(f"AUC, damaged against healthy by the highest score: {curve.auc:.3f}")
