"""Trials and labels in the forms that Python holds, and the jobs on them."""

import pickle
from pathlib import Path
from typing import Any

import bmfit
import numpy as np
import pandas as pd
import pynapple as nap
import pytest
import scipy.io


@pytest.fixture(scope="module")
def trials() -> np.ndarray:
    """60 trials × 5 units × 20 bins, in which independent units follow one drive."""
    return (np.random.default_rng(0).random((60, 5, 20)) < np.linspace(0.1, 0.7, 20)).astype("u1")


def test_every_form_of_trials_is_one_recording(trials: np.ndarray) -> None:
    sides = ["left", "right"] * 30
    trial, unit, time = np.nonzero(trials)
    seconds = 0.02 * time + 0.01
    group = nap.TsGroup({k: nap.Ts((trial + seconds)[unit == k]) for k in range(5)})
    windows = nap.IntervalSet(np.arange(60.0), np.arange(60) + 0.4, metadata={"side": sides})
    structs = [{"data": matrix, "side": side} for matrix, side in zip(trials, sides, strict=True)]
    scipy.io.savemat("structs.mat", {"D": structs})
    labelled = {"labels": {"side": sides}}
    forms: list[tuple[Any, dict[str, Any]]] = [
        (trials, labelled),
        (trials.transpose(1, 2, 0), labelled | {"unit_axis": 0, "trial_axis": 2}),
        (pd.DataFrame({"trial": trial, "unit": unit, "time": seconds}), labelled),
        (group, {"intervals": windows}),
        ("structs.mat", {}),
    ]
    for data, options in forms:
        recording = bmfit.read(data, where={"side": "right"}, **options)
        assert recording.trials == 30 and {*recording.labels["side"]} == {"right"}
        assert np.array_equal(recording.labels["time"], np.tile(np.arange(20), 30))
        assert np.array_equal(recording, trials[1::2].transpose(0, 2, 1).reshape(-1, 5))


def test_trials_of_unlike_length_and_several_recordings(trials: np.ndarray) -> None:
    ragged = bmfit.read([matrix[:, : 20 - k % 3] for k, matrix in enumerate(trials)])
    assert (ragged.trials, ragged.shape) == (60, (1140, 5))
    joined = bmfit.read({"before": ragged, "after": bmfit.read(trials)})
    again = pickle.loads(pickle.dumps(joined[joined.labels["file"] == "after"]))
    assert (joined.trials, again.trials, again.samples) == (120, 60, 1200)
    assert bmfit.read(joined, where="time=0..5").samples == 600


def test_a_labelled_model_is_that_of_the_command(trials: np.ndarray, bm: Any) -> None:
    np.save("trials.npy", trials)
    bm("fit trials.npy --fields-by time --errors -o theirs.json")
    model = bmfit.fit(trials, fields_by="time", errors=True).model
    theirs = pickle.loads(pickle.dumps(bmfit.load("theirs.json")))
    assert np.array_equal(model.h, theirs.h) and np.array_equal(model.J_error, theirs.J_error)
    assert model.values == list(range(20)) and np.array_equal(model.at(17).h, model.h[17])
    assert model.edges(fdr=0.001).significant.sum() == 0
    assert np.abs(model.sample(4000).mean(axis=0).T - model.firing_probability).max() < 0.05
    assert model.evaluate(trials)["response"]["pearson"] > 0.95
    report = bmfit.report(model, trials)
    assert report.verdict is None and report.charts["couplings"].J_static.mean() > 0.05
    with pytest.warns(bmfit.BmfitWarning, match="fields_by"):
        bmfit.fit(trials)


def test_a_comparison_is_that_of_the_command(trials: np.ndarray, bm: Any) -> None:
    np.save("trials.npy", trials)
    printed = bm("compare trials.npy --by time:2 -o theirs.csv")
    changes = bmfit.compare(trials, by="time:2", output="ours.csv")
    assert changes.to_dict() == printed and changes.rates.significant.all()
    assert Path("ours.csv").read_text() == Path("theirs.csv").read_text()
    recording = bmfit.read(trials)
    early = recording.labels["time"] < 10
    assert bmfit.compare(recording[early], recording[~early]).couplings_p == changes.couplings_p
    with pytest.raises(TypeError, match="two recordings"):
        bmfit.compare(trials)
