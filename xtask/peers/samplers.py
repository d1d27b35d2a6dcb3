"""Run one peer on one model, for `cargo xtask bench-peers`.

A request comes as JSON on standard input, and the answer goes to standard output. Models are in
our convention, E = -h.s - sum over i < j of J_ij s_i s_j; the samplers' energy has the other sign.
"""

import json
import sys
from collections.abc import Callable
from importlib import import_module
from itertools import combinations
from time import perf_counter
from timeit import Timer
from typing import Any

# Two of these have no type stubs.
dimod, dwave, np, openjij = map(import_module, ["dimod", "dwave.samplers", "numpy", "openjij"])

Json = dict[str, Any]


def run_openjij(model: Any, beta: float, chains: int, sweeps: int) -> Any:
    """Run Metropolis at a fixed temperature, on OpenJij's dense kernel."""
    return openjij.SASampler().sample(
        model, schedule=[[beta, sweeps]], num_reads=chains, sparse=False, seed=1
    )


def run_dwave(model: Any, beta: float, chains: int, sweeps: int) -> Any:
    """Run Metropolis at a fixed temperature, on dwave-samplers' annealer."""
    return dwave.SimulatedAnnealingSampler().sample(
        model,
        beta_schedule_type="custom",
        beta_schedule=[beta] * sweeps,
        num_reads=chains,
        seed=1,
    )


def sample(request: Json, run: Callable[[Any, float, int, int], Any]) -> Json:
    """Time the sweeps alone, without the cost of a call, and give each chain's last state."""
    units, sweeps = len(request["fields"]), request["sweeps"]
    pairs = zip(combinations(range(units), 2), request["couplings"], strict=True)
    model = dimod.BinaryQuadraticModel(
        {unit: -field for unit, field in enumerate(request["fields"])},
        {pair: -coupling for pair, coupling in pairs},
        0.0,
        "SPIN",
    )
    seconds = []
    for length in [1, 1, 1 + sweeps]:
        start = perf_counter()
        found = run(model, request["beta"], request["chains"], length)
        seconds.append(perf_counter() - start)
    columns = [found.variables.index(unit) for unit in range(units)]
    states = np.repeat(found.record.sample[:, columns], found.record.num_occurrences, axis=0)
    return {"seconds": seconds[2] - min(seconds[:2]), "states": (states > 0).tolist()}


def enumerate_states(request: Json) -> Json:
    """Time log Z and all moments, as three matrix products over three blocks of spins."""
    fields = request["beta"] * np.array(request["fields"])
    upper = np.triu_indices(len(fields), 1)
    couplings = np.zeros((len(fields), len(fields)))
    couplings[upper] = request["beta"] * np.array(request["couplings"])
    couplings += couplings.T
    blocks = [slice(part[0], part[-1] + 1) for part in np.array_split(range(len(fields)), 3)]
    sizes = [block.stop - block.start for block in blocks]
    spins = [2.0 * (np.arange(1 << n)[:, None] >> np.arange(n) & 1) - 1 for n in sizes]
    edges = [(0, 1), (1, 2), (2, 0)]

    def table(i: int, j: int) -> Any:
        own = fields[blocks[i]] + 0.5 * spins[i] @ couplings[blocks[i], blocks[i]]
        between = spins[i] @ couplings[blocks[i], blocks[j]] @ spins[j].T
        return np.exp(between + (own * spins[i]).sum(axis=1)[:, None])

    def sums() -> tuple[float, Any]:
        x, y, w = (table(i, j) for i, j in edges)
        marginals = [x * (y @ w).T, y * (w @ x).T, w * (x @ y).T]
        total = marginals[0].sum()
        means, moments = np.empty_like(fields), np.empty_like(couplings)
        for (i, j), marginal in zip(edges, marginals, strict=True):
            weighted = spins[i].T * marginal.sum(axis=1)
            means[blocks[i]] = weighted.sum(axis=1)
            moments[blocks[i], blocks[i]] = weighted @ spins[i]
            moments[blocks[i], blocks[j]] = spins[i].T @ marginal @ spins[j]
            moments[blocks[j], blocks[i]] = moments[blocks[i], blocks[j]].T
        return float(np.log(total)), np.concatenate([means, moments[upper]]) / total

    calls, seconds = Timer(sums).autorange()
    log_z, statistics = sums()
    return {"seconds": seconds / calls, "log_z": log_z, "statistics": statistics.tolist()}


def answer(request: Json) -> Json:
    """Run the peer that a request names."""
    if request["peer"] == "NumPy":
        return enumerate_states(request)
    return sample(request, {"OpenJij": run_openjij, "dwave-samplers": run_dwave}[request["peer"]])


if __name__ == "__main__":
    json.dump(answer(json.load(sys.stdin)), sys.stdout)
