"""Fit logistic regressions of units on each other with one peer, for `cargo xtask bench-peers`.

A request comes as JSON on standard input, and the answer goes to standard output. Our loss is half
the sum over the units of their logistic loss plus (l2/2) sum_j J_ij^2. The peers work on 0/1 data,
where the weights are 4 J. NumPy minimizes the whole loss. The others minimize one unit's term, and
do not make J symmetric.
"""

import json
import sys
from collections.abc import Callable
from importlib import import_module
from time import perf_counter
from typing import Any

from rasters import distinct_patterns, read_raster

# These have no type stubs.
liblinear, np, linear_model = map(
    import_module, ["liblinear.liblinearutil", "numpy", "sklearn.linear_model"]
)
optimize, sparse, special = map(import_module, ["scipy.optimize", "scipy.sparse", "scipy.special"])

Json = dict[str, Any]
# The weights, the intercept, and the seconds of the solver alone.
Solution = tuple[Any, float, float]

# A peer's tolerance means something else than ours, so these are tried from the loosest down.
TOLERANCES = [10 ** (-exponent / 2) for exponent in range(6, 21)]
# Above this share of active units, scikit-learn is faster on a dense array.
DENSE = 0.15
# Below this share, NumPy is faster with sparse products.
SPARSE = 0.1
# NumPy takes the patterns in blocks of this many values, which stay in the cache.
BLOCK_VALUES = 1 << 17
# Single precision cannot reach our gradient, so NumPy may stop this many nats above our loss.
NEAR_MINIMUM = 1e-4


def run_scikit_learn(others: Any, states: Any, inverse_strength: float, tol: float) -> Solution:
    """Run L-BFGS, the default solver."""
    if others.nnz > DENSE * np.prod(others.shape):
        others = others.toarray()
    model = linear_model.LogisticRegression(C=inverse_strength, tol=tol, max_iter=10_000)
    start = perf_counter()
    model.fit(others, states)
    return model.coef_[0], model.intercept_[0], perf_counter() - start


def run_liblinear(others: Any, states: Any, inverse_strength: float, tol: float) -> Solution:
    """Run the primal Newton method, with no penalty on the intercept."""
    problem = liblinear.problem(2 * states - 1, others)
    # Its tolerance is relative to the first gradient, times the share of the rarer state.
    settings = liblinear.parameter(f"-q -s 0 -B 1 -R -c {inverse_strength} -e {100 * tol}")
    start = perf_counter()
    model = liblinear.train(problem, settings)
    seconds = perf_counter() - start
    weights, intercept = model.get_decfun(model.get_labels().index(1))
    return np.array(weights), intercept, seconds


