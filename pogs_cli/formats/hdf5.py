"""HDF5 and MAT 7.3, through h5py."""

from contextlib import ExitStack
from typing import BinaryIO

import h5py

from pogs_cli.formats.channel import Contents
from pogs_cli.formats.variables import Tree


def read(file: BinaryIO, resources: ExitStack) -> Contents:
    """Open an HDF5 file for reading in pieces."""
    root = resources.enter_context(h5py.File(file, "r"))
    tree = Tree("/")
    items = {"": root}
    root.visititems(items.__setitem__)
    for name, item in items.items():
        path = tuple(filter(None, name.split("/")))
        for key, value in item.attrs.items():
            tree.note(path, key, value, f"attribute '{key}'")
        if isinstance(item, h5py.Dataset):
            tree.add(path, item)
    return Contents("HDF5", tree.series())
