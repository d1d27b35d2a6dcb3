"""Results as Python objects, and bad input as Python exceptions and warnings."""

import copy
import inspect
import pickle
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import bmfit
import numpy as np
import pandas as pd
import pytest

X = bmfit.generate("sk", 4, beta=0.3).sample(300)
MODEL = bmfit.generate("sk", 4)

REFUSALS: list[tuple[Callable[[], Any], type[Exception], str]] = [
    (lambda: bmfit.read("absent.csv"), FileNotFoundError, "absent.csv"),
    (lambda: bmfit.read(None), TypeError, "`data`"),
    (lambda: bmfit.read(X + 0j), TypeError, "real numbers"),
    (lambda: bmfit.read([[0.1, "a"], [0.2]]), TypeError, "spike train"),
    (lambda: bmfit.read(np.full((9, 3), "a", dtype=object)), TypeError, "must hold numbers"),
    (lambda: bmfit.read(X[:0]), ValueError, "empty"),
    (lambda: bmfit.read(X + 0.3), ValueError, "`threshold"),
    (lambda: bmfit.read([[0.1, np.inf], [0.2]]), ValueError, "`drop_bad_rows=True`"),
    (lambda: bmfit.read(X, units=[4]), ValueError, "`units`"),
    (lambda: bmfit.read(X, units=3), TypeError, "`units`"),
    (lambda: bmfit.read(X, units=[-1]), ValueError, "`units`"),
    (lambda: bmfit.read(X, units=np.array([True, False] * 2)), TypeError, "flatnonzero"),
    (lambda: bmfit.read(X, names=[True, False] * 2), TypeError, "`names` takes no mask"),
    (lambda: bmfit.read(X, bin=-1), ValueError, "`bin`"),
    (lambda: bmfit.read(X, intervals=[0, 1]), ValueError, "`intervals`"),
    (lambda: bmfit.read(X, threshold=0, active=1), ValueError, "`threshold` or `active`"),
    (lambda: bmfit.fit(bmfit.read(X), bin=0.01), TypeError, "`bin`"),
    (lambda: bmfit.fit(X, treshold=0), TypeError, "did you mean 'threshold'"),
    (lambda: bmfit.fit(X, centered=True), TypeError, "did you mean 'centred'"),
    (lambda: bmfit.scan(X, L2=0.1), TypeError, "did you mean 'l2'"),
    (lambda: MODEL.evaluate(X, bin_size=0.1), TypeError, "did you mean 'bin'"),
    (lambda: bmfit.fit(X, l2=-1), ValueError, "`l2`"),
    (lambda: bmfit.fit(X, l2="a"), TypeError, "`l2`"),
    (lambda: bmfit.fit(X, l1=0.1, l2=0.1), ValueError, "one rule"),
    (lambda: bmfit.fit(X, unlearning=True), TypeError, "`unlearning`"),
    (lambda: bmfit.fit(X, centred=True), ValueError, "`unlearning=0.5`"),
    (lambda: bmfit.fit(X, ridge=0.1), ValueError, '`solver="mean-field"`'),
    (lambda: bmfit.fit(X, solver="magic"), ValueError, '`solver`.*"pseudolikelihood"'),
    (lambda: bmfit.fit(X, auto="no"), TypeError, "`auto`"),
    (lambda: bmfit.fit(X, init="hebian"), ValueError, '`init`.*"hebbian"'),
    (lambda: bmfit.fit(X, init=bmfit.generate("cw", 3)), ValueError, "3 units"),
    (lambda: bmfit.fit(X, time_limit=-1), ValueError, "`time_limit`"),
    (lambda: bmfit.fit(X, solver="mean-field", steps=3), ValueError, "`steps`"),
    (lambda: bmfit.fit(X, seed=-1), ValueError, "`seed`"),
    (lambda: bmfit.fit(X, threads=0), ValueError, "`threads`"),
    (lambda: bmfit.fit(X, resume=True), ValueError, "`checkpoint`"),
    (lambda: bmfit.fit(X, resume=True, checkpoint="none"), FileNotFoundError, "no checkpoint"),
    (lambda: bmfit.fit(X, output="no/folder/model.json"), OSError, "no/folder"),
    (lambda: bmfit.scan(X, held_out=2), ValueError, "`held_out`"),
    (lambda: bmfit.scan(X, rules="l2", steps=0), ValueError, "pass `output` to keep it"),
    (lambda: bmfit.scan(X, shard="1/2"), ValueError, "`output`"),
    (lambda: bmfit.report(X, X), TypeError, "`model`"),
    (lambda: bmfit.report(bmfit.fit(X), X), TypeError, "pass its `.model`"),
    (lambda: bmfit.generate("sk", 4, load=0.1), ValueError, "`load`"),
    (lambda: bmfit.generate("sk", 10**9), ValueError, "units"),
    (lambda: bmfit.load(__file__), ValueError, "test_results.py"),
    (lambda: bmfit.Model([0, 0], [[0, 1], [2, 0]]), ValueError, "symmetric"),
    (lambda: bmfit.Model([0, 0], np.zeros((2, 2)), names=["a"]), ValueError, "`names`"),
    (lambda: bmfit.Model([0, 0], np.zeros((2, 2)), names="aa"), ValueError, "a name twice"),
    (lambda: bmfit.Model(np.array([0, 1j]), np.zeros((2, 2))), TypeError, "`h`.*complex"),
    (lambda: bmfit.Model([], np.zeros((0, 0))), ValueError, "units"),
    (lambda: MODEL.sample(0), ValueError, "`count`"),
    (lambda: MODEL.sample(10**15), ValueError, "memory"),
    (lambda: MODEL.thermo([1, np.nan]), ValueError, "`beta`"),
    (lambda: MODEL.thermo([]), ValueError, "`beta`"),
    (lambda: MODEL.thermo(centred=True), ValueError, "base"),
    (lambda: MODEL.evaluate(X[:, :3]), ValueError, "4 units"),
    (lambda: MODEL.save("model", to="yaml"), ValueError, "`to`"),
    (lambda: bmfit.generate("sk", 50).thermo(method="exact"), ValueError, '`method="mc"`'),
]


