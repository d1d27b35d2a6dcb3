"""What a model says of given states, held against sums over all states in NumPy."""

import itertools
from pathlib import Path

import bmfit
import numpy as np
import pandas as pd
import pytest
from conftest import Command

UNITS = 9
STATES = (np.arange(2**UNITS)[:, None] >> np.arange(UNITS)) & 1
NEIGHBOURS = np.arange(2**UNITS)[:, None] ^ (1 << np.arange(UNITS))


@pytest.fixture(params=["pairwise", "k-pairwise"])
def truth(request: pytest.FixtureRequest) -> bmfit.Model:
    rng = np.random.default_rng(1)
    V = rng.normal(0, 0.5, UNITS + 1) if request.param == "k-pairwise" else None
    J = bmfit.generate("sk", UNITS, beta=1.2, seed=2).J
    return bmfit.Model(rng.normal(0, 0.2, UNITS), J, V=V, names="abcdefghi")


def energies(model: bmfit.Model, states: np.ndarray = STATES) -> np.ndarray:
    spins = 2.0 * states - 1
    potential = 0 if model.V is None else model.V[states.sum(1)]
    return -spins @ model.h - 0.5 * ((spins @ model.J) * spins).sum(1) - potential


def probabilities(model: bmfit.Model) -> np.ndarray:
    weights = np.exp(-energies(model))
    return weights / weights.sum()


def ends_of_descent(energy: np.ndarray) -> np.ndarray:
    own = np.arange(len(energy))
    lowest = NEIGHBOURS[own, energy[NEIGHBOURS].argmin(1)]
    step = np.where(energy[lowest] < energy, lowest, own)
    for _ in range(UNITS):
        step = step[step]
    return step


def test_the_numbers_of_each_state(truth: bmfit.Model) -> None:
    energy, p = energies(truth), probabilities(truth)
    own = p[:, None] / (p[:, None] + p[NEIGHBOURS])
    assert np.allclose(truth.energy(STATES), energy, rtol=0, atol=1e-12)
    assert np.allclose(truth.log_probability(2 * STATES - 1), np.log(p), rtol=0, atol=1e-12)
    assert np.allclose(truth.conditional(STATES), np.where(STATES, own, 1 - own), atol=1e-12)
    assert np.array_equal(truth.descend(STATES), STATES[ends_of_descent(energy)])
    assert truth.energy(STATES[5]) == truth.energy(STATES[5:6])[0] == pytest.approx(energy[5])
    assert truth.conditional([0] * UNITS).shape == truth.descend([1] * UNITS).shape == (UNITS,)
    backwards = pd.DataFrame(STATES, columns=truth.names).iloc[:, ::-1]
    assert np.allclose(truth.conditional(backwards), truth.conditional(STATES)[:, ::-1])


def test_the_landscape(truth: bmfit.Model) -> None:
    energy, ends = energies(truth), ends_of_descent(energies(truth))
    minima = sorted({*ends}, key=energy.__getitem__)
    found = truth.landscape(STATES, resamples=0)
    assert len(minima) > 3 and np.array_equal(found.states, STATES[minima])
    assert np.array_equal(np.array(minima)[found.basins], ends)
    assert np.allclose(found.minima.probability, np.bincount(ends, probabilities(truth))[minima])
    for row, start in enumerate(minima):
        highest = np.where(np.arange(len(energy)) == start, energy, np.inf)
        for _ in energy:
            highest = np.minimum(highest, np.maximum(energy, highest[NEIGHBOURS].min(1)))
        assert np.allclose(found.saddles[row], highest[minima])


def test_a_search_finds_the_landscape_of_a_model_with_idle_units(truth: bmfit.Model) -> None:
    idle, exact = 20, truth.landscape()
    V = None if truth.V is None else np.pad(truth.V, (0, idle), "edge")
    large = bmfit.Model(np.r_[truth.h, [-12] * idle], np.pad(truth.J, (0, idle)), V=V)
    found = large.landscape()
    assert found.method == "search" and "only searched" in found.notes[0]
    assert np.array_equal(found.states[:, :UNITS], exact.states)
    misses = (found.minima.probability - exact.minima.probability) / found.minima.probability_error
    assert np.abs(misses).max() < 4
    excess = found.saddles + 12 * idle - exact.saddles
    assert excess.min() > -1e-9 and np.median(excess) < 1e-9


def test_a_flat_landscape_is_searched() -> None:
    found = bmfit.Model(np.zeros(12), np.zeros((12, 12))).landscape()
    assert "over 1000 minima" in found.notes[0] and found.to_dict()["minima_reached"] == 2**12


@pytest.mark.parametrize("order", ["C", "F"])
def test_no_transition_crosses_the_end_of_a_trial(order: str) -> None:
    trials = np.array(np.arange(30)[:, None, None] % 2 + np.zeros((3, 20), int), order=order)
    model = bmfit.Model(np.zeros(3), 1 - np.eye(3))
    with pytest.warns(bmfit.BmfitWarning):
        for data, axis in ((trials, 1), (trials.transpose(0, 2, 1), 2)):
            found = model.landscape(data, resamples=0, unit_axis=axis)
            assert found.minima.dwell_time.tolist() == [20, 20] and not found.transitions.any()


