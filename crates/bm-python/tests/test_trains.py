"""Spike trains, in plain containers and in the real objects of pynapple, neo and SpikeInterface."""

import datetime
from typing import Any

import bmfit
import neo
import numpy as np
import pandas as pd
import pynapple as nap
import pytest
import quantities as pq
import spikeinterface.core as si
from conftest import Command

RATE = 30_000
TICKS_A_BIN = 600


@pytest.fixture
def ticks(raster: np.ndarray) -> list[np.ndarray]:
    """Spikes that bin to the raster. Those of the first unit lie on the edges of their bins."""
    assert raster[-1].any(), "the last spike must end the recording"
    return [np.flatnonzero(column) * TICKS_A_BIN + 70 * k for k, column in enumerate(raster.T)]


@pytest.fixture
def trains(ticks: list[np.ndarray]) -> list[np.ndarray]:
    return [train / RATE for train in ticks]


def assert_fits_as(bm: Command, data: Any, line: str) -> None:
    bm(f"fit {line} -o model.json")
    ours, theirs = bmfit.fit(data).model, bmfit.load("model.json")
    assert (ours.h.tobytes(), ours.J.tobytes()) == (theirs.h.tobytes(), theirs.J.tobytes())


def test_plain_containers(
    bm: Command, data: str, raster: np.ndarray, trains: list[np.ndarray]
) -> None:
    named = dict(zip("abcdefgh", trains, strict=True))
    lists = [train[::-1].tolist() for train in trains]
    for holder in (trains, lists, np.array(trains, dtype=object), named, pd.Series(named)):
        assert np.array_equal(bmfit.read(holder).to_numpy(), raster)
        assert_fits_as(bm, holder, data)
    for holder in (named.values(), (train for train in trains)):
        assert np.array_equal(bmfit.read(holder).to_numpy(), raster)
    nwb_units = pd.DataFrame({"depth": 1.5, "spike_times": pd.Series(named)})
    spikes = nwb_units.explode("spike_times").reset_index(names="unit")
    spikes = spikes.assign(time=pd.to_timedelta(spikes.pop("spike_times").astype(float), "s"))
    for holder in (named, nwb_units, spikes):
        assert bmfit.read(holder).names == list(named)
        assert np.array_equal(bmfit.read(holder).to_numpy(), raster)


def test_spikes_with_a_column_in_the_index(raster: np.ndarray, trains: list[np.ndarray]) -> None:
    units = np.repeat(np.arange(8), [len(train) for train in trains])
    times = np.concatenate(trains)
    spikes = pd.DataFrame({"unit": units, "time": times})
    for holder in (
        spikes.set_index("time"),
        spikes.set_index("time").sort_index()["unit"],
        spikes.set_index("unit"),
        spikes.assign(amplitude=1.5).set_index(["unit", "time"]),
        pd.Series(units, index=times),
        pd.Series(units, index=pd.to_timedelta(times, "s")),
        list(zip(units, times, strict=True)),
    ):
        assert np.array_equal(bmfit.read(holder).to_numpy(), raster)
    wide = spikes.assign(amplitude=1.5).set_index("time")
    recording = bmfit.read(wide, unit_column="unit", time_column="time")
    assert np.array_equal(recording.to_numpy(), raster)


def test_masked_times_are_no_spikes(raster: np.ndarray, trains: list[np.ndarray]) -> None:
    padded = [np.r_[train, np.full(4000 - len(train), 99.0)] for train in trains]
    masked = [np.ma.masked_equal(train, 99.0) for train in padded]
    assert np.array_equal(bmfit.read(masked).to_numpy(), raster)


