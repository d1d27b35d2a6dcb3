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

# Some of these have no type stubs.
dimod, dwave, np, openjij, sparse = map(
    import_module, ["dimod", "dwave.samplers", "numpy", "openjij", "scipy.sparse"]
)

Json = dict[str, Any]
# Sweeps spins of ±1, one row a site and one column a chain, given a threshold for each.
Sweep = Callable[[Any, Any], None]

# The sites in a block of the dense NumPy sampler. Each size is tried, and the fastest counts.
BLOCK_SIZES = [8, 16, 32, 64]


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
        {pair: -coupling for pair, coupling in pairs if coupling},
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


def scaled_model(request: Json) -> tuple[Any, Any]:
    """Give the fields and the symmetric matrix of couplings, both times beta."""
    fields = request["beta"] * np.array(request["fields"])
    couplings = np.zeros((len(fields), len(fields)))
    couplings[np.triu_indices(len(fields), 1)] = request["beta"] * np.array(request["couplings"])
    return fields, couplings + couplings.T


def by_blocks(couplings: Any, size: int) -> Sweep:
    """Sweep in order, with one matrix product for the fields of each block of sites."""
    # A site feels the earlier sites of its own block only once those have been updated.
    site = np.arange(len(couplings))
    is_earlier = (site[:, None] // size == site // size) & (site[:, None] > site)
    outer = np.where(is_earlier, 0, couplings)

    def sweep(spins: Any, thresholds: Any) -> None:
        for first in range(0, len(spins), size):
            margins = outer[first : first + size] @ spins - thresholds[first : first + size]
            for i, margin in enumerate(margins, first):
                np.copysign(1, margin + couplings[i, first:i] @ spins[first:i], out=spins[i])

    return sweep


def by_colours(couplings: Any) -> Sweep:
    """Update all sites of one colour of a checkerboard at once, with a sparse matrix product."""
    distances = sparse.csgraph.shortest_path(couplings != 0, unweighted=True, indices=0)
    colours = [np.flatnonzero(distances % 2 == colour) for colour in (0, 1)]
    rows = [sparse.csr_array(couplings[sites]) for sites in colours]

    def sweep(spins: Any, thresholds: Any) -> None:
        for sites, matrix in zip(colours, rows, strict=True):
            spins[sites] = np.copysign(1, matrix @ spins - thresholds[sites])

    return sweep


def heat_bath(request: Json, make_sweeps: Callable[[Any], list[Sweep]]) -> Json:
    """Time the heat bath in single precision, on all chains at once, by the fastest sweep."""
    fields, couplings = (2 * part.astype(np.float32) for part in scaled_model(request))
    rng, shape = np.random.Generator(np.random.SFC64(1)), (len(fields), request["chains"])
    seconds = []
    for sweep in make_sweeps(couplings):
        spins = rng.choice(np.float32([-1, 1]), shape)
        start = perf_counter()
        for _ in range(request["sweeps"]):
            thresholds = rng.random(shape, np.float32)
            with np.errstate(divide="ignore"):
                np.divide(thresholds, 1 - thresholds, out=thresholds)
                np.log(thresholds, out=thresholds)
            thresholds -= fields[:, None]
            sweep(spins, thresholds)
        seconds.append(perf_counter() - start)
    return {"seconds": min(seconds), "states": (spins.T > 0).tolist()}


def enumerate_states(request: Json) -> Json:
    """Time log Z and all moments, as three matrix products over three blocks of spins."""
    fields, couplings = scaled_model(request)
    upper = np.triu_indices(len(fields), 1)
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
    if request["peer"] == "NumPy, by blocks":
        return heat_bath(request, lambda matrix: [by_blocks(matrix, n) for n in BLOCK_SIZES])
    if request["peer"] == "NumPy, by colours":
        return heat_bath(request, lambda matrix: [by_colours(matrix)])
    return sample(request, {"OpenJij": run_openjij, "dwave-samplers": run_dwave}[request["peer"]])


if __name__ == "__main__":
    json.dump(answer(json.load(sys.stdin)), sys.stdout)
