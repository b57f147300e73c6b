"""Bearing diagnosis by periodic overlapping group shrinkage.

The names below are the Python interface; every module under this package is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pogs_cli.errors import PogsError
from pogs_cli.machine.bearing import Bearing
from pogs_cli.version import __version__

if TYPE_CHECKING:
    from pogs_cli.api import denoise, diagnose, extract, read, read_history
    from pogs_cli.recording import Recording, Tachometer
    from pogs_cli.sparse.solver import SolverOptions

__all__ = [
    "Bearing",
    "PogsError",
    "Recording",
    "SolverOptions",
    "Tachometer",
    "__version__",
    "denoise",
    "diagnose",
    "extract",
    "read",
    "read_history",
]

# Loaded on first use: the command line must limit NumPy's threads before NumPy is imported.
_HOMES = {
    "Recording": "recording",
    "SolverOptions": "sparse.solver",
    "Tachometer": "recording",
    "denoise": "api",
    "diagnose": "api",
    "extract": "api",
    "read": "api",
    "read_history": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pogs_cli' has no attribute '{name}'")
    return getattr(import_module(f"pogs_cli.{_HOMES[name]}"), name)
