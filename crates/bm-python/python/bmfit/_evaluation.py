"""The results of `Model.evaluate`."""

from typing import Any

import numpy as np

from . import _display
from ._table import Table
from ._types import Facts


class Measures:
    """What `bm evaluate` prints."""

    def __init__(self, found: dict[str, Any]) -> None:
        self._facts: Facts = found.pop("facts")
        self._found = found
        self.slope: float | None = found["slope"]
        self.pearson: float | None = found["pearson"]
        self.specific_heat: float = found["specific_heat"]
        self.specific_heat_error: float = found.get("specific_heat_error", 0.0)
        self.warnings: list[str] = found["warnings"]

    def to_dict(self) -> dict[str, Any]:
        """These measures and more, as `bm evaluate --json` gives them."""
        return dict(self._found)

    def __repr__(self) -> str:
        return _display.text_table(self._facts)

    def _repr_html_(self) -> str:
        return _display.html_table(self._facts) + _display.html_warnings(self.warnings)


class Recovery(Measures):
    """How far a model lies from the true one. Errors are those of Monte Carlo, or 0.

    Attributes:
        symmetric_kl, symmetric_kl_error: The symmetric Kullback-Leibler divergence, in nats.
        slope, pearson: The model's pair correlations against the true ones: ω and ρ.
        specific_heat, specific_heat_error: The model's C_v(1).
        true_specific_heat, true_specific_heat_error: That of the true model.
        relative_coupling_error: ‖J − J_true‖/‖J_true‖; None if either model has a V(K).
        warnings: Reasons to doubt the comparison.
    """

    def __init__(self, found: dict[str, Any]) -> None:
        super().__init__(found)
        self.symmetric_kl: float = found["symmetric_kl"]
        self.symmetric_kl_error: float = found.get("symmetric_kl_error", 0.0)
        self.true_specific_heat: float = found["true_specific_heat"]
        self.true_specific_heat_error: float = found.get("true_specific_heat_error", 0.0)
        self.relative_coupling_error: float | None = found["relative_coupling_error"]


class Evaluation(Measures):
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
        entropy_bits, independent_entropy_bits: Its entropy, and that of independent units.
        multi_information_bits: How far the data's entropy lies below the second, for up to 20 units
            and enough samples. It is corrected for bias, and has a `multi_information_bits_error`.
        multi_information_share: The share of that which the model explains, with its `_error`.
        fitted_to_these_data: Whether these are the training data; None if the model does not say.
        familiarity: Whether they are the model's "own", "overlapping", "new", or "unknown".
        p_k: P(K), the distribution of the number of active units, in the model and the data.
        triplets: How well the triplet correlations are predicted: slope, pearson and more.
        warnings: Reasons to doubt the data or the comparison.
    """

    def __init__(self, found: dict[str, Any]) -> None:
        super().__init__(found)
        self.log_likelihood: float = found["log_likelihood"]
        self.log_likelihood_error: float = found.get("log_likelihood_error", 0.0)
        self.independent_log_likelihood: float = found["independent_log_likelihood"]
        self.gain: float = found["gain"]
        self.gain_error: float = found["gain_error"]
        self.rms_z_means: float | None = found["rms_z_means"]
        self.rms_z_pairs: float | None = found["rms_z_pairs"]
        self.max_z: float | None = found["max_z"]
        self.within_noise: bool = found["within_noise"]
        self.entropy_bits: float = found["entropy_bits"]
        self.independent_entropy_bits: float = found["independent_entropy_bits"]
        self.multi_information_bits: float | None = found["multi_information_bits"]
        self.multi_information_bits_error: float | None = found["multi_information_bits_error"]
        self.multi_information_share: float | None = found["multi_information_share"]
        self.multi_information_share_error: float | None = found["multi_information_share_error"]
        self.fitted_to_these_data: bool | None = found["fitted_to_these_data"]
        self.familiarity: str = found["familiarity"]
        self.findings: dict[str, str | None] = found["findings"]
        self.triplets: dict[str, float | None] | None = found["triplets"]
        lists = {name: x for name, x in found["p_k"].items() if isinstance(x, list) and x}
        self.p_k: Table = Table(k=np.arange(found["units"] + 1))
        self.p_k.update({name: np.array(x, dtype=np.float64) for name, x in lists.items()})
