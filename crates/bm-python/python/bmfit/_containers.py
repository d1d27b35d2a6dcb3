"""The arrays and tables that people hold, described so that the library can read them in pieces."""

import csv
import math
import os
from collections.abc import Callable, Generator, Iterator, Mapping, ValuesView
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any, TypeAlias

import numpy as np

from ._arguments import is_instance, is_path, is_sparse
from ._clocks import follow_stamps, index_times, keep_seconds, usual_step
from ._trains import Spikes, as_spikes
from ._types import Floats

# The values in one piece: 4 MB of floats, so that a large array is never copied whole.
PIECE = 1 << 19
# The same for text, which is far slower to make, and of which a raster needs only the start.
TEXT_PIECE = 1 << 16


@dataclass
class Array:
    """An array whose `pieces` give floats in order, or the entries of a sparse matrix."""

    shape: tuple[int, ...]
    pieces: Callable[[], Iterator[Any]]
    column_major: bool = False
    is_sparse: bool = False
    names: list[str] | None = None


@dataclass
class Frame:
    """A table as the pieces of its CSV `text`, and as `numbers` too if that is all it holds."""

    text: Callable[[], Iterator[bytes]]
    numbers: Array | None


@dataclass
class Trials:
    """One matrix a trial."""

    matrices: list[Array]


@dataclass
class Parts:
    """Several recordings to join, each under its name."""

    parts: list[tuple[str, "Source"]]


@dataclass
class Read:
    """A recording that was read already."""

    recording: Any


Source: TypeAlias = str | Array | Frame | Spikes | Trials | Parts | Read


def as_source(data: Any, options: dict[str, Any]) -> Source:
    """Describe `data` for the native module. The `options` may be changed to suit."""
    if isinstance(data, Array):
        return data
    if is_path(data):
        return os.fsdecode(data)
    axis, axes = options.get("unit_axis"), getattr(data, "ndim", 0)
    if isinstance(axis, int | np.integer) and -axes <= axis < 0:
        options["unit_axis"] = axis + axes
    if is_sparse(data):
        return _sparse(data)
    if isinstance(data, Generator | ValuesView | map):
        data = list(data)
    if (several := _several(data, options)) is not None:
        return several
    if (spikes := as_spikes(data, options)) is not None:
        if spikes.is_converted:
            keep_seconds(options)
        return spikes
    if is_instance(data, "pandas", "Series") and _index_is_data(data.to_frame(), options):
        data = data.to_frame()
    if is_instance(data, "pandas", "DataFrame"):
        if str(options.get("unit_axis")) in ("0", "rows"):
            data, options["unit_axis"] = data.T, 1
        elif _index_is_data(data, options):
            data = _with_index(data)
        if _times_carry_unit(data, options.get("time_column")):
            keep_seconds(options)
        follow_stamps(data, options)
        return _frame(data)
    follow_stamps(data, options)
    if not (hasattr(data, "__array__") or isinstance(data, list | tuple)):
        raise TypeError(
            "`data` takes a path, an array, a DataFrame, a sparse matrix or spike trains, "
            f"not {type(data).__name__}"
        )
    array = _dense(data if np.ma.isMaskedArray(data) else np.asarray(data))
    array.names = _names(getattr(data, "columns", ())) if len(array.shape) == 2 else None
    return array


def _several(data: Any, options: dict[str, Any]) -> Source | None:
    """Describe a Recording, several whole recordings, or trials of unlike size."""
    if is_instance(data, "bmfit", "Recording"):
        return Read(data._native)
    is_list = isinstance(data, list | tuple) or (
        isinstance(data, np.ndarray) and data.dtype == object and data.ndim == 1
    )
    items = list(data.values() if isinstance(data, Mapping) else data if is_list else ())
    kinds = [("bmfit", "Recording"), ("pandas", "DataFrame"), ("pynapple", "TsGroup")]
    if items and all(is_path(x) or any(is_instance(x, *kind) for kind in kinds) for x in items):
        names = [PurePath(x).stem if is_path(x) else str(k) for k, x in enumerate(items)]
        if isinstance(data, Mapping) or len({*names}) < len(names):
            names = [str(key) for key in (data if isinstance(data, Mapping) else range(len(items)))]
        return Parts([(name, as_source(x, options)) for name, x in zip(names, items, strict=True)])
    are_matrices = is_list and items and all(getattr(x, "ndim", 0) == 2 for x in items)
    # Matrices of one shape in a list are an array with three axes.
    if are_matrices and (isinstance(data, np.ndarray) or len({x.shape for x in items}) > 1):
        return Trials([_sparse(x) if is_sparse(x) else _dense(np.asarray(x)) for x in items])
    return None


def all_columns(data: Any) -> Any:
    """A table of numbers as an array with names, so that no column passes for an index."""
    if is_instance(data, "pandas", "DataFrame") and (numbers := _frame(data).numbers) is not None:
        return replace(numbers, names=_names(data.columns))
    return data


