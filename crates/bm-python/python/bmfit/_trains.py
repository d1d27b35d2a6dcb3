"""Spike trains as people hold them: in lists, or as pynapple, neo and SpikeInterface do."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ._arguments import is_instance, magnitude
from ._clocks import selects_time
from ._types import Floats
from ._watcher import warn

# The lists that may be rows of a raster, and how many of them are looked at to tell.
PLAIN = (list, tuple, np.ndarray)
INSPECTED_ROWS = 1000
# Lists of one length are rows if there are this many times more lists than values in each.
TALL = 10


@dataclass
class Segment:
    """The spike times of each unit on one clock, and the seconds that were observed."""

    times: list[Floats]
    epochs: list[tuple[float, float]] | None = None


@dataclass
class Spikes:
    """Spike trains, in seconds or else in samples at the `sample_rate`.

    `is_converted` says that the times carried a unit, and so are known to be seconds now.
    """

    segments: list[Segment]
    names: list[str] | None = None
    sample_rate: float | None = None
    is_converted: bool = False


def as_spikes(data: Any, options: Mapping[str, Any]) -> Spikes | None:
    """Describe `data` if it is spike trains."""
    if is_instance(data, "pynapple", "TsGroup"):
        segment = Segment([_times(data[key]) for key in data.keys()], _support(data))
        return Spikes([segment], [str(key) for key in data.keys()], is_converted=True)
    if is_instance(data, "pynapple", "Tsd"):
        raise TypeError("`data` is a Tsd; if its values are units, pass its `to_tsgroup()`")
    if is_instance(data, "pandas", "DataFrame") and _is_nested(data.get("spike_times", ())):
        # The table of units that pynwb makes.
        data = data["spike_times"]
    if is_instance(data, "spikeinterface.core", "SortingAnalyzer"):
        data = data.sorting
    if is_instance(data, "spikeinterface.core", "BaseSorting"):
        return _sorting(data, options)
    if is_instance(data, "neo", "Block"):
        return _neo([list(segment.spiketrains) for segment in data.segments])
    if _is_pynapple(data) or any(is_instance(data, "neo", k) for k in ("SpikeTrain", "Segment")):
        data = [data]
    if is_instance(data, "neo.core.objectlist", "ObjectList") or is_instance(
        data, "neo.core.spiketrainlist", "SpikeTrainList"
    ):
        data = list(data)
    if isinstance(data, list | tuple) and data:
        if all(is_instance(item, "neo", "Segment") for item in data):
            return _neo([list(segment.spiketrains) for segment in data])

    if isinstance(data, Mapping) or (is_instance(data, "pandas", "Series") and _is_nested(data)):
        names, trains = [str(key) for key in data.keys()], [train for _, train in data.items()]
    elif isinstance(data, list | tuple | np.ndarray) and _is_nested(data):
        names, trains = None, list(data)
    else:
        return None
    if trains and all(is_instance(train, "neo", "SpikeTrain") for train in trains):
        spikes = _neo([trains])
        return replace(spikes, names=names or spikes.names)
    if _are_rows(trains, names is not None, options):
        if names is not None:
            raise TypeError("`data` maps names to columns of a raster; make a DataFrame of it")
        return None
    segment = Segment([_times(train) for train in trains], _shared_support(trains))
    return Spikes([segment], names, is_converted=any(map(_carries_unit, trains)))


def _is_pynapple(train: Any) -> bool:
    return is_instance(train, "pynapple", "Ts") or is_instance(train, "pynapple", "Tsd")


def _carries_unit(train: Any) -> bool:
    if _is_pynapple(train) or is_instance(train, "quantities", "Quantity"):
        return True
    return np.asarray(train).dtype.kind == "m"


def _support(holder: Any) -> list[tuple[float, float]]:
    return list(zip(holder.time_support.start, holder.time_support.end, strict=True))


def _shared_support(trains: list[Any]) -> list[tuple[float, float]] | None:
    """The time support of pynapple trains that were taken out of one group.

    A train that was made alone has only the span of its own spikes, and an empty one has none.
    """
    if not all(map(_is_pynapple, trains)):
        return None
    supports = {tuple(_support(train)) for train in trains} - {()}
    return list(supports.pop()) if len(supports) == 1 else None


def _is_nested(data: Any) -> bool:
    """Whether `data` is a list of lists, and not an array of numbers."""
    if hasattr(data, "dtype") and (data.dtype != object or data.ndim != 1):
        return False
    return any(
        (isinstance(item, Iterable) and not isinstance(item, str)) or _is_pynapple(item)
        for item in data
    )


def _are_rows(rows: list[Any], are_named: bool, options: Mapping[str, Any]) -> bool:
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
    if values.dtype.kind == "m":
        return False
    if not are_named and len(rows) > TALL * len(rows[0]):
        return True
    if values.ndim != 2 or values.dtype.kind not in "biuf":
        return True
    recurs = (np.diff(np.sort(values.astype(float)), axis=1) == 0).any(axis=1).mean() > 0.5
    return bool(recurs or (np.isin(values, (0, 1, -1)) | np.isnan(values)).all())


def _times(train: Any) -> Floats:
    """One unit's spike times as floats, in seconds if they carry a unit."""
    if is_instance(train, "quantities", "Quantity"):
        train = magnitude(train, "s")
    elif _is_pynapple(train):
        train = train.times()
    elif np.ma.isMaskedArray(train) and train.squeeze().ndim <= 1:
        train = train.compressed()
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
    labels = [str(name) for name in names] if is_named else None
    return Spikes([convert(trains) for trains in segments], labels, is_converted=True)


def _sorting(sorting: Any, options: Mapping[str, Any]) -> Spikes:
    """Only a recording that is registered with the sorting says how long its segments are."""
    if options.get("good_only"):
        raise ValueError("`good_only` does not read a sorting's properties; use its `select_units`")
    rate = float(sorting.get_sampling_frequency())
    # Older versions of SpikeInterface do not have this method.
    if selects_time(options) and hasattr(sorting, "sample_index_to_time"):
        if (origin := float(sorting.sample_index_to_time(0, segment_index=0))) != 0:
            warn(
                f"the sorting's clock starts at {origin:g} s, but `start`, `end` and `intervals` "
                "count from its first sample"
            )

    def convert(index: int) -> Segment:
        trains = [sorting.get_unit_spike_train(u, segment_index=index) for u in sorting.unit_ids]
        end = sorting.get_num_samples(index) / rate if sorting.has_recording() else None
        return Segment([_times(train) for train in trains], None if end is None else [(0.0, end)])

    segments = [convert(index) for index in range(sorting.get_num_segments())]
    return Spikes(segments, [str(unit) for unit in sorting.unit_ids], rate)
