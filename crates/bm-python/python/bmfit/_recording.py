"""Reading data: `read`, and the `Recording` that every job starts from."""

import difflib
import json
import os
import reprlib
from collections.abc import Iterable, Mapping
from typing import Any, Literal

import numpy as np

from . import _display, _native
from ._arguments import check_outputs, is_path, keywords, unpack
from ._containers import Parts, as_source
from ._labels import conditions, label_tables
from ._table import Table
from ._types import Data, Facts, Floats, Labels, Layout, Path, Raster, ReadOptions, TimeUnit
from ._watcher import Watcher

# The keywords of `read` that also apply to a Recording.
OF_LABELS = {"labels", "label_columns", "where", "shuffle_within"}


class Recording:
    """Binary activity of some units, with its sampling noise. `read` makes one.

    It is sliced as a matrix of samples × units is, and units can also go by name:
    `recording[:5000]`, `recording[:, ["a", "b"]]`, `recording[recording.times < 60, :10]`.
    Each part is a Recording with its own names, times and noise.

    Attributes:
        description: What the data were taken to be.
        units, samples: The number of units, and of samples or time bins.
        trials: The number of trials, or 0.
        names: One name a unit; its position, where the data have no names.
        bin_width, duration: In seconds, or None if the data do not say.
        effective_samples: The number of independent samples that would have the same noise.
        table: A row for each unit: its name, how often it is active, and its rate in Hz.
        notes: Choices that were made in reading.
        warnings: Reasons to doubt the data, or the way that they were read.
    """

    def __init__(self, native: _native.Recording, files: list[Any]) -> None:
        found = json.loads(native.inspect())
        self._native, self._files, self._found = native, files, found
        self._facts: Facts = found.pop("facts")
        self.description: str = found["format"]
        self.units: int = found["units"]
        self.samples: int = found["samples"]
        self.trials: int = found["trials"]
        self.names: list[str] = found["names"]
        self.bin_width: float | None = found["bin_width"]
        self.duration: float | None = found["duration"]
        self.effective_samples: float = found["effective_samples"]
        self.notes: list[str] = found["notes"]
        self.warnings: list[str] = found["warnings"]
        self.table: Table = Table(
            name=np.array(self.names, dtype=object),
            active=np.array(found["firing_counts"]),
            probability=np.array(found["firing_probabilities"]),
        )
        if found["rates"] is not None:
            self.table["rate"] = np.array(found["rates"])

    @property
    def shape(self) -> tuple[int, int]:
        """The number of samples, and of units."""
        return self.samples, self.units

    @property
    def times(self) -> Floats | None:
        """When each sample's bin starts, in seconds; None without a `bin_width`, and for totals."""
        times = self._native.times()
        return None if times is None else np.frombuffer(times, dtype=np.float64)

    @property
    def labels(self) -> Table:
        """Each sample's labels, such as `trial` and `time` in it. NaN or None is missing."""
        table = Table()
        for name, floats, words in self._native.labels():
            table[name] = numbers = np.frombuffer(floats, dtype=np.float64)
            if words:
                places = np.nan_to_num(numbers, nan=-1).astype(int)
                table[name] = np.array([*words, None], dtype=object)[places]
        return table

    def __len__(self) -> int:
        return self.samples

    # Python would otherwise iterate by making a Recording of each sample.
    __iter__ = None

    def __getitem__(self, key: Any) -> "Recording":
        if isinstance(key, tuple) and len(key) != 2:
            raise IndexError("a Recording has two axes: samples, and units")
        samples, units = key if isinstance(key, tuple) else (key, ...)
        rows, columns = _chosen(samples, self.samples), _chosen(units, self.units, self.names)
        runs = None
        if rows is not None:
            firsts = np.flatnonzero(np.diff(rows, prepend=-2) != 1)
            runs = np.column_stack([rows[firsts], rows[np.roll(firsts, -1) - 1] + 1]).tolist()
        with Watcher("selecting", quiet=True) as watcher:
            part = self._native.select(runs, None if columns is None else columns.tolist(), watcher)
        return Recording(part, self._files)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        if copy is False:
            raise ValueError("a Recording holds bits, so an array of it is always a copy")
        return np.asarray(self.to_numpy(), dtype=dtype)

    def to_numpy(self) -> Raster:
        """The raster as a new array of 0 and 1, one row a sample."""
        packed = self._native.raster()
        if packed is None:
            raise ValueError("these data are totals, which have no samples")
        return unpack(*packed)

    def to_dict(self) -> dict[str, Any]:
        """What `bm inspect --json` gives."""
        return dict(self._found)

    def save(self, path: Path) -> None:
        """Write the raster as .npy or .csv, or the co-firing counts as .json, as `bm bin` does."""
        check_outputs({"path": path}, self._files)
        with Watcher("writing") as watcher:
            self._native.save(path, watcher)

    def __getstate__(self) -> tuple[tuple[bytes, bool, str], list[str]]:
        return self._native.state(), [os.fsdecode(path) for path in self._files]

    def __setstate__(self, state: tuple[tuple[bytes, bool, str], list[str]]) -> None:
        with Watcher("reading", quiet=True) as watcher:
            Recording.__init__(self, _native.Recording.from_state(state[0], watcher), state[1])

    def __repr__(self) -> str:
        return f"<bmfit.Recording: {self.description}>"

    def _repr_html_(self) -> str:
        rows = [*self._facts, *(["note", note] for note in self.notes)]
        return _display.html_table(rows) + _display.html_warnings(self.warnings)


