"""The one family of errors. Each message names the cause and the remedy."""

from collections.abc import Iterable
from difflib import get_close_matches


class PogsError(ValueError):
    """Bad input that the user can fix. The message names the cause and the remedy.

    A message writes the name of an argument between backticks, as in `rpm`.
    """


class InputError(PogsError):
    """A recording cannot be read or analysed (exit status 1)."""


class ConstantSignalError(InputError):
    """A channel never changes."""

    def __init__(self) -> None:
        super().__init__("the signal is constant. Check the sensor, or choose another `channel`.")


class OutputError(PogsError):
    """A result cannot be written (exit status 1)."""


class UsageError(PogsError):
    """An option or argument is wrong, whatever the recording holds (exit status 2)."""


def closest(word: str, known: Iterable[str], *, cutoff: float = 0.6) -> str | None:
    """Return the known word that `word` most likely stands for, ignoring case."""
    by_lower = {name.lower(): name for name in known}
    matches = get_close_matches(word.lower(), by_lower, n=1, cutoff=cutoff)
    return by_lower[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return " Did you mean 'x'?" for a mistyped word, or nothing."""
    match = closest(word, known)
    return "" if match is None else f" Did you mean '{match}'?"


def naming(file: str, message: str) -> str:
    """Put the file's name before a message that lacks it."""
    return message if file in message else f"{file}: {message}"


def unexpected(error: Exception) -> str:
    """Word an exception that is none of ours."""
    if isinstance(error, MemoryError):
        return (
            "there is not enough memory. Take a part with `start` and `duration`, or lower `jobs`."
        )
    return f"internal error ({type(error).__name__}: {error}). Please report it with the command."
