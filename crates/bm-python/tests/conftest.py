"""What the tests share: a scratch folder, small data, and the `bm` command."""

import json
import os
import shlex
import signal
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

import bmfit
import numpy as np
import pytest

Command = Callable[[str], Any]

# A shell starts background jobs with Ctrl-C ignored, and the tests that send it would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def root() -> Path:
    return Path(__file__).resolve().parents[3]


@pytest.fixture(scope="session")
def native(root: Path) -> str:
    """The program that cargo builds, and not the one in the wheel."""
    return os.environ.get("BM", str(root / "target" / "debug" / "bm"))


@pytest.fixture(scope="session")
def bm(native: str) -> Command:
    """Runs a line of arguments, and returns the JSON that it prints."""

    def run(line: str) -> Any:
        done = subprocess.run([native, *shlex.split(line), "--json"], capture_output=True)
        assert done.returncode in (0, 3), done.stderr.decode()
        return json.loads(done.stdout)

    return run


@pytest.fixture(scope="session")
def raster() -> np.ndarray:
    """4,000 samples of 8 units, which are active a third of the time."""
    couplings = bmfit.generate("sk", 8, beta=0.6, seed=3).J
    samples = bmfit.Model(np.full(8, -0.4), couplings).sample(4000)
    samples.flags.writeable = False
    return samples


@pytest.fixture
def data(raster: np.ndarray) -> str:
    np.save("data.npy", raster)
    return "data.npy"


@pytest.fixture(scope="session")
def model(raster: np.ndarray) -> bmfit.Model:
    return bmfit.fit(raster, errors=True).model
