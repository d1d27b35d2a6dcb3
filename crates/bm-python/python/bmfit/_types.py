"""The types that the signatures share."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypeAlias, TypedDict

import numpy as np
from numpy.typing import NDArray

Path: TypeAlias = str | os.PathLike[str]
Floats: TypeAlias = NDArray[np.float64]
Raster: TypeAlias = NDArray[np.uint8]
Facts: TypeAlias = list[list[str]]
# Whatever `read` takes. Most of its types belong to libraries that need not be installed.
Data: TypeAlias = Any
Method: TypeAlias = Literal["auto", "exact", "mc"]
Family: TypeAlias = Literal["pairwise", "k-pairwise"]
Solver: TypeAlias = Literal["likelihood", "pseudolikelihood", "mean-field"]
Format: TypeAlias = Literal["json", "bin", "ace", "coniii", "dimod", "npz", "csv", "edges"]
Layout: TypeAlias = Literal["raster", "answers", "table", "columns", "lines", "markers", "moments"]
TimeUnit: TypeAlias = Literal["s", "ms", "us", "samples"]
Labels: TypeAlias = Iterable[str | float] | str | float


class ReadOptions(TypedDict, total=False):
    """The keyword arguments of `read`, which every call that takes data passes on to it."""

    bin: float | str | None
    start: float | None
    end: float | None
    intervals: Path | Iterable[Iterable[float]] | None
    time_unit: TimeUnit | None
    sample_rate: float | None
    units: Iterable[int] | str | None
    names: Labels | None
    min_rate: float | None
    most_active: int | None
    good_only: bool
    keep_noise: bool
    ignore_columns: Labels | None
    labels: Data
    label_columns: Labels | None
    where: str | Iterable[str] | Mapping[str, Any] | None
    shuffle_within: str | None
    trial_axis: int | None
    threshold: float | Literal["mean", "median"] | None
    active: float | None
    missing: Labels | None
    drop_bad_rows: bool
    count_column: str | int | None
    sample_column: str | int | None
    value_column: str | int | None
    variable: str | None
    layout: Layout | None
    unit_axis: int | Literal["rows", "columns"] | None
    header: bool | None
    row_names: bool | None
    decimal: Literal["point", "comma"] | None
    unit_column: Labels | None
    time_column: str | int | None
    samples: int | None
    independent: bool


class ThermoOptions(TypedDict, total=False):
    """The keyword arguments of `Model.thermo`, whose result has the shape of its β."""

    centred: bool
    moments: bool
    method: Method
    target_error: float | None
    effort: float
    seed: int
    threads: int | None
    quiet: bool
