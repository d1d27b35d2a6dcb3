"""Arrays, DataFrames and sparse matrices."""

import re
import subprocess
import sys
from collections.abc import Callable
from typing import Any

import bmfit
import numpy as np
import pandas as pd
import pytest
from conftest import Command
from scipy import sparse

TYPES = ["bool", "u1", "i1", ">i2", "u8", "i8", "f2", "f4", ">f8", "longdouble", "object"]
HOLDERS: dict[str, Callable[[np.ndarray], Any]] = {
    "fortran": np.asfortranarray,
    "spins": lambda x: 2 * x.astype(np.int8) - 1,
    "strided": lambda x: np.repeat(np.repeat(x, 2, axis=0), 3, axis=1)[::2, ::3],
    "reversed": lambda x: x[::-1, ::-1].copy()[::-1, ::-1],
    "masked": np.ma.masked_array,
    "lists": np.ndarray.tolist,
    "rows": list,
    "frame": pd.DataFrame,
    "frame of spins": lambda x: pd.DataFrame(2.0 * x - 1),
    "nullable frame": lambda x: pd.DataFrame(x).astype("boolean"),
    "sparse frame": lambda x: pd.DataFrame(x).astype(pd.SparseDtype(int, 0)),
    "words": lambda x: pd.DataFrame(np.where(x, "yes", "no")),
    "csr": sparse.csr_array,
    "csc": sparse.csc_matrix,
    "coo": lambda x: sparse.coo_array(x.astype(bool)),
    "dok": sparse.dok_array,
    "lil": sparse.lil_matrix,
} | {name: lambda x, name=name: x.astype(name) for name in TYPES}


@pytest.mark.parametrize("holder", HOLDERS)
def test_every_holder_fits_as_its_file_does(
    bm: Command, data: str, raster: np.ndarray, holder: str, monkeypatch: pytest.MonkeyPatch
) -> None:
    # Pieces that end in the middle of rows, of columns and of words.
    monkeypatch.setattr(bmfit._containers, "PIECE", 999)
    recording = bmfit.read(HOLDERS[holder](raster))
    assert np.array_equal(recording.to_numpy(), raster)
    bm(f"fit {data} -o model.json")
    ours, theirs = bmfit.fit(recording).model, bmfit.load("model.json")
    assert ours.names is None
    assert (ours.h.tobytes(), ours.J.tobytes()) == (theirs.h.tobytes(), theirs.J.tobytes())


def test_columns_name_the_units_and_match_them(raster: np.ndarray) -> None:
    names = ["time", "id", "#3", "a,b", 'q"', "né", "7", "trial"]
    frame = pd.DataFrame(raster, columns=names, index=np.arange(len(raster)) * 0.02)
    model = bmfit.fit(frame).model
    assert model.names == names
    shuffled = model.evaluate(frame[names[::-1]])
    assert shuffled.log_likelihood == pytest.approx(model.evaluate(frame).log_likelihood, rel=1e-12)
    assert bmfit.read(frame.T, unit_axis="rows").names == names
    assert bmfit.read(frame, names=["né", 7]).names == ["né", "7"]
    assert (
        bmfit.read(frame.rename(columns=dict(zip(names, range(10, 18), strict=True)))).names[0]
        == "10"
    )


def test_tables_are_read_as_their_files_are(raster: np.ndarray) -> None:
    frame = pd.DataFrame(raster, columns=list("abcdefgh"))
    bins, units = np.nonzero(raster)
    signal = frame + np.random.default_rng(0).normal(0, 0.1, raster.shape)
    cases: list[tuple[pd.DataFrame, dict[str, Any]]] = [
        (pd.DataFrame({"unit": units, "time": 0.02 * bins + 0.01}), {}),
        (frame.reset_index(names="id").melt(id_vars="id", var_name="item"), {}),
        (frame.value_counts().reset_index(), {"count_column": "count"}),
        (frame.assign(time=np.arange(len(frame)) * 0.5), {}),
        (signal, {"threshold": "mean"}),
        (signal.assign(time=np.arange(len(frame)) * 0.5), {"threshold": 0.5}),
        (frame.assign(age=40 + frame.index % 9), {"ignore_columns": ["age"]}),
    ]
    for table, options in cases:
        table.to_csv("table.csv", index=False)
        ours, theirs = bmfit.read(table, **options), bmfit.read("table.csv", **options)
        assert ours.units == 8 and ours.names == theirs.names
        assert np.array_equal(ours.to_numpy(), theirs.to_numpy())


@pytest.mark.parametrize("holder", [np.asarray, pd.DataFrame, sparse.csr_array])
def test_rows_are_samples_even_if_they_are_few(raster: np.ndarray, holder: Any) -> None:
    wide = holder(raster[:60].T)
    with pytest.warns(bmfit.BmfitWarning) as caught:
        assert bmfit.read(wide).units == 60
    assert re.search('look transposed.*`unit_axis="rows"`', str(caught[0].message))
    assert np.array_equal(bmfit.read(wide, unit_axis="rows").to_numpy(), raster[:60])