def test_held_units_give_the_conditional_distribution(truth: bmfit.Model) -> None:
    weights = probabilities(truth) * (STATES[:, 1] == 1) * (STATES[:, 4] == 0)
    means, start = weights @ STATES / weights.sum(), np.eye(UNITS)[[1] * 20_000]
    for options in (
        {"hold": {"b": 1, 4: 0}},
        {"hold": {"b": True, "e": -1}, "sampler": "tempering"},
        {"hold": ["b", 4], "start": start, "burn_in": 200},
    ):
        assert np.abs(truth.sample(20_000, **options).mean(0) - means).max() < 0.015


def test_chains_stay_in_the_mode_of_their_start() -> None:
    start = np.repeat([[0], [1], [1]], 30, axis=1)
    samples = bmfit.generate("cw", 30, coupling=3).sample(200, start=start)
    assert np.array_equal(samples.mean(1) > 0.5, np.arange(200) % 3 > 0)


def test_the_distance_from_the_truth_exactly_and_by_sampling(truth: bmfit.Model) -> None:
    fit = bmfit.fit(truth, l2=0.3, trace=True)
    p, q = probabilities(truth), probabilities(fit.model)
    exact, sampled = (fit.model.evaluate(truth, method=way) for way in ("exact", "mc"))
    assert exact.symmetric_kl == pytest.approx((p - q) @ np.log(p / q))
    assert fit.trace.symmetric_kl[-1] == pytest.approx(exact.symmetric_kl)
    assert exact.true_specific_heat == pytest.approx(np.cov(np.log(p), aweights=p, ddof=0))
    for key in ("symmetric_kl", "slope", "pearson", "specific_heat"):
        error = sampled.to_dict()[f"{key}_error"]
        assert abs(getattr(sampled, key) - getattr(exact, key)) < 4 * error < 0.2


def test_the_share_of_the_multi_information_is_corrected_for_bias(truth: bmfit.Model) -> None:
    def entropy(p: np.ndarray) -> float:
        return -p @ np.log2(p)

    rates, best = probabilities(truth) @ STATES, bmfit.fit(truth).model
    alone = entropy(rates) + entropy(1 - rates)
    share = (alone - entropy(probabilities(best))) / (alone - entropy(probabilities(truth)))
    misses = []
    for seed in range(12):
        data = bmfit.read(truth.sample(4000, seed=seed))
        found = bmfit.fit(data).model.evaluate(data, triplets=0)
        misses.append((found.multi_information_share - share) / found.multi_information_share_error)
    assert abs(np.mean(misses)) < 1 and np.abs(misses).max() < 3.5
    noise = np.random.default_rng(0).integers(0, 2, (4000, UNITS))
    assert bmfit.fit(noise).model.evaluate(noise).multi_information_share is None


def test_the_package_writes_the_files_of_bm(bm: Command, data: str, model: bmfit.Model) -> None:
    model.save("model.json")
    bm(f"score model.json {data} -o bm1.csv --conditional bm2.npy --minima bm3.csv")
    table = model.score(data, output="py1.csv", conditional="py2.npy", minima="py3.csv")
    written = np.genfromtxt("bm1.csv", delimiter=",", names=True)
    assert all(np.array_equal(table[name], written[name]) for name in table)
    assert np.array_equal(np.load("bm2.npy"), model.conditional(data))
    independent = bmfit.Model(model.base, 0 * model.J)
    assert np.allclose(table.independent_log_probability, independent.log_probability(data))
    printed = bm(f"landscape model.json {data} --resamples 4 --independent -o bm4.svg")
    assert (
        model.landscape(data, resamples=4, independent=True, output="py4.svg").to_dict() == printed
    )
    bm("fit model.json --beta 0.5 --samples 900 --l2 0.1 -o bm5.json")
    fit = bmfit.fit("model.json", beta=0.5, samples=900, l2=0.1, output="py5.json")
    assert fit.model.evaluate(model, beta=0.5).to_dict() == bm(
        "evaluate bm5.json model.json --beta 0.5"
    )
    bmfit.generate("hopfield", 40, memories="memories.npy")
    bm("unlearn memories.npy --rate 0.02 --trace bm6.csv -o bm7.json")
    bmfit.unlearn("memories.npy", rate=0.02, trace="py6.csv", output="py7.json")
    pairs = list(zip(sorted(Path().glob("bm?.*")), sorted(Path().glob("py?.*")), strict=True))
    assert len(pairs) == 7 and all(a.read_bytes() == b.read_bytes() for a, b in pairs)


def test_a_report_gives_the_numbers_of_its_charts(raster: np.ndarray, model: bmfit.Model) -> None:
    charts = bmfit.report(model, raster).charts
    pairs = charts["pair_covariances"]
    assert np.allclose(pairs.data, 4 * np.cov(raster.T, ddof=0)[pairs.i, pairs.j])
    assert np.array_equal(charts["couplings"].J, model.edges().J)
    curve = charts["specific_heat"]
    assert np.allclose(curve.value, model.thermo(curve.beta).specific_heat)


def test_keywords_that_a_true_model_cannot_use(truth: bmfit.Model) -> None:
    for call, options in itertools.product((bmfit.fit, truth.evaluate), ({"bin": 1}, {"betta": 1})):
        with pytest.raises(TypeError, match="unexpected keyword"):
            call(truth, **options)
    with pytest.raises(TypeError, match="`beta` is for a true Model"):
        bmfit.fit(STATES, beta=0.5)
