"""The paper's models."""

from typing import Literal

from . import _native
from ._arguments import check_outputs, keywords
from ._model import Model
from ._types import Path
from ._watcher import Watcher


def generate(
    family: Literal["cw", "sk", "hopfield"],
    units: int,
    *,
    beta: float = 1.0,
    coupling: float | None = None,
    std: float | None = None,
    load: float | None = None,
    memories: Path | None = None,
    output: Path | None = None,
    seed: int = 0,
) -> Model:
    """Make a Curie-Weiss, Sherrington-Kirkpatrick or Hopfield model of so many `units`.

    Args:
        beta: A factor on all couplings.
        coupling: For "cw", the total coupling J; 1 by default. Every coupling is J/N.
        std: For "sk", the standard deviation of the couplings; N^(-1/2) by default.
        load: For "hopfield", the stored patterns a unit; 0.1 by default.
        memories: For "hopfield", write those patterns here, as .npy or .csv.
        output: Also save the model here.
        seed: The seed of the couplings or the patterns.
    """
    arguments = keywords(locals())
    check_outputs({"memories": memories, "output": output})
    with Watcher("generating") as watcher:
        model = Model._of(_native.generate(arguments, watcher))
    if output is not None:
        model.save(output)
    return model