def test_times_with_a_unit_are_scaled_once(raster: np.ndarray, ticks: list[np.ndarray]) -> None:
    spans = [(t * 10**9 // RATE).astype("m8[ns]") for t in ticks]
    table = pd.DataFrame({"unit": np.repeat(np.arange(8), [len(t) for t in ticks])})
    for holder in (
        [t / 30 * pq.ms for t in ticks],
        [neo.SpikeTrain(t / 30 * pq.ms, t_stop=80 * pq.s) for t in ticks],
        nap.TsGroup({k: nap.Ts(t / RATE) for k, t in enumerate(ticks)}, nap.IntervalSet(0, 80)),
        spans,
        table.assign(time=np.concatenate(spans)),
    ):
        recording = bmfit.read(holder, sample_rate=RATE, bin="600ticks")
        assert np.array_equal(recording.to_numpy(), raster)
        with pytest.raises(ValueError, match="leave out `time_unit`"):
            bmfit.read(holder, time_unit="ms")
    table = table.assign(time=np.concatenate(ticks), width=pd.Timedelta("1ms"))
    assert np.array_equal(bmfit.read(table, sample_rate=RATE).to_numpy(), raster)


def test_trains_of_one_length_are_still_trains() -> None:
    recording = bmfit.read([[0.1, 0.58, 0.7], [0.2, 0.3, 0.59]], bin=0.1)
    assert np.argwhere(recording.to_numpy().T)[:, 1].tolist() == [1, 5, 7, 2, 3, 5]


def test_units_of_time(raster: np.ndarray, ticks: list[np.ndarray]) -> None:
    for recording in (
        bmfit.read(ticks, sample_rate=RATE, bin="600ticks"),
        bmfit.read(ticks, sample_rate=30 * pq.kHz, bin=20 * pq.ms),
        bmfit.read([t / 30 for t in ticks], time_unit="ms", bin=datetime.timedelta(seconds=0.02)),
        bmfit.read([t / 30 * pq.ms for t in ticks]),
        bmfit.read([(t * 10**9 // RATE).astype("m8[ns]") for t in ticks]),
    ):
        assert np.array_equal(recording.to_numpy(), raster) and recording.bin_width == 0.02


def test_pynapple(bm: Command, raster: np.ndarray, trains: list[np.ndarray]) -> None:
    support = nap.IntervalSet([10, 50], [30, 70])
    group = nap.TsGroup({3 * k: nap.Ts(t) for k, t in enumerate(trains)}, time_support=support)
    expected = np.vstack([raster[500:1500], raster[2500:3500]])
    recording = bmfit.read(group)
    assert np.array_equal(recording.to_numpy(), expected)
    assert recording.names == [str(3 * k) for k in range(8)]
    assert np.array_equal(bmfit.read(trains, intervals=support).to_numpy(), expected)
    group.save("group.npz")
    assert_fits_as(bm, group, "group.npz")

    for parts in (dict(group.items()), [group[key] for key in group.keys()]):
        assert np.array_equal(bmfit.read(parts).to_numpy(), expected)
    assert np.array_equal(bmfit.read(group[3]).to_numpy(), expected[:, 1:2])
    assert np.array_equal(bmfit.read([nap.Ts(t) for t in trains]).to_numpy(), raster)

    with pytest.raises(TypeError, match="to_tsgroup"):
        bmfit.read(group.to_tsd())
    counts = group.count(0.02)
    assert bmfit.read(counts).names == recording.names
    assert np.array_equal(bmfit.read(counts).to_numpy(), counts.values > 0)


def test_counts_of_pynapple_keep_their_clock(trains: list[np.ndarray]) -> None:
    group = nap.TsGroup(dict(enumerate(map(nap.Ts, trains))), nap.IntervalSet(0, 80))
    counts = group.count(0.04)
    assert (bmfit.read(counts).bin_width, bmfit.read(counts).duration) == (0.04, 80)
    assert np.array_equal(bmfit.read(counts, start=8, end=20).to_numpy(), counts.d[200:500] > 0)
    with pytest.raises(ValueError, match="are 0.04 s apart"):
        bmfit.read(counts, bin=0.02)
    for support in (nap.IntervalSet(4, 80), nap.IntervalSet([0, 40], [20, 80])):
        assert bmfit.read(counts.restrict(support)).bin_width == 0.04
        with pytest.raises(ValueError, match="`restrict`"):
            bmfit.read(counts.restrict(support), start=50)


def test_neo(bm: Command, data: str, raster: np.ndarray, trains: list[np.ndarray]) -> None:
    def segment(start: float) -> neo.Segment:
        part = neo.Segment()
        for k, times in enumerate(trains):
            whole = neo.SpikeTrain((times + start) * pq.s, t_start=start, t_stop=start + 80)
            part.spiketrains.append(whole.rescale(["ms", "s", "min", "us"][k % 4]))
            part.spiketrains[-1].name = f"cell {k}"
        return part

    late = segment(1000)
    for holder in (late, late.spiketrains, list(late.spiketrains)):
        assert np.array_equal(bmfit.read(holder).to_numpy(), raster)
    assert bmfit.read(late).names[2] == "cell 2"
    assert_fits_as(bm, late, data)

    block = neo.Block()
    block.segments.extend([late, segment(-0.5), segment(0.123)])
    for holder in (block, block.segments, list(block.segments)):
        assert np.array_equal(bmfit.read(holder).to_numpy(), np.tile(raster, (3, 1)))


def test_neo_bins_the_time_that_all_trains_cover() -> None:
    first = neo.SpikeTrain([0.5, 1.25, 2.75] * pq.s, t_stop=4 * pq.s)
    second = neo.SpikeTrain([1250, 1750] * pq.ms, t_start=1 * pq.s, t_stop=3 * pq.s)
    found = bmfit.read([first, second], bin=0.5).to_numpy()
    assert found.tolist() == [[1, 1], [0, 1], [0, 0], [1, 0]]


def test_spikeinterface(bm: Command, raster: np.ndarray, ticks: list[np.ndarray]) -> None:
    units = {f"u{k}": train for k, train in enumerate(ticks)}
    sorting = si.NumpySorting.from_unit_dict([units], RATE)
    recording = bmfit.read(sorting)
    assert np.array_equal(recording.to_numpy(), raster) and recording.names == list(units)
    si.NpzSortingExtractor.write_sorting(sorting, "sorting.npz")
    assert_fits_as(bm, sorting, "sorting.npz")

    with pytest.raises(ValueError, match="select_units"):
        bmfit.read(sorting, good_only=True)
    assert np.array_equal(bmfit.read(sorting, start=10).to_numpy(), raster[500:])
    sorting.shift_times(5.0)
    with pytest.warns(bmfit.BmfitWarning, match="clock starts at 5 s"):
        assert np.array_equal(bmfit.read(sorting, start=10).to_numpy(), raster[500:])

    twice = si.NumpySorting.from_unit_dict([units, units], RATE)
    assert np.array_equal(bmfit.read(twice).to_numpy(), np.tile(raster, (2, 1)))
    # The first segment has ten silent bins at its end, and a part of one more.
    lengths = (4010 * TICKS_A_BIN + 77, 4000 * TICKS_A_BIN)
    twice.register_recording(si.NumpyRecording([np.zeros((n, 1), "i1") for n in lengths], RATE))
    assert np.array_equal(
        bmfit.read(twice).to_numpy(), np.vstack([raster, np.zeros((10, 8)), raster])
    )


def test_segments_whose_bins_are_no_whole_number_of_samples() -> None:
    rng, rate = np.random.default_rng(1), 24414.0625
    parts = [
        {u: np.sort(rng.choice(10**6, 900, replace=False)) for u in range(4)} for _ in range(5)
    ]
    alone = [bmfit.read(si.NumpySorting.from_unit_dict([part], rate)).to_numpy() for part in parts]
    together = bmfit.read(si.NumpySorting.from_unit_dict(parts, rate))
    assert np.array_equal(together.to_numpy(), np.vstack(alone))
