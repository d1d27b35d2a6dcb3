"""Time adelie's lasso paths for some units' logistic regressions, for `cargo xtask bench-peers`.

A request comes as JSON on standard input, and the answer goes to standard output.
"""

import json
import sys
from importlib import import_module
from time import perf_counter
from typing import Any

from rasters import distinct_patterns, read_raster

# These have no type stubs.
adelie, np, sparse = map(import_module, ["adelie", "numpy", "scipy.sparse"])

# Above this share of active units, a dense array is the faster.
DENSE = 0.15


def answer(request: dict[str, Any]) -> list[float]:
    """Give the seconds of each chosen unit's path, with the length that glmnet gives it."""
    patterns, weights = distinct_patterns(read_raster(request["raster"]))
    seconds = []
    for unit in request["chosen"]:
        others = np.delete(patterns, unit, axis=1)
        if others.mean() > DENSE:
            others = np.asfortranarray(others, float)
        else:
            others = adelie.matrix.sparse(sparse.csc_matrix(others).astype(float))
        states = adelie.glm.binomial(patterns[:, unit].astype(float), weights=weights)
        start = perf_counter()
        adelie.grpnet(others, states, min_ratio=1e-4, lmda_path_size=100, progress_bar=False)
        seconds.append(perf_counter() - start)
    return seconds


if __name__ == "__main__":
    json.dump(answer(json.load(sys.stdin)), sys.stdout)