def read(
    data: Data,
    *,
    bin: float | str | None = None,
    start: float | None = None,
    end: float | None = None,
    intervals: Path | Iterable[Iterable[float]] | None = None,
    time_unit: TimeUnit | None = None,
    sample_rate: float | None = None,
    units: Iterable[int] | str | None = None,
    names: Labels | None = None,
    min_rate: float | None = None,
    most_active: int | None = None,
    good_only: bool = False,
    keep_noise: bool = False,
    ignore_columns: Labels | None = None,
    labels: Data = None,
    label_columns: Labels | None = None,
    where: str | Iterable[str] | Mapping[str, Any] | None = None,
    shuffle_within: str | None = None,
    trial_axis: int | None = None,
    threshold: float | Literal["mean", "median"] | None = None,
    active: float | None = None,
    missing: Labels | None = None,
    drop_bad_rows: bool = False,
    count_column: str | int | None = None,
    sample_column: str | int | None = None,
    value_column: str | int | None = None,
    variable: str | None = None,
    layout: Layout | None = None,
    unit_axis: int | Literal["rows", "columns"] | None = None,
    header: bool | None = None,
    row_names: bool | None = None,
    decimal: Literal["point", "comma"] | None = None,
    unit_column: Labels | None = None,
    time_column: str | int | None = None,
    samples: int | None = None,
    independent: bool = False,
    seed: int = 0,
    threads: int | None = None,
    quiet: bool = False,
) -> Recording:
    """Read a recording from a file or from memory.

    Args:
        data: The path of any file or folder that `bm` reads; an array, a DataFrame or a SciPy
            sparse matrix with one row a sample, in 0/1, ±1 or counts; or spike trains: a list or
            a dictionary of times, a pynapple TsGroup, neo spike trains or a SpikeInterface sorting.
            Trials are an array of trials × units × bins, or a list of matrices. A list or a
            dictionary of paths, DataFrames or Recordings is joined, with the label "file".
        bin: The width of a bin in seconds, or a string like "30ticks"; 0.02 by default. A raster is
            not binned again; a TsdFrame or a TimedeltaIndex states its width.
        start, end: The time to keep, in seconds; within each trial, if those have their own clocks.
        intervals: The observed time or the trials: pairs of start and end, an IntervalSet, a file.
        time_unit, sample_rate: What the spike times are counted in; seconds by default.
        units, names: Keep the units at these positions, or with these names.
        min_rate, most_active: Keep the units above this rate in Hz, or this many of the busiest.
        good_only, keep_noise: Of a spike sorter's clusters, keep only the good ones, or all.
        ignore_columns: Leave out these columns or variables.
        labels: A file, a DataFrame or a dictionary of lists: with one row a sample or a trial, or
            with a column "time", or with "start" and "end".
        label_columns: The columns or variables of the data that are labels, and not units.
        where: Keep the samples that meet these: "condition=left", "speed=5..", {"trial": [0, 2]}.
        shuffle_within, seed: A control, which shuffles each unit within each value of this label.
        trial_axis: The axis of the trials, in an array with three.
        threshold, active: A value is active if it is above `threshold`, or equal to `active`.
        missing: Codes for a missing value, besides NaN.
        drop_bad_rows: Drop the samples that have a missing value, which is otherwise an error.
        count_column: The column that says how often each row occurred.
        sample_column, value_column: With one answer a row, the columns of who and of what.
        variable: The variable, dataset or sheet to read from a file.
        layout: How the numbers are arranged, where their content does not settle that.
        unit_axis: Where the units of a raster lie. In memory they are the columns by default.
        header, row_names, decimal: Whether a text has these, and its decimal mark.
        unit_column, time_column: The columns of a table of spikes.
        samples: The number of samples behind a file of probabilities.
        independent: Take the samples as independent, and do not measure their noise in blocks.
        threads: The number of threads; one a core by default. It never changes a result.
        quiet: Show no progress and no notes. Warnings remain.
    """
    arguments = keywords(locals())
    options = {name: arguments[name] for name in ReadOptions.__annotations__}
    given = {name: x for name, x in options.items() if x is not None and x is not False}
    held = (
        data.values()
        if isinstance(data, Mapping)
        else data
        if isinstance(data, list | tuple)
        else [data]
    )
    if any(isinstance(item, Recording) for item in held):
        for name in given.keys() - OF_LABELS:
            raise TypeError(f"`{name}` belongs to the reading that made the Recording")
    if isinstance(data, Recording):
        if not given:
            return data
        options["independent"] = data._found["noise"] == "declared"
    if units is not None and not np.iterable(units):
        raise TypeError("`units` takes positions, such as [3] or range(3)")
    for name in ("units", "names"):
        if _is_mask(options[name]):
            raise TypeError(f"`{name}` takes no mask; pass `units=numpy.flatnonzero(mask)`")
    spelled = ", ".join(f"{name}={reprlib.repr(value)}" for name, value in given.items())
    # The columns of a table of intervals beyond its start and its end describe the trials.
    columns = [*getattr(intervals, "columns", ()), *getattr(intervals, "metadata_columns", ())]
    described = label_tables(intervals) if len(columns) > 2 else []
    tables = described + label_tables(labels)
    options |= {"labels": tables, "where": conditions(where), "seed": seed}
    with Watcher("reading", threads, quiet) as watcher:
        source = as_source(data, options)
        native = _native.read(source, options, spelled, watcher)
    parts = [part for _, part in source.parts] if isinstance(source, Parts) else []
    files = [
        data,
        intervals,
        *parts,
        *tables,
        *(data._files if isinstance(data, Recording) else []),
    ]
    return Recording(native, [path for path in files if is_path(path)])


