"""Fit some units' logistic regressions with one peer, for `cargo xtask bench-peers`.

A request comes as JSON on standard input, and the answer goes to standard output. Our loss is half
the sum over the units of their logistic loss plus (l2/2) sum_j J_ij^2. A peer minimizes one unit's
term, on 0/1 data, where the weights are 4 J; it does not make J symmetric.
"""

import json
import sys
from collections.abc import Callable
from importlib import import_module
from time import perf_counter
from typing import Any

# These have no type stubs.
liblinear, np, sparse, special, linear_model = map(
    import_module,
    ["liblinear.liblinearutil", "numpy", "scipy.sparse", "scipy.special", "sklearn.linear_model"],
)

Json = dict[str, Any]
# The weights, the intercept, and the seconds of the solver alone.
Solution = tuple[Any, float, float]

# A peer's tolerance means something else than ours, so these are tried from the loosest down.
TOLERANCES = [10 ** (-exponent / 2) for exponent in range(6, 21)]
# Above this share of active units, scikit-learn is faster on a dense array.
DENSE = 0.15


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


def read_raster(request: Json) -> Any:
    """Unpack blocks of 64 samples, each one word a unit, into a sparse matrix of 0 and 1."""
    words = np.fromfile(request["raster"], np.uint8).reshape(-1, request["units"], 8)
    bits = np.unpackbits(words, axis=2, bitorder="little").transpose(0, 2, 1)
    return sparse.csc_matrix(bits.reshape(-1, request["units"])[: request["samples"]]).astype(float)


def measure(others: Any, states: Any, l2: float, weights: Any, intercept: float) -> tuple[Any, ...]:
    """Give one unit's term of the loss, and its gradient in h and in the unit's row of J."""
    log_odds = others @ weights + intercept
    loss = np.logaddexp(0, (1 - 2 * states) * log_odds).mean() + l2 / 32 * weights @ weights
    residuals = (special.expit(log_odds) - states) / len(states)
    in_row = 2 * (others.T @ residuals) - residuals.sum() + l2 / 8 * weights
    return loss / 2, residuals.sum(), in_row


def answer(request: Json) -> Json:
    """Time a peer at the loosest tolerance that meets ours, and check our fit on the same units."""
    solvers: dict[str, Callable[[Any, Any, float, float], Solution]]
    solvers = {"scikit-learn": run_scikit_learn, "LIBLINEAR": run_liblinear}
    raster, l2, chosen = read_raster(request), request["l2"], request["chosen"]
    seconds, gradients, excesses, our_fields, our_rows = [], [], [], [], []
    for unit, field, row in zip(chosen, request["fields"], request["rows"], strict=True):
        is_other = np.arange(request["units"]) != unit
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
