"""Reading data: `read`, and the `Recording` that every job starts from."""

import difflib
import json
import reprlib
from collections.abc import Iterable, Mapping
from typing import Any, Literal, NoReturn

import numpy as np

from . import _display, _native
from ._arguments import check_outputs, is_path, keywords, unpack
from ._containers import as_source
from ._table import Table
from ._types import Data, Facts, Labels, Layout, Path, Raster, ReadOptions, TimeUnit
from ._watcher import Watcher


class Recording:
    """Binary activity of some units, with its sampling noise. `read` makes one.

    Attributes:
        description: What the data were taken to be.
        units, samples: The number of units, and of samples or time bins.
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

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Recording cannot be pickled; pass on its file or `to_numpy()` instead")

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
    threads: int | None = None,
    quiet: bool = False,
) -> Recording:
    """Read a recording from a file or from memory.

    Args:
        data: The path of any file or folder that `bm` reads; an array, a DataFrame or a SciPy
            sparse matrix with one row a sample, in 0/1, ±1 or counts; or spike trains: a list or
            a dictionary of times, a pynapple TsGroup, neo spike trains or a SpikeInterface sorting.
        bin: The width of a bin in seconds, or a string like "30ticks"; 0.02 by default. A raster is
            not binned again; a TsdFrame or a TimedeltaIndex states its width.
        start, end: The time to keep, in seconds.
        intervals: The observed time: pairs of a start and an end, an IntervalSet, or a file.
        time_unit, sample_rate: What the spike times are counted in; seconds by default.
        units, names: Keep the units at these positions, or with these names.
        min_rate, most_active: Keep the units above this rate in Hz, or this many of the busiest.
        good_only, keep_noise: Of a spike sorter's clusters, keep only the good ones, or all.
        ignore_columns: Leave out these columns or variables.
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
    if isinstance(data, Recording):
        if given:
            raise TypeError(f"`{next(iter(given))}` belongs to the reading that made the Recording")
        return data
    if units is not None and not np.iterable(units):
        raise TypeError("`units` takes positions, such as [3] or range(3)")
    for name in ("units", "names"):
        if _is_mask(options[name]):
            raise TypeError(f"`{name}` takes no mask; pass `units=numpy.flatnonzero(mask)`")
    spelled = ", ".join(f"{name}={reprlib.repr(value)}" for name, value in given.items())
    with Watcher("reading", threads, quiet) as watcher:
        native = _native.read(as_source(data, options), options, spelled, watcher)
    return Recording(native, [path for path in (data, intervals) if is_path(path)])


def _is_mask(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return any(isinstance(item, bool | np.bool_) for item in value)
    return getattr(getattr(value, "dtype", None), "kind", None) == "b"


def as_recording(data: Data, options: ReadOptions, own: Mapping[str, Any]) -> Recording:
    """The recording of a job that takes `data`, and the options of `read` beside its `own`."""
    for name in options.keys() - ReadOptions.__annotations__.keys():
        known = [*ReadOptions.__annotations__, *own.keys() - {"self", "read_options"}]
        near = difflib.get_close_matches(name.lower(), known, n=1, cutoff=0.8)
        # Other packages say `bin_size`, `binsize` or `start_time`.
        near = near or sorted(filter(name.lower().startswith, known), key=len, reverse=True)
        hint = f"; did you mean {near[0]!r}?" if near else ""
        raise TypeError(f"unexpected keyword argument {name!r}{hint}")
    return read(data, **options, threads=own["threads"], quiet=own["quiet"])