def _chosen(key: Any, count: int, names: list[str] | None = None) -> Any:
    """The positions that a key picks on one axis, or None for all."""
    if key is ... or isinstance(key, slice) and key == slice(None):
        return None
    if not isinstance(key, slice) and (labels := np.atleast_1d(key)).dtype.kind in "UO":
        if names is None:
            raise IndexError("the first axis takes samples; name units as in `recording[:, names]`")
        for unknown in {*labels.tolist()} - {*names}:
            raise KeyError(f"the recording has no unit named {unknown!r}")
        key = [names.index(label) for label in labels]
    chosen = np.atleast_1d(np.arange(count)[key])
    if chosen.ndim != 1 or chosen.size == 0:
        raise IndexError("choose at least one sample and one unit, by a slice, a list or a mask")
    return chosen


def _is_mask(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return any(isinstance(item, bool | np.bool_) for item in value)
    return getattr(getattr(value, "dtype", None), "kind", None) == "b"


def as_recording(
    data: Data, options: ReadOptions, own: Mapping[str, Any], label: object = None
) -> Recording:
    """The recording of a job that takes `data`, and the options of `read` beside its `own`.

    The column of a `label` that the job needs is no unit.
    """
    for name in options.keys() - ReadOptions.__annotations__.keys():
        known = [*ReadOptions.__annotations__, *own.keys() - {"self", "read_options"}]
        near = difflib.get_close_matches(name.lower(), known, n=1, cutoff=0.8)
        # Other packages say `bin_size`, `binsize` or `start_time`.
        near = near or sorted(filter(name.lower().startswith, known), key=len, reverse=True)
        hint = f"; did you mean {near[0]!r}?" if near else ""
        raise TypeError(f"unexpected keyword argument {name!r}{hint}")
    if isinstance(label, str) and not isinstance(data, Recording):
        columns: Any = options.get("label_columns") or []
        options = options | {"label_columns": [*np.atleast_1d(columns).tolist(), label]}
    return read(
        data, **options, seed=own.get("seed", 0), threads=own["threads"], quiet=own["quiet"]
    )
