"""Classic Hebbian unlearning."""

import json
from dataclasses import dataclass
from html import escape

from . import _display, _native
from ._arguments import check_outputs, keywords
from ._model import Model
from ._states import as_states
from ._table import Table
from ._types import Data, Path
from ._watcher import Watcher


@dataclass(frozen=True, eq=False)
class Unlearned:
    """A Hopfield model after unlearning.

    Attributes:
        model: The model.
        steps: The steps that led to it.
        least_stability: The lowest ξ_i Σ_j J_ij ξ_j / ‖J_i‖ over all memories ξ and units i. Above
            0, every memory is a fixed point.
        trace: The `least_stability` against the `step`.
        warnings: Reasons to doubt the model.
    """

    model: Model
    steps: int
    least_stability: float
    trace: Table
    warnings: list[str]

    def __repr__(self) -> str:
        return f"<bmfit.Unlearned: least stability {self.least_stability:.3f} at step {self.steps}>"

    def _repr_html_(self) -> str:
        return f"<p><code>{escape(repr(self))}</code></p>" + _display.html_warnings(self.warnings)


def unlearn(
    memories: Data,
    *,
    rate: float = 0.01,
    steps: int | None = None,
    trace: Path | None = None,
    output: Path | None = None,
    seed: int = 0,
    threads: int | None = None,
    quiet: bool = False,
) -> Unlearned:
    """Store memories in a Hopfield model, and improve it by classic Hebbian unlearning.

    Args:
        memories: One memory a row, in 0/1 or ±1, as an array or a file.
        rate: Each step takes `rate`/N times s_i s_j of one quenched state off the couplings.
        steps: Their number. By default the result is the model whose least stability is highest.
        trace, output: Also write the trace here as CSV, and the model.
        seed: The seed of the quenches.
        threads, quiet: As in `read`.
    """
    arguments = keywords(locals())
    check_outputs({"trace": trace, "output": output}, [memories])
    with Watcher("unlearning", threads, quiet) as watcher:
        native, text, rows = _native.unlearn(as_states(memories, threads), arguments, watcher)
    model, found = Model._of(native), json.loads(text)
    if output is not None:
        model.save(output)
    if trace is not None:
        _native.write_text(trace, rows)
    stability, warnings = found["least_stability"], found["warnings"]
    return Unlearned(model, found["steps"], stability, Table._of_trace(rows), warnings)
