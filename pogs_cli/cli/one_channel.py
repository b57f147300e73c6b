"""What the commands that work on one signal have in common."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from pogs_cli.cli import console
from pogs_cli.diagnosis.speed_warnings import against_file
from pogs_cli.dsp.gaps import mended
from pogs_cli.errors import ConstantSignalError, InputError, UsageError, naming
from pogs_cli.formats import read
from pogs_cli.machine.description import Machine
from pogs_cli.recording import Recording
from pogs_cli.report import phrases
from pogs_cli.settings.layers import Settings
from pogs_cli.speed.curve import Speed
from pogs_cli.speed.following import follow
from pogs_cli.store.ownership import refuse_overwrite
from pogs_cli.store.records import speed_record

_FIGURE_ENDINGS = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def destination(given: dict[str, Any], *, required: bool) -> Path | None:
    """Return `-o`, unless nothing is to be written."""
    if given["no_write"]:
        return None
    if required and given["output"] is None:
        raise UsageError("Give -o FILE for the result, or --no-write.")
    output: Path | None = given["output"]
    return output


def check_outputs(
    given: dict[str, Any], outputs: Sequence[Path | None], inputs: Iterable[Any]
) -> None:
    """Refuse, before any work, a figure that cannot be made or an output that is an input."""
    plot = given["plot"]
    if plot and plot.suffix.lower() not in _FIGURE_ENDINGS:
        raise UsageError(f"{plot}: end the figure's name in .png, .svg or .pdf.")
    refuse_overwrite(
        [*outputs, plot], chain(inputs, map(given.get, ("machine", "manifest", "catalogue")))
    )


def read_channel(file: str, settings: Settings) -> Recording:
    """Read the one channel that the settings choose."""
    channel, tach = (settings.options.get(key) for key in ("channel", "tach_channel"))
    if isinstance(channel, tuple):
        channel = channel[0] if len(channel) == 1 else None
    recording = read(file, channel=channel, tach_channel=tach, **settings.reading)
    if recording.samples.min() == recording.samples.max():
        raise InputError(f"{file}: {ConstantSignalError()}")
    return mended(recording.stream()).load()


def speed_of(recording: Recording, settings: Settings) -> tuple[Speed, Machine, list[str]]:
    """Return the speed, the machine at its mean, and all that there is to warn of so far."""
    machine, origin = settings.machine(recording.rpm), recording.origin
    with about(origin.file):
        speed = follow(recording.stream(), machine, settings.speed())
        if speed.doubt and speed.mean_rpm is None and machine.needs_speed:
            raise InputError(speed.doubt)
    warnings = [*origin.warnings, *against_file(machine.rpm, recording.rpm), *speed.warnings]
    warnings += (*settings.warnings, *machine.warnings())
    return speed, replace(machine, rpm=speed.mean_rpm), [*warnings, *filter(None, [speed.doubt])]


def say_speed(speed: Speed) -> None:
    """Say so where the signal was resampled by angle."""
    if speed.curve:
        words = phrases.speed_in_words(speed_record(speed), None)
        console.say(f"Speed: {words}. Frequencies are those at the mean speed.")


@contextmanager
def about(file: str) -> Iterator[None]:
    """Name the file in errors from code that knows no files."""
    try:
        yield
    except InputError as error:
        raise InputError(naming(file, str(error))) from None


def finish(
    given: dict[str, Any], results: Sequence[dict[str, Any]], show: Callable[[], None]
) -> None:
    """Print the results as JSON or for people, as asked."""
    if given["json"]:
        for result in results:
            console.print_json(result)
    elif not given["quiet"]:
        show()