def run_numpy(request: Json) -> Json:
    """Run L-BFGS on all units at once: on the distinct patterns, centred, in single precision."""
    raster, l2 = read_raster(request["raster"]), request["l2"]
    start = perf_counter()
    patterns, weights = distinct_patterns(raster)
    units, upper = raster.shape[1], np.triu_indices(raster.shape[1], 1)
    rates, weights = weights @ patterns, weights.astype(np.float32)
    signs = 1 - 2 * patterns.astype(np.float32)
    # Each parameter is scaled by its statistic's variance, which is near its curvature.
    squares = np.square(patterns - rates.astype(np.float32))
    spreads = ((squares.T * weights) @ squares)[upper]
    curvatures = np.concatenate([rates * (1 - rates) / 2, spreads + l2 / 16])
    scales, rows, found = curvatures**-0.5, max(BLOCK_VALUES // units, units), {"passes": 0.0}
    blocks = [slice(first, first + rows) for first in range(0, len(signs), rows)]
    # The products are taken with the patterns themselves, which may be sparse, and centred after.
    convert = sparse.csr_array if patterns.mean() < SPARSE else np.asarray
    parts = [convert(patterns[block].astype(np.float32)) for block in blocks]

    def loss_and_gradient(scaled: Any) -> tuple[float, Any]:
        intercepts, slopes = np.split((scales * scaled).astype(np.float32), [units])
        matrix, products = np.zeros((2, units, units), np.float32)
        matrix[upper] = slopes
        matrix += matrix.T
        loss, in_fields = 0.0, np.zeros(units)
        intercepts -= rates @ matrix
        for block, part in zip(blocks, parts, strict=True):
            odds = np.exp(np.minimum((part @ matrix + intercepts) * signs[block], 50))
            total = 1 + odds
            loss += (weights[block] @ np.log(total)).sum(dtype=float)
            residuals = odds / total * signs[block] * weights[block, None]
            in_fields += residuals.sum(axis=0)
            products += part.T @ residuals
        products -= np.outer(rates, in_fields)
        in_slopes = (products + products.T)[upper] / 2 + l2 / 16 * slopes
        # Its size is reported in h and J, as ours is.
        shifts = np.outer(in_fields, 2 * rates - 1)
        in_couplings = 4 * in_slopes + (shifts + shifts.T)[upper]
        found["gradient"] = float(max(abs(in_fields).max(), abs(in_couplings).max()))
        found["passes"] += 1
        penalty = l2 / 32 * np.square(slopes, dtype=float).sum()
        found["loss"] = loss / 2 + penalty
        return found["loss"], scales * np.concatenate([in_fields / 2, in_slopes])

    def stop_at_tolerance(_: Any) -> None:
        if found["loss"] < request["loss"] + NEAR_MINIMUM:
            raise StopIteration

    first = np.concatenate([special.logit(rates), np.zeros(len(upper[0]))]) / scales
    settings = {"jac": True, "callback": stop_at_tolerance, "options": {"ftol": 0, "gtol": 0}}
    optimize.minimize(loss_and_gradient, first, method="L-BFGS-B", **settings)
    return {**found, "passes": int(found["passes"]), "seconds": perf_counter() - start}


def measure(others: Any, states: Any, l2: float, weights: Any, intercept: float) -> tuple[Any, ...]:
    """Give one unit's term of the loss, and its gradient in h and in the unit's row of J."""
    log_odds = others @ weights + intercept
    loss = np.logaddexp(0, (1 - 2 * states) * log_odds).mean() + l2 / 32 * weights @ weights
    residuals = (special.expit(log_odds) - states) / len(states)
    in_row = 2 * (others.T @ residuals) - residuals.sum() + l2 / 8 * weights
    return loss / 2, residuals.sum(), in_row


def answer(request: Json) -> Json:
    """Time a peer at the loosest tolerance that meets ours, and check our fit on the same units."""
    if request["peer"] == "NumPy":
        return run_numpy(request)
    solvers: dict[str, Callable[[Any, Any, float, float], Solution]]
    solvers = {"scikit-learn": run_scikit_learn, "LIBLINEAR": run_liblinear}
    raster = sparse.csc_matrix(read_raster(request["raster"])).astype(float)
    l2, chosen = request["l2"], request["chosen"]
    seconds, gradients, excesses, our_fields, our_rows = [], [], [], [], []
    for unit, field, row in zip(chosen, request["fields"], request["rows"], strict=True):
        is_other = np.arange(raster.shape[1]) != unit
        others, states = raster[:, is_other].tocsr(), raster[:, unit].toarray().ravel()
        for tol in TOLERANCES:
            *solution, time = solvers[request["peer"]](others, states, 16 / l2 / len(states), tol)
            loss, in_field, in_row = measure(others, states, l2, *solution)
            gradient = max(abs(in_field), abs(in_row).max())
            if gradient < request["tolerance"]:
                break
        row = np.array(row)[is_other]
        our_loss, in_field, in_row = measure(others, states, l2, 4 * row, 2 * (field - row.sum()))
        seconds.append(time)
        gradients.append(gradient)
        excesses.append(our_loss - loss)
        our_fields.append(in_field)
        our_rows.append(np.insert(in_row, unit, 0)[chosen])
    # A coupling of ours serves two regressions, so its gradient is the sum of theirs.
    our_couplings = np.array(our_rows) + np.transpose(our_rows)
    return {
        "seconds": seconds,
        "gradient": max(gradients),
        "our_gradient": max(np.abs(our_fields).max(), np.abs(our_couplings).max()),
        "our_excess": excesses,
    }


if __name__ == "__main__":
    json.dump(answer(json.load(sys.stdin)), sys.stdout)