@pytest.mark.parametrize(("call", "kind", "words"), REFUSALS, ids=[r[2] for r in REFUSALS])
def test_refusals(call: Callable[[], Any], kind: type[Exception], words: str) -> None:
    with pytest.raises(kind, match=words) as caught:
        call()
    assert not re.search(r"--[a-z]", str(caught.value))


def test_an_input_is_never_overwritten(data: str) -> None:
    with pytest.raises(ValueError, match="is an input"):
        bmfit.fit(bmfit.read(data), output=data)


def test_a_suggested_keyword_can_be_pasted() -> None:
    late = [4000 + np.arange(500) * 0.1, 4000 + np.arange(400) * 0.13]
    with pytest.warns(bmfit.BmfitWarning) as caught:
        bmfit.read(late)
    (suggestion,) = re.findall(r"`(start=.*?)`", " ".join(str(w.message) for w in caught))
    assert bmfit.read(late, **eval(f"dict({suggestion})")).duration < 60
    assert caught[0].filename == __file__


def test_a_missed_stop_warns_now_and_later(raster: np.ndarray) -> None:
    with pytest.warns(bmfit.ConvergenceWarning, match="did not converge") as caught:
        fit = bmfit.fit(raster, max_steps=1)
    assert (fit.outcome, fit.met_stop) == ("not-converged", False)
    assert str(caught[0].message) in fit.warnings
    with pytest.warns(bmfit.ConvergenceWarning, match="did not meet its stop"):
        fit.model.sample(10)
    with warnings.catch_warnings(action="error"), pytest.raises(bmfit.ConvergenceWarning):
        fit.model.thermo()


def test_a_model_keeps_everything_in_a_pickle(raster: np.ndarray) -> None:
    frame = pd.DataFrame(raster, columns=list("abcdefgh"))
    model = bmfit.fit(frame, family="k-pairwise", errors=True).model
    for twin in (pickle.loads(pickle.dumps(model)), copy.deepcopy(model)):
        assert twin == model != MODEL
        assert (twin.names, twin.record) == (model.names, model.record)
        for name in ("h", "J", "V", "base", "h_error", "J_error"):
            assert getattr(twin, name).tobytes() == getattr(model, name).tobytes()
    assert b"bmfit._" not in pickle.dumps(model)
    assert repr(model) == "<bmfit.Model: 8 units, K-pairwise, converged, with error bars>"


def test_a_model_from_arrays_is_the_same_model(model: bmfit.Model) -> None:
    built = bmfit.Model(model.h, model.J.tolist(), base=model.base)
    assert built.thermo(0.5, centred=True).log_z == model.thermo(0.5, centred=True).log_z
    with pytest.raises(ValueError, match="read-only"):
        built.J[0, 1] = 1


def test_thermodynamics_of_two_spins() -> None:
    pair, beta = bmfit.Model([0, 0], [[0, 0.5], [0.5, 0]]), np.array([0.5, 1.0, 2.0])
    curve = pair.thermo(beta, moments=True)
    assert curve.log_z == pytest.approx(np.log(4 * np.cosh(beta / 2)))
    assert curve.pairs[:, 0] == pytest.approx(np.tanh(beta / 2))
    assert not curve.log_z_error.any() and curve.interaction_heat is None
    assert pair.thermo(2).specific_heat == curve.specific_heat[2]
    assert curve.to_pandas()["beta"].tolist() == beta.tolist()


def test_results_show_pickle_and_convert(raster: np.ndarray) -> None:
    recording = bmfit.read(pd.DataFrame(raster, columns=["<b>", *"bcdefgh"]), bin=0.02)
    fit = bmfit.fit(recording, errors=True, trace=True)
    model, scan = fit.model, bmfit.scan(recording, rules="l2", points=2)
    evaluation, curve = model.evaluate(recording), model.thermo("0.1:5:0.1")
    tables = [recording.table, fit.trace, model.edges(), evaluation.p_k, curve.table, scan.table]
    for table in tables:
        assert pd.DataFrame(table).equals(table.to_pandas())
    assert [len(table.to_pandas()) for table in tables[2:]] == [28, 9, 50, 3]
    for result in [fit, model, scan, evaluation, curve, bmfit.report(model, recording), *tables]:
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
        assert "object at" not in repr(result) and "<b><" not in result._repr_html_()
    assert all("image/svg+xml" in result._repr_html_() for result in (fit, model, scan))


def test_a_checkpoint_is_finished_with_its_fit(raster: np.ndarray) -> None:
    first = bmfit.fit(raster, checkpoint="state", checkpoint_every=0).model
    assert np.array_equal(bmfit.fit(raster, checkpoint=Path("state")).model.J, first.J)


@pytest.mark.parametrize("name", bmfit.__all__)
def test_everything_is_documented_and_typed(name: str) -> None:
    item = getattr(bmfit, name)
    members = [m for key, m in vars(item).items() if key[0] != "_"] if inspect.isclass(item) else []
    for thing in [item, *members]:
        assert thing.__doc__
        if inspect.isfunction(thing):
            parameters = inspect.signature(thing).parameters.keys() - {"self"}
            assert thing.__annotations__.keys() == parameters | {"return"}
