"""The result of `Model.thermo`."""

import math
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from ._table import Table
from ._types import Floats

if TYPE_CHECKING:
    import pandas

Values = TypeVar("Values", float, Floats)

# The attributes that hold for the whole curve, and those that have a list at each β.
WHOLE_CURVE = ("peak_", "method", "warnings")
MOMENTS = ("means", "pairs")


@dataclass(frozen=True, eq=False, repr=False)
class Thermodynamics(Generic[Values]):
    """A model's averages: floats for one β, and arrays for a list of them.

    Each `x_error` is the standard error of measuring `x` by Monte Carlo, and 0 for exact sums.

    Attributes:
        beta: The inverse temperature.
        log_z, energy, entropy: log Z, ⟨E⟩ and the entropy, with natural logarithms.
        specific_heat: β² Var(E), not divided by the number of units.
        interaction_heat: The same on the centred path; None on the other.
        firing_probability: The probability that a unit is active, averaged over the units.
        symmetric_kl: The symmetric Kullback-Leibler divergence from the model at β = 1.
        peak_beta, peak_specific_heat: The peak of the specific heat; None if it is not inside.
        means, pairs: ⟨s_i⟩ and ⟨s_i s_j⟩ in ±1 coding, if `moments` asked for them. The pairs are
            in the order of `numpy.triu_indices(units, 1)`.
        method: "exact" or "mc".
        warnings: Reasons to doubt the numbers.
    """

    beta: Values
    log_z: Values
    log_z_error: Values
    energy: Values
    energy_error: Values
    entropy: Values
    entropy_error: Values
    specific_heat: Values
    specific_heat_error: Values
    interaction_heat: Values | None
    interaction_heat_error: Values | None
    firing_probability: Values
    firing_probability_error: Values
    symmetric_kl: Values
    symmetric_kl_error: Values
    peak_beta: float | None
    peak_beta_error: float | None
    peak_specific_heat: float | None
    peak_specific_heat_error: float | None
    means: Floats | None
    means_error: Floats | None
    pairs: Floats | None
    pairs_error: Floats | None
    method: str
    warnings: list[str]

    @property
    def entropy_bits(self) -> Values:
        """The entropy in bits."""
        return self.entropy / math.log(2)

    @property
    def entropy_bits_error(self) -> Values:
        """Its standard error."""
        return self.entropy_error / math.log(2)

    @property
    def table(self) -> Table:
        """One row a β. It has the errors only if they are not all 0."""
        left_out = WHOLE_CURVE + MOMENTS
        names = [field.name for field in fields(self) if not field.name.startswith(left_out)]
        names = [name for name in names if self.method == "mc" or not name.endswith("_error")]
        values = {name: getattr(self, name) for name in names}
        return Table({name: np.atleast_1d(x) for name, x in values.items() if x is not None})

    def to_pandas(self) -> "pandas.DataFrame":
        """The `table` as a DataFrame. This needs pandas."""
        return self.table.to_pandas()

    def _peak(self) -> str:
        if self.peak_beta is None:
            return ""
        return f"\nThe specific heat peaks at β = {self.peak_beta:.4g}."

    def __repr__(self) -> str:
        return f"{self.table!r}{self._peak()}"

    def _repr_html_(self) -> str:
        return self.table._repr_html_() + self._peak()


def of_points(points: list[dict[str, Any]], is_single: bool) -> Thermodynamics[Any]:
    """The result from what `bm thermo --json` gives."""

    def attribute(name: str) -> Any:
        if name.startswith(WHOLE_CURVE):
            is_exact = name not in points[0] and name.removesuffix("_error") in points[0]
            return 0.0 if is_exact else points[0].get(name)
        if (measured := name.removesuffix("_error")) not in points[0]:
            return None
        values = np.array([point.get(name, point[measured]) for point in points], dtype=np.float64)
        values = values if name in points[0] else np.zeros_like(values)
        if not is_single:
            return values
        return values[0] if name.startswith(MOMENTS) else float(values[0])

    return Thermodynamics(**{field.name: attribute(field.name) for field in fields(Thermodynamics)})