def test_too_many_columns_are_taken_for_a_transposed_array() -> None:
    with pytest.raises(ValueError, match="look transposed"):
        bmfit.read(np.zeros((10, 50_000), dtype=bool))


def test_missing_values(raster: np.ndarray) -> None:
    holes = np.zeros(raster.shape, dtype=bool)
    holes[[3, 70], [1, 5]] = True
    nullable = pd.DataFrame(raster).astype("Int8").mask(holes)
    for data in (np.where(holes, np.nan, raster), np.ma.masked_array(raster, holes), nullable):
        with pytest.raises(ValueError, match="row 4, column 2 .*`drop_bad_rows=True`"):
            bmfit.read(data)
        with pytest.warns(bmfit.BmfitWarning, match="dropped 2 rows"):
            kept = bmfit.read(data, drop_bad_rows=True)
        assert np.array_equal(kept.to_numpy(), np.delete(raster, [3, 70], axis=0))


@pytest.mark.parametrize("options", [{"active": 0}, {"threshold": "mean"}, {"threshold": 1}])
def test_the_zeros_of_a_sparse_matrix_count(raster: np.ndarray, options: dict[str, Any]) -> None:
    counts = raster * np.arange(1, 4001)[:, None] % 3
    found = bmfit.read(sparse.csr_array(counts), **options).to_numpy()
    assert np.array_equal(found, bmfit.read(counts, **options).to_numpy())


def test_repeated_entries_are_summed_in_a_copy() -> None:
    matrix = sparse.csr_array(([1, -1, 1, 1], [0, 0, 1, 0], [0, 3, 4, 4]), shape=(3, 2))
    assert bmfit.read(matrix).to_numpy().tolist() == [[0, 1], [1, 0], [0, 0]]
    assert matrix.nnz == 4


def test_an_array_of_repeats(raster: np.ndarray) -> None:
    repeats = raster.reshape(10, 400, 8).transpose(0, 2, 1)
    for array in (repeats, np.ascontiguousarray(repeats), np.asfortranarray(repeats)):
        assert np.array_equal(bmfit.read(array).to_numpy(), raster)


def test_repeats_with_the_units_last_look_transposed(raster: np.ndarray) -> None:
    trials = raster.reshape(100, 40, 8)
    with pytest.warns(bmfit.BmfitWarning, match="looks transposed.*`unit_axis=2`"):
        assert bmfit.read(trials).units == 40
    assert bmfit.read(trials, unit_axis=1).units == 40
    for axis in (2, -1):
        assert np.array_equal(bmfit.read(trials, unit_axis=axis).to_numpy(), raster)
    assert np.array_equal(bmfit.read(sparse.csr_array(raster.T), unit_axis=-2).to_numpy(), raster)


def test_an_index_of_times_and_the_time_to_keep(raster: np.ndarray) -> None:
    seconds = np.arange(len(raster)) * 0.01
    timed = pd.DataFrame(raster, index=pd.to_timedelta(seconds, "s"))
    assert bmfit.read(timed).bin_width == 0.01
    assert np.array_equal(bmfit.read(timed, start=10, end=20).to_numpy(), raster[1000:2000])
    for index in (seconds, pd.date_range("2020", periods=len(raster), freq="10ms")):
        frame = pd.DataFrame(raster, index=index)
        assert np.array_equal(bmfit.read(frame, bin=0.01, start=10).to_numpy(), raster[1000:])
        with pytest.raises(ValueError, match="steps of 0.02 s.*`loc`"):
            bmfit.read(frame, start=10)
    with pytest.raises(ValueError, match="`loc`"):
        bmfit.read(timed.iloc[500:], start=10)
    assert np.array_equal(bmfit.read(timed[0]).to_numpy(), raster[:, :1])


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
@pytest.mark.parametrize("form", ["np.tile(x, (400, 1))", "np.tile(x.T, 400).T", "stacked(x)"])
def test_a_large_raster_is_not_copied(form: str) -> None:
    script = f"""
import re, numpy as np, scipy.sparse as sp, bmfit
def status(key): return int(re.search(key + r":\\s+(\\d+)", open("/proc/self/status").read())[1])
def stacked(x): return sp.vstack([sp.csr_array(x)] * 400)
x = (np.random.default_rng(0).random((1000, 500)) < 0.02).astype(np.uint8)
data = {form}
before = status("VmRSS")
assert bmfit.read(data).samples == 400_000
print(status("VmHWM") - before)
"""
    kilobytes = int(subprocess.check_output([sys.executable, "-c", script]))
    assert kilobytes < 0.4 * 200_000, "the raster has 200 MB as bytes"
