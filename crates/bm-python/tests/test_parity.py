"""For the same data, settings and seed, the package gives the same bits as `bm`."""

import inspect
import re
import subprocess
from pathlib import Path
from typing import Any

import bmfit
import numpy as np
import pytest
from conftest import Command

pytestmark = pytest.mark.filterwarnings("ignore::bmfit.BmfitWarning")


def flags(options: dict[str, Any]) -> str:
    def flag(name: str, value: Any) -> str:
        text = ",".join(map(str, value)) if isinstance(value, list) else value
        return f"--{name.replace('_', '-')}" + ("" if value is True else f" {text}")

    return " ".join(flag(name, value) for name, value in options.items())


def same_bytes(first: str | Path, second: str | Path) -> bool:
    return Path(first).read_bytes() == Path(second).read_bytes()


def without(found: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in found.items() if key not in keys}


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"l1": 0.01},
        {"l2": 0.01, "couplings_only": True},
        {"heat": 0.02, "weak_prior": True},
        {"unlearning": 0.6, "no_compare": True},
        {"unlearning": 0.5, "centred": True, "errors": True},
        {"unlearning": 0.4, "early_stop": True},
        {"unlearning": float("inf"), "rate": 0.02, "steps": 5, "seed": 2},
        {"no_weak_prior": True, "max_steps": 2},
        {"prior": 0.3, "errors": True},
        {"auto": True},
        {"auto": True, "family": "pairwise", "seed": 4},
        {"family": "k-pairwise"},
        {"family": "k-pairwise", "method": "mc", "seed": 1},
        {"method": "mc", "precision": 30_000, "errors": True, "seed": 2**64 - 1},
        {"method": "mc", "optimizer": "descent", "steps": 9, "samples_per_step": 512},
        {"init": "random", "rate": 0.05, "steps": 20, "seed": 5},
        {"init": "pseudolikelihood"},
        {"init": "mean-field", "ridge": 0.1},
        {"solver": "pseudolikelihood", "l2": 0.01, "errors": True},
        {"solver": "pseudolikelihood", "l1": "ebic", "ebic_gamma": 0.5},
        {"solver": "mean-field", "ridge": 0.02},
        {"prior": 0.05, "prior_tail": 3, "errors": True, "fdr": 0.2},
    ],
    ids=flags,
)
def test_fits(bm: Command, data: str, options: dict[str, Any]) -> None:
    printed = bm(f"fit {data} -o theirs.json {flags(options)}")
    fit = bmfit.fit(data, **options, threads=1)
    fit.model.save("ours.json")
    assert same_bytes("ours.json", "theirs.json")
    assert without(fit.to_dict(), "warnings") == without(printed, "warnings", "output", "command")


def test_the_tests_of_the_edges(bm: Command, data: str) -> None:
    edges = bmfit.fit(data, errors=True, output="model.json").model.edges(fdr=0.001)
    bm("convert model.json --to edges --fdr 0.001 -o edges.csv")
    theirs = np.genfromtxt("edges.csv", delimiter=",", names=True, dtype=None)
    assert all(np.array_equal(edges[key], theirs[key]) for key in ("p", "q", "significant"))


def test_the_chosen_keywords_give_the_model_again(data: str, model: bmfit.Model) -> None:
    for options in ({"init": "pseudolikelihood", "rate": 0.05, "steps": 4}, {"init": model}):
        fit = bmfit.fit(data, auto=True, **options)
        assert np.array_equal(bmfit.fit(data, errors=False, **fit.chosen).model.J, fit.model.J)


def test_a_fit_from_a_model_with_its_trace(bm: Command, data: str, model: bmfit.Model) -> None:
    model.save("start.json")
    bm(f"fit {data} --init start.json --l2 0.1 --trace theirs.csv -o theirs.json")
    for init in (model, "start.json"):
        fit = bmfit.fit(data, init=init, l2=0.1, trace="ours.csv", output="ours.json")
        assert same_bytes("ours.json", "theirs.json") and same_bytes("ours.csv", "theirs.csv")
        assert fit.trace.step.tolist() == list(range(len(fit.trace.loss)))
        assert fit.trace.loss[-1] < fit.trace.loss[0]


@pytest.mark.parametrize(
    "options",
    [
        {"beta": 0.7},
        {"sampler": "metropolis", "chains": 3, "burn_in": 50, "thin": 7, "seed": 1},
        {"sampler": "heat-bath"},
        {"sampler": "tempering", "seed": 2},
    ],
    ids=flags,
)
def test_samples(bm: Command, model: bmfit.Model, options: dict[str, Any]) -> None:
    model.save("model.json")
    bm(f"sample model.json -n 1001 -o theirs.npy {flags(options)}")
    samples = model.sample(1001, output="ours.npy", **options)
    assert samples.dtype == np.uint8 and np.array_equal(samples, np.load("theirs.npy"))
    assert same_bytes("ours.npy", "theirs.npy")


