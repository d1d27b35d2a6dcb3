"""Spike trains as people hold them: in lists, or as pynapple, neo and SpikeInterface do."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arguments import is_instance, magnitude
from ._types import Floats

# The lists that may be rows of a raster, and how many of them are looked at to tell.
PLAIN = (list, tuple, np.ndarray)
INSPECTED_ROWS = 1000


@dataclass
class Segment:
    """The spike times of each unit on one clock, and the seconds that were observed."""

    times: list[Floats]
    epochs: list[tuple[float, float]] | None = None


@dataclass
class Spikes:
    """Spike trains, in seconds or else in samples at the `sample_rate`."""

    segments: list[Segment]
    names: list[str] | None = None
    sample_rate: float | None = None


def as_spikes(data: Any, options: Mapping[str, Any]) -> Spikes | None:
    """Describe `data` if it is spike trains."""
    if is_instance(data, "pynapple", "TsGroup"):
        support = list(zip(data.time_support.start, data.time_support.end, strict=True))
        segment = Segment([_times(data[key]) for key in data.keys()], support)
        return Spikes([segment], [str(key) for key in data.keys()])
    if is_instance(data, "pynapple", "Tsd"):
        raise TypeError("`data` is a Tsd; if its values are units, pass its `to_tsgroup()`")
    if is_instance(data, "pandas", "DataFrame") and _is_nested(data.get("spike_times", ())):
        # The table of units that pynwb makes.
        data = data["spike_times"]
    if is_instance(data, "spikeinterface.core", "SortingAnalyzer"):
        data = data.sorting
    if is_instance(data, "spikeinterface.core", "BaseSorting"):
        return _sorting(data)
    if is_instance(data, "neo", "Block"):
        return _neo([list(segment.spiketrains) for segment in data.segments])
    if is_instance(data, "neo", "Segment"):
        return _neo([list(data.spiketrains)])
    if is_instance(data, "neo", "SpikeTrain") or is_instance(data, "pynapple", "Ts"):
        data = [data]
    if is_instance(data, "neo.core.spiketrainlist", "SpikeTrainList"):
        data = list(data)

    if isinstance(data, Mapping) or (is_instance(data, "pandas", "Series") and _is_nested(data)):
        names, trains = [str(key) for key in data.keys()], [train for _, train in data.items()]
    elif isinstance(data, list | tuple | np.ndarray) and _is_nested(data):
        names, trains = None, list(data)
    else:
        return None
    if trains and all(is_instance(train, "neo", "SpikeTrain") for train in trains):
        spikes = _neo([trains])
        return Spikes(spikes.segments, names or spikes.names)
    if _is_raster(trains, options):
        if names is not None:
            raise TypeError("`data` maps names to columns of a raster; make a DataFrame of it")
        return None
    return Spikes([Segment([_times(train) for train in trains])], names)


def _is_nested(data: Any) -> bool:
    """Whether `data` is a list of lists, and not an array of numbers."""
    if hasattr(data, "dtype") and (data.dtype != object or data.ndim != 1):
        return False
    return any(isinstance(item, Iterable) and not isinstance(item, str) for item in data)


def _is_raster(rows: list[Any], options: Mapping[str, Any]) -> bool:
    """Whether lists are the rows of an array. Trains seldom have one length, or a time twice."""
    if options.get("layout") == "lines" or not all(type(row) in PLAIN for row in rows):
        return False
    if len({len(row) for row in rows}) != 1:
        return False
    if any(
        options.get(name) is not None for name in ("layout", "threshold", "active", "unit_axis")
    ):
        return True
    values = np.asarray(rows[:INSPECTED_ROWS])
    if values.ndim != 2 or values.dtype.kind not in "biuf":
        return True
    recurs = (np.diff(np.sort(values.astype(float)), axis=1) == 0).any(axis=1).mean() > 0.5
    return bool(recurs or (np.isin(values, (0, 1, -1)) | np.isnan(values)).all())


def _times(train: Any) -> Floats:
    """One unit's spike times as floats, in seconds if they carry a unit."""
    if is_instance(train, "quantities", "Quantity"):
        train = magnitude(train, "s")
    elif is_instance(train, "pynapple", "Ts") or is_instance(train, "pynapple", "Tsd"):
        train = train.times()
    try:
        times = np.asarray(train)
        if times.dtype.kind == "m":
            times = times / np.timedelta64(1, "s")
        if times.dtype.kind not in "iufO" or times.ndim == 0 or times.squeeze().ndim > 1:
            raise TypeError(f"found {times.dtype} of shape {times.shape}")
        return np.require(times.ravel(), np.float64, ["C", "A"])
    except (TypeError, ValueError) as cause:
        raise TypeError(f"each spike train in `data` must be a list of times: {cause}") from None


def _neo(segments: list[list[Any]]) -> Spikes:
    """In each segment, the time that all of its trains cover is binned."""
    if not segments or not all(segments):
        raise ValueError("`data` holds no spike trains, or has a segment without any")

    def convert(trains: list[Any]) -> Segment:
        start = max(float(magnitude(train.t_start, "s")) for train in trains)
        end = min(float(magnitude(train.t_stop, "s")) for train in trains)
        if start >= end:
            raise ValueError("the spike trains in `data` share no time from t_start to t_stop")
        return Segment([_times(train) for train in trains], [(start, end)])

    names = [train.name for train in segments[0]]
    is_named = all(name is not None for name in names)
    if is_named and any([train.name for train in trains] != names for trains in segments):
        raise ValueError("the segments in `data` must have the same spike trains in the same order")
    return Spikes([convert(s) for s in segments], [str(n) for n in names] if is_named else None)


def _sorting(sorting: Any) -> Spikes:
    """Only a recording that is registered with the sorting says how long its segments are."""
    rate = float(sorting.get_sampling_frequency())

    def convert(index: int) -> Segment:
        trains = [sorting.get_unit_spike_train(u, segment_index=index) for u in sorting.unit_ids]
        end = sorting.get_num_samples(index) / rate if sorting.has_recording() else None
        return Segment([_times(train) for train in trains], None if end is None else [(0.0, end)])

    segments = [convert(index) for index in range(sorting.get_num_segments())]
    return Spikes(segments, [str(unit) for unit in sorting.unit_ids], rate)
