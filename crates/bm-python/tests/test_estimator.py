"""`IsingModel` under scikit-learn's own checks and tools."""

import itertools
import subprocess
import sys
from collections.abc import Callable
from typing import Any

import bmfit
import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import Binarizer
from sklearn.utils.estimator_checks import check_dataframe_column_names_consistency, check_estimator


@pytest.mark.filterwarnings("ignore::bmfit.BmfitWarning", "ignore:.*does not inherit from")
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_the_estimator_checks() -> None:
    results = check_estimator(bmfit.IsingModel(l2=0.1), on_fail=None)
    failed = {
        r["check_name"]: str(r["exception"].__cause__) for r in results if r["status"] == "failed"
    }
    # This one fits whole numbers of either sign, which are not binary.
    assert "the value -2" in failed.pop("check_positive_only_tag_during_fit")
    assert failed == {} and sum(result["status"] == "passed" for result in results) > 35
    check_dataframe_column_names_consistency("IsingModel", bmfit.IsingModel(threshold=0.0))


@pytest.mark.parametrize("family", ["pairwise", "k-pairwise"])
def test_scores_are_log_probabilities(raster: np.ndarray, family: Any) -> None:
    estimator = bmfit.IsingModel(l2=0.01, family=family).fit(raster[:3000])
    assert np.array_equal(estimator.J_, bmfit.fit(raster[:3000], l2=0.01, family=family).model.J)
    states = np.array(list(itertools.product([-1, 1], repeat=8)))
    assert np.exp(estimator.score_samples(states)).sum() == pytest.approx(1, rel=1e-12)
    expected = estimator.model_.evaluate(raster[3000:]).log_likelihood
    assert estimator.score(raster[3000:]) == pytest.approx(expected, rel=1e-12)
    for row in (0, -1):
        assert estimator.score(states[[row]]) == estimator.score_samples(states)[row]


@pytest.mark.parametrize(
    "holder", [np.asarray, lambda x: pd.DataFrame(x, columns=list("abcdefgh"))]
)
def test_a_grid_search(raster: np.ndarray, holder: Callable[[np.ndarray], Any]) -> None:
    grid = GridSearchCV(
        bmfit.IsingModel(), {"l2": [1e-3, 10.0]}, cv=3, n_jobs=2, error_score="raise"
    )
    assert grid.fit(holder(raster)).best_params_ == {"l2": 1e-3}
    assert grid.best_estimator_.sample(5).shape == (5, 8)


def test_a_pipeline(raster: np.ndarray) -> None:
    pipeline = make_pipeline(Binarizer(threshold=2), bmfit.IsingModel())
    with pytest.raises(NotFittedError):
        pipeline[-1].score(raster)
    assert pipeline.fit(1.5 + raster).score(1.5 + raster) == bmfit.IsingModel().fit(raster).score(
        raster
    )


def test_columns_must_be_those_of_the_fit(raster: np.ndarray) -> None:
    frame = pd.DataFrame(raster, columns=list("abcdefgh"))
    estimator = bmfit.IsingModel().fit(frame)
    assert estimator.feature_names_in_.tolist() == estimator.model_.names == list("abcdefgh")
    with pytest.raises(ValueError, match="feature names should match"):
        estimator.score(frame.iloc[:, ::-1])


@pytest.mark.parametrize("names", [range(8), ["time", "id", "index", *"defgh"], list("abcdefgh")])
def test_every_column_is_a_unit(raster: np.ndarray, names: Any) -> None:
    signal = raster + np.random.default_rng(0).uniform(-0.2, 0.2, raster.shape)
    # A first column that rises would pass for the times of a table.
    signal = signal[np.argsort(signal[:, 0])]
    frame = pd.DataFrame(signal, columns=names)
    ours, plain = bmfit.IsingModel(threshold=0.5).fit(frame), bmfit.IsingModel().fit(signal > 0.5)
    assert np.array_equal(ours.J_, plain.J_)
    assert np.array_equal(ours.score_samples(frame), plain.score_samples(signal > 0.5))


def test_labels_among_the_columns_are_refused(raster: np.ndarray) -> None:
    frame = pd.DataFrame(raster, columns=list("abcdefgh"))
    with pytest.raises(ValueError, match="only 8 of the 9 columns"):
        bmfit.IsingModel().fit(frame.assign(id=[f"p{k}" for k in frame.index]))


def test_one_row_of_counts_in_a_frame(raster: np.ndarray) -> None:
    estimator = bmfit.IsingModel().fit(raster)
    assert estimator.score(pd.DataFrame([[1, 2] * 4])) == estimator.score(np.ones((1, 8)))


@pytest.mark.parametrize("holder", [np.asarray, pd.DataFrame])
def test_scoring_refuses_what_reading_refuses(raster: np.ndarray, holder: Any) -> None:
    estimator = bmfit.IsingModel().fit(raster)
    mixed = np.array([[-1, 0, 1, 1] * 2])
    for values in (raster + 1, raster[:5] + 1, raster.astype(int) - 1, mixed):
        for call in (bmfit.read, estimator.score, estimator.model_.energy):
            with pytest.raises(ValueError, match="not 0/1, ±1 or counts"):
                call(holder(values))
    assert estimator.score(holder(3 * raster)) == estimator.score(raster)


def test_numpy_is_the_only_import() -> None:
    script = """
import sys, bmfit
samples = bmfit.generate("sk", 5).sample(500)
bmfit.IsingModel(l2=0.01).fit(samples).score(samples)
assert not {"sklearn", "scipy", "pandas", "IPython"} & sys.modules.keys()
"""
    subprocess.run([sys.executable, "-c", script], check=True)
