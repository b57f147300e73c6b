"""`pogs bearing`: fault frequencies, and the catalogue."""

from dataclasses import asdict
from typing import Any

import click

from pogs_cli.cli import console, options
from pogs_cli.errors import UsageError
from pogs_cli.machine.bearing import CATALOGUE_NOTE, Bearing, catalogue
from pogs_cli.machine.description import Machine, Target


@click.command(short_help="Show a bearing's fault frequencies, or list the catalogue.")
@click.argument("name", required=False)
@options.shared(*options.MACHINE, "--json")
@click.option("--list", "listing", is_flag=True, help="List the catalogue, as with no bearing.")
def command(name: str | None, listing: bool, **given: Any) -> None:
    """Show a bearing's fault frequencies, or with no bearing list the catalogue.

    \b
    Examples:
      pogs bearing 6205 --rpm 1797
      pogs bearing --elements 17 --element-diameter 34 --pitch-diameter 225
    """
    if name and given["bearing"]:
        raise UsageError("Name the bearing once, with or without --bearing.")
    machine = options.settings(given | {"bearing": name or given["bearing"]}).machine()
    if listing or not (machine.bearing or machine.orders or machine.freqs):
        _list(machine.rpm, as_json=given["json"])
    elif given["json"]:
        console.print_json(_described(machine))
    else:
        _show(machine)


def _described(machine: Machine) -> dict[str, Any]:
    """Without a speed, only orders are known: they are the rates at one turn a second."""
    turning = Machine(machine.rpm or 60.0, machine.bearing, machine.orders, machine.freqs)
    faults = [_fault(target, machine.shaft_hz) for target in turning.targets()]
    return {
        "bearing": machine.bearing and asdict(machine.bearing),
        "rpm": machine.rpm,
        "faults": faults,
    }


def _fault(target: Target, shaft_hz: float | None) -> dict[str, Any]:
    order = target.order or (target.expected_hz / shaft_hz if shaft_hz else None)
    hz = target.expected_hz if shaft_hz or not target.order else None
    fault = {"name": target.name, "part": target.part, "order": order, "hz": hz}
    if target.name == "BSF":
        fault |= {"spin_order": order and order / 2, "spin_hz": hz and hz / 2}
    return fault


def _show(machine: Machine) -> None:
    if machine.bearing:
        console.say(machine.bearing.describe())
    if machine.shaft_hz:
        console.say(f"Shaft: {machine.rpm:g} rpm, {machine.shaft_hz:.2f} Hz")
    rows = []
    for fault in _described(machine)["faults"]:
        spins = "spin_order" in fault
        part = fault["part"] + ": impacts, twice the spin" * spins
        rows.append([fault["name"], part, *_rates(fault["order"], fault["hz"])])
        if spins:
            rows.append(
                ["", "rolling element: spin", *_rates(fault["spin_order"], fault["spin_hz"])]
            )
    console.say()
    console.table(["Fault", "Part", ">Order", ">Hz"], rows)
    if machine.bearing and machine.bearing.data_set:
        console.say()
        console.say(f"{CATALOGUE_NOTE} Source of this entry: {machine.bearing.data_set}.")


def _rates(order: float | None, hz: float | None) -> list[str]:
    return [f"{order:.4f}" if order else "-", f"{hz:.2f}" if hz else "-"]


def _list(rpm: float | None, *, as_json: bool) -> None:
    if as_json:
        for bearing in catalogue():
            console.print_json(_described(Machine(rpm, bearing)))
        return
    headings = ["Name", ">Elements", ">Diameter", ">Pitch", ">Angle", "Data set"]
    console.table(headings, map(_row, catalogue()))
    console.say()
    console.say(f"Lengths are in mm, and elements count one row. {CATALOGUE_NOTE}")
    console.say("A name without its maker means the first row of that name.")


def _row(bearing: Bearing) -> list[str]:
    sizes = (
        bearing.elements,
        bearing.element_diameter,
        bearing.pitch_diameter,
        bearing.contact_angle,
    )
    return [str(bearing.name), *(f"{size:g}" for size in sizes), str(bearing.data_set)]