def _index_is_data(frame: Any, options: dict[str, Any]) -> bool:
    """Whether a table's index is a part of its data, as the times or the units of spikes are."""
    levels = {name for name in frame.index.names if isinstance(name, str)} - {*frame.columns}
    for keyword in ("unit_column", "time_column", "sample_column"):
        asked = options.get(keyword)
        labels = asked.split(",") if isinstance(asked, str) else asked
        if isinstance(labels, list | tuple) and levels & {str(label) for label in labels}:
            return True
    if frame.shape[1] != 1 or options.get("layout") == "raster":
        return False
    # One column is hardly a raster, unless its index rises in even steps.
    times = index_times(frame.index)
    if times is None and levels and frame.index.dtype.kind in "iu":
        times = frame.index.to_numpy(np.float64)
    return bool(levels) if times is None else usual_step(times) is None


def _times_carry_unit(frame: Any, time_column: object) -> bool:
    """Whether the spike times of a table are surely a column of timedeltas."""
    spans = {str(name) for name, dtype in frame.dtypes.items() if dtype.kind == "m"}
    return bool(spans) and frame.shape[1] == 2 if time_column is None else str(time_column) in spans


def _with_index(frame: Any) -> Any:
    """The table with its index as columns. One that has no name holds times."""
    if list(frame.index.names) == [None]:
        frame = frame.rename_axis("time")
        frame = frame.set_axis(["unit"], axis=1) if _names(frame.columns) is None else frame
    return frame.reset_index(allow_duplicates=True)


def _names(columns: Any) -> list[str] | None:
    """The names of some columns, unless they are only positions."""
    return None if list(columns) == list(range(len(columns))) else [str(c) for c in columns]


def _floats(values: Any) -> Floats:
    """The values as a flat array, with NaN for those that are masked."""
    try:
        floats = np.ma.filled(values.astype(np.float64, order="C"), np.nan)
    except (TypeError, ValueError) as cause:
        raise TypeError(f"`data` must hold numbers: {cause}") from None
    return np.asarray(floats).ravel()


def _check_type(dtype: np.dtype[Any]) -> None:
    if dtype.kind not in "biufO":
        raise TypeError(f"`data` must hold real numbers, not {dtype}; words go in a DataFrame")


def _dense(array: Any) -> Array:
    _check_type(array.dtype)
    if array.ndim == 0:
        raise ValueError("`data` is a single value; give samples in rows and units in columns")
    # Following the order in memory is much faster.
    column_major = array.ndim > 1 and abs(array.strides[0]) < abs(array.strides[-1])

    def pieces(part: Any) -> Iterator[Floats]:
        length = math.prod(part.shape[1:])
        if length > PIECE:
            for row in part:
                yield from pieces(row)
        else:
            rows = PIECE // max(length, 1)
            yield from (_floats(part[at : at + rows]) for at in range(0, len(part), rows))

    return Array(array.shape, lambda: pieces(array.T if column_major else array), column_major)


def _sparse(matrix: Any) -> Array:
    _check_type(matrix.dtype)
    if matrix.ndim != 2:
        raise ValueError(f"a sparse `data` must have 2 axes, not {matrix.ndim}")
    if matrix.format not in ("csr", "csc"):
        matrix = matrix.tocsr()
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()

    def pieces() -> Iterator[tuple[Any, Any, Floats]]:
        for first in range(0, matrix.nnz, PIECE):
            end = min(first + PIECE, matrix.nnz)
            places = np.arange(first, end, dtype=matrix.indptr.dtype)
            major = (np.searchsorted(matrix.indptr, places, side="right") - 1).astype(np.uint64)
            minor = matrix.indices[first:end].astype(np.uint64)
            rows, columns = (major, minor) if matrix.format == "csr" else (minor, major)
            yield rows, columns, _floats(matrix.data[first:end])

    return Array(matrix.shape, pieces, is_sparse=True)


def _frame(frame: Any) -> Frame:
    if frame.empty:
        raise ValueError(f"`data` is empty: it has the shape {frame.shape}")
    if any(dtype.kind == "m" for dtype in frame.dtypes):
        frame = frame.apply(lambda c: c.dt.total_seconds() if c.dtype.kind == "m" else c)
    names = [str(column) for column in frame.columns]
    # Positions are left bare, so that they do not pass for names.
    header = list(range(len(names))) if _names(frame.columns) is None else names

    def text() -> Iterator[bytes]:
        rows = max(1, TEXT_PIECE // len(names))
        for at in range(0, len(frame), rows):
            part = frame.iloc[at : at + rows].set_axis(header, axis=1)
            yield part.to_csv(
                header=at == 0, index=False, na_rep="NaN", quoting=csv.QUOTE_NONNUMERIC
            ).encode()

    def pieces() -> Iterator[Floats]:
        for _, column in frame.items():
            for at in range(0, len(column), PIECE):
                part = column.iloc[at : at + PIECE].to_numpy(dtype=np.float64, na_value=np.nan)
                yield np.ascontiguousarray(part)

    is_numeric = all(getattr(dtype, "subtype", dtype).kind in "biuf" for dtype in frame.dtypes)
    numbers = Array(frame.shape, pieces, column_major=True, names=names)
    return Frame(text, numbers if is_numeric else None)