@pytest.mark.parametrize(
    "options",
    [{"moments": True}, {"centred": True}, {"method": "mc", "target_error": 0.02, "seed": 1}],
    ids=flags,
)
def test_thermodynamics(bm: Command, model: bmfit.Model, options: dict[str, Any]) -> None:
    model.save("model.json")
    points = bm(f"thermo model.json --beta 0.5:4:0.5 {flags(options)}")
    curve = model.thermo(np.arange(1, 9) / 2, **options)
    for key in points[0]:
        ours, theirs = getattr(curve, key), [point[key] for point in points]
        assert ours.tolist() == theirs if isinstance(ours, np.ndarray) else ours == theirs[0]


@pytest.mark.parametrize("options", [{}, {"method": "mc", "triplets": 20, "seed": 3}], ids=flags)
def test_judging(bm: Command, data: str, model: bmfit.Model, options: dict[str, Any]) -> None:
    model.save("model.json")
    printed = bm(f"evaluate model.json {data} {flags(options)}")
    assert model.evaluate(data, **options).to_dict() == printed
    printed = bm(f"report model.json {data} --beta 0.5:1.5:0.25 -o theirs.html {flags(options)}")
    title = f"model.json on {data}"
    page = bmfit.report(
        model, data, beta="0.5:1.5:0.25", title=title, output="ours.html", **options
    )
    assert page.verdict == printed["verdict"] and same_bytes("ours.html", "theirs.html")


def test_a_scan(bm: Command, data: str) -> None:
    options = {"points": 2, "centred": [0.7], "max_loss": "20%", "seed": 1}
    printed = bm(f"scan {data} -o theirs {flags(options)}")
    scan = bmfit.scan(data, **options)
    assert scan.table.log_likelihood.tolist() == [p["log_likelihood"] for p in printed["points"]]
    assert flags(scan.robust.options) in printed["robust"]["command"]
    scan.robust.model.save("robust.json")
    assert same_bytes("robust.json", Path("theirs", printed["robust"]["model"]))

    assert bmfit.scan(data, output="shared", shard="1/2", **options) is None
    with pytest.raises(ValueError, match="unfinished shards: 2/2"):
        bmfit.scan(data, output="shared", merge=True, **options)
    bm(f"scan {data} -o shared --shard 2/2 {flags(options)}")
    assert bmfit.scan(data, output="shared", merge=True, **options).max_loss == printed["max_loss"]


@pytest.mark.parametrize(
    ("family", "options"),
    [("cw", {"coupling": -0.5}), ("sk", {"std": 0.2, "seed": 7}), ("hopfield", {"load": 0.3})],
)
def test_generated_models(bm: Command, family: Any, options: dict[str, Any]) -> None:
    bm(f"generate {family} -n 20 --beta 0.4 -o theirs.json {flags(options)}")
    bmfit.generate(family, 20, beta=0.4, output="ours.json", **options)
    assert same_bytes("ours.json", "theirs.json")


@pytest.mark.parametrize("to", ["json", "bin", "ace", "coniii", "dimod", "npz", "csv", "edges"])
def test_formats(bm: Command, model: bmfit.Model, to: Any) -> None:
    model.save("model.json")
    bm(f"convert model.json --to {to} -o theirs")
    model.save("ours", to=to)
    assert same_bytes("ours", "theirs")
    if to != "edges":
        assert np.allclose(bmfit.load("theirs", from_=to).J, model.J, rtol=0, atol=1e-15)


def test_reading(bm: Command, root: Path) -> None:
    path = root / "datasets" / "simulated-retina-spikes.csv"
    recording = bmfit.read(path, bin=0.01, start=5, end=300, units=range(30), most_active=9)
    line = f"'{path}' --bin 10ms --start 5 --end 5min --units 0-29 --most-active 9"
    assert recording.to_dict() == bm(f"inspect {line}")
    for name in ("raster.csv", "raster.npy", "counts.json"):
        bm(f"bin {line} -o {name}")
        recording.save(f"our-{name}")
        assert same_bytes(name, f"our-{name}")


@pytest.mark.parametrize(
    ("command", "call"),
    [
        ("inspect", bmfit.read),
        ("fit", bmfit.fit),
        ("sample", bmfit.Model.sample),
        ("thermo", bmfit.Model.thermo),
        ("evaluate", bmfit.Model.evaluate),
        ("scan", bmfit.scan),
        ("report", bmfit.report),
        ("generate", bmfit.generate),
        ("score", bmfit.Model.score),
        ("landscape", bmfit.Model.landscape),
        ("unlearn", bmfit.unlearn),
        ("compare", bmfit.compare),
    ],
)
def test_every_flag_is_a_keyword(native: str, command: str, call: Any) -> None:
    text = subprocess.run([native, command, "--help"], capture_output=True, text=True).stdout
    names = {
        n.replace("-", "_") for n in re.findall(r"^ +(?:-\w, )?--([\w-]+)", text, re.MULTILINE)
    }
    known = {*inspect.signature(call).parameters, "json", "help", "seed", "threads", "quiet"}
    if "read_options" in known:
        known |= bmfit._types.ReadOptions.__annotations__.keys()
    assert "seed" in names and names <= known
