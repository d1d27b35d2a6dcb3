"""A Recording as data: its parts, its times and its pickles."""

import copy
import pickle
from pathlib import Path
from typing import Any

import bmfit
import numpy as np
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::bmfit.BmfitWarning")
TRAINS = {"a": [0.11, 0.35, 2.0, 2.31], "b": [0.25, 2.29], "c": [0.39, 2.05, 2.15]}


def spikes() -> bmfit.Recording:
    return bmfit.read(TRAINS, bin=0.1, intervals=[(0.1, 0.4), (2, 2.4)], layout="lines")


def test_bins_know_their_times(raster: np.ndarray) -> None:
    assert spikes().times.tolist() == [0.1, 0.2, 0.3, 2, 2.1, 2.2, 2.3]
    assert spikes()[2:6][[3, 0]].times.tolist() == [2.2, 0.3]
    gappy = np.where(np.arange(4000)[:, None] == 51, np.nan, raster)
    part = bmfit.read(gappy, bin=0.02, start=1, end=1.08, drop_bad_rows=True)
    assert part.times.tolist() == [1, 1.04, 1.06] and bmfit.read(raster).times is None


@pytest.mark.parametrize(
    "key",
    [np.s_[:900], np.s_[::-3, 2:], np.s_[..., [5, 0]], np.s_[np.arange(4000) % 7 > 2, -3:]],
    ids=["samples", "steps", "units", "mask"],
)
def test_a_part_is_that_of_the_array(raster: np.ndarray, key: Any) -> None:
    part = bmfit.read(raster)[key]
    assert np.array_equal(part, raster[key]) and part.shape == raster[key].shape
    assert np.array_equal(bmfit.fit(part).model.J, bmfit.fit(raster[key]).model.J)


def test_units_go_by_name_and_bad_keys_are_refused() -> None:
    recording = spikes()
    assert recording[:, ["c", "a"]].names == ["c", "a"] and recording[3, "b"].shape == (1, 1)
    for key in ("a", np.s_[:0], np.s_[:, 3], np.s_[:, "z"], np.s_[:, [0, 0]], np.s_[0, 0, 0]):
        with pytest.raises((IndexError, KeyError, ValueError)):
            recording[key]


def test_a_pickle_is_the_same_recording(raster: np.ndarray) -> None:
    slow = bmfit.read(raster.repeat(5, axis=0))
    slow.save("counts.json")
    independent = bmfit.read(raster.repeat(5, axis=0), independent=True)
    for recording in (slow, independent, spikes()[1:], bmfit.read("counts.json")[:, 1:]):
        for again in (pickle.loads(pickle.dumps(recording)), copy.deepcopy(recording)):
            assert again.to_dict() == recording.to_dict()
            assert np.array_equal(again.times, recording.times)
            assert bmfit.fit(again, errors=True).model == bmfit.fit(recording, errors=True).model


def test_a_pickle_of_the_first_version_opens() -> None:
    stored = pickle.loads((Path(__file__).parent / "recording-version1.pickle").read_bytes())
    assert stored.names == spikes().names and np.array_equal(stored, spikes())
    assert np.array_equal(stored.times, spikes().times) and stored.trials == spikes().trials
