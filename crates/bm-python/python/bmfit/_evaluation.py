"""The result of `Model.evaluate`."""

from typing import Any

import numpy as np

from . import _display
from ._table import Table
from ._types import Facts


class Evaluation:
    """How well a model describes a recording. A measure that is undefined is None.

    Attributes:
        log_likelihood, log_likelihood_error: In nats a sample, with its Monte Carlo error.
        independent_log_likelihood: That of independent units with the data's rates.
        gain, gain_error: The difference between the two. It is evidence only on held-out data.
        rms_z_means, rms_z_pairs, max_z: The misfit of the moments, in units of the data's noise.
        within_noise: Whether sampling noise explains that misfit, and that of the covariances.
        findings: Whether the model `matches`, `generalizes` and `predicts_triplets`. Each is "yes",
            "no" or "too-noisy".
        slope, pearson: The model's pair correlations against the data's: ω and ρ.
        specific_heat, specific_heat_error: The model's C_v(1).
        fitted_to_these_data: Whether these are the training data; None if the model does not say.
        familiarity: Whether they are the model's "own", "overlapping", "new", or "unknown".
        p_k: P(K), the distribution of the number of active units, in the model and the data.
        triplets: How well the triplet correlations are predicted: slope, pearson and more.
        warnings: Reasons to doubt the data or the comparison.
    """

    def __init__(self, found: dict[str, Any]) -> None:
        self._facts: Facts = found.pop("facts")
        self._found = found
        self.log_likelihood: float = found["log_likelihood"]
        self.log_likelihood_error: float = found.get("log_likelihood_error", 0.0)
        self.independent_log_likelihood: float = found["independent_log_likelihood"]
        self.gain: float = found["gain"]
        self.gain_error: float = found["gain_error"]
        self.rms_z_means: float | None = found["rms_z_means"]
        self.rms_z_pairs: float | None = found["rms_z_pairs"]
        self.max_z: float | None = found["max_z"]
        self.within_noise: bool = found["within_noise"]
        self.slope: float | None = found["slope"]
        self.pearson: float | None = found["pearson"]
        self.specific_heat: float = found["specific_heat"]
        self.specific_heat_error: float = found.get("specific_heat_error", 0.0)
        self.fitted_to_these_data: bool | None = found["fitted_to_these_data"]
        self.familiarity: str = found["familiarity"]
        self.findings: dict[str, str | None] = found["findings"]
        self.triplets: dict[str, float | None] | None = found["triplets"]
        self.warnings: list[str] = found["warnings"]
        lists = {name: x for name, x in found["p_k"].items() if isinstance(x, list) and x}
        self.p_k: Table = Table(k=np.arange(found["units"] + 1))
        self.p_k.update({name: np.array(x, dtype=np.float64) for name, x in lists.items()})

    def to_dict(self) -> dict[str, Any]:
        """These measures and more, as `bm evaluate --json` gives them."""
        return dict(self._found)

    def __repr__(self) -> str:
        return _display.text_table(self._facts)

    def _repr_html_(self) -> str:
        return _display.html_table(self._facts) + _display.html_warnings(self.warnings)
