"""Parquet, through pyarrow, which is an extra."""

from contextlib import ExitStack
from typing import Any, BinaryIO

import numpy as np

from pogs_cli.formats.channels.channel import Contents
from pogs_cli.formats.decoding import label_text
from pogs_cli.formats.limits import (
    MAX_CHANNELS,
    MAX_LOADED_BYTES,
    FileProblem,
    check_limit,
    damaged,
)
from pogs_cli.formats.readers import tables
from pogs_cli.formats.readers.variables import Tree


def read(file: BinaryIO, resources: ExitStack) -> Contents:
    """Read all the columns, and the keys and values of the file's metadata."""
    try:
        import pyarrow.parquet
    except ImportError:
        raise FileProblem(
            "Parquet needs pyarrow. Install pogs with its 'parquet' extra: in its source folder, "
            'run pip install ".[parquet]".'
        ) from None
    source = pyarrow.parquet.ParquetFile(file, pre_buffer=False)
    meta = source.metadata
    check_limit(meta.num_columns, MAX_CHANNELS, "columns")
    groups = [meta.row_group(number) for number in range(meta.num_row_groups)]
    if any(g.column(k).num_values < g.num_rows for g in groups for k in range(meta.num_columns)):
        raise damaged("it claims more rows than it holds")
    values = sum(g.column(k).num_values for g in groups for k in range(meta.num_columns))
    size = max(8 * values, sum(group.total_byte_size for group in groups))
    check_limit(size, MAX_LOADED_BYTES, "bytes when unpacked")
    table, tree = source.read(use_threads=False).flatten(), Tree(".")
    for key, value in (meta.metadata or {}).items():
        tree.note((), label_text(key), value, f"'{label_text(key)}' in the metadata")
    tables.add_table(tree, (), {(n,): _values(tree, n, table[n]) for n in table.column_names})
    return Contents("Parquet", tree.series())


def _values(tree: Tree, name: str, column: Any) -> tables.Column:
    from pyarrow import types

    if types.is_timestamp(column.type) or types.is_duration(column.type):
        stamps = column.to_numpy()
        tree.note((name,), "unit", "s", "the time stamps")
        tree.note((), "start", [str(stamp) for stamp in stamps[:1]], "the first time stamp")
        return np.asarray((stamps - stamps[:1]) / np.timedelta64(1, "s"))
    if types.is_integer(column.type) or types.is_floating(column.type):
        return np.asarray(column.to_numpy())
    cells: list[Any] = column.to_pylist()
    return cells
