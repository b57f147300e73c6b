"""MAT 4 and 5 (MATLAB's -v4, -v6 and -v7), through SciPy. MAT 7.3 is HDF5."""

from contextlib import ExitStack
from io import BytesIO
from typing import Any, BinaryIO

import numpy as np
from scipy.io import loadmat

from pogs_cli.formats.channel import Contents
from pogs_cli.formats.limits import read_whole
from pogs_cli.formats.variables import Path, Tree


def read(file: BinaryIO, resources: ExitStack) -> Contents:
    """Read all the variables of a MAT file."""
    variables = loadmat(BytesIO(read_whole(file)))
    tree = Tree(".")
    for name, value in variables.items():
        if not name.startswith("__"):
            _walk(tree, (name,), value)
    return Contents("MAT 5", tree.series())


def _walk(tree: Tree, path: Path, value: Any) -> None:
    tree.visit(path)
    if value.dtype.names:
        for name in value.dtype.names:
            _walk(tree, (*path, name), value.flat[0][name])
    elif isinstance(value, np.ndarray):
        tree.add(path, value)
