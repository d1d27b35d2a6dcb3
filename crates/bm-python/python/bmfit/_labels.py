"""The keywords `labels` and `where`, in the forms that the native module takes."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._arguments import is_instance, is_path


def label_tables(labels: Any) -> list[Any]:
    """Each table as a path, or as a list of named columns."""
    if labels is None:
        return []
    if is_path(labels):
        return [os.fsdecode(labels)]
    if is_instance(labels, "pynapple", "IntervalSet"):
        labels = labels.as_dataframe()
    elif is_instance(labels, "pynapple", "TsdFrame"):
        labels = {"time": labels.t, **{name: labels.loc[name].d for name in labels.columns}}
    elif is_instance(labels, "pynapple", "Tsd"):
        labels = {"time": labels.t, "label": labels.d}
    elif isinstance(labels, list | tuple) and labels and all(map(_is_table, labels)):
        return [table for item in labels for table in label_tables(item)]
    if not (isinstance(labels, Mapping) or is_instance(labels, "pandas", "DataFrame")):
        labels = {getattr(labels, "name", None) or "label": labels}
    tables: dict[int, list[Any]] = {}
    for name, values in labels.items():
        column = _column(name, values)
        tables.setdefault(len(column), []).append((str(name), column))
    return list(tables.values())


def _is_table(item: object) -> bool:
    is_frame = is_instance(item, "pandas", "DataFrame")
    return is_frame or isinstance(item, Mapping | os.PathLike)


def _column(name: object, values: Any) -> Any:
    """Floats with NaN for what is missing, or else words with "" for that."""
    array = np.asarray(values)
    if array.ndim != 1:
        raise TypeError(
            f"`labels` must hold one list a label; {name!r} has the shape {array.shape}"
        )
    if array.dtype.kind == "m":
        return array / np.timedelta64(1, "s")
    if array.dtype == np.float32:
        # As text, 0.1 stays the 0.1 that `where` is given.
        return array.astype(str).astype(np.float64)
    if array.dtype.kind in "biuf":
        return np.ascontiguousarray(array, dtype=np.float64)
    words = (item.decode() if isinstance(item, bytes) else str(item) for item in array)
    missing = ("nan", "<NA>", "NaT")
    return [
        "" if x is None or word in missing else word for x, word in zip(array, words, strict=True)
    ]


def spelled_value(value: Any) -> str:
    """A value of a label as text. Several, as of a combined label, get commas between them."""
    if isinstance(value, range) and value.step == 1:
        return f"{value.start}..{value.stop}"
    if isinstance(value, str) or not np.iterable(value):
        return str(int(value) if isinstance(value, bool | np.bool_) else value)
    return ",".join(map(spelled_value, value))


def conditions(where: Any) -> Any:
    """A mapping of labels to values as the strings of `bm --where`."""
    if not isinstance(where, Mapping):
        return where
    return [f"{label}={spelled_value(value)}" for label, value in where.items()]
