"""Real recordings, from the folder named by `BM_DATASETS`. They are not part of the project."""

import os
from pathlib import Path
from typing import Any

import bmfit
import numpy as np
import pytest
from conftest import Command
from scipy.io import loadmat

FOLDER = Path(os.environ.get("BM_DATASETS", ""))
pytestmark = [
    pytest.mark.skipif("BM_DATASETS" not in os.environ, reason="needs BM_DATASETS"),
    pytest.mark.filterwarnings("ignore::bmfit.BmfitWarning"),
]


@pytest.mark.parametrize(
    "name", ["dati2-berry.dat", "formats/A8604-211122.nwb", "formats/ADHD.csv"]
)
def test_a_file_is_fitted_as_by_the_command(bm: Command, name: str) -> None:
    bm(f"fit '{FOLDER / name}' -o theirs.json")
    bmfit.fit(FOLDER / name, output="ours.json")
    assert Path("ours.json").read_bytes() == Path("theirs.json").read_bytes()


@pytest.mark.parametrize(
    ("name", "variable", "options"),
    [
        ("bint_fishmovie32_100.mat", "bint", {}),
        ("large/data_mouse_hippocampus.mat", "X", {"unit_axis": "rows"}),
    ],
)
def test_scipy_loads_what_we_read(name: str, variable: str, options: dict[str, Any]) -> None:
    held = bmfit.read(loadmat(FOLDER / name)[variable], **options)
    assert np.array_equal(held.to_numpy(), bmfit.read(FOLDER / name).to_numpy())
